//! From the outputs of all jobs to the estimates, and to the outcome that the report shows.

use std::collections::HashMap;

use rayon::prelude::*;

use super::job::Outputs;
use super::warnings::after_running;
use super::{AnalyzedSnapshot, Member, Plan, PointOutcome, Sample, StageLine, Wiring};
use crate::error::Result;
use crate::pipeline::{Runner, SharedStore, StageState, Status};

/// The points, the stages and the warnings that the results give rise to. A shard whose siblings have
/// not finished has stages but no points. On one rank.
pub fn assemble(
    wiring: &Wiring,
    plan: &Plan,
    shared: &SharedStore,
    check: bool,
) -> Result<(Vec<PointOutcome>, Vec<StageLine>, Vec<String>)> {
    let shared = shared.alone();
    let mut stages = Stages::default();
    for (job, outputs) in wiring.jobs.iter().zip(&plan.outputs) {
        outputs.lines.iter().for_each(|line| stages.add(line, || wiring.label(job)));
    }
    if !plan.is_complete() {
        return Ok((Vec::new(), stages.lines, Vec::new()));
    }
    let mut points = Vec::new();
    for (point, (settings, jobs)) in wiring.points.iter().enumerate() {
        let mut runner = Runner::new(shared.clone(), ());
        (runner.check, runner.record_if_possible) = (check, true);
        let estimate = match plan.estimation(wiring, point, &settings.estimate) {
            // A field at rest in its vacuum has no axions, and so implies no mass.
            Some((stage, Some(counts))) if counts.iter().any(|count| count.number.k > 0.0) => {
                Some(runner.output(&stage, &counts)?)
            }
            _ => None,
        };
        runner.lines.iter().for_each(|line| stages.add(line, || wiring.point_label(point)));
        let members = wiring.members(point);
        let member = |(index, jobs): (usize, &Vec<usize>)| {
            let outputs: Vec<&Outputs> = jobs.iter().map(|&job| &plan.outputs[job]).collect();
            member(wiring.jobs[jobs[0]].seed(), &outputs, (index == 0).then_some(&shared))
        };
        let members = members.par_iter().enumerate().map(member).collect::<Result<_>>()?;
        points.push(PointOutcome {
            settings: settings.clone(),
            grid: wiring.jobs[jobs.start].info.grid,
            members,
            estimate,
        });
    }
    let of_estimate =
        |point: usize| points[point].estimate.iter().flat_map(|estimate| estimate.warnings.clone()).collect();
    let warnings = after_running(wiring, plan, of_estimate);
    Ok((points, stages.lines, warnings))
}

/// With a `shared` to read them from, the member gets its pictures.
fn member(seed: Option<u64>, outputs: &[&Outputs], shared: Option<&SharedStore>) -> Result<Member> {
    let last = outputs[outputs.len() - 1];
    let analyses = || outputs.iter().flat_map(|outputs| &outputs.analyses);
    let mut series: Vec<Sample> = last.legs.iter().flat_map(|leg| leg.series.iter().cloned()).collect();
    if last.legs.is_empty() {
        for outputs in outputs {
            let axions = outputs.count.map(|count| count.number);
            series.extend(
                outputs
                    .analyses
                    .iter()
                    .map(|(_, analysis)| Sample { observables: analysis.observables.clone(), axions }),
            );
        }
    }
    let mut pictures = Vec::new();
    if let Some(shared) = shared {
        for leg in &last.legs {
            pictures.extend(leg.load_pictures(shared)?);
        }
        pictures.extend(analyses().filter_map(|(_, analysis)| analysis.picture.unpack()));
        pictures.sort_by(|a, b| a.0.total_cmp(&b.0));
        pictures.dedup_by_key(|(tau, _)| *tau);
    }
    let snapshots = analyses().map(|(field, analysis)| AnalyzedSnapshot {
        field: field.hash.to_string(),
        observables: analysis.observables.clone(),
        energy_split: analysis.energy_split.clone(),
        spectra: analysis.spectra.clone(),
        loops: analysis.loops.clone(),
    });
    let field = last.last_field().expect("the job is complete").hash.to_string();
    Ok(Member {
        seed,
        field,
        series,
        count: last.count.map(|count| count.number),
        snapshots: snapshots.collect(),
        pictures,
    })
}

/// Each stage once, however many jobs share it.
#[derive(Default)]
struct Stages {
    lines: Vec<StageLine>,
    places: HashMap<crate::store::Hash, usize>,
}

impl Stages {
    fn add(&mut self, line: &StageState, label: impl FnOnce() -> String) {
        let Some((key, output)) = line.key.zip(line.output).filter(|_| line.status != Status::Pending) else {
            return;
        };
        let status = line.status.name();
        let place = *self.places.entry(key).or_insert(self.lines.len());
        match self.lines.get_mut(place) {
            // One job ran it, and the others found it cached.
            Some(shared) if line.status != Status::Cached => shared.status = status,
            Some(_) => {}
            None => self.lines.push(StageLine {
                stage: line.stage.clone(),
                key: key.to_string(),
                output: output.to_string(),
                status,
                label: label(),
            }),
        }
    }
}
