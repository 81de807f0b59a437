//! Making what was written durable.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::Mutex;
use std::thread::{self, JoinHandle};

use rustix::io::Errno;

use super::disk::{self, OpenFile};
use crate::error::{Error, Result};

/// Waits until `file` is on the disk, as far as its file system can tell.
pub fn sync_file(file: &File) -> io::Result<()> {
    // On macOS `sync_all` asks the drive itself, which SMB refuses though it takes a plain fsync.
    first_supported(|| file.sync_all(), || Ok(rustix::fs::fsync(file)?))
}

fn first_supported(full: impl Fn() -> io::Result<()>, plain: impl Fn() -> io::Result<()>) -> io::Result<()> {
    // ENOTSUP and EOPNOTSUPP are one number on Linux and two on macOS.
    let refusals = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOSYS, Errno::INVAL, Errno::NOTTY];
    let is_refusal =
        |cause: &io::Error| Errno::from_io_error(cause).is_some_and(|code| refusals.contains(&code));
    match full() {
        Err(cause) if is_refusal(&cause) => match plain() {
            Err(cause) if is_refusal(&cause) => Ok(()),
            outcome => outcome,
        },
        outcome => outcome,
    }
}

/// Syncs files in the background, so that the disk works while the next ones are written and the
/// file system commits many at once.
#[derive(Default)]
pub struct Syncs(Mutex<VecDeque<JoinHandle<Result<()>>>>);

impl Syncs {
    const MOST_AT_ONCE: usize = 32;

    pub fn write(&self, path: &Path, parts: &[&[u8]]) -> Result<()> {
        self.start(disk::write(path, parts)?)
    }

    pub fn folder(&self, path: &Path) -> Result<()> {
        self.start(OpenFile::open(path).map_err(|cause| Error::io("open", path, cause))?)
    }

    pub fn wait(&self) -> Result<()> {
        self.wait_until(0)
    }

    fn start(&self, file: OpenFile) -> Result<()> {
        let thread = thread::Builder::new()
            .stack_size(128 << 10)
            .spawn(move || file.sync())
            .map_err(|cause| Error::failed(format!("cannot start a thread: {cause}")))?;
        self.0.lock().expect("no panic under this lock").push_back(thread);
        self.wait_until(Self::MOST_AT_ONCE)
    }

    fn wait_until(&self, left: usize) -> Result<()> {
        let mut running = self.0.lock().expect("no panic under this lock");
        let surplus = running.len().saturating_sub(left);
        let outcomes = running.drain(..surplus).map(|thread| thread.join().expect("a sync does not panic"));
        // Every thread is joined before the first error is returned.
        outcomes.collect::<Vec<_>>().into_iter().collect()
    }
}

impl Drop for Syncs {
    /// An open file keeps its space, and on NFS its folder, after a failed write is cleared away.
    fn drop(&mut self) {
        let _ = self.wait();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_that_cannot_sync_is_no_error_but_a_failed_sync_is() {
        let fails = |code: Errno| move || Err(code.into());
        for refusal in [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL] {
            assert!(first_supported(fails(refusal), fails(refusal)).is_ok());
            assert!(first_supported(fails(refusal), fails(Errno::IO)).is_err());
        }
        assert!(first_supported(fails(Errno::NOSPC), || Ok(())).is_err());
    }
}
