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
        let needs_field = outputs.states.iter().any(|state| {
            state.status == Status::Pending && !["analyze", "spectrum"].contains(&&*state.stage)
        });
        if store.is_some() && !needs_field {
            return Ok(Self::default());
        }
        let known_starts: Vec<_> = outputs
            .start
            .into_iter()
            .chain(outputs.evolutions.iter().map(|evolution| evolution.field))
            .collect();
        let (mut steps, mut stored_fields, mut from) = (0, 0, job.info.tau);
        for (position, evolution) in job.evolution_stages().enumerate() {
            let times = TimeGrid::new(evolution.dynamics.steps_per_a, from);
            let step_at = |ms_tau: f64| times.step_at(ms_tau / evolution.dynamics.model.ms_a);
            let end = step_at(evolution.until_ms_tau);
            let stored = match known_starts.get(position).zip(store) {
                Some((start, store)) => History::new(start, evolution.dynamics).stored_steps(store, end)?,
                None => BTreeSet::new(),
            };
            if position >= outputs.evolutions.len() {
                stored_fields += stored.len() as u64;
            }
            // The job before leaves its string-only history behind, and its last field in memory.
            let shared = previous
                .and_then(|previous| previous.evolution_stages().nth(position))
                .filter(|other| other.dynamics == evolution.dynamics && steps == 0)
                .filter(|other| position == 0 || other.until_ms_tau == evolution.until_ms_tau)
                .map(|other| step_at(other.until_ms_tau).min(end));
            steps = stored.last().copied().max(shared).map_or(steps + end, |reached| end - reached);
            from = times.tau(end);
        }
        Ok(Self { site_updates: steps.saturating_mul(job.info.grid.sites() as u64), stored_fields })
    }
}
