//! A straight string at rest, and the tension that its core adds.
//!
//! With r in 1/m_s, φ_j = f_j e^{iϕ} and A_ϕ = g/r, the energy for each unit of length is
//!
//! ```text
//! 2π ∫ r dr { Σ_j [ ½ f_j′² + ½ f_j² (1 − q_j g)²/r² + ⅛ (f_j² − 1)² ] + Q g′²/(2r²) }
//! ```
//!
//! Out to a large r it is π f_a² (ln r + κ₀), with f_a² = 1/Q. The single scalar has one f, no g, and Q = 1.
//! The energy is minimised on a grid, by Newton's method for one function at a time.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use crate::physics::Charges;

const POINTS_PER_UNIT: usize = 200;
const RADIUS: usize = 40;
const POINTS: usize = RADIUS * POINTS_PER_UNIT;
const STEP: f64 = 1.0 / POINTS_PER_UNIT as f64;
const TOLERANCE: f64 = 1e-9;
const MOST_ROUNDS: usize = 200;

#[derive(Debug)]
pub struct StraightString {
    /// Near the centre f_j = c_j r and B = b m_s².
    pub c: Vec<f64>,
    pub b: f64,
    pub kappa0: f64,
    f: Vec<Vec<f64>>,
    g: Vec<f64>,
}

impl StraightString {
    /// For the high-tension model with this q₁, or for the single scalar. Each is solved once.
    pub fn of(charge: Option<u32>) -> Arc<Self> {
        static SOLVED: Mutex<BTreeMap<Option<u32>, Arc<StraightString>>> = Mutex::new(BTreeMap::new());
        let mut solved = SOLVED.lock().unwrap_or_else(PoisonError::into_inner);
        let charges = || charge.map_or(vec![0.0], |q1| Charges::new(q1).both().into());
        solved.entry(charge).or_insert_with(|| Arc::new(Self::solve(&charges()))).clone()
    }

    /// Each f_j, and g, at a radius. Far out they stay as they are at the end of the grid.
    pub fn at(&self, ms_r: f64) -> (Vec<f64>, f64) {
        let place = (ms_r / STEP).min(POINTS as f64);
        let below = (place as usize).min(POINTS - 1);
        let between =
            |values: &Vec<f64>| values[below] + (place - below as f64) * (values[below + 1] - values[below]);
        (self.f.iter().map(between).collect(), between(&self.g))
    }

    fn solve(charges: &[f64]) -> Self {
        let sum_of_squares: f64 = charges.iter().map(|q| q * q).sum();
        let is_gauged = sum_of_squares > 0.0;
        let far_g = if is_gauged { charges.iter().sum::<f64>() / sum_of_squares } else { 0.0 };
        let far_winding2 = |q: f64| (1.0 - q * far_g) * (1.0 - q * far_g);

        // First guesses with the right ends: f_j → 1 − (1 − q_j g)²/r².
        let on_grid = |value: &dyn Fn(f64) -> f64| (0..=POINTS).map(|i| value(radius(i))).collect::<Vec<_>>();
        let guess = |&q: &f64| on_grid(&|r| libm::tanh(0.5 * r) * (1.0 - far_winding2(q) / (r * r + 4.0)));
        let mut f: Vec<Vec<f64>> = charges.iter().map(guess).collect();
        let mut g = on_grid(&|r| far_g * (1.0 - libm::exp(-0.25 * r * r)));
        for _ in 0..MOST_ROUNDS {
            let mut change: f64 = 0.0;
            for (f, q) in f.iter_mut().zip(charges) {
                change = change.max(newton_step(
                    f,
                    |r| r,
                    |i, f| {
                        let (r, winding2) = (radius(i), (1.0 - q * g[i]) * (1.0 - q * g[i]));
                        [
                            winding2 * f / r + 0.5 * r * f * (f * f - 1.0),
                            winding2 / r + 0.5 * r * (3.0 * f * f - 1.0),
                        ]
                    },
                ));
            }
            if is_gauged {
                change = change.max(newton_step(
                    &mut g,
                    |r| sum_of_squares / r,
                    |i, g| {
                        let fields = f.iter().zip(charges).map(|(f, q)| (f[i] * f[i] / radius(i), q));
                        fields.fold([0.0; 2], |sum, (weight, q)| {
                            [sum[0] - weight * q * (1.0 - q * g), sum[1] + weight * q * q]
                        })
                    },
                ));
            }
            if change < TOLERANCE {
                break;
            }
        }

        // The energy over π, by the midpoint rule, less the share of the tails' 1/r⁴ that lies in the grid's end.
        let energy = (0..POINTS).map(|i| {
            let r = radius(i) + 0.5 * STEP;
            let middle_and_slope =
                |values: &[f64]| (0.5 * (values[i] + values[i + 1]), (values[i + 1] - values[i]) / STEP);
            let (g, g_slope) = middle_and_slope(&g);
            let scalars = f.iter().zip(charges).map(|(f, q)| {
                let (f, slope) = middle_and_slope(f);
                let turning = f * (1.0 - q * g) / r;
                slope * slope + turning * turning + 0.25 * (f * f - 1.0) * (f * f - 1.0)
            });
            r * STEP * (scalars.sum::<f64>() + sum_of_squares * g_slope * g_slope / (r * r))
        });
        let end = radius(POINTS);
        let tails: f64 = charges.iter().map(|&q| far_winding2(q) * far_winding2(q) / (2.0 * end * end)).sum();
        let kappa0 = (energy.sum::<f64>() - tails) * sum_of_squares.max(1.0) - libm::log(end);
        Self { c: f.iter().map(|f| f[1] / STEP).collect(), b: 2.0 * g[1] / (STEP * STEP), kappa0, f, g }
    }
}

