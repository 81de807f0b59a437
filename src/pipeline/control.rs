//! How a running pipeline is told to checkpoint or stop, and how it tells of its progress.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// From the mildest to the most drastic, so that ranks can agree on the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum NextAction {
    Continue,
    Checkpoint,
    Stop,
}

pub struct Control {
    /// Shared with signal handlers.
    pub stop: Arc<AtomicBool>,
    pub checkpoint_every: Duration,
    /// The time allowed, counted from `started`.
    pub walltime: Option<Duration>,
    started: Instant,
    done: AtomicU64,
    print: Box<dyn Fn(&str) + Send + Sync>,
    printed: Mutex<HashSet<String>>,
}

impl Control {
    /// Never asks for a checkpoint or a stop until told to.
    pub fn new(print: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self {
            stop: Arc::default(),
            checkpoint_every: Duration::MAX,
            walltime: None,
            started: Instant::now(),
            done: AtomicU64::new(0),
            print: Box::new(print),
            printed: Mutex::default(),
        }
    }

    /// For work that was last safe at `saved_at`, and would need about `to_save` to be safe again.
    pub fn next_action(&self, saved_at: Instant, to_save: Duration) -> NextAction {
        // The margin never takes more than half of the time, so that every start makes headway.
        let margin = |walltime: Duration| {
            (2 * to_save + (walltime / 20).min(Duration::from_secs(60))).min(walltime / 2)
        };
        if self.walltime.is_some_and(|walltime| self.started.elapsed() + margin(walltime) >= walltime) {
            self.request_stop();
        }
        if self.stop.load(Ordering::Relaxed) {
            NextAction::Stop
        } else if saved_at.elapsed() >= self.checkpoint_every {
            NextAction::Checkpoint
        } else {
            NextAction::Continue
        }
    }

    pub fn request_stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    pub fn stopped() -> Error {
        Error::Stopped("stopped with a checkpoint; run the same command again to resume".into())
    }

    /// Counts work done, in whatever unit the stages share.
    pub fn advance(&self, work: u64) {
        self.done.fetch_add(work, Ordering::Relaxed);
    }

    pub fn done(&self) -> u64 {
        self.done.load(Ordering::Relaxed)
    }

    /// Tells the user something, once.
    pub fn note(&self, line: &str) {
        if self.printed.lock().is_ok_and(|mut printed| printed.insert(line.into())) {
            (self.print)(line);
        }
    }
}
