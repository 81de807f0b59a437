//! How much of a job's evolution is left, given the states in the store.

use std::collections::BTreeSet;

use super::Speed;
use super::job::{EvolutionStage, Job, Outputs};
use crate::error::Result;
use crate::pipeline::Status;
use crate::stages::History;
use crate::store::Store;

#[derive(Default)]
pub struct Remaining {
    /// For each kind of work.
    pub site_updates: Vec<(Speed, u64)>,
    /// The snapshots and checkpoints that the unfinished evolution has written already.
    pub stored_bytes: u64,
}

impl Remaining {
    /// `previous` runs just before `job`, from the same first field. With no `store`, all is computed afresh.
    pub fn of(job: &Job, outputs: &Outputs, previous: Option<&Job>, store: Option<&Store>) -> Result<Self> {
        let needs_field =
            outputs.states.iter().any(|state| state.status == Status::Pending && job.has(&state.stage));
        let mut remaining = Self::default();
        if store.is_some() && !needs_field {
            return Ok(remaining);
        }
        let mut info = job.info;
        for (position, segment) in job.segments.iter().enumerate() {
            let (first, from) = (info, info.tau);
            info = segment.last_info(&info);
            let Some(stage) = segment.evolution() else { continue };
            let speed = Speed::of(info.grid, stage.dynamics, stage.wave_lattice(info.grid));
            let EvolutionStage { dynamics, until_ms_tau, waves, .. } = stage;
            let times = dynamics.times(from);
            let step_at = |ms_tau: f64| times.step_at(ms_tau / dynamics.model.ms_a);
            let end = step_at(until_ms_tau);
            info.tau = times.tau(end);
            let stored = match outputs.fields.get(position).zip(store) {
                Some((start, store)) => {
                    let waves = waves.map(|waves| waves.in_job_from(outputs.fields.first()));
                    History::new(start, dynamics).stored_steps(store, end, waves)?
                }
                None => BTreeSet::new(),
            };
            if position + 1 >= outputs.fields.len() {
                remaining.stored_bytes += stored.len() as u64 * info.bytes();
            }
            // The job before leaves the histories that they share behind.
            let shared = previous
                .filter(|previous| previous.history_at(position) == job.history_at(position))
                .and_then(|previous| previous.segments[position].evolution())
                .map(|other| step_at(other.until_ms_tau).min(end));
            let reached = stored.last().copied().max(shared);
            if reached.is_some() {
                remaining.site_updates.clear();
            }
            let (steps, taus) =
                (end - reached.unwrap_or(0), [reached.unwrap_or(0), end].map(|step| times.tau(step)));
            let on_mesh = dynamics.forecast(&first, taus).map(|forecast| forecast.site_updates);
            let updates = on_mesh.unwrap_or(steps.saturating_mul(info.grid.sites() as u64));
            remaining.site_updates.push((speed, updates));
        }
        remaining.site_updates.retain(|&(_, updates)| updates > 0);
        Ok(remaining)
    }
}
