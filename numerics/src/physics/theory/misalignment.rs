//! Axions from a uniform field, averaged over its starting angle.
//!
//! The paper's `EOM` is θ̈ + (2/τ) θ̇ + m_a² sin θ = 0. Against the phase u = ∫ m_a dτ = τᵖ/p, with τ₀ = 1,
//! p = (n + 4)/2 and b = 1 + 1/p, it is a pendulum with fading friction: θ″ + (b/u) θ′ + sin θ = 0.

use std::f64::consts::PI;

use libm::{cos, cosh, exp, pow, sin, sinh, tgamma};
use serde::Serialize;

use super::ode::Ode;
use crate::error::{Error, Result};

const MAX_N: f64 = 100.0;
const START_PHASE: f64 = 1e-3;
const END_PHASE: f64 = 100.0;
/// With θ = π tanh(sinh t), these nodes in t reach to 1e-8 from the hilltop.
const NODES: u32 = 30;
const NODE_SPACING: f64 = 0.1;

#[derive(Debug, Clone, Serialize)]
pub struct Misalignment {
    pub n: f64,
    /// The mean over a uniform starting angle.
    #[serde(rename = "K")]
    pub k: f64,
    /// The same mean if sin θ were θ.
    #[serde(rename = "K_harmonic")]
    pub k_harmonic: f64,
    /// Starting angles.
    pub theta: Vec<f64>,
    #[serde(rename = "K_of_theta")]
    pub k_of_theta: Vec<f64>,
    #[serde(rename = "K_harmonic_of_theta")]
    pub k_harmonic_of_theta: Vec<f64>,
}

impl Misalignment {
    /// For χ(T) ∝ T⁻ⁿ.
    pub fn solve(n: f64) -> Result<Self> {
        if !(0.0..=MAX_N).contains(&n) {
            return Err(Error::bad_input(format!("n must lie between 0 and {MAX_N}, such as 7, not {n}")));
        }
        let p = 0.5 * (n + 4.0);
        let (mut k, mut theta, mut k_of_theta) = (0.0, vec![0.0], vec![0.0]);
        // K(θ) diverges as a power of ln(π − θ); the tanh-sinh rule converges fast in spite of that.
        for t in (1..=NODES).map(|node| f64::from(node) * NODE_SPACING) {
            let below_top = 2.0 * PI / (1.0 + exp(2.0 * sinh(t)));
            let value = k_from(below_top, p)?;
            k += value * NODE_SPACING * cosh(t) / pow(cosh(sinh(t)), 2.0);
            theta.push(PI - below_top);
            k_of_theta.push(value);
        }
        let harmonic = harmonic_k_per_theta2(p);
        let k_harmonic_of_theta = theta.iter().map(|theta| harmonic * theta * theta).collect();
        Ok(Self { n, k, k_harmonic: harmonic * PI * PI / 3.0, theta, k_of_theta, k_harmonic_of_theta })
    }
}

/// K for a start at θ = π − `below_top`. Evolving π − θ keeps the digits of a start near the hilltop.
fn k_from(below_top: f64, p: f64) -> Result<f64> {
    let b = 1.0 + 1.0 / p;
    let pendulum = Ode { slope: &|u, [x, dx]| [dx, sin(x) - b / u * dx], stop: |_| false, tolerance: 1e-8 };
    let speed = sin(below_top) * START_PHASE / (1.0 + b);
    let [x, dx] = pendulum.advance(START_PHASE, END_PHASE, [below_top + 0.5 * speed * START_PHASE, speed])?;
    let (theta, dtheta, u) = (PI - x, -dx, END_PHASE);

    // u^(b/2) θ feels no friction and has the frequency ω, so its action has settled long before θ is small.
    let omega2 = 1.0 + 0.25 * b * (2.0 - b) / (u * u);
    let velocity = dtheta + 0.5 * b / u * theta;
    let energy = 0.5 * velocity * velocity + omega2 * (1.0 - cos(theta));
    Ok(pow(p * u, b) * pendulum_action(energy) / omega2.sqrt())
}

/// ∮ θ′ dθ / 2π, as the integral over energy of the period's series.
fn pendulum_action(energy: f64) -> f64 {
    let (mut action, mut term) = (0.0, energy);
    for order in (1..=30).map(f64::from) {
        action += term / order;
        term *= 0.5 * energy * pow(1.0 - 0.5 / order, 2.0);
    }
    action
}

/// From the late amplitude of the linear solution, Γ(1 + ν) (2/u)^ν J_ν(u) with ν = 1/(2p).
fn harmonic_k_per_theta2(p: f64) -> f64 {
    p * pow(2.0 * p, 1.0 / p) * pow(tgamma(1.0 + 0.5 / p), 2.0) / PI
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn n_of_seven_gives_the_papers_k() {
        let k = Misalignment::solve(7.0).unwrap().k;
        assert!((k - 16.0256).abs() < 1e-4, "{k}");
    }

    #[test]
    fn the_instanton_liquid_exponent_gives_the_reference_k() {
        let k = Misalignment::solve(6.68).unwrap().k;
        assert!((k - 15.7134).abs() < 1e-4, "{k}");
    }

    #[test]
    fn a_small_angle_follows_the_bessel_solution() {
        for p in [2.0, 5.5, 52.0] {
            let ratio = k_from(PI - 0.02, p).unwrap() / (harmonic_k_per_theta2(p) * 0.02 * 0.02);
            assert!((ratio - 1.0).abs() < 2e-4, "p = {p}: {ratio}");
        }
    }

    #[test]
    fn near_the_hilltop_k_grows_with_the_delay() {
        // The field lingers for a phase of about ln(1/(π − θ)), and then has the separatrix's action, 8/π.
        let delay = |below_top| (k_from(below_top, 5.5).unwrap() * PI / 8.0).powf(5.5 / 6.5) / 5.5;
        let per_e_fold = (delay(1e-9) - delay(1e-6)) / 1e3f64.ln();
        assert!((per_e_fold - 1.0).abs() < 0.06, "{per_e_fold}");
    }
}
