//! The context in which stages run: one field in memory, and ways to get any other.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::fields::{FieldInMemory, Load, read_stored};
use super::history::EvolutionRequest;
use super::origin::{ORIGINS, Origin, Provenance};
use super::{External, History, KeepPolicy, Reader, Save, Snapshot};
use crate::error::{Error, Result};
use crate::lattice::{Field, Real};
use crate::pipeline::{Control, NextAction, SharedStore, machine};
use crate::store::{Hash, KeepReason, Lease};

/// Every method is collective over the shared's ranks.
pub struct Worker {
    pub(super) shared: SharedStore,
    /// Compute from the start, and trust no stored state.
    pub afresh: bool,
    /// Fields that are read from where they lie, outside the store.
    pub files: Arc<HashMap<Hash, PathBuf>>,
    /// Whether this start has done enough that it may stop between two pieces of work.
    pub has_made_headway: bool,
    pub(super) in_memory: Option<FieldInMemory>,
    lease: Lease,
    /// Fields that could not be read. A read-only store still holds them.
    pub(super) unsound: HashSet<Hash>,
    /// The stored states that this work could resume from; a later one makes them needless.
    checkpoints: Vec<Hash>,
    /// Fields that stay until the work is finished.
    scratch: Vec<Hash>,
    saved_at: Instant,
    /// Bytes a second, a cautious guess until a checkpoint has been timed.
    write_rate: f64,
}

impl Worker {
    pub fn new(shared: SharedStore) -> Result<Self> {
        Ok(Self {
            lease: shared.ranks.agree(shared.store.lease())?,
            shared,
            afresh: false,
            files: Arc::default(),
            has_made_headway: false,
            in_memory: None,
            unsound: HashSet::new(),
            checkpoints: Vec::new(),
            scratch: Vec::new(),
            saved_at: Instant::now(),
            write_rate: 1e8,
        })
    }

    /// The field, stored or dropped, whose hash starts with `prefix`.
    pub fn find(shared: &SharedStore, prefix: &str) -> Result<Snapshot> {
        shared.ask(|store| {
            let hash = store.resolve(prefix)?;
            match (store.field(&hash), store.get::<Provenance>(ORIGINS, &hash.to_string())) {
                (Ok(Some(field)), _) => {
                    Ok(Snapshot { hash, info: super::FieldInfo::from_meta(field.meta())? })
                }
                (_, Ok(Some(provenance))) => Ok(provenance.field),
                (Err(error), _) | (_, Err(error)) => Err(error),
                (Ok(None), Ok(None)) => Err(lost(&hash)),
            }
        })
    }

    /// Reads a field from memory, a file or the store. One that is dropped or damaged is made again.
    pub fn read<R: Reader>(&mut self, field: &Snapshot, reader: &R) -> Result<R::Output> {
        if let Some(output) = self.read_if_at_hand(field, reader)? {
            return Ok(output);
        }
        self.rebuild(field, KeepPolicy::Drop)?.read(reader)
    }

    /// The field in memory, ready to evolve. `keep` says whether it will be wanted again.
    pub(super) fn take<T: Real>(
        &mut self,
        field: &Snapshot,
        halo: usize,
        keep: KeepPolicy,
    ) -> Result<Field<T>> {
        if !self.has_in_memory(field) {
            if let Some(loaded) = self.read_if_at_hand(field, &Load::with_halo(halo))? {
                match keep {
                    KeepPolicy::Drop => self.resumed_from(field.hash),
                    _ => self.keep_until_finished(field.hash),
                }
                return Ok(loaded);
            }
            self.rebuild(field, keep)?;
        }
        self.in_memory.take().expect("it was held, or has been rebuilt").into_field(halo)
    }

    /// Like `read`, but gives `None` rather than compute anything.
    pub(super) fn read_if_at_hand<R: Reader>(
        &mut self,
        field: &Snapshot,
        reader: &R,
    ) -> Result<Option<R::Output>> {
        self.in_memory.take_if(|held| held.snapshot.hash != field.hash);
        if let Some(held) = &self.in_memory {
            return held.read(reader).map(Some);
        }
        let ranks = self.shared.ranks.clone();
        if let Some(path) = self.files.get(&field.hash) {
            return ranks.agree(External::open(path))?.read(&ranks, reader).map(Some);
        }
        if self.unsound.contains(&field.hash) || !self.protect(&field.hash)? {
            return Ok(None);
        }
        let vanished =
            || Error::Damaged(format!("the field {} has vanished from the store", field.hash.short()));
        let stored =
            ranks.agree(self.shared.store.field(&field.hash).and_then(|found| found.ok_or_else(vanished)));
        match stored.and_then(|stored| read_stored(&stored, &ranks, reader)) {
            Err(Error::Damaged(damage)) => self.set_aside(&field.hash, &damage).map(|()| None),
            outcome => outcome.map(Some),
        }
    }

