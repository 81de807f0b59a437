//! Telling, without reading it, whether a file or folder has been written to.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::store::FileVersion;

/// Enough for a Zarr array whose chunk keys are folders, and an end to links that go in a circle.
const DEEPEST: usize = 6;

/// Of a file, or of every file below a folder.
pub struct Versions(BTreeMap<PathBuf, FileVersion>);

impl Versions {
    pub fn of(path: &Path) -> Self {
        let mut versions = Self(BTreeMap::new());
        versions.add(path.to_owned(), 0);
        versions
    }

    fn add(&mut self, path: PathBuf, depth: usize) {
        let Ok(found) = fs::metadata(&path) else { return };
        if !found.is_dir() {
            self.0.insert(path, FileVersion::of(&found));
        } else if depth < DEEPEST {
            let entries = fs::read_dir(&path).into_iter().flatten().flatten();
            entries.for_each(|entry| self.add(entry.path(), depth + 1));
        }
    }

    pub fn have_changed(&self, path: &Path) -> bool {
        let now = Self::of(path);
        match self.0.get(path) {
            // A single file stays open, so it is still read whole after another has taken its name.
            Some(then) => now.0.get(path).is_some_and(|now| now.inode == then.inode && now != then),
            None => now.0 != self.0,
        }
    }
}
