//! Gravitational waves from a field in 3D. They do not act back on it. Knows no files.
//!
//! Each component of a symmetric tensor obeys ü_ij + (2p/τ) u̇_ij − ∇²u_ij = S_ij, from u = u̇ = 0, and the metric is
//! h = 16πG v² u^TT. The trace drops out, so five components are held: xx − zz, yy − zz, xy, yz and zx.
//!
//! `stress` gives S_ij, `coarsen` brings it to a coarser lattice, `levels` takes a step, and `spectrum` projects.

mod coarsen;
mod levels;
mod rows;
mod spectrum;
mod stress;
#[cfg(test)]
mod tests;

use std::any::Any;
use std::ops::{ControlFlow, Range};

use serde::{Deserialize, Serialize};

pub use spectrum::WaveSpectrum;

use crate::error::{Error, Result};
use crate::evolve::{Stepper, TimeGrid};
use crate::lattice::{AnySource, Field, Grid, Layout, Precision, Ranks, Real};
use crate::physics::Model;
use levels::Levels;

const TENSOR: usize = 5;

/// What the store calls u at the later of its two times, and then at the earlier.
#[rustfmt::skip]
pub const COMPONENTS: [&str; 2 * TENSOR] = [
    "u_xx", "u_yy", "u_xy", "u_yz", "u_zx", "earlier_u_xx", "earlier_u_yy", "earlier_u_xy", "earlier_u_yz", "earlier_u_zx",
];

/// Until this τ the waves take every step of the field, since the expansion is fast.
const EARLY_TAU: f64 = 10.0;

/// The lattice of the waves, beside that of their field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WaveLattice {
    /// The field's.
    pub fine: Grid,
    pub precision: Precision,
    /// In the field's spacings.
    pub spacing: usize,
}

/// The two times at which u is held. The next step takes the field's stress at the `later` one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct WaveTimes {
    pub earlier: f64,
    pub later: f64,
}

/// One rank's part of the waves. All methods are collective.
pub struct Waves {
    lattice: WaveLattice,
    times: WaveTimes,
    levels: Either,
}

enum Either {
    F32(Levels<f32>),
    F64(Levels<f64>),
}

impl WaveLattice {
    pub const SPACINGS: [usize; 3] = [1, 2, 4];

    pub fn grid(&self) -> Grid {
        let Self { fine, spacing, .. } = *self;
        Grid { nx: fine.nx / spacing, ny: fine.ny / spacing, nz: fine.nz / spacing }
    }

    pub fn check(&self) -> Result<()> {
        let (spacing, least) = (self.spacing, 4 * self.spacing);
        match self.fine.shape().into_iter().find(|side| !side.is_multiple_of(spacing) || *side < least) {
            None => Ok(()),
            Some(side) => Err(Error::bad_input(format!(
                "with gravitational_waves.spacing = {spacing} each side of the lattice must be a multiple of {spacing}, and at least {least}; use {} instead of {side}, or a smaller spacing",
                side.next_multiple_of(spacing).max(least)
            ))),
        }
    }

    /// What a checkpoint holds.
    pub fn stored_bytes(&self) -> u64 {
        (self.grid().sites() * COMPONENTS.len() * self.precision.bytes()) as u64
    }

    /// The most that one of `ranks` ranks holds besides the field.
    pub fn bytes_in_memory(&self, ranks: usize) -> u64 {
        let (grid, value_bytes) = (self.grid(), self.precision.bytes());
        let planes = grid.slab(ranks - 1, ranks).len() + grid.planes_per_chunk() + 2;
        let levels = 2 * planes * Layout::new(grid, TENSOR, value_bytes).plane;
        let stress =
            if self.spacing == 1 { 0 } else { (planes + 2) * self.spacing * TENSOR * grid.plane_sites() };
        ((levels + stress) * value_bytes) as u64 + spectrum::transform(self, ranks).bytes()
    }

    /// The field's steps in one of the waves. That is at most half the spacing, for stability, and at most 1, so that
    /// the field's radial oscillations do not alias into long waves.
    pub fn stride(&self, steps_per_a: u32) -> u32 {
        if self.spacing == 1 { (steps_per_a / 2).max(1) } else { steps_per_a }
    }

    /// The time of the step after that at `tau`, which is also one of the field's.
    fn time_after(&self, tau: f64, steps_per_a: u32) -> f64 {
        let times = TimeGrid::new(steps_per_a, tau);
        if tau < EARLY_TAU {
            return times.tau(1);
        }
        let step = f64::from(self.stride(steps_per_a)) / f64::from(steps_per_a);
        times.tau(times.step_at(((tau / step + 1e-6).floor() + 1.0) * step))
    }
}

impl Waves {
    /// No waves yet, at `tau`.
    pub fn at_rest(lattice: WaveLattice, tau: f64, ranks: &Ranks) -> Result<Self> {
        let levels = match lattice.precision {
            Precision::F32 => Either::F32(Levels::zeros(lattice, ranks)?),
            Precision::F64 => Either::F64(Levels::zeros(lattice, ranks)?),
        };
        Ok(Self { lattice, times: WaveTimes { earlier: tau, later: tau }, levels })
    }

    /// From what [`Waves::values`] gave.
    pub fn from_values(lattice: WaveLattice, times: WaveTimes, values: AnySource<'_>) -> Result<Self> {
        let levels = match values {
            AnySource::F32(values) => Either::F32(Levels::copy_of(lattice, values)?),
            AnySource::F64(values) => Either::F64(Levels::copy_of(lattice, values)?),
        };
        Ok(Self { lattice, times, levels })
    }

    /// With the [`COMPONENTS`].
    pub fn values(&self) -> AnySource<'_> {
        match &self.levels {
            Either::F32(levels) => AnySource::F32(levels),
            Either::F64(levels) => AnySource::F64(levels),
        }
    }

    pub fn times(&self) -> WaveTimes {
        self.times
    }

    /// As [`Stepper::advance`], with the waves keeping pace. They have followed the field up to `steps.start`.
    pub fn advance<T: Real>(
        &mut self,
        (stepper, field): (&Stepper, &mut Field<T>),
        model: &Model,
        (times, steps_per_a): (&TimeGrid, u32),
        steps: Range<u64>,
        progress: impl FnMut(u64, &Field<T>) -> ControlFlow<()>,
    ) -> u64 {
        let first = times.step_at(self.times.later);
        let at_pause = |field: &mut Field<T>| {
            self.step(field, model, self.lattice.time_after(self.times.later, steps_per_a));
            times.step_at(self.times.later)
        };
        stepper.advance_with_pauses(field, model, times, steps, (first, at_pause), progress)
    }

    /// One step to `tau`, under the stress of `field`, which is in the waves' precision.
    fn step(&mut self, field: &mut dyn Any, model: &Model, tau: f64) {
        const SAME: &str = "the waves have their field's precision";
        match &mut self.levels {
            Either::F32(levels) => levels.step(field.downcast_mut().expect(SAME), model, self.times, tau),
            Either::F64(levels) => levels.step(field.downcast_mut().expect(SAME), model, self.times, tau),
        }
        self.times = WaveTimes { earlier: self.times.later, later: tau };
    }

    /// At `tau`, which lies between their two times.
    pub fn spectrum(&self, model: &Model, tau: f64) -> Result<WaveSpectrum> {
        match &self.levels {
            Either::F32(levels) => spectrum::measure(levels, self.lattice, self.times, model, tau),
            Either::F64(levels) => spectrum::measure(levels, self.lattice, self.times, model, tau),
        }
    }
}