fn radius(point: usize) -> f64 {
    point as f64 * STEP
}

/// One step towards the minimum of ∫ dr [½ `stiffness(r)` y′² + V], with both ends of y held. `potential(i, y)`
/// gives V′ and V″ at a point. Returns the largest change.
fn newton_step(
    y: &mut [f64],
    stiffness: impl Fn(f64) -> f64,
    potential: impl Fn(usize, f64) -> [f64; 2],
) -> f64 {
    let spring = |i: usize| stiffness(radius(i) + 0.5 * STEP) / (STEP * STEP);
    // The tridiagonal system is eliminated outwards, leaving δy_i = gain_i δy_{i+1} + offset_i.
    let mut sweep = vec![(0.0, 0.0); POINTS];
    for i in 1..POINTS {
        let (inner, outer, [slope, curvature]) = (spring(i - 1), spring(i), potential(i, y[i]));
        let force = outer * (y[i + 1] - y[i]) - inner * (y[i] - y[i - 1]) - slope;
        let pivot = inner * (1.0 - sweep[i - 1].0) + outer + curvature;
        sweep[i] = (outer / pivot, (force + inner * sweep[i - 1].1) / pivot);
    }
    let (mut change, mut largest) = (0.0, 0.0_f64);
    for (y, (gain, offset)) in y.iter_mut().zip(sweep).rev() {
        change = gain * change + offset;
        *y += change;
        largest = largest.max(change.abs());
    }
    largest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cores_have_the_reference_slopes_field_and_tension() {
        for (charge, c1, c2, b, kappa0) in [
            (1, 0.60329, 0.41238, 0.50000, 1.034),
            (2, 0.63081, 0.53211, 0.29521, 9.123),
            (3, 0.62570, 0.56365, 0.19096, 25.138),
            (4, 0.62123, 0.57632, 0.13947, 49.143),
            (5, 0.61808, 0.58297, 0.10950, 81.145),
        ] {
            let string = StraightString::of(Some(charge));
            let errors = [string.c[0] - c1, string.c[1] - c2, string.b - b];
            assert!(errors.iter().all(|error| error.abs() < 2e-5), "{charge}: {errors:?}");
            assert!((string.kappa0 - kappa0).abs() < 1e-3, "{charge}: {}", string.kappa0);
        }
    }

    #[test]
    fn the_single_scalar_has_the_profile_found_by_shooting() {
        let (string, shot) = (StraightString::of(None), crate::physics::Profile::solve().unwrap());
        // Pitaevskii's vortex has the energy π ln(1.464 r/ξ), and its healing length ξ is √2/m_s.
        assert!((string.kappa0 - libm::log(1.464 / 2.0_f64.sqrt())).abs() < 5e-4, "{}", string.kappa0);
        assert!(shot.ms_r.iter().zip(shot.f).all(|(&r, f)| (string.at(r).0[0] - f).abs() < 1e-5));
    }

    /// At charge 1 the first field is an Abelian Higgs string at Bogomolny's point, of tension π exactly.
    #[test]
    fn a_local_string_at_the_critical_coupling_adds_one_to_kappa() {
        let added = StraightString::of(Some(1)).kappa0 - StraightString::of(None).kappa0;
        assert!((added - 1.0).abs() < 1e-5, "{added}");
    }
}