    /// Whether a field is stored; if so, it stays for as long as this worker does.
    pub(super) fn protect(&self, field: &Hash) -> Result<bool> {
        self.shared.ask(|store| {
            Ok(store.has_field(field) && {
                self.lease.protect(field);
                store.has_field(field)
            })
        })
    }

    pub(super) fn has_in_memory(&self, field: &Snapshot) -> bool {
        self.in_memory.as_ref().is_some_and(|held| held.snapshot.hash == field.hash)
    }

    /// Moves a field from memory to the store, to make room for work that reads it from there.
    pub(super) fn spill(&mut self, field: &Snapshot) -> Result<()> {
        if let Some(held) = self.in_memory.take().filter(|held| held.snapshot.hash == field.hash)
            && !self.protect(&field.hash)?
        {
            held.read(&Save::plain(&self.shared.store, Some(KeepReason::Scratch)))?;
            self.keep_until_finished(field.hash);
        }
        Ok(())
    }

    fn set_aside(&mut self, field: &Hash, damage: &str) -> Result<()> {
        self.unsound.insert(*field);
        // A read-only store keeps the damaged copy. Only an imported field's damage is final.
        if let Err(error @ Error::Damaged(_)) = self.shared.ask(|store| store.discard_damaged(field)) {
            return Err(error);
        }
        self.shared.note(&format!("warning: {damage}; it will be made again"));
        Ok(())
    }

    fn rebuild(&mut self, field: &Snapshot, keep: KeepPolicy) -> Result<&FieldInMemory> {
        let share = field.info.bytes() / self.shared.ranks.size() as u64;
        self.shared.ranks.agree(machine::check_memory("making the field again", share, 1))?;
        let provenance: Option<Provenance> = self.shared.get(ORIGINS, &field.hash.to_string())?;
        match provenance.ok_or_else(|| lost(&field.hash))?.origin {
            Origin::Smear(smear) => smear.rebuild(self)?,
            Origin::Relax(relax) => relax.rebuild(self)?,
            Origin::Evolution { start, dynamics, step } => History::new(&start, &dynamics)
                .follow(&EvolutionRequest::rebuild(step, keep), self)
                .map(drop)?,
        }
        let held =
            self.in_memory.as_ref().filter(|held| held.snapshot.hash == field.hash).ok_or_else(|| {
                Error::failed(format!(
                    "the field {} came out differently when it was made again; please report this",
                    field.hash.short()
                ))
            })?;
        if self.unsound.contains(&field.hash) {
            // The result does not depend on the store taking the sound copy.
            let mended = held.read(&Save::plain(&self.shared.store, Some(KeepReason::Kept)));
            self.unsound.retain(|hash| mended.is_err() || *hash != field.hash);
        }
        Ok(held)
    }

    /// Whether to go on, for work that would have to write `bytes` to stop.
    pub(super) fn next_action(&self, bytes: u64) -> NextAction {
        let mine = self
            .shared
            .control
            .next_action(self.saved_at, Duration::from_secs_f64(bytes as f64 / self.write_rate));
        self.shared.ranks.all_gather(mine).into_iter().max().unwrap_or(mine)
    }

    /// Ends the work here if it has been asked to stop, for places where nothing unsaved is at stake. The
    /// first such place is always passed, so that every start makes headway.
    pub fn stop_if_asked(&mut self) -> Result<()> {
        let may_stop = std::mem::replace(&mut self.has_made_headway, true);
        if may_stop && self.next_action(0) == NextAction::Stop { Err(Control::stopped()) } else { Ok(()) }
    }

    pub(super) fn keep_until_finished(&mut self, field: Hash) {
        self.scratch.push(field);
    }

    pub(super) fn resumed_from(&mut self, state: Hash) {
        self.checkpoints.push(state);
    }

    /// Only now that `state` is safe do the older checkpoints go.
    pub(super) fn saved(&mut self, state: &Snapshot, took: Duration) -> Result<()> {
        (self.saved_at, self.write_rate) =
            (Instant::now(), state.info.bytes() as f64 / took.as_secs_f64().max(1e-6));
        let older = std::mem::replace(&mut self.checkpoints, vec![state.hash]);
        let mut needless = older.iter().filter(|&hash| *hash != state.hash && !self.scratch.contains(hash));
        self.shared.ask(|store| needless.try_for_each(|hash| store.release(hash)))
    }

    /// Gives up every field that was stored only for the work just finished.
    pub fn finish(&mut self) -> Result<()> {
        (self.in_memory, self.saved_at) = (None, Instant::now());
        let mut needless = self.checkpoints.drain(..).chain(self.scratch.drain(..));
        self.shared.ask(|store| needless.try_for_each(|hash| store.release(&hash)))
    }
}

fn lost(field: &Hash) -> Error {
    Error::Damaged(format!(
        "the field {} is not in the store, and nothing there says how to make it; import it again, or run its pipeline with --check",
        field.short()
    ))
}
