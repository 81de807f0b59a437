//! The private folder of one user of the store: its unfinished files, and the fields it uses.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;

use super::{Hash, disk, owner};
use crate::error::{Error, Result};

pub struct Workspace {
    folder: PathBuf,
    serial: AtomicU64,
    /// Dropping this ends the heartbeat.
    _heartbeat: Sender<()>,
}

impl Workspace {
    pub fn create(parent: &Path) -> Result<Self> {
        let folder = parent.join(owner::unique_name());
        disk::create_private_folder(&folder).map_err(|cause| Error::io("write in", parent, cause))?;
        let (heartbeat, ended) = mpsc::channel();
        let beat = folder.join("heartbeat");
        thread::Builder::new()
            .spawn(move || {
                while ended.recv_timeout(owner::HEARTBEAT) == Err(RecvTimeoutError::Timeout) {
                    // This sets the folder's time by the file server's clock, on a full disk too.
                    let _ = File::create(&beat).and_then(|_| fs::remove_file(&beat));
                }
            })
            .map_err(|cause| Error::failed(format!("cannot start a thread: {cause}")))?;
        Ok(Self { folder, serial: AtomicU64::new(0), _heartbeat: heartbeat })
    }

    /// A fresh path, with nothing at it yet.
    pub fn private(self: &Arc<Self>) -> Private {
        let path = self.own_folder().join(format!("draft-{}", self.serial.fetch_add(1, Ordering::Relaxed)));
        Private { path, _workspace: self.clone() }
    }

    /// Replaces the file at `path` atomically and durably.
    pub fn publish(self: &Arc<Self>, path: &Path, bytes: &[u8]) -> Result<()> {
        let private = self.private();
        disk::write(private.path(), &[bytes])?.sync()?;
        disk::rename(private.path(), path)?;
        disk::sync_parent(path)
    }

    pub fn claim(&self, field: &Hash) -> Result<()> {
        disk::write(&claim_path(self.own_folder(), field), &[]).map(drop)
    }

    pub fn unclaim(&self, field: &Hash) -> Result<()> {
        disk::remove_file(&claim_path(&self.folder, field))
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// A job that was suspended for long may wake to find its folder collected.
    fn own_folder(&self) -> &Path {
        if !self.folder.is_dir() {
            let _ = disk::create_folder(&self.folder);
        }
        &self.folder
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        let _ = disk::remove_folder(&self.folder);
    }
}

/// The empty file by which the owner of `workspace` says that it uses `field`.
pub fn claim_path(workspace: &Path, field: &Hash) -> PathBuf {
    workspace.join(format!("uses-{field}"))
}

/// A file or folder in a workspace. Whatever has not been renamed away goes when this is dropped.
pub struct Private {
    path: PathBuf,
    _workspace: Arc<Workspace>,
}

impl Private {
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Private {
    fn drop(&mut self) {
        let _ =
            if self.path.is_dir() { disk::remove_folder(&self.path) } else { disk::remove_file(&self.path) };
    }
}
