//! A bound on the files that the whole process has open in stores, however many threads write.

use std::sync::{Condvar, LazyLock, Mutex};

use rustix::process::{Resource, getrlimit};

/// More than this at once makes no file system faster.
const MOST: u64 = 128;

/// A quarter of `ulimit -n`, since a walk through a field's folders holds three at a time.
static FREE: LazyLock<Mutex<u64>> = LazyLock::new(|| {
    let limit = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    Mutex::new((limit / 4).clamp(1, MOST))
});
static FREED: Condvar = Condvar::new();

/// The right to have one file open, until this is dropped. A thread that has one must not wait for
/// another, nor for rayon.
pub struct FilePermit(());

impl FilePermit {
    pub fn wait() -> Self {
        let free = FREE.lock().expect("no panic under this lock");
        *FREED.wait_while(free, |free| *free == 0).expect("no panic under this lock") -= 1;
        Self(())
    }
}

impl Drop for FilePermit {
    fn drop(&mut self) {
        *FREE.lock().expect("no panic under this lock") += 1;
        FREED.notify_one();
    }
}
