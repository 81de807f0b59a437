//! A file that is read in pieces, and errors that name it.

use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// A result whose error completes a sentence that starts with the file's name.
pub type Checked<T> = std::result::Result<T, String>;

/// An open file that names itself in errors.
pub struct Input {
    pub path: PathBuf,
    pub file: File,
    pub len: u64,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause: io::Error| {
            Error::bad_input(format!(
                "cannot read {}: {cause}; check the path and its permissions",
                path.display()
            ))
        };
        // Asked before opening, which would wait for a pipe's writer.
        let metadata = fs::metadata(path).map_err(unreadable)?;
        if metadata.is_dir() {
            return Err(refuse(path, "is a folder where a file should be; copy or save it again"));
        }
        if !metadata.is_file() {
            return Err(refuse(path, "is a pipe or a device; save the field to a file first"));
        }
        Ok(Self { path: path.to_owned(), file: File::open(path).map_err(unreadable)?, len: metadata.len() })
    }

    /// `None` if there is nothing of that name.
    pub fn open_if_present(path: &Path) -> Result<Option<Self>> {
        match fs::symlink_metadata(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            _ => Self::open(path).map(Some),
        }
    }

    pub fn read(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.file.read_exact_at(&mut bytes, offset).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => self.refuse("is truncated; copy or save it again"),
            _ => Error::io("read", &self.path, cause),
        })?;
        Ok(bytes)
    }

    pub fn refuse(&self, fault: impl Display) -> Error {
        refuse(&self.path, fault)
    }
}

/// Reads "`path` `fault`".
pub fn refuse(path: &Path, fault: impl Display) -> Error {
    Error::bad_input(format!("{} {fault}", path.display()))
}
