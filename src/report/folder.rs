//! Writes a report's files, and takes away those of an earlier report that it does not replace.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::formats::write_atomically;

/// Lines of "hash name": proof that a file is ours and that nobody has changed it since.
const LEDGER: &str = ".axiloom-report";

pub struct File {
    /// Relative to the folder.
    pub name: String,
    pub bytes: Vec<u8>,
}

impl File {
    pub fn new(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: bytes.into() }
    }

    /// Leaves a file that is already right alone, which is most of them in a cached run.
    pub fn write(&self, dir: &Path) -> Result<()> {
        let path = dir.join(&self.name);
        let same_size =
            fs::metadata(&path).is_ok_and(|old| old.is_file() && old.len() == self.bytes.len() as u64);
        if same_size && fs::read(&path).is_ok_and(|old| old == self.bytes) {
            return Ok(());
        }
        let folder = path.parent().unwrap_or(dir);
        fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, cause))?;
        write_atomically(&path, |file| file.write_all(&self.bytes))
    }
}

pub fn replace_report(dir: &Path, files: &[File]) -> Result<()> {
    let old = fs::read_to_string(dir.join(LEDGER)).unwrap_or_default();
    let new: String =
        files.par_iter().map(|file| format!("{} {}\n", blake3::hash(&file.bytes), file.name)).collect();
    if old != new {
        // Both sets are on record until the old one is gone, so a kill leaves no file unaccounted for.
        File::new(LEDGER, format!("{old}{new}")).write(dir)?;
    }
    files.par_iter().try_for_each(|file| file.write(dir))?;
    if old != new {
        let current: BTreeSet<&str> = files.iter().map(|file| file.name.as_str()).collect();
        for (hash, name) in old.lines().filter_map(|line| line.split_once(' ')) {
            if !current.contains(name) {
                remove_if_ours(dir, name, hash)?;
            }
        }
        File::new(LEDGER, new).write(dir)?;
    }
    Ok(())
}

fn remove_if_ours(dir: &Path, name: &str, hash: &str) -> Result<()> {
    let path = dir.join(name);
    let ours = Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        && fs::symlink_metadata(&path).is_ok_and(|metadata| metadata.is_file())
        && fs::read(&path).is_ok_and(|bytes| blake3::hash(&bytes).to_hex().as_str() == hash);
    match ours.then(|| fs::remove_file(&path)) {
        // Another run that shares the folder may have been first.
        Some(Err(cause)) if cause.kind() != std::io::ErrorKind::NotFound => {
            Err(Error::io("remove", &path, cause))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_unchanged_leftovers_go() {
        let dir = tempfile::tempdir().unwrap();
        let dir = dir.path();
        let names = ["plots/kept.svg", "plots/stale.svg", "plots/edited.svg"];
        replace_report(dir, &names.map(|name| File::new(name, "first"))).unwrap();
        fs::write(dir.join("plots/edited.svg"), "touched up").unwrap();
        fs::write(dir.join("plots/theirs.svg"), "first").unwrap();

        replace_report(dir, &[File::new("plots/kept.svg", "second")]).unwrap();
        let read = |name: &str| fs::read_to_string(dir.join("plots").join(name)).ok();
        assert_eq!(read("kept.svg").as_deref(), Some("second"));
        assert_eq!(read("stale.svg"), None);
        assert_eq!(read("edited.svg").as_deref(), Some("touched up"));
        assert_eq!(read("theirs.svg").as_deref(), Some("first"));
    }

    #[test]
    fn a_ledger_reaches_nothing_outside_its_folder() {
        let root = tempfile::tempdir().unwrap();
        let dir = root.path().join("out");
        File::new("notes.txt", "mine").write(root.path()).unwrap();
        File::new(LEDGER, format!("{} ../notes.txt\n", blake3::hash(b"mine"))).write(&dir).unwrap();
        replace_report(&dir, &[]).unwrap();
        assert!(root.path().join("notes.txt").exists());
    }
}
