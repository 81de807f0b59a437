//! The step of a block: drift half, kick, drift half. It reaches one site, and leaves the coordinates and their rates at
//! one time. With R the scale factor, and ½ marking the middle of the step,
//!
//! ```text
//! q_½ = q + ½Δ q̇,     (R² q̇)' = R² q̇ + Δ R_½² F(q_½),     q' = q_½ + ½Δ q̇'
//! ```
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use fearless_simd::Simd;

use super::Interval;
use super::kick::{Kick, Surroundings};
use crate::kernel::{Backend, Lanes, Masses, Step, Vector, Weights};
use crate::lattice::Real;
use crate::mesh::angles::wrapped;
use crate::mesh::blocks::{
    Level, SIDE, Square, Upcoming, at, squares, squares_mut, vectorized_for, with_rows,
};
use crate::models::{angle, scalar};
use crate::physics::Model;

/// One step of one level.
pub struct Leapfrog<T> {
    pub(super) force: Force<T>,
    pub(super) kick: Kick<T>,
    /// The times of the drifts. A step that another follows at once leaves its second drift to that one's first.
    pub(super) before: T,
    pub(super) after: Option<T>,
}

#[derive(Clone, Copy)]
pub(super) enum Force<T> {
    Phi(scalar::Force<T>),
    Angle(angle::Force<T>),
}

impl<T: Real> Leapfrog<T> {
    /// One for each of these consecutive intervals.
    pub fn steps(level: &Level<T>, model: &Model, intervals: &[Interval]) -> Vec<Self> {
        let half = |index: usize| intervals.get(index).map_or(0.0, |span| 0.5 * (span.to - span.from));
        let stiffness = T::of(1.0 / (level.spacing * level.spacing) as f64);
        let one = |index: usize| {
            let step = step(model, intervals[index], level.holds_phi());
            Self {
                force: match level.holds_phi() {
                    true => Force::Phi(scalar::Force::new(&step, model)),
                    false => Force::Angle(angle::Force::new(&step, model.domain_walls())),
                },
                kick: Kick { stiffness, has_tilt: model.tilt.is_some() },
                before: T::of(half(index.wrapping_sub(1)) + half(index)),
                after: (index + 1 == intervals.len()).then(|| T::of(half(index))),
            }
        };
        (0..intervals.len()).map(one).collect()
    }

    pub fn drifts_after(&self) -> bool {
        self.after.is_some()
    }

    pub fn drift_before(&self, backend: Backend, block: &mut [T]) {
        drift(backend, block, (self.before, false));
    }

    pub fn drift_after(&self, backend: Backend, block: &mut [T]) {
        if let Some(time) = self.after {
            drift(backend, block, (time, matches!(self.force, Force::Angle(_))));
        }
    }

    /// The square `z` of each field, as the first drift will leave it.
    pub fn drifted_face(&self, backend: Backend, block: &[T], z: usize, face: &mut [Square<T>]) {
        let (block, time, fields) = (squares(block), self.before, face.len());
        let depth = if block.len() == 2 * fields { 1 } else { SIDE };
        vectorized_for!(backend, simd => for field in 0..fields {
            let (q, rates) = (&block[field * depth + z], &block[(fields + field) * depth + z]);
            drift_square(Vector::<_, T>::zero(simd), q, rates, (time, false), &mut face[field]);
        })
    }

    /// Also copies the last square of each field to `top`.
    pub fn kick(
        &self,
        backend: Backend,
        (block, near): (&mut [Square<T>], &Surroundings<'_, T>),
        top: &mut [Square<T>],
        upcoming: &mut Upcoming,
    ) {
        vectorized_for!(backend, simd => self.kick_with(simd, (block, near), top, upcoming))
    }

    #[inline(always)]
    fn kick_with<S: Simd>(
        &self,
        simd: S,
        (block, near): (&mut [Square<T>], &Surroundings<'_, T>),
        top: &mut [Square<T>],
        upcoming: &mut Upcoming,
    ) {
        let (kick, is_2d) = (self.kick, block.len() == 2 * top.len());
        with_rows!(simd: S, lanes: T => match (self.force, is_2d) {
            (Force::Phi(force), true) => kick.block::<_, 2, 1>(lanes, force, (block, near), top, upcoming),
            (Force::Phi(force), false) => kick.block::<_, 2, SIDE>(lanes, force, (block, near), top, upcoming),
            (Force::Angle(force), true) => kick.block::<_, 1, 1>(lanes, force, (block, near), top, upcoming),
            (Force::Angle(force), false) => kick.block::<_, 1, SIDE>(lanes, force, (block, near), top, upcoming),
        })
    }
}

fn drift<T: Real>(backend: Backend, block: &mut [T], (time, wraps): (T, bool)) {
    let (q, rates) = block.split_at_mut(block.len() / 2);
    let (q, rates) = (squares_mut(q), squares(rates));
    vectorized_for!(backend, simd => for square in 0..q.len().min(rates.len()) {
        let (lanes, q) = (Vector::<_, T>::zero(simd), &mut q[square]);
        drift_square(lanes, &{ *q }, &rates[square], (time, wraps), q);
    })
}

#[inline(always)]
fn drift_square<T: Real, V: Lanes<T>>(
    lanes: V,
    q: &Square<T>,
    rates: &Square<T>,
    (time, wraps): (T, bool),
    to: &mut Square<T>,
) {
    for vector in 0..SIDE * SIDE / V::COUNT {
        let site = vector * V::COUNT;
        let drifted = lanes.splat(time).fma(at(lanes, rates, site), at(lanes, q, site));
        if wraps { wrapped(drifted) } else { drifted }.store(&mut to.as_flattened_mut()[site..]);
    }
}

/// An angle stands for φ = φ₀ exp(iθ), with the modulus φ₀ of the tilted vacuum. So φ₀ grows with R in its friction,
/// and its m_a² has the factor φ₀^(N−2). Small waves then move alike on every level.
fn step(model: &Model, Interval { from, to, .. }: Interval, holds_phi: bool) -> Step {
    let middle = 0.5 * (from + to);
    let [before, halfway, after] =
        [from, middle, to].map(|tau| if holds_phi { 1.0 } else { scalar::vacuum(model, tau) });
    let [shrunk, half_shrunk] = [(from, before), (middle, halfway)]
        .map(|(tau, modulus)| model.expansion.growth(tau, to) * modulus / after);
    let weights = Weights {
        drift: 0.5 * (to - from),
        drag: shrunk * shrunk,
        kick_before: (to - from) * half_shrunk * half_shrunk,
        kick_after: 0.0,
    };
    let Masses { ms, ma2 } = Masses::at(model, middle);
    Step {
        weights,
        masses: Masses { ms, ma2: ma2 * libm::pow(halfway, f64::from(model.domain_walls()) - 2.0) },
    }
}
