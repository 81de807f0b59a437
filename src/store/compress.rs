//! Compressing a field in place, with its hash unchanged and a whole copy on disk at every moment.

use rayon::prelude::*;

use super::disk::{self, Syncs};
use super::zarr::{self, Form, ZSTD_LEVEL};
use super::{Hash, Store, StoredField};
use crate::error::{Error, Result};

impl Store {
    /// Compresses a field, or finishes doing so. Does nothing if it is not stored.
    pub fn compress(&self, hash: &Hash) -> Result<()> {
        let has_raw = |field: &StoredField| field.chunks_present(Form::Raw).any(|present| present);
        if self.field(hash)?.is_none_or(|field| !has_raw(&field)) {
            return Ok(());
        }
        self.claim(hash)?;
        let outcome =
            self.field(hash).and_then(|field| field.map_or(Ok(()), |field| self.rewrite(&field, Form::Zstd)));
        outcome.and(self.unclaim(hash))
    }

    /// Writes a field's Zarr metadata afresh for `form`, after its chunks if that is `Zstd`.
    /// All that takes space happens in a private folder; the field sees only renames.
    pub(super) fn rewrite(&self, field: &StoredField, form: Form) -> Result<()> {
        let (meta, private, syncs) = (field.meta(), self.workspace()?.private(), Syncs::default());
        let draft = private.path();
        zarr::folders(draft, meta).iter().try_for_each(|folder| disk::create_folder(folder))?;
        let metadata = form.write_metadata(&field.manifest, draft, &syncs)?;
        if form == Form::Raw {
            syncs.wait()?;
            return zarr::move_in(&metadata, draft, field.path(), meta);
        }
        meta.places().into_par_iter().try_for_each(|(component, chunk)| {
            let path = form.chunk_path(draft, meta, component, chunk);
            let packed = zstd::bulk::compress(field.chunk(component, chunk)?.padded(), ZSTD_LEVEL)
                .map_err(|cause| Error::io("compress", &path, cause))?;
            syncs.write(path, &[&packed])
        })?;
        syncs.wait()?;
        zarr::move_in(&zarr::chunk_files(meta, form), draft, field.path(), meta)?;
        zarr::move_in(&metadata, draft, field.path(), meta)?;
        zarr::chunk_files(meta, Form::Raw)
            .iter()
            .try_for_each(|file| disk::remove_file(&field.path().join(file)))
    }
}
