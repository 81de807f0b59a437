//! `[walls]`: evolution with the tilt on.

use super::Part;
use super::evolution::Evolves;
use crate::error::Result;
use crate::physics::{Bias, Model};
use crate::stages::{KeepPolicy, Walls, WaveSetup};
use crate::statistics::Source;
use crate::study::adopt::continued_model;
use crate::study::job::{EvolutionStage, Job};
use crate::study::job_builder::JobBuilder;
use crate::study::key::{Key, Kind};

pub const PART: Part = Part { keys, add };

fn keys() -> Vec<Key> {
    vec![
        Key::swept("walls", "ms_tau0", Kind::TIME, None).measures(Source::MsTau0),
        Key::swept("walls", "n", Kind::Number(0.0, 100.0), Some("7")),
        Key::swept("walls", "domain_walls", Kind::Whole(1, 16), Some("1")),
        Key::swept("walls", "bias", Kind::between(Bias::STRENGTHS), Some("0")),
        Key::swept("walls", "bias_phase", Kind::between(Bias::PHASES), Some("0")),
        Key::swept("walls", "tilt_from", Kind::Number(0.0, 1.0), Some("0.5")),
        Key::swept("walls", "ma_a_max", Kind::Number(1e-6, 100.0), None).measures(Source::Cap),
        Key::swept("walls", "until_ms_tau", Kind::TIME, None).measures(Source::EndTime),
        Key::swept("walls", "until_tau0", Kind::TIME, None).measures(Source::EndTime),
        Key::fixed("walls", "snapshots_ms_tau", Kind::TIMES, None),
        Key::fixed("walls", "snapshots_tau0", Kind::TIMES, None),
    ]
}

fn add(builder: &JobBuilder, job: &mut Job) -> Result<()> {
    let (point, first) = (builder.point, job.info);
    let Some(walls) = &point.walls else { return Ok(()) };
    let end = walls.end_ms_tau(point.lattice.ms_a);
    // For an angle the table only gives the mass's law, and a late field goes straight to the handover.
    if first.model.is_angle() || (point.axions.is_some() && end <= builder.ms_tau(&first)) {
        return Ok(());
    }
    // Without a `strings` stage before it, it takes that stage's snapshots too.
    let early: &[f64] = if job.segments.is_empty() { &point.strings.snapshots_ms_tau } else { &[] };
    let mut snapshots = builder.still_ahead(&[early, &walls.snapshots_ms_tau].concat(), &first);
    // The waves end here, and their spectrum is shown with the field's.
    let ends_waves = point.gravitational_waves.is_some() && point.axions.is_some();
    snapshots.extend((ends_waves && !snapshots.contains(&end)).then_some(end));
    job.segments.push(Box::new(stage(builder, continued_model(point, &first.model), end, snapshots)));
    Ok(())
}

pub(super) fn stage(
    builder: &JobBuilder,
    model: Model,
    until_ms_tau: f64,
    snapshots_ms_tau: Vec<f64>,
) -> Walls {
    Walls {
        dynamics: builder.dynamics(model),
        until_ms_tau,
        snapshots_ms_tau,
        per_tau0: builder.point.measure.per_tau0,
        count: builder.point.measure.count,
        start_keep: KeepPolicy::Drop,
        waves: None,
        keep: builder.keep(),
        illustrate: builder.is_first,
    }
}

impl Evolves for Walls {
    fn outline(&self) -> EvolutionStage<'_> {
        EvolutionStage {
            dynamics: &self.dynamics,
            until_ms_tau: self.until_ms_tau,
            snapshots_ms_tau: &self.snapshots_ms_tau,
            counts: self.count,
            waves: self.waves,
        }
    }

    fn set_waves(&mut self, waves: WaveSetup) {
        self.waves = Some(waves);
    }

    fn keep_policy(&self) -> KeepPolicy {
        self.keep
    }

    fn set_keep_policy(&mut self, keep: KeepPolicy) {
        self.keep = keep;
    }

    fn set_start_keep_policy(&mut self, keep: KeepPolicy) {
        self.start_keep = keep;
    }
}
