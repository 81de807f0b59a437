//! The document inside a field that says what it is and what each chunk must hash to.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{FieldMeta, Hash, disk, document};
use crate::error::Result;

/// Our own files lie in an empty Zarr group of this name, as Zarr readers warn of any stray file.
pub const GROUP: &str = "axiloom";

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub hash: Hash,
    pub meta: FieldMeta,
    pub chunk_hashes: Vec<Hash>,
}

impl Manifest {
    pub fn path(field: &Path) -> PathBuf {
        field.join(GROUP).join("manifest.json")
    }

    pub fn read(field: &Path) -> Result<Self> {
        let path = Self::path(field);
        let manifest: Self = document::read(&path)?.ok_or_else(|| disk::missing(&path))?;
        let Self { hash, meta, chunk_hashes } = &manifest;
        if let Some(flaw) = meta.flaw() {
            return Err(disk::damaged(&path, &format!("it describes no field: {flaw}")));
        }
        if chunk_hashes.len() != meta.chunks() * meta.components.len()
            || meta.field_hash(chunk_hashes) != *hash
        {
            return Err(disk::damaged(&path, "it does not match the field's hash"));
        }
        Ok(manifest)
    }
}
