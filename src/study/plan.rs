//! What is cached, what must run and why.

use std::collections::HashSet;

use rayon::prelude::*;
use serde::Serialize;

use super::Wiring;
use super::job::{Job, Outputs};
use crate::error::Result;
use crate::physics::Cosmology;
use crate::pipeline::{Executor, Explainer, Planner, SharedStore, StageState, Status, content_hash};
use crate::stages::{Counted, EstimateMass};
use crate::store::Hash;

pub struct Plan {
    /// For each job.
    pub(super) outputs: Vec<Outputs>,
}

#[derive(Serialize)]
pub struct PlannedStage {
    pub stage: String,
    /// Unknown until the stage before has run.
    pub key: Option<Hash>,
    pub output: Option<Hash>,
    /// "cached" or "pending".
    pub status: &'static str,
    pub label: String,
    pub reason: Option<String>,
}

impl Plan {
    /// Reads the store on this rank alone.
    pub fn new(wiring: &Wiring, shared: &SharedStore) -> Result<Self> {
        let shared = shared.alone();
        let plan_job = |job: &Job| {
            let mut planner = Planner::new(&shared);
            let outputs = job.wire(&mut planner)?;
            Ok(Outputs { lines: planner.lines, ..outputs })
        };
        Ok(Self { outputs: wiring.jobs.par_iter().map(plan_job).collect::<Result<_>>()? })
    }

    pub fn is_complete(&self) -> bool {
        self.outputs.iter().all(Outputs::is_complete)
    }

    /// Every stage once, after its inputs, with the reason why it is pending.
    pub fn stages(&self, wiring: &Wiring, shared: &SharedStore) -> Result<Vec<PlannedStage>> {
        let shared = shared.alone();
        let mut lines: Vec<(StageState, String, String)> = Vec::new();
        let mut seen = HashSet::new();
        for (point, (settings, jobs)) in wiring.points.iter().enumerate() {
            for (job, outputs) in wiring.jobs[jobs.clone()].iter().zip(&self.outputs[jobs.clone()]) {
                // Stages whose keys are unknown are the same if all that leads to them is.
                let (mut before, mut lineage) = ("the starting field".to_owned(), None);
                for (index, line) in outputs.lines.iter().enumerate() {
                    let identity = line.key.unwrap_or_else(|| {
                        content_hash("pending", &(lineage, index, &line.stage, &line.parameters))
                    });
                    if seen.insert(identity) {
                        lines.push((line.clone(), wiring.label(job), before.clone()));
                    }
                    if !["count", "analyze"].contains(&line.stage.as_str()) {
                        (before, lineage) = (line.stage.clone(), Some(identity));
                    }
                }
            }
            if let Some((stage, counts)) = self.estimation(wiring, point, &settings.estimate) {
                let mut planner = Planner::new(&shared);
                planner.bring(&stage, counts.as_deref())?;
                lines.extend(
                    planner.lines.into_iter().map(|line| (line, wiring.point_label(point), "count".into())),
                );
            }
        }
        let is_pending = |line: &StageState| line.status == Status::Pending;
        let explainer = lines
            .iter()
            .any(|(line, ..)| is_pending(line))
            .then(|| Explainer::new(&shared.store))
            .transpose()?;
        let describe = |(line, label, before): (StageState, String, String)| PlannedStage {
            reason: explainer
                .as_ref()
                .filter(|_| is_pending(&line))
                .map(|explainer| explainer.reason(&line, &before)),
            stage: line.stage,
            key: line.key,
            output: line.output,
            status: line.status.name(),
            label,
        };
        Ok(lines.into_par_iter().map(describe).collect())
    }

    /// A point's `estimate` stage, if it counts axions, and the counts if they are all known.
    pub(super) fn estimation(
        &self,
        wiring: &Wiring,
        point: usize,
        cosmology: &Cosmology,
    ) -> Option<(EstimateMass, Option<Vec<Counted>>)> {
        let members = wiring.members(point);
        let last_jobs = || members.iter().map(|jobs| jobs[jobs.len() - 1]);
        if last_jobs().any(|job| wiring.jobs[job].count.is_none()) {
            return None;
        }
        let n = wiring.jobs[last_jobs().next()?].last_info().model.tilt?.n;
        Some((
            EstimateMass { cosmology: cosmology.clone(), n },
            last_jobs().map(|job| self.outputs[job].count).collect(),
        ))
    }
}
