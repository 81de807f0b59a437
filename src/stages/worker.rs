//! The context in which stages run: one field in memory, and ways to get any other.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::fields::{Held, Load, read_stored};
use super::history::Errand;
use super::origin::{ORIGINS, Origin, Provenance};
use super::{External, History, Reader, Retention, Save, Snapshot};
use crate::error::{Error, Result};
use crate::lattice::{Field, Real};
use crate::pipeline::{Control, Ledger, Order, machine};
use crate::store::{Hash, Hold, Lease};

/// Every method is collective over the ledger's ranks.
pub struct Worker {
    pub(super) ledger: Ledger,
    /// Compute from the start, and trust no stored state.
    pub afresh: bool,
    /// Fields that are read from where they lie, outside the store.
    pub files: Arc<HashMap<Hash, PathBuf>>,
    /// Whether this start has done enough that it may stop between two pieces of work.
    pub has_made_headway: bool,
    pub(super) held: Option<Held>,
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
    pub fn new(ledger: Ledger) -> Result<Self> {
        Ok(Self {
            lease: ledger.ranks.agree(ledger.store.lease())?,
            ledger,
            afresh: false,
            files: Arc::default(),
            has_made_headway: false,
            held: None,
            unsound: HashSet::new(),
            checkpoints: Vec::new(),
            scratch: Vec::new(),
            saved_at: Instant::now(),
            write_rate: 1e8,
        })
    }

    /// The field, stored or dropped, whose hash starts with `prefix`.
    pub fn find(ledger: &Ledger, prefix: &str) -> Result<Snapshot> {
        ledger.ask(|store| {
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
        self.rebuild(field, Retention::Drop)?.read(reader)
    }

    /// The field in memory, ready to evolve. `retention` says whether it will be wanted again.
    pub(super) fn take<T: Real>(
        &mut self,
        field: &Snapshot,
        halo: usize,
        retention: Retention,
    ) -> Result<Field<T>> {
        if !self.holds(field) {
            if let Some(loaded) = self.read_if_at_hand(field, &Load::with_halo(halo))? {
                match retention {
                    Retention::Drop => self.resumed_from(field.hash),
                    _ => self.keep_until_finished(field.hash),
                }
                return Ok(loaded);
            }
            self.rebuild(field, retention)?;
        }
        self.held.take().expect("it was held, or has been rebuilt").into_field(halo)
    }

    /// Like `read`, but gives `None` rather than compute anything.
    pub(super) fn read_if_at_hand<R: Reader>(
        &mut self,
        field: &Snapshot,
        reader: &R,
    ) -> Result<Option<R::Output>> {
        self.held.take_if(|held| held.snapshot.hash != field.hash);
        if let Some(held) = &self.held {
            return held.read(reader).map(Some);
        }
        let ranks = self.ledger.ranks.clone();
        if let Some(path) = self.files.get(&field.hash) {
            return ranks.agree(External::open(path))?.read(&ranks, reader).map(Some);
        }
        if self.unsound.contains(&field.hash) || !self.protect(&field.hash)? {
            return Ok(None);
        }
        let vanished =
            || Error::Damaged(format!("the field {} has vanished from the store", field.hash.short()));
        let stored =
            ranks.agree(self.ledger.store.field(&field.hash).and_then(|found| found.ok_or_else(vanished)));
        match stored.and_then(|stored| read_stored(&stored, &ranks, reader)) {
            Err(Error::Damaged(damage)) => self.set_aside(&field.hash, &damage).map(|()| None),
            outcome => outcome.map(Some),
        }
    }

    /// Whether a field is stored; if so, it stays for as long as this worker does.
    pub(super) fn protect(&self, field: &Hash) -> Result<bool> {
        self.ledger.ask(|store| {
            Ok(store.has_field(field) && {
                self.lease.protect(field);
                store.has_field(field)
            })
        })
    }

    pub(super) fn holds(&self, field: &Snapshot) -> bool {
        self.held.as_ref().is_some_and(|held| held.snapshot.hash == field.hash)
    }

    /// Moves a field from memory to the store, to make room for work that reads it from there.
    pub(super) fn spill(&mut self, field: &Snapshot) -> Result<()> {
        if let Some(held) = self.held.take().filter(|held| held.snapshot.hash == field.hash)
            && !self.protect(&field.hash)?
        {
            held.read(&Save::plain(&self.ledger.store, Some(Hold::Scratch)))?;
            self.keep_until_finished(field.hash);
        }
        Ok(())
    }

    fn set_aside(&mut self, field: &Hash, damage: &str) -> Result<()> {
        self.unsound.insert(*field);
        // A read-only store keeps the damaged copy. Only an imported field's damage is final.
        if let Err(error @ Error::Damaged(_)) = self.ledger.ask(|store| store.discard_damaged(field)) {
            return Err(error);
        }
        self.ledger.note(&format!("warning: {damage}; it will be made again"));
        Ok(())
    }

    fn rebuild(&mut self, field: &Snapshot, retention: Retention) -> Result<&Held> {
        let share = field.info.bytes() / self.ledger.ranks.size() as u64;
        self.ledger.ranks.agree(machine::check_memory("making the field again", share, 1))?;
        let provenance: Option<Provenance> = self.ledger.get(ORIGINS, &field.hash.to_string())?;
        match provenance.ok_or_else(|| lost(&field.hash))?.origin {
            Origin::Smear(smear) => smear.rebuild(self)?,
            Origin::Evolution { start, course, step } => {
                History::new(&start, &course).follow(&Errand::rebuild(step, retention), self).map(drop)?
            }
        }
        let held = self.held.as_ref().filter(|held| held.snapshot.hash == field.hash).ok_or_else(|| {
            Error::failed(format!(
                "the field {} came out differently when it was made again; please report this",
                field.hash.short()
            ))
        })?;
        if self.unsound.contains(&field.hash) {
            // The result does not depend on the store taking the sound copy.
            let mended = held.read(&Save::plain(&self.ledger.store, Some(Hold::Kept)));
            self.unsound.retain(|hash| mended.is_err() || *hash != field.hash);
        }
        Ok(held)
    }

    /// Whether to go on, for work that would have to write `bytes` to stop.
    pub(super) fn order(&self, bytes: u64) -> Order {
        let mine =
            self.ledger.control.order(self.saved_at, Duration::from_secs_f64(bytes as f64 / self.write_rate));
        self.ledger.ranks.all_gather(mine).into_iter().max().unwrap_or(mine)
    }

    /// Ends the work here if it has been asked to stop, for places where nothing unsaved is at stake. The
    /// first such place is always passed, so that every start makes headway.
    pub fn stop_if_asked(&mut self) -> Result<()> {
        let may_stop = std::mem::replace(&mut self.has_made_headway, true);
        if may_stop && self.order(0) == Order::Stop { Err(Control::stopped()) } else { Ok(()) }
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
        self.ledger.ask(|store| needless.try_for_each(|hash| store.release(hash)))
    }

    /// Gives up every field that was stored only for the work just finished.
    pub fn finish(&mut self) -> Result<()> {
        (self.held, self.saved_at) = (None, Instant::now());
        let mut needless = self.checkpoints.drain(..).chain(self.scratch.drain(..));
        self.ledger.ask(|store| needless.try_for_each(|hash| store.release(&hash)))
    }
}

fn lost(field: &Hash) -> Error {
    Error::Damaged(format!(
        "the field {} is not in the store, and nothing there says how to make it; import it again, or run its pipeline with --check",
        field.short()
    ))
}
