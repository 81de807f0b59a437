//! From a point's settings to the stages of one of its members.

use super::adopt::continued_model;
use super::job::{Job, Start};
use super::{Keep, LatticeSettings, Point, RelaxedStart, WallsSettings};
use crate::error::{Error, Result};
use crate::physics::Model;
use crate::stages::{
    Analyze, Count, Dynamics, FieldInfo, KeepPolicy, Relax, Smear, Snapshot, Spectrum, Strings, Walls,
};

pub struct JobBuilder<'a> {
    /// The point's place in the study.
    pub index: usize,
    /// With what a starting field supplies filled in.
    pub point: &'a Point,
    /// A point's first member is the one that is illustrated, and by default kept.
    pub is_first: bool,
}

impl JobBuilder<'_> {
    pub fn for_seed(&self, seed: u64) -> Result<Job> {
        let LatticeSettings { dimensions, size, precision, ms_a, .. } = self.point.lattice;
        let size = size.expect("only a stored field leaves the size open");
        let initial = &self.point.initial;
        if let Some(RelaxedStart { at_ms_tau, xi_rest }) = initial.relaxed {
            let model = Model { tilt: None, ..self.point.model() };
            let relax =
                Relax { dimensions, size, precision, model, seed, at_ms_tau, xi_rest, keep: self.keep() };
            return self.job(Start::Relax(relax), relax.info()?, format!("seed {seed}"));
        }
        let smear = Smear {
            dimensions,
            size,
            precision,
            ms_a,
            seed,
            smear_ms: initial.smear_ms,
            normalize: initial.normalize,
            charge: self.point.charge(),
            keep: self.keep(),
        };
        self.job(Start::Smear(smear), smear.info()?, format!("seed {seed}"))
    }

    pub fn for_field(&self, field: Snapshot, label: String) -> Result<Job> {
        let job = self.job(Start::Field(field), field.info, label)?;
        if job.evolution_stages().next().is_some() {
            self.check_step(&job)?;
        }
        Ok(job)
    }

    fn job(&self, start: Start, first: FieldInfo, label: String) -> Result<Job> {
        let point = self.point;
        let strings = self.strings(&first);
        let walls = point.walls.as_ref().map(|walls| self.walls(walls, &first, strings.is_some()));
        let now = self.ms_tau(&first);
        let end = walls.as_ref().map(|walls| walls.until_ms_tau).or(point.strings.until_ms_tau);
        if let Some(end) = end.filter(|&end| end <= now) {
            return Err(Error::bad_input(format!(
                "{label} is at m_s τ = {now}, and the run ends at {end}; set a later until_ms_tau"
            )));
        }
        let has_mass = walls.is_some() || (end.is_none() && first.model.ma2(first.tau) > 0.0);
        Ok(Job {
            point: self.index,
            label,
            start,
            info: first,
            strings,
            walls,
            count: has_mass.then_some(Count { method: point.count.method, formulas: point.count.formulas }),
            analyze: Analyze { spectra: point.analyze.spectra, loops: point.analyze.loops },
            spectra: Spectrum::further(point.analyze.mask, point.analyze.radial),
            analyze_last: point.analyze.last || end.is_none(),
        })
    }

    fn strings(&self, first: &FieldInfo) -> Option<Strings> {
        let point = self.point;
        // A field whose tilt is on already goes straight to the walls stage.
        if first.model.tilt.is_some() && point.walls.is_some() {
            return None;
        }
        Some(Strings {
            dynamics: self.dynamics(Model { tilt: None, ..continued_model(point, &first.model) }),
            until_ms_tau: point.strings.until_ms_tau.filter(|&until| until > self.ms_tau(first))?,
            snapshots_ms_tau: self.still_ahead(&point.strings.snapshots_ms_tau, first),
            per_doubling: point.measure.per_doubling,
            every_ms_tau: point.measure.every_ms_tau,
            keep: self.keep(),
            illustrate: self.is_first,
        })
    }

    /// Without a `strings` stage before it, it takes that stage's snapshots too.
    fn walls(&self, walls: &WallsSettings, first: &FieldInfo, follows_strings: bool) -> Walls {
        let point = self.point;
        let early: &[f64] = if follows_strings { &[] } else { &point.strings.snapshots_ms_tau };
        Walls {
            dynamics: self.dynamics(continued_model(point, &first.model)),
            until_ms_tau: walls.end_ms_tau(point.lattice.ms_a),
            snapshots_ms_tau: self.still_ahead(&[early, &walls.snapshots_ms_tau].concat(), first),
            per_tau0: point.measure.per_tau0,
            count: point.measure.count,
            start_keep: KeepPolicy::Drop,
            keep: self.keep(),
            illustrate: self.is_first,
        }
    }

    fn dynamics(&self, model: Model) -> Dynamics {
        let LatticeSettings { laplacian, steps_per_a, precision, .. } = self.point.lattice;
        Dynamics { model, laplacian, steps_per_a, precision }
    }

    fn keep(&self) -> KeepPolicy {
        match self.point.store.keep {
            Keep::All => KeepPolicy::Insist,
            Keep::First if self.is_first => KeepPolicy::Keep,
            Keep::First | Keep::None => KeepPolicy::Drop,
        }
    }

    /// The first field's time as the file's keys count it.
    fn ms_tau(&self, first: &FieldInfo) -> f64 {
        self.point.relaxed_ms_tau().unwrap_or(first.tau * self.point.lattice.ms_a)
    }

    fn still_ahead(&self, times: &[f64], first: &FieldInfo) -> Vec<f64> {
        times.iter().copied().filter(|&time| time >= self.ms_tau(first)).collect()
    }

    /// The file's reader could not know a stored field's dimension and masses.
    fn check_step(&self, job: &Job) -> Result<()> {
        let LatticeSettings { laplacian, steps_per_a, .. } = self.point.lattice;
        let last = job.last_info();
        let longest = laplacian.stable_step(last.grid.dimensions(), last.model.heaviest_mass(last.tau));
        if f64::from(steps_per_a) * longest > 1.0 {
            return Ok(());
        }
        Err(Error::bad_input(format!(
            "a step of 1/{steps_per_a} is unstable for {}; set lattice.steps_per_a to {} or more",
            job.label,
            (1.0 / longest).floor() + 1.0
        )))
    }
}
