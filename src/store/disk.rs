//! File operations that name their path when they fail, keep to the bound on open files, and give new
//! entries the store's permissions.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use rustix::fs::{CWD, RenameFlags, renameat_with};
use rustix::io::Errno;

use super::open_files::FilePermit;
use super::{owner, permissions, sync_file};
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

/// Call nothing else in this module while you hold one: see [`FilePermit`].
pub struct OpenFile {
    pub file: File,
    path: PathBuf,
    _permit: FilePermit,
}

impl OpenFile {
    pub fn open(path: &Path) -> io::Result<Self> {
        let _permit = FilePermit::wait();
        Ok(Self { file: File::open(path)?, path: path.to_owned(), _permit })
    }

    pub fn create(path: &Path) -> io::Result<Self> {
        let _permit = FilePermit::wait();
        let file = File::create(path)?;
        permissions::inherit(&file, parent(path));
        Ok(Self { file, path: path.to_owned(), _permit })
    }

    /// Makes it durable, and closes it.
    pub fn sync(self) -> Result<()> {
        sync_file(&self.file).map_err(|cause| Error::io("write", &self.path, cause))
    }
}

pub fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    let _permit = FilePermit::wait();
    if_present(fs::read(path), "read", path)
}

/// The sorted names in a folder; none if it is not there.
pub fn list(folder: &Path) -> Result<Vec<String>> {
    let _permit = FilePermit::wait();
    let entries = fs::read_dir(folder).and_then(|entries| entries.collect::<io::Result<Vec<_>>>());
    let entries = if_present(entries, "list", folder)?.unwrap_or_default();
    let mut names: Vec<_> = entries.iter().filter_map(|entry| entry.file_name().into_string().ok()).collect();
    names.sort_unstable();
    Ok(names)
}

/// The size of all files below a folder, as far as they can be seen.
pub fn bytes_in(folder: &Path) -> u64 {
    let size = |path: PathBuf| match path.symlink_metadata() {
        Ok(found) if found.is_dir() => bytes_in(&path),
        found => found.map_or(0, |file| file.len()),
    };
    list(folder).unwrap_or_default().iter().map(|name| size(folder.join(name))).sum()
}

/// Refuses a folder that cannot be made because it, or one above it, is a link to nowhere.
pub fn refuse_dangling_link(folder: &Path) -> Result<()> {
    // Rebuilding the path drops a trailing slash, which would make the system follow the link.
    let folder: PathBuf = folder.components().collect();
    for link in folder.ancestors() {
        if let (Ok(target), false) = (fs::read_link(link), link.exists()) {
            return Err(Error::bad_input(format!(
                "{} is a link to {}, which does not exist: create or mount that folder, or remove the link",
                link.display(),
                target.display()
            )));
        }
    }
    Ok(())
}

/// Creates the store's own folder and any missing parents, durably and under the user's umask.
pub fn create_root(root: &Path) -> Result<()> {
    let new = missing_folders(root);
    fs::create_dir_all(root).map_err(|cause| Error::io("create", root, cause))?;
    new.into_iter().try_for_each(sync_parent)
}

/// Creates a folder within a store and any missing parents, durably.
pub fn create_folder(folder: &Path) -> Result<()> {
    for new in missing_folders(folder) {
        if let Err(cause) = create_shared_folder(new) {
            refuse_dangling_link(new)?;
            return Err(Error::io("create", new, cause));
        }
        sync_parent(new)?;
    }
    Ok(())
}

/// The outermost first.
fn missing_folders(folder: &Path) -> Vec<&Path> {
    let mut folders: Vec<_> = folder.ancestors().take_while(|path| !path.is_dir()).collect();
    folders.reverse();
    folders
}

/// Creates one folder that no other run writes in.
pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    fs::create_dir(folder)?;
    permissions::inherit(&OpenFile::open(folder)?.file, parent(folder));
    Ok(())
}

/// The folder gets its permissions before its name, so that neither a race nor a kill locks others out.
fn create_shared_folder(folder: &Path) -> io::Result<()> {
    let unnamed = folder.with_file_name(format!(".{}", owner::unique_name()));
    create_private_folder(&unnamed)?;
    let renamed = match renameat_with(CWD, &unnamed, CWD, folder, RenameFlags::NOREPLACE) {
        // NFS does not take the flag. There a rename can replace another run's folder only while it is empty.
        Err(code) if code != Errno::EXIST && !folder.is_dir() => fs::rename(&unnamed, folder),
        outcome => outcome.map_err(io::Error::from),
    };
    renamed.or_else(|cause| {
        let _ = fs::remove_dir(&unnamed);
        if folder.is_dir() { Ok(()) } else { Err(cause) }
    })
}

pub fn write(path: &Path, parts: &[&[u8]]) -> Result<OpenFile> {
    OpenFile::create(path)
        .and_then(|mut open| parts.iter().try_for_each(|part| open.file.write_all(part)).map(|()| open))
        .map_err(|cause| Error::io("write", path, cause))
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(|cause| Error::io("write", to, cause))
}

pub fn remove_file(path: &Path) -> Result<()> {
    if_present(fs::remove_file(path), "remove", path).map(drop)
}

pub fn remove_folder(path: &Path) -> Result<()> {
    let _permit = FilePermit::wait();
    if_present(fs::remove_dir_all(path), "remove", path).map(drop)
}

/// Makes the name of `path` durable.
pub fn sync_parent(path: &Path) -> Result<()> {
    OpenFile::open(parent(path)).map_or(Ok(()), OpenFile::sync)
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
