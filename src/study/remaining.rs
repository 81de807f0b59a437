//! How much of a job's evolution is left, given the states in the store.

use std::collections::BTreeSet;

use super::job::{Job, Outputs};
use crate::error::Result;
use crate::evolve::TimeGrid;
use crate::pipeline::Status;
use crate::stages::History;
use crate::store::Store;

#[derive(Default)]
pub struct Remaining {
    pub site_updates: u64,
    /// The snapshots and checkpoints that the unfinished evolution has written already.
    pub stored_fields: u64,
}

impl Remaining {
    /// `previous` runs just before `job`, from the same first field. With no `store`, all is computed afresh.
    pub fn of(job: &Job, outputs: &Outputs, previous: Option<&Job>, store: Option<&Store>) -> Result<Self> {
        let needs_field =
            outputs.lines.iter().any(|line| line.status == Status::Pending && line.stage != "analyze");
        if store.is_some() && !needs_field {
            return Ok(Self::default());
        }
        let known_starts: Vec<_> =
            outputs.start.into_iter().chain(outputs.legs.iter().map(|leg| leg.field)).collect();
        let (mut steps, mut stored_fields, mut from) = (0, 0, job.info.tau);
        for (position, leg) in job.legs().enumerate() {
            let times = TimeGrid::new(leg.dynamics.steps_per_a, from);
            let step_at = |ms_tau: f64| times.step_at(ms_tau / leg.dynamics.model.ms_a);
            let end = step_at(leg.until_ms_tau);
            let stored = match known_starts.get(position).zip(store) {
                Some((start, store)) => History::new(start, leg.dynamics).stored_steps(store, end)?,
                None => BTreeSet::new(),
            };
            if position >= outputs.legs.len() {
                stored_fields += stored.len() as u64;
            }
            // The job before leaves its string-only history behind, and its last field in memory.
            let shared = previous
                .and_then(|previous| previous.legs().nth(position))
                .filter(|other| other.dynamics == leg.dynamics && steps == 0)
                .filter(|other| position == 0 || other.until_ms_tau == leg.until_ms_tau)
                .map(|other| step_at(other.until_ms_tau).min(end));
            steps = stored.last().copied().max(shared).map_or(steps + end, |reached| end - reached);
            from = times.tau(end);
        }
        Ok(Self { site_updates: steps.saturating_mul(job.info.grid.sites() as u64), stored_fields })
    }
}
