//! The velocity-dependent one-scale model of a global string network in the radiation era.
//!
//! 2 dL/dt = 2HL (1 + v²) + c̃ v + s v⁶/κ,  dv/dt = (1 − v²)(k(v)/L − 2Hv),  H = 1/(2t)
//!
//! In scaling, v and ξ = (t/L)² are constant. The second equation then gives √ξ = v/k(v), and the first
//! (1 − v²) k(v)/v = c̃ v + s v⁶/κ.

use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use serde::Serialize;

use crate::error::{Error, Result};
use crate::physics::roots::bisect;

/// c̃, the efficiency with which the network loses loops.
const LOOP_CHOPPING: f64 = 0.23;
const PHYSICAL_KAPPA: f64 = crate::physics::PHYSICAL_KAPPAS[1];
const LAST_KAPPA: u32 = 100;

#[derive(Debug, Clone, Serialize)]
pub struct OneScale {
    /// The efficiency of radiation, fitted so that ξ is `fit_xi` at `fit_kappa`.
    pub s: f64,
    pub fit_kappa: f64,
    pub fit_xi: f64,
    pub fit_v: f64,
    pub physical_kappa: f64,
    pub physical_xi: f64,
    pub physical_v: f64,
    /// `physical_xi` over `fit_xi`.
    pub xi_ratio: f64,
    /// ξ as κ → ∞, where radiation stops mattering.
    pub xi_limit: f64,
    pub kappa: Vec<f64>,
    pub xi: Vec<f64>,
    pub v: Vec<f64>,
}

impl OneScale {
    /// The density that the paper measures, and the tension at which it does.
    pub const PAPER_XI: f64 = 1.15;
    pub const PAPER_KAPPA: f64 = 6.0;

    /// The model that has the density `fit_xi` at the tension κ = ln(m_s τ) = `fit_kappa`.
    pub fn solve(fit_xi: f64, fit_kappa: f64) -> Result<Self> {
        let xi_limit = xi_at(scaling_velocity(0.0));
        if !(1e-3..xi_limit).contains(&fit_xi) {
            return Err(Error::bad_input(format!(
                "ξ must lie between 0.001 and {xi_limit:.2}, the model's value without radiation, not {fit_xi}"
            )));
        }
        if !(1.0..=f64::from(LAST_KAPPA)).contains(&fit_kappa) {
            return Err(Error::bad_input(format!("κ must lie between 1 and {LAST_KAPPA}, not {fit_kappa}")));
        }
        let fit_v = bisect(0.0, FRAC_1_SQRT_2, |v| xi_at(v) < fit_xi);
        let s = fit_kappa * radiation_for(fit_v);
        let physical_v = scaling_velocity(s / PHYSICAL_KAPPA);
        let kappa: Vec<f64> = (1..=LAST_KAPPA).map(f64::from).collect();
        let v: Vec<f64> = kappa.iter().map(|kappa| scaling_velocity(s / kappa)).collect();
        Ok(Self {
            s,
            fit_kappa,
            fit_xi,
            fit_v,
            physical_kappa: PHYSICAL_KAPPA,
            physical_xi: xi_at(physical_v),
            physical_v,
            xi_ratio: xi_at(physical_v) / fit_xi,
            xi_limit,
            kappa,
            xi: v.iter().map(|&v| xi_at(v)).collect(),
            v,
        })
    }
}

/// k(v), the momentum parameter, which vanishes at v² = ½.
fn momentum(v: f64) -> f64 {
    let v3 = v * v * v;
    2.0 * SQRT_2 / PI * (1.0 - v * v) * (1.0 + 2.0 * SQRT_2 * v3) * (1.0 - 8.0 * v3 * v3)
        / (1.0 + 8.0 * v3 * v3)
}

fn xi_at(v: f64) -> f64 {
    libm::pow(v / momentum(v), 2.0)
}

/// The s/κ under which the network scales with the velocity `v`.
fn radiation_for(v: f64) -> f64 {
    ((1.0 - v * v) * momentum(v) / v - LOOP_CHOPPING * v) / libm::pow(v, 6.0)
}

fn scaling_velocity(s_over_kappa: f64) -> f64 {
    bisect(0.0, FRAC_1_SQRT_2, |v| radiation_for(v) > s_over_kappa)
}

#[cfg(test)]
mod tests {
    use super::super::ode::Ode;
    use super::*;

    #[test]
    fn the_fit_to_the_papers_density_gives_the_reference_values() {
        let model = OneScale::solve(1.15, 6.0).unwrap();
        for (value, expected, rounding) in [
            (model.s, 88.35, 5e-3),
            (model.xi_ratio, 5.36, 5e-3),
            (model.fit_v, 0.569, 5e-4),
            (model.xi_limit, 13.6, 5e-2),
            (model.xi[5], 1.15, 1e-12),
        ] {
            assert!((value - expected).abs() < rounding, "{value} is not {expected}");
        }
    }

    #[test]
    fn the_equations_of_motion_run_into_the_scaling_solution() {
        let model = OneScale::solve(1.15, 6.0).unwrap();
        let slope = |t: f64, [l, v]: [f64; 2]| {
            let losses = LOOP_CHOPPING * v + model.s * v.powi(6) / PHYSICAL_KAPPA;
            [0.5 * (l / t * (1.0 + v * v) + losses), (1.0 - v * v) * (momentum(v) / l - v / t)]
        };
        let [l, v] =
            Ode { slope: &slope, stop: |_| false, tolerance: 1e-8 }.advance(1.0, 1e14, [2.0, 0.1]).unwrap();
        assert!(
            ((1e14 / l).powi(2) / model.physical_xi - 1.0).abs() < 1e-4
                && (v - model.physical_v).abs() < 1e-5
        );
    }
}
