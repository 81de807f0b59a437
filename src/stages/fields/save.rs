//! Hashes a field and, if asked, writes it. Each rank does its own chunks.

use rayon::prelude::*;

use super::{FieldInfo, Reader, Snapshot};
use crate::error::{Error, Result};
use crate::lattice::{Real, Source};
use crate::store::{Draft, Hash, KeepReason, Store};

pub struct Save<'a> {
    pub store: &'a Store,
    /// Why the store should keep it; `None` only hashes.
    pub reason: Option<KeepReason>,
    /// Runs on the leader once the hash is known and before the field appears, so that a kill never
    /// leaves a field that nothing names.
    pub describe: &'a dyn Fn(&Snapshot) -> Result<()>,
}

impl<'a> Save<'a> {
    /// For a field that needs no description.
    pub fn plain(store: &'a Store, reason: Option<KeepReason>) -> Self {
        Self { store, reason, describe: &|_| Ok(()) }
    }
}

impl Reader for Save<'_> {
    type Output = Snapshot;

    fn read<T: Real>(&self, source: &dyn Source<T>, info: &FieldInfo) -> Result<Snapshot> {
        let (ranks, meta) = (source.ranks(), info.meta());
        assert_eq!(
            source.components(),
            meta.components.len(),
            "the field is not of the model that describes it"
        );
        let mut draft = None;
        if self.reason.is_some() {
            let id = ranks.lead(|| Ok(draft.insert(self.store.begin_field(&meta)?).id()))?;
            let joined =
                if ranks.is_leader() { Ok(draft) } else { self.store.join_field(&meta, &id).map(Some) };
            draft = ranks.agree(joined)?;
        }
        let chunks = info.grid.slab_chunks(ranks.rank(), ranks.size()).into_par_iter();
        let mine = chunks
            .map_init(Vec::new, |buffer, chunk| save_chunk(source, info, chunk, draft.as_ref(), buffer))
            .collect::<Result<Vec<_>>>()
            .and_then(|hashes| draft.as_ref().map_or(Ok(()), Draft::sync).map(|()| hashes.concat()));
        let hashes = ranks.concat(mine)?;
        let snapshot = Snapshot { hash: meta.field_hash(&hashes), info: *info };
        ranks.lead(|| {
            (self.describe)(&snapshot)?;
            draft.zip(self.reason).map(|(draft, reason)| draft.publish(&hashes, reason)).transpose()
        })?;
        Ok(snapshot)
    }
}

/// The hashes of one chunk of each component.
fn save_chunk<T: Real>(
    source: &dyn Source<T>,
    info: &FieldInfo,
    chunk: usize,
    draft: Option<&Draft>,
    buffer: &mut Vec<T>,
) -> Result<Vec<Hash>> {
    let planes = info.grid.chunk_planes(chunk..chunk + 1);
    let planes = planes.start as isize..planes.end as isize;
    let mut hashes = Ok(Vec::new());
    source.visit(planes.clone(), &mut |window| {
        let save_component = |component| {
            buffer.clear();
            for z in planes.clone() {
                (0..info.grid.ny).for_each(|y| buffer.extend_from_slice(window.row(component, z, y)));
            }
            if !T::all_finite(buffer) {
                return Err(not_finite(info.tau));
            }
            let bytes = bytemuck::cast_slice(buffer);
            draft.map_or_else(|| Ok(Hash::of(bytes)), |draft| draft.write_chunk(component, chunk, bytes))
        };
        hashes = (0..source.components()).map(save_component).collect();
    })?;
    hashes
}

pub fn not_finite(tau: f64) -> Error {
    Error::failed(format!(
        "the field is not finite at τ = {tau}: the evolution has blown up, and was not cached; raise lattice.steps_per_a or end the run earlier"
    ))
}

#[cfg(target_endian = "big")]
compile_error!("chunks are written and mapped as they lie in memory, and the store is little-endian");
