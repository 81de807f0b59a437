//! Small JSON documents with a checksum, in named collections.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::root::{DOCUMENTS, newer_format};
use super::{FORMAT, Hash, Store, disk};
use crate::error::{Error, Result};

/// A document is `{"blake3":"HASH","format":1,"content":…}`, where HASH covers all bytes after
/// it. It covers the version too, so that a flipped bit there is not taken for a newer format.
const OPENING: &str = r#"{"blake3":""#;
const HASH_DIGITS: usize = 64;
const EXTENSION: &str = ".json";

#[derive(Deserialize)]
struct Version {
    format: u64,
}

#[derive(Deserialize)]
struct Envelope<T> {
    format: u64,
    content: T,
}

pub fn seal(content: &impl Serialize) -> Result<Vec<u8>> {
    let content = serde_json::to_string(content)
        .map_err(|cause| Error::failed(format!("cannot write a document as JSON: {cause}")))?;
    let rest = format!("\",\"format\":{FORMAT},\"content\":{content}}}\n");
    Ok(format!("{OPENING}{}{rest}", Hash::of(rest.as_bytes())).into_bytes())
}

pub fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let Some(bytes) = disk::read(path)? else { return Ok(None) };
    let parts = bytes.strip_prefix(OPENING.as_bytes()).and_then(|rest| rest.split_at_checked(HASH_DIGITS));
    if parts.is_none_or(|(hash, rest)| blake3::hash(rest).to_hex().as_bytes() != hash) {
        return Err(disk::damaged(path, "it does not match its checksum"));
    }
    match serde_json::from_slice::<Envelope<T>>(&bytes) {
        Ok(Envelope { format: FORMAT, content }) => Ok(Some(content)),
        Ok(Envelope { format, .. }) => Err(newer_format(path, format)),
        Err(cause) => match serde_json::from_slice(&bytes) {
            Ok(Version { format }) if format > FORMAT => Err(newer_format(path, format)),
            _ => Err(disk::damaged(path, &format!("it holds something unexpected ({cause})"))),
        },
    }
}

impl Store {
    /// Replaces a document atomically. Finite floats come back exactly; JSON has no others.
    pub fn put<T: Serialize>(&self, collection: &str, name: &str, content: &T) -> Result<()> {
        let path = self.document_path(collection, name)?;
        let workspace = self.workspace()?;
        disk::create_folder(&self.collection_path(collection)?)?;
        workspace.publish(&path, &seal(content)?)
    }

    pub fn get<T: DeserializeOwned>(&self, collection: &str, name: &str) -> Result<Option<T>> {
        read(&self.document_path(collection, name)?)
    }

    /// The names in a collection, sorted.
    pub fn names(&self, collection: &str) -> Result<Vec<String>> {
        let files = disk::list(&self.collection_path(collection)?)?;
        let stems = files.iter().filter_map(|file| file.strip_suffix(EXTENSION));
        let mut names: Vec<_> = stems.filter(|name| is_plain(name)).map(str::to_owned).collect();
        names.sort_unstable();
        Ok(names)
    }

    /// Removes a document if it is there.
    pub fn remove(&self, collection: &str, name: &str) -> Result<()> {
        disk::remove_file(&self.document_path(collection, name)?)
    }

    pub(super) fn document_path(&self, collection: &str, name: &str) -> Result<PathBuf> {
        Ok(self.collection_path(collection)?.join(format!("{}{EXTENSION}", plain(name)?)))
    }

    fn collection_path(&self, collection: &str) -> Result<PathBuf> {
        let mut path = self.path().join(DOCUMENTS);
        for folder in collection.split('/') {
            // Some file systems limit the folders in a folder, so hashes spread over 256.
            if folder.parse::<Hash>().is_ok() {
                path.push(&folder[..2]);
            }
            path.push(plain(folder)?);
        }
        Ok(path)
    }
}

/// The paths of all documents in a folder and its subfolders.
pub fn all_below(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for name in disk::list(folder)?.iter().filter(|name| is_plain(name)) {
        let path = folder.join(name);
        if name.ends_with(EXTENSION) {
            found.push(path);
        } else if path.is_dir() {
            found.extend(all_below(&path)?);
        }
    }
    Ok(found)
}

pub fn is_plain(name: &str) -> bool {
    !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\0'])
}

fn plain(name: &str) -> Result<&str> {
    is_plain(name)
        .then_some(name)
        .ok_or_else(|| Error::failed(format!("{name:?} cannot name a file in the store")))
}
