//! The radial profile of a straight string at rest, with r in units of 1/m_s.
//!
//! f″ + f′/r − f/r² + ½ f (1 − f²) = 0 (the paper's `f_eom`, with the sign of f/r² corrected).

use serde::Serialize;

use super::StraightString;
use super::ode::{Ode, State};
use crate::error::Result;
use crate::physics::roots::bisect;

/// The equation is singular at the centre, so the series takes f this far.
const SERIES_RADIUS: f64 = 0.02;
/// An error in c grows as eʳ, so every trial has left the solution by here.
const SHOOTING_RADIUS: f64 = 60.0;
const POINTS_PER_UNIT: u32 = 10;
const CURVE_RADIUS: u32 = 12;

const STRING: Ode = Ode {
    slope: &|r, [f, df]| [df, -df / r + f / (r * r) - 0.5 * f * (1.0 - f * f)],
    stop: |[f, df]| f > 1.0 || df < 0.0,
    tolerance: 1e-10,
};

#[derive(Debug, Clone, Serialize)]
pub struct Profile {
    /// The slope at the centre.
    pub c: f64,
    /// The tension out to r is π f_a² (ln(m_s r) + κ₀).
    pub kappa0: f64,
    pub ms_r: Vec<f64>,
    pub f: Vec<f64>,
}

impl Profile {
    /// Too large a slope overshoots f = 1, and too small a one turns back before it.
    pub fn solve() -> Result<Self> {
        let c = bisect(0.1, 1.0, |c| {
            STRING.advance(SERIES_RADIUS, SHOOTING_RADIUS, series(c)).is_ok_and(|[f, _]| f <= 1.0)
        });
        let ms_r = radii();
        let (mut r, mut state, mut f) = (SERIES_RADIUS, series(c), vec![0.0]);
        for &next in &ms_r[1..] {
            (r, state) = (next, STRING.advance(r, next, state)?);
            f.push(state[0]);
        }
        Ok(Self { c, kappa0: StraightString::of(None).kappa0, ms_r, f })
    }
}

/// The same for the high-tension model, in which φ_j = f_j e^{iϕ} and A_ϕ = g/r.
#[derive(Debug, Clone, Serialize)]
pub struct TensionProfile {
    pub charge: u32,
    /// At the centre f_j = c_j m_s r and B = b m_s².
    pub c1: f64,
    pub c2: f64,
    pub b: f64,
    pub kappa0: f64,
    pub ms_r: Vec<f64>,
    pub f1: Vec<f64>,
    pub f2: Vec<f64>,
    pub g: Vec<f64>,
}

impl TensionProfile {
    pub fn solve(charge: u32) -> Self {
        let (string, ms_r) = (StraightString::of(Some(charge)), radii());
        let [f1, f2] = [0, 1].map(|j| ms_r.iter().map(|&r| string.at(r).0[j]).collect());
        let g = ms_r.iter().map(|&r| string.at(r).1).collect();
        Self { charge, c1: string.c[0], c2: string.c[1], b: string.b, kappa0: string.kappa0, ms_r, f1, f2, g }
    }
}

fn radii() -> Vec<f64> {
    (0..=CURVE_RADIUS * POINTS_PER_UNIT).map(|i| f64::from(i) / f64::from(POINTS_PER_UNIT)).collect()
}

/// f and f′ from the paper's `small_f`.
fn series(c: f64) -> State {
    let (r, third, fifth) = (SERIES_RADIUS, -c / 16.0, (c + 16.0 * c * c * c) / 768.0);
    let r2 = r * r;
    [r * (c + r2 * (third + r2 * fifth)), c + r2 * (3.0 * third + 5.0 * r2 * fifth)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_profile_has_the_reference_values_and_the_known_tail() {
        let Profile { c, ms_r, f, .. } = Profile::solve().unwrap();
        let at = |r: f64| f[ms_r.iter().position(|&x| x == r).unwrap()];
        for (value, expected) in [(c, 0.412377), (at(1.0), 0.388455), (at(4.0), 0.905219)] {
            assert!((value - expected).abs() < 5e-7, "{value} is not {expected}");
        }
        // 1 − 1/r² − 9/(2r⁴) − 161/(2r⁶), whose next term is about 1e-5 here.
        let tail = 1.0 - 12f64.powi(-2) - 4.5 * 12f64.powi(-4) - 80.5 * 12f64.powi(-6);
        assert!((at(12.0) - tail).abs() < 2e-5, "{} is not {tail}", at(12.0));
    }
}
