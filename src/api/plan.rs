//! What a run would do.

use std::fmt;

use super::error::with_arguments;
use crate::operations::PlanAnswer;

/// What a run would compute and why, and what it needs. Its `Display` is the summary of `axiloom plan`.
pub struct RunPlan(PlanAnswer);

impl RunPlan {
    pub(super) fn new(mut answer: PlanAnswer) -> Self {
        answer.warnings.iter_mut().for_each(|warning| *warning = with_arguments(warning));
        Self(answer)
    }

    /// The number of stages that are not cached.
    pub fn pending_stages(&self) -> usize {
        self.0.pending()
    }

    /// The most memory that the run would hold.
    pub fn memory_bytes(&self) -> u64 {
        self.0.memory_bytes
    }

    /// The most that it would add to the store.
    pub fn disk_bytes(&self) -> u64 {
        self.0.disk_bytes
    }

    /// About how long it would take on the session's threads.
    pub fn seconds(&self) -> f64 {
        self.0.seconds
    }

    /// Whether this machine has the memory and the disk space.
    pub fn fits(&self) -> bool {
        self.0.fits
    }

    /// What the settings alone give cause to doubt, and what does not fit.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// What `axiloom plan --json` prints, with every stage.
    pub fn to_json(&self) -> String {
        super::json(&self.0)
    }
}

impl fmt::Display for RunPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for RunPlan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunPlan").field("pending_stages", &self.pending_stages()).finish_non_exhaustive()
    }
}
