//! Watching and cancelling work from another thread.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, Weak};

use crate::pipeline::{Control, Progress};

const CANCELLED: &str = "it was cancelled";

/// Lets another thread watch and cancel what a [`Session`](super::Session) does. Clones are one monitor.
///
/// ```
/// use axiloom::{ErrorKind, Monitor, Pipeline, RunOptions, Session};
///
/// # let folder = tempfile::tempdir()?;
/// # let store = folder.path().join("store");
/// let pipeline = Pipeline::from_toml("[strings]\nuntil_ms_tau = 60", &[])?;
/// let (session, monitor) = (Session::new(store), Monitor::new());
/// let watched = session.clone().monitor(&monitor);
///
/// monitor.cancel();
/// let stop = watched.run(&pipeline, &RunOptions::default()).unwrap_err();
/// assert_eq!(stop.kind(), ErrorKind::Stopped);
///
/// let resumed = session.run(&pipeline, &RunOptions::default())?;
/// assert!(resumed.to_json().contains("\"resumed\""));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Monitor(Arc<Mutex<Watched>>);

#[derive(Default)]
struct Watched {
    is_cancelled: bool,
    /// One for each call that is under way.
    controls: Vec<Weak<Control>>,
}

impl Monitor {
    /// A monitor that watches nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the work to write a checkpoint and end with [`ErrorKind::Stopped`](super::ErrorKind::Stopped).
    ///
    /// It returns at once. A measurement that has begun is finished first. The monitor stays cancelled, so
    /// resume with a new one.
    pub fn cancel(&self) {
        let mut watched = self.lock();
        watched.is_cancelled = true;
        for control in watched.controls.iter().filter_map(Weak::upgrade) {
            control.request_stop_because(CANCELLED);
        }
    }

    /// How far the run has come, while its stages are running.
    pub fn progress(&self) -> Option<Progress> {
        self.lock().controls.iter().find_map(|control| control.upgrade()?.progress())
    }

    pub(super) fn watch(&self, control: &Arc<Control>) {
        let mut watched = self.lock();
        if watched.is_cancelled {
            control.request_stop_because(CANCELLED);
        }
        watched.controls.retain(|control| control.strong_count() > 0);
        watched.controls.push(Arc::downgrade(control));
    }

    fn lock(&self) -> MutexGuard<'_, Watched> {
        self.0.lock().expect("no panic under this lock")
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("progress", &self.progress()).finish_non_exhaustive()
    }
}
