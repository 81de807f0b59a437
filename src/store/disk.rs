//! File operations that name their path when they fail, and make what they write durable.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread::{self, JoinHandle};

use crate::error::{Error, Result};

pub fn damaged(path: &Path, how: &str) -> Error {
    Error::Damaged(format!("{} is damaged: {how}", path.display()))
}

pub fn missing(path: &Path) -> Error {
    Error::Damaged(format!("{} is missing", path.display()))
}

/// `None` if the file is not there. NFS says "stale" when another node has just removed it.
pub fn if_present<T>(outcome: io::Result<T>, action: &str, path: &Path) -> Result<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle) => {
            Ok(None)
        }
        Err(cause) => Err(Error::io(action, path, cause)),
    }
}

pub fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    if_present(fs::read(path), "read", path)
}

/// The sorted names in a folder; none if it is not there.
pub fn list(folder: &Path) -> Result<Vec<String>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.collect::<io::Result<Vec<_>>>());
    let entries = if_present(entries, "list", folder)?.unwrap_or_default();
    let mut names: Vec<_> = entries.iter().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort_unstable();
    Ok(names)
}

/// The size of all files below a folder, as far as they can be seen.
pub fn bytes_in(folder: &Path) -> u64 {
    let size = |entry: fs::DirEntry| match entry.metadata() {
        Ok(found) if found.is_dir() => bytes_in(&entry.path()),
        found => found.map_or(0, |file| file.len()),
    };
    fs::read_dir(folder).map_or(0, |entries| entries.flatten().map(size).sum())
}

/// Creates a folder and any missing parents, durably.
pub fn create_folder(folder: &Path) -> Result<()> {
    let new: Vec<_> = folder.ancestors().take_while(|path| !path.is_dir()).collect();
    if !new.is_empty() {
        fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
    }
    new.into_iter().try_for_each(sync_parent)
}

pub fn write(path: &Path, parts: &[&[u8]]) -> Result<File> {
    File::create(path)
        .and_then(|mut file| parts.iter().try_for_each(|part| file.write_all(part)).map(|()| file))
        .map_err(|cause| Error::io("write", path, cause))
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(|cause| Error::io("write", to, cause))
}

pub fn remove_file(path: &Path) -> Result<()> {
    if_present(fs::remove_file(path), "remove", path).map(drop)
}

pub fn remove_folder(path: &Path) -> Result<()> {
    if_present(fs::remove_dir_all(path), "remove", path).map(drop)
}

pub fn sync(file: &File, path: &Path) -> Result<()> {
    match file.sync_all() {
        // Some file systems cannot sync a folder.
        Err(cause) if !matches!(cause.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => {
            Err(Error::io("write", path, cause))
        }
        _ => Ok(()),
    }
}

/// Makes the name of `path` durable.
pub fn sync_parent(path: &Path) -> Result<()> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    File::open(parent).map_or(Ok(()), |folder| sync(&folder, parent))
}

/// Syncs files in the background, so that the disk works while the next ones are written and the
/// file system commits many at once.
#[derive(Default)]
pub struct Syncs(Mutex<VecDeque<JoinHandle<Result<()>>>>);

impl Syncs {
    const MOST_AT_ONCE: usize = 32;

    pub fn write(&self, path: PathBuf, parts: &[&[u8]]) -> Result<()> {
        self.start(write(&path, parts)?, path)
    }

    pub fn folder(&self, path: PathBuf) -> Result<()> {
        self.start(File::open(&path).map_err(|cause| Error::io("open", &path, cause))?, path)
    }

    pub fn wait(&self) -> Result<()> {
        self.wait_until(0)
    }

    fn start(&self, file: File, path: PathBuf) -> Result<()> {
        let thread = thread::Builder::new()
            .stack_size(128 << 10)
            .spawn(move || sync(&file, &path))
            .map_err(|cause| Error::failed(format!("cannot start a thread: {cause}")))?;
        self.0.lock().expect("no panic under this lock").push_back(thread);
        self.wait_until(Self::MOST_AT_ONCE)
    }

    fn wait_until(&self, left: usize) -> Result<()> {
        let mut running = self.0.lock().expect("no panic under this lock");
        let surplus = running.len().saturating_sub(left);
        let outcomes = running.drain(..surplus).map(|thread| thread.join().expect("a sync does not panic"));
        outcomes.collect::<Vec<_>>().into_iter().collect()
    }
}

impl Drop for Syncs {
    /// An open file keeps its space, and on NFS its folder, after a failed write is cleared away.
    fn drop(&mut self) {
        let _ = self.wait();
    }
}
