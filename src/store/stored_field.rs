//! Reading a field, each chunk checked against the manifest before it is used.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde_json::Value;

use super::manifest::Manifest;
use super::zarr::{Form, METADATA};
use super::{Chunk, FieldMeta, FileVersion, Hash, Store, disk};
use crate::error::{Error, Result};

#[derive(Debug)]
pub struct StoredField {
    folder: PathBuf,
    pub(super) manifest: Manifest,
    /// A claim keeps the raw chunks in place, so that they can be mapped.
    may_map: bool,
    /// For each mapped chunk, the version of its file that has matched its hash.
    checked: Vec<OnceLock<FileVersion>>,
}

/// What another program has changed in a field's Zarr metadata, which is what Python goes by.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Edits {
    None,
    Attributes,
    Arrays,
}

impl Store {
    pub fn field(&self, hash: &Hash) -> Result<Option<StoredField>> {
        self.field_with_claim(hash, self.has_claimed(hash))
    }

    /// For a rank whose leader makes the claims.
    pub fn field_with_claim(&self, hash: &Hash, is_claimed: bool) -> Result<Option<StoredField>> {
        let folder = self.field_path(hash);
        let read = || StoredField::read(&folder, is_claimed);
        match read() {
            Ok(field) if field.hash() == *hash => Ok(Some(field)),
            Ok(_) => Err(disk::damaged(&Manifest::path(&folder), "it describes another field")),
            Err(Error::Damaged(_)) if !self.has_field(hash) => Ok(None),
            // It may have been published between the two looks.
            Err(_) => read().map(|field| (field.hash() == *hash).then_some(field)),
        }
    }
}

impl StoredField {
    /// Opens a snapshot that was copied out of a store; `None` if the folder has no manifest.
    pub fn open(folder: &Path) -> Result<Option<Self>> {
        Manifest::path(folder).exists().then(|| Self::read(folder, false)).transpose()
    }

    fn read(folder: &Path, is_claimed: bool) -> Result<Self> {
        let manifest = Manifest::read(folder)?;
        let checked = vec![OnceLock::new(); manifest.chunk_hashes.len()];
        // A compression that has brought in its chunks may have looked for claims before ours was made.
        let is_compressed = Form::Zstd.chunk_path(folder, &manifest.meta, 0, 0).exists();
        Ok(Self { folder: folder.to_owned(), manifest, may_map: is_claimed && !is_compressed, checked })
    }

    pub fn meta(&self) -> &FieldMeta {
        &self.manifest.meta
    }

    pub fn hash(&self) -> Hash {
        self.manifest.hash
    }

    /// In the order that [`FieldMeta::field_hash`] takes.
    pub fn chunk_hashes(&self) -> &[Hash] {
        &self.manifest.chunk_hashes
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }

    pub fn manifest_path(&self) -> PathBuf {
        Manifest::path(&self.folder)
    }

    /// A metadata file that is missing or not JSON shows Python nothing, and so counts as no edit.
    pub fn edits(&self) -> Result<Edits> {
        let (raw, zstd) = (Form::Raw.metadata(&self.manifest), Form::Zstd.metadata(&self.manifest));
        for ((file, raw), (_, zstd)) in raw.into_iter().zip(zstd) {
            let bytes = disk::read(&self.folder.join(&file))?.unwrap_or_default();
            let Ok(found) = serde_json::from_slice::<Value>(&bytes) else { continue };
            if file == Path::new(METADATA) && found["attributes"] != raw["attributes"] {
                return Ok(Edits::Attributes);
            }
            if raw["node_type"] == "array" && found != raw && found != zstd {
                return Ok(Edits::Arrays);
            }
        }
        Ok(Edits::None)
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
        let found = match form {
            Form::Raw if self.may_map => Chunk::map_raw(&path, meta, chunk)?,
            Form::Raw => Chunk::copy_raw(&path, meta, chunk)?,
            Form::Zstd => Chunk::decompress(&path, meta, chunk)?,
        };
        let Some(found) = found else { return Ok(None) };
        let index = chunk * meta.components.len() + component;
        let version = found.mapped_version();
        if version.is_some() && version.as_ref() == self.checked[index].get() {
            return Ok(Some(found));
        }
        let padding = &found.padded()[found.len()..];
        if Hash::of(&found) != self.manifest.chunk_hashes[index] || padding != meta.padding(chunk) {
            return Err(disk::damaged(&path, "it does not match its hash"));
        }
        if let Some(version) = version {
            self.checked[index].get_or_init(|| version);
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
