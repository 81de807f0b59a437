//! How a running pipeline is told to checkpoint or stop, and how it tells of its progress.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Progress, Warning};
use crate::error::Error;

/// From the mildest to the most drastic, so that ranks can agree on the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum NextAction {
    Continue,
    Checkpoint,
    Stop,
}

/// The time allowed, counted from the making of the [`Control`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Deadline {
    pub after: Duration,
    /// What a stop says of it, such as "the job's end".
    pub name: &'static str,
}

/// The site updates of a run.
#[derive(Debug, Clone, Copy)]
pub struct Work {
    pub left: u64,
    /// Those of its study that earlier runs have made.
    pub earlier: u64,
    /// They share what is left about equally.
    pub ranks: usize,
}

/// A large ensemble may resume from thousands of states.
const MOST_RESUMES_NAMED: usize = 8;

pub type WarningListener = Box<dyn Fn(&Warning) + Send + Sync>;

pub struct Control {
    /// Shared with signal handlers, as is `signal`.
    pub stop: Arc<AtomicBool>,
    /// The number of the signal that set `stop`, or 0.
    pub signal: Arc<AtomicUsize>,
    pub checkpoint_every: Duration,
    pub deadline: Option<Deadline>,
    /// Takes the warnings, which are otherwise printed like any note.
    pub on_warning: Option<WarningListener>,
    /// Whether to say on what the work runs and where it resumes, which a log needs and a notebook does not.
    pub is_logging: bool,
    started: Instant,
    cause: OnceLock<String>,
    /// While stages run: how much work they are, and when they began.
    work: Mutex<Option<(Work, Instant)>>,
    done: AtomicU64,
    /// The first site updates that were counted, and when.
    first_updates: OnceLock<(u64, Instant)>,
    /// The site updates that have been made beyond those planned, or if negative short of them.
    unplanned: AtomicI64,
    detail: Mutex<String>,
    resumes: AtomicUsize,
    print: Box<dyn Fn(&str) + Send + Sync>,
    printed: Mutex<HashSet<String>>,
}

impl Control {
    /// Never asks for a checkpoint or a stop until told to.
    pub fn new(print: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self {
            stop: Arc::default(),
            checkpoint_every: Duration::MAX,
            signal: Arc::default(),
            deadline: None,
            on_warning: None,
            is_logging: false,
            resumes: AtomicUsize::new(0),
            cause: OnceLock::new(),
            work: Mutex::default(),
            started: Instant::now(),
            done: AtomicU64::new(0),
            first_updates: OnceLock::new(),
            unplanned: AtomicI64::new(0),
            detail: Mutex::default(),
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
        if let Some(Deadline { after, name }) = self.deadline
            && self.started.elapsed() + margin(after) >= after
        {
            self.request_stop_because(&format!("{name} is near"));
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

    /// The first cause stands.
    pub fn request_stop_because(&self, cause: &str) {
        self.cause.get_or_init(|| cause.into());
        self.request_stop();
    }

    /// Why this process was asked to stop, if the request began here.
    pub fn stop_cause(&self) -> Option<String> {
        let signal = signal_hook::low_level::signal_name(self.signal.load(Ordering::Relaxed) as i32);
        self.cause.get().cloned().or(signal.map(|name| format!("{name} arrived")))
    }

    pub fn stopped() -> Error {
        Error::Stopped("stopped with a checkpoint".into())
    }

    /// Lets `progress` tell how much of `whole` is done while `work` runs.
    pub fn tracking<R>(&self, whole: Work, work: impl FnOnce() -> R) -> R {
        let set = |state| *self.work.lock().expect("no panic under this lock") = state;
        set(Some((whole, Instant::now())));
        let outcome = work();
        set(None);
        outcome
    }

    /// Counts the site updates that this rank has made.
    pub fn advance(&self, work: u64) {
        if work > 0 {
            self.first_updates.get_or_init(|| (work, Instant::now()));
        }
        self.done.fetch_add(work, Ordering::Relaxed);
    }

    /// The same for work whose amount the plan could only estimate.
    pub fn advance_in_place_of(&self, work: u64, planned: u64) {
        self.advance(work);
        self.unplanned.fetch_add(work as i64 - planned as i64, Ordering::Relaxed);
    }

    /// Says more of the work under way, to be shown after its progress.
    pub fn describe(&self, detail: String) {
        *self.detail.lock().expect("no panic under this lock") = detail;
    }

    /// A line for people.
    pub fn progress_line(&self, progress: Progress) -> String {
        match self.detail.lock().expect("no panic under this lock").as_str() {
            "" => progress.to_string(),
            detail => format!("{progress}; {detail}"),
        }
    }

    pub fn progress(&self) -> Option<Progress> {
        let (Work { left, earlier, ranks }, began) = (*self.work.lock().expect("no panic under this lock"))?;
        let left = left.saturating_add_signed(self.unplanned.load(Ordering::Relaxed) * ranks as i64);
        let done = (self.done.load(Ordering::Relaxed) * ranks as u64).min(left);
        let first = self.first_updates.get().map(|&(work, at)| (work * ranks as u64, at - began));
        let at_first_updates = first.unwrap_or_default();
        Some(Progress { done, total: left, elapsed: began.elapsed(), earlier, at_first_updates })
    }

    /// Tells the user something, once.
    pub fn note(&self, line: &str) {
        if self.is_new(line) {
            (self.print)(line);
        }
    }

    pub fn log(&self, line: &str) {
        if self.is_logging {
            self.note(line);
        }
    }

    pub(super) fn log_resume(&self, place: &str) {
        match self.resumes.fetch_add(1, Ordering::Relaxed) {
            ..MOST_RESUMES_NAMED => self.log(&format!("resuming {place}")),
            _ => self.log("resuming from further stored states"),
        }
    }

    /// Warns the user, once.
    pub fn warn(&self, warning: &Warning) {
        let line = format!("warning: {}", warning.text);
        match &self.on_warning {
            None => self.note(&line),
            Some(listener) if self.is_new(&line) => listener(warning),
            Some(_) => {}
        }
    }

    fn is_new(&self, line: &str) -> bool {
        self.printed.lock().is_ok_and(|mut printed| printed.insert(line.into()))
    }
}
