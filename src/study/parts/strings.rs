//! `[strings]`: evolution with a massless axion.

use super::Part;
use super::evolution::Evolves;
use crate::error::Result;
use crate::physics::Model;
use crate::stages::{KeepPolicy, Strings, WaveSetup};
use crate::study::adopt::continued_model;
use crate::study::job::{EvolutionStage, Job};
use crate::study::job_builder::JobBuilder;
use crate::study::key::{Key, Kind};

pub const PART: Part = Part { keys, add };

/// The smallest and largest ln(m_s τ).
const LOG_TIME: (f64, f64) = (-6.0, 20.0);

fn keys() -> Vec<Key> {
    vec![
        Key::swept("strings", "until_ms_tau", Kind::TIME, None),
        Key::swept("strings", "until_log", Kind::between(LOG_TIME), None),
        Key::fixed("strings", "snapshots_ms_tau", Kind::TIMES, None),
        Key::fixed("strings", "snapshots_log", Kind::Times(LOG_TIME.0, LOG_TIME.1), None),
        Key::swept("strings", "core", Kind::Word(&["fat", "physical", "held"]), Some("fat")),
        Key::swept("strings", "physical_at_ms_tau", Kind::TIME, None),
    ]
}

fn add(builder: &JobBuilder, job: &mut Job) -> Result<()> {
    let (point, first) = (builder.point, job.info);
    // A field whose tilt is on already goes straight to the walls stage, and an angle has no strings.
    if (first.model.tilt.is_some() && point.walls.is_some()) || first.model.is_angle() {
        return Ok(());
    }
    let Some(until_ms_tau) = point.strings.until_ms_tau.filter(|&until| until > builder.ms_tau(&first))
    else {
        return Ok(());
    };
    job.segments.push(Box::new(Strings {
        dynamics: builder.dynamics(Model { tilt: None, ..continued_model(point, &first.model) }),
        until_ms_tau,
        snapshots_ms_tau: builder.still_ahead(&point.strings.snapshots_ms_tau, &first),
        per_doubling: point.measure.per_doubling,
        every_ms_tau: point.measure.every_ms_tau,
        waves: None,
        keep: builder.keep(),
        illustrate: builder.is_first,
    }));
    Ok(())
}

impl Evolves for Strings {
    fn outline(&self) -> EvolutionStage<'_> {
        EvolutionStage {
            dynamics: &self.dynamics,
            until_ms_tau: self.until_ms_tau,
            snapshots_ms_tau: &self.snapshots_ms_tau,
            counts: false,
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
}
