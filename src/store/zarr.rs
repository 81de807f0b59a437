//! A field as a Zarr v3 group: the names of its chunks, and the metadata that other readers need.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::manifest::{self, Manifest};
use super::syncs::Syncs;
use super::{FORMAT, FieldMeta, disk};
use crate::error::{Error, Result};

pub const METADATA: &str = "zarr.json";
pub const ZSTD_LEVEL: i32 = 3;

/// The two forms use different chunk keys. Both can then lie side by side while a field is
/// compressed, and every state on the way is a valid Zarr group. Zarr's "v2" keys serve for the
/// second, since its other choice, `c/5/0/0`, costs more in folders than zstd saves on a small field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Form {
    Raw,
    Zstd,
}

impl Form {
    /// Such as `phi_re/c.5.0.0` when raw and `phi_re/5.0.0` when compressed.
    pub fn chunk_path(self, field: &Path, meta: &FieldMeta, component: usize, chunk: usize) -> PathBuf {
        let prefix = if self == Self::Raw { "c." } else { "" };
        let key = format!("{prefix}{chunk}{}", ".0".repeat(meta.shape.len() - 1));
        field.join(&meta.components[component]).join(key)
    }

    /// Each metadata file's path within the field, and its content. The root comes last.
    pub fn metadata(self, manifest: &Manifest) -> Vec<(PathBuf, Value)> {
        let meta = &manifest.meta;
        let mut nodes: Map<_, _> =
            meta.components.iter().map(|name| (name.clone(), self.array(meta))).collect();
        nodes.insert(manifest::GROUP.into(), group(Map::new(), Map::new()));
        let mut files: Vec<_> =
            nodes.iter().map(|(name, node)| (Path::new(name).join(METADATA), node.clone())).collect();
        let mut attributes = meta.attributes.clone();
        attributes.insert("axiloom_hash".into(), json!(manifest.hash));
        files.push((METADATA.into(), group(attributes, nodes)));
        files
    }

    /// Writes the metadata into the folders of a draft, and returns the files' paths within it.
    pub fn write_metadata(self, manifest: &Manifest, draft: &Path, syncs: &Syncs) -> Result<Vec<PathBuf>> {
        let write = |(file, node): (PathBuf, Value)| {
            syncs.write(&draft.join(&file), &[format!("{node:#}\n").as_bytes()]).map(|()| file)
        };
        self.metadata(manifest).into_iter().map(write).collect()
    }

    fn array(self, meta: &FieldMeta) -> Value {
        let mut chunk_shape = meta.shape.clone();
        chunk_shape[0] = meta.planes_per_chunk;
        let bytes = json!({"name": "bytes", "configuration": {"endian": "little"}});
        let zstd = json!({"name": "zstd", "configuration": {"level": ZSTD_LEVEL, "checksum": false}});
        let (key_encoding, codecs) = match self {
            Self::Raw => ("default", vec![bytes]),
            Self::Zstd => ("v2", vec![bytes, zstd]),
        };
        let dimension_names = &["z", "y", "x"][3 - meta.shape.len()..];
        json!({
            "zarr_format": 3,
            "node_type": "array",
            "shape": meta.shape,
            "data_type": format!("float{}", 8 * meta.value_bytes),
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk_shape}},
            "chunk_key_encoding": {"name": key_encoding, "configuration": {"separator": "."}},
            "fill_value": "NaN",
            "codecs": codecs,
            "dimension_names": dimension_names,
            "attributes": {"axiloom_format": FORMAT},
        })
    }
}

/// A group repeats its members' metadata ("consolidated"), without which xarray warns.
fn group(mut attributes: Map<String, Value>, members: Map<String, Value>) -> Value {
    attributes.insert("axiloom_format".into(), json!(FORMAT));
    json!({
        "zarr_format": 3,
        "node_type": "group",
        "attributes": attributes,
        "consolidated_metadata": {"kind": "inline", "must_understand": false, "metadata": members},
    })
}

/// The folders inside a field.
pub fn folders(field: &Path, meta: &FieldMeta) -> Vec<PathBuf> {
    meta.components.iter().map(String::as_str).chain([manifest::GROUP]).map(|name| field.join(name)).collect()
}

pub fn create_draft_folders(draft: &Path, meta: &FieldMeta) -> Result<()> {
    for folder in [draft.to_owned()].into_iter().chain(folders(draft, meta)) {
        disk::create_private_folder(&folder).map_err(|cause| Error::io("create", &folder, cause))?;
    }
    Ok(())
}

/// Renames `files`, in order, from a draft into a field that is already stored, and syncs them.
pub fn move_in(files: &[PathBuf], draft: &Path, field: &Path, meta: &FieldMeta) -> Result<()> {
    files.iter().try_for_each(|file| disk::rename(&draft.join(file), &field.join(file)))?;
    let syncs = Syncs::default();
    sync_folders(field, meta, &syncs)?;
    syncs.wait()
}

pub fn sync_folders(field: &Path, meta: &FieldMeta, syncs: &Syncs) -> Result<()> {
    folders(field, meta).into_iter().chain([field.to_owned()]).try_for_each(|folder| syncs.folder(&folder))
}

/// The paths of all chunks within a field.
pub fn chunk_files(meta: &FieldMeta, form: Form) -> Vec<PathBuf> {
    let path = |(component, chunk)| form.chunk_path(Path::new(""), meta, component, chunk);
    meta.places().into_iter().map(path).collect()
}
