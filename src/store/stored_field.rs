//! Reading a field, each chunk checked against the manifest before it is used.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::manifest::{self, Manifest};
use super::zarr::Form;
use super::{Chunk, FieldMeta, Hash, Store, disk};
use crate::error::{Error, Result};

#[derive(Debug)]
pub struct StoredField {
    folder: PathBuf,
    pub(super) manifest: Manifest,
    /// Which raw chunks have matched their hashes.
    checked: Vec<AtomicBool>,
}

impl Store {
    pub fn field(&self, hash: &Hash) -> Result<Option<StoredField>> {
        let folder = self.field_path(hash);
        match StoredField::read(&folder) {
            Ok(field) if field.hash() == *hash => Ok(Some(field)),
            Ok(_) => Err(disk::damaged(&Manifest::path(&folder), "it describes another field")),
            Err(Error::Damaged(_)) if !self.has_field(hash) => Ok(None),
            // It may have been published between the two looks.
            Err(_) => StoredField::read(&folder).map(|field| (field.hash() == *hash).then_some(field)),
        }
    }
}

impl StoredField {
    /// Opens a snapshot that was copied out of a store.
    pub fn open(folder: &Path) -> Result<Self> {
        if !folder.join(manifest::GROUP).is_dir() {
            return Err(Error::bad_input(format!(
                "{} is not an Axiloom snapshot, for it has no {}: copy the whole folder that \
                 `axiloom store path HASH` names",
                folder.display(),
                Manifest::path(Path::new("")).display()
            )));
        }
        Self::read(folder)
    }

    fn read(folder: &Path) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        let checked = manifest.chunk_hashes.iter().map(|_| AtomicBool::new(false)).collect();
        Ok(Self { folder: folder.to_owned(), manifest, checked })
    }

    pub fn meta(&self) -> &FieldMeta {
        &self.manifest.meta
    }

    pub fn hash(&self) -> Hash {
        self.manifest.hash
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    pub fn chunk(&self, component: usize, chunk: usize) -> Result<Chunk> {
        // Compression adds its chunk before it removes the raw one, so this order finds one.
        for form in [Form::Raw, Form::Zstd] {
            if let Some(found) = self.chunk_in(form, component, chunk)? {
                return Ok(found);
            }
        }
        Err(disk::missing(&self.chunk_path(self.form(), component, chunk)))
    }

    pub(super) fn chunk_in(&self, form: Form, component: usize, chunk: usize) -> Result<Option<Chunk>> {
        let (meta, path) = (self.meta(), self.chunk_path(form, component, chunk));
        let Some(found) = Chunk::load(&path, form, meta.chunk_bytes(chunk), meta.padded_chunk_bytes())?
        else {
            return Ok(None);
        };
        let index = chunk * meta.components.len() + component;
        if form == Form::Zstd || !self.checked[index].load(Ordering::Relaxed) {
            let padding = &found.padded()[found.len()..];
            if Hash::of(&found) != self.manifest.chunk_hashes[index] || padding != meta.padding(chunk) {
                return Err(disk::damaged(&path, "it does not match its hash"));
            }
            self.checked[index].fetch_or(form == Form::Raw, Ordering::Relaxed);
        }
        Ok(Some(found))
    }

    pub(super) fn chunk_path(&self, form: Form, component: usize, chunk: usize) -> PathBuf {
        form.chunk_path(&self.folder, self.meta(), component, chunk)
    }

    /// The form that the field has, or is on its way to.
    pub(super) fn form(&self) -> Form {
        if self.chunks_present(Form::Zstd).any(|present| present) { Form::Zstd } else { Form::Raw }
    }

    pub(super) fn chunks_present(&self, form: Form) -> impl Iterator<Item = bool> {
        let places = self.meta().places().into_iter();
        places.map(move |(component, chunk)| self.chunk_path(form, component, chunk).exists())
    }
}
