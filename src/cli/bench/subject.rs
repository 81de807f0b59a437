//! A field that is evolved and measured against the clock. Every method is collective.

use std::ops::{ControlFlow, Range};
use std::time::Instant;

use super::Args;
use crate::error::Result;
use crate::evolve::{Method, Smearing, Stepper, TimeGrid, random_angles, smeared_field};
use crate::lattice::{Field, Ranks, Real, Source};
use crate::measure::{self, CountMethod, Formulas};
use crate::physics::{Model, Tilt};
use crate::pipeline::machine;
use crate::stages::{FieldInfo, Tuning};
use crate::store::Store;
use crate::waves::Waves;

pub struct Subject<T> {
    info: FieldInfo,
    field: Field<T>,
    stepper: Stepper,
    tuning: Tuning,
}

impl<T: Real> Subject<T> {
    pub fn new(args: &Args, info: &FieldInfo, ranks: &Ranks, store: Option<&Store>) -> Result<Self> {
        let FieldInfo { grid, precision, model, .. } = *info;
        info.check_ranks(args.laplacian, ranks.size())?;
        ranks.agree(check_memory(args, info, ranks))?;
        let tuning =
            Tuning::of(&Stepper::workload(grid, precision, &model, args.laplacian, ranks.size()), store);
        let mut stepper = Stepper::for_model(grid, precision, &model, args.laplacian, ranks);
        stepper.method = match ranks.agree(args.narrowing())? {
            Some(narrowing) => Method { narrowing, ..stepper.method },
            None => ranks.all_gather(tuning.tuner.best(usize::MAX))[0],
        };
        let field = noise(info, ranks)?;
        Ok(Self { info: *info, field, stepper, tuning })
    }

    pub fn method(&self) -> Method {
        self.stepper.method
    }

    /// Tries other methods as a run does, and keeps the best.
    pub fn tune(&mut self, seconds: f64, store: Option<&Store>) {
        self.evolve(&Stepper { tuner: Some(self.tuning.tuner.clone()), ..self.stepper.clone() }, seconds);
        self.stepper.method = self.field.ranks().all_gather(self.tuning.tuner.best(usize::MAX))[0];
        if let Some(store) = store {
            self.tuning.remember(store, self.field.ranks());
        }
    }

    pub fn rate(&mut self, seconds: f64) -> f64 {
        self.evolve(&self.stepper.clone(), seconds)
    }

    pub fn untiled_rate(&mut self, seconds: f64) -> f64 {
        let mut untiled = self.stepper.clone();
        untiled.method.tiling = untiled.method.tiling.single_step();
        self.evolve(&untiled, seconds)
    }

    /// The field goes on from the waves' time.
    pub fn rate_with_waves(&mut self, waves: &mut Waves, steps_per_a: u32, seconds: f64) -> f64 {
        let (times, mut timer) = (TimeGrid::new(steps_per_a, waves.times().later), None);
        let (field, model) = ((&self.stepper, &mut self.field), &self.info.model);
        // The first pass is a single step, and so has more than its share of the waves'.
        waves.advance(field, model, (&times, steps_per_a), ENDLESS, |step, field| match &mut timer {
            None => {
                timer = Some(Timer::new(seconds, step + 1));
                ControlFlow::Continue(())
            }
            Some(timer) => timer.check(step, field),
        });
        timer.map_or(0.0, |timer| timer.rate)
    }

    fn evolve(&mut self, stepper: &Stepper, seconds: f64) -> f64 {
        let (times, mut timer) = (TimeGrid::new(6, self.info.tau), Timer::new(seconds, 0));
        stepper.advance(&mut self.field, &self.info.model, &times, ENDLESS, |step, field| {
            timer.check(step, field)
        });
        timer.rate
    }

    pub fn seconds_to_measure(&self) -> Result<f64> {
        let started = Instant::now();
        measure::observe(&self.field, &self.with_walls(), self.info.tau)?;
        Ok(started.elapsed().as_secs_f64())
    }

    pub fn seconds_to_count(&self) -> Result<f64> {
        let started = Instant::now();
        measure::count_axions(
            &self.field,
            &self.with_walls(),
            self.info.tau,
            CountMethod::Fft,
            Formulas::Corrected,
        )?;
        Ok(started.elapsed().as_secs_f64())
    }

    fn with_walls(&self) -> Model {
        Model { tilt: self.info.model.tilt.or(Some(Tilt::new(15.0, 7.0, 1))), ..self.info.model }
    }
}

const ENDLESS: Range<u64> = 0..u32::MAX as u64;

/// Finds the site updates a second, over whole passes that take at least `seconds`.
struct Timer {
    started: Instant,
    seconds: f64,
    first_step: u64,
    rate: f64,
}

impl Timer {
    fn new(seconds: f64, first_step: u64) -> Self {
        Self { started: Instant::now(), seconds, first_step, rate: 0.0 }
    }

    fn check<T: Real>(&mut self, step: u64, field: &Field<T>) -> ControlFlow<()> {
        let elapsed = field.ranks().all_gather(self.started.elapsed().as_secs_f64())[0];
        if self.rate == 0.0 && elapsed >= self.seconds {
            self.rate = (step + 1 - self.first_step) as f64 * field.grid().sites() as f64 / elapsed;
        }
        if self.rate > 0.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// A seeded start in the field's model.
pub fn noise<T: Real>(FieldInfo { grid, model, .. }: &FieldInfo, ranks: &Ranks) -> Result<Field<T>> {
    match model.is_angle() {
        true => random_angles(*grid, model, ranks, 1, 2.0),
        false => smeared_field(*grid, model, ranks, &Smearing { seed: 1, length: 1.4, normalize: true }),
    }
}

pub fn check_memory(args: &Args, info: &FieldInfo, ranks: &Ranks) -> Result<()> {
    let each = info.bytes_in_memory(args.laplacian, ranks.size()) / 16 * 17;
    machine::check_memory("this benchmark", each, machine::ranks_here(ranks))
}
