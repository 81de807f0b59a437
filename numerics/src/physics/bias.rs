//! A bias among N > 1 vacua: the potential gains ε (m_a²/N²) (1 − Re φ e^(−iδ)), so that one vacuum is the lowest.

use std::f64::consts::TAU;

use libm::{asin, cos, pow, sin};
use serde::{Deserialize, Serialize};

use super::Model;

/// Two vacua count as degenerate if their gap is below this, as when δ = π/N is written to four places.
const SMALLEST_GAP: f64 = 1e-3;
/// Each round of the search for a vacuum gains at least half a digit.
const ROUNDS: usize = 60;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bias {
    /// ε, its height over that of the axion's own potential.
    #[serde(rename = "bias")]
    pub strength: f64,
    /// δ.
    #[serde(rename = "bias_phase")]
    pub phase: f64,
}

/// A minimum of the potential, as |φ| and arg φ.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Vacuum {
    pub modulus: f64,
    pub angle: f64,
}

impl Bias {
    /// Up to 1 all N vacua survive.
    pub const STRENGTHS: (f64, f64) = (0.0, 1.0);
    pub const PHASES: (f64, f64) = (-TAU, TAU);

    /// None if its strength is 0 or not given.
    pub fn of(strength: Option<f64>, phase: Option<f64>) -> Option<Self> {
        Some(Self { strength: strength.filter(|&strength| strength > 0.0)?, phase: phase.unwrap_or(0.0) })
    }

    /// The j of the lowest of the vacua near 2πj/N.
    pub fn true_vacuum(self, vacua: u32) -> u32 {
        (self.phase * f64::from(vacua) / TAU).round().rem_euclid(f64::from(vacua)) as u32
    }

    /// δ, measured from that vacuum.
    pub fn offset(self, vacua: u32) -> f64 {
        let spacing = TAU / f64::from(vacua);
        self.phase - spacing * (self.phase / spacing).round()
    }

    /// ΔV between the two lowest vacua, over ε m_a²/N².
    pub fn gap(self, vacua: u32) -> f64 {
        let offset = self.offset(vacua).abs();
        cos(offset) - cos(TAU / f64::from(vacua) - offset)
    }

    /// m_a σ/ΔV: the m_a τ at which the pressure on a wall equals the pull of its tension σ = 8 m_a/N².
    pub fn balance_ma_tau(self, vacua: u32) -> f64 {
        8.0 / (self.strength * self.gap(vacua))
    }
}

impl Model {
    pub fn bias(&self) -> Option<Bias> {
        self.tilt?.bias
    }

    /// Whether one vacuum is the lowest, so that the walls go in the end.
    pub fn walls_decay(&self) -> bool {
        let vacua = self.domain_walls();
        vacua == 1 || self.bias().is_some_and(|bias| bias.gap(vacua) > SMALLEST_GAP)
    }

    /// The scalar's vacuum near 2πj/N, if it has a bias.
    pub fn biased_vacuum(&self, tau: f64, j: u32) -> Option<Vacuum> {
        let (Bias { strength, phase }, n) = (self.bias()?, f64::from(self.domain_walls()));
        let (ms, unshifted) = (self.ms(tau), TAU * f64::from(j) / n);
        let softness = if ms > 0.0 { 2.0 * self.ma2(tau) / (n * ms * ms) } else { 0.0 };
        let improve = |Vacuum { modulus, angle }: Vacuum, _| {
            // Newton's method for the radial force, and the angle at which the two tangential ones cancel.
            let (own, added) =
                (pow(modulus, n - 2.0) * cos(n * angle), strength * cos(angle - phase) / (n * modulus));
            let excess = modulus * modulus - 1.0 - softness * (own + added);
            let slope = 2.0 * modulus - softness * ((n - 2.0) * own - added) / modulus;
            let sine = strength * sin(angle - phase) / (n * pow(modulus, n - 1.0));
            Vacuum { modulus: modulus - excess / slope, angle: unshifted - asin(sine) / n }
        };
        Some((0..ROUNDS).fold(Vacuum { modulus: 1.0, angle: unshifted }, improve))
    }

    /// The lowest of those.
    pub fn true_vacuum(&self, tau: f64) -> Option<Vacuum> {
        self.biased_vacuum(tau, self.bias()?.true_vacuum(self.domain_walls()))
    }

    /// The squared mass of small waves round the true vacuum. Without a bias it is m_a².
    pub fn vacuum_ma2(&self, tau: f64) -> f64 {
        let n = f64::from(self.domain_walls());
        let curvature = self.bias().zip(self.true_vacuum(tau)).map_or(1.0, |(bias, Vacuum { angle, .. })| {
            cos(n * angle) + bias.strength * cos(angle - bias.phase) / (n * n)
        });
        curvature * self.ma2(tau)
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use axiloom_fft::num_complex::Complex64;

    use super::*;
    use crate::physics::Tilt;

    fn biased(vacua: u32, strength: f64, phase: f64) -> Model {
        let tilt = Tilt {
            ma_a_max: Some(0.4),
            bias: Bias::of(Some(strength), Some(phase)),
            ..Tilt::new(10.0, 7.0, vacua)
        };
        Model { tilt: Some(tilt), ..Model::strings(1.5) }
    }

    #[test]
    fn no_force_is_left_in_any_vacuum_and_the_true_one_is_the_lowest() {
        for (vacua, strength, phase) in [(2, 1.0, 1.2), (3, 0.3, -2.0), (6, 0.05, 5.9), (16, 1.0, 0.1)] {
            let (model, n) = (biased(vacua, strength, phase), f64::from(vacua));
            let energy = |j: u32| {
                let Vacuum { modulus, angle } = model.biased_vacuum(100.0, j).unwrap();
                let (phi, direction) = (Complex64::from_polar(modulus, angle), Complex64::cis(phase));
                let force = 1.125 * (1.0 - modulus * modulus) * phi
                    + 0.16 / n * (phi.conj().powu(vacua - 1) + strength / n * direction);
                assert!(force.norm() < 1e-14, "N = {vacua}, j = {j}: {force}");
                2.25 / 8.0 * (modulus * modulus - 1.0).powi(2)
                    - 0.16 / (n * n) * (phi.powu(vacua) + strength * phi * direction.conj()).re
            };
            let lowest = (0..vacua).min_by(|&a, &b| energy(a).total_cmp(&energy(b))).unwrap();
            assert_eq!(lowest, model.bias().unwrap().true_vacuum(vacua));
        }
    }

    #[test]
    fn walls_stay_without_a_bias_or_between_degenerate_vacua() {
        let decay = |vacua, strength, phase| biased(vacua, strength, phase).walls_decay();
        assert!(decay(1, 0.0, 0.0) && decay(2, 0.1, 0.0) && decay(16, 0.1, 0.0) && decay(3, 0.1, 1.0));
        assert!(
            !(decay(2, 0.0, 0.0) || decay(2, 0.1, PI / 2.0) || decay(3, 0.1, -1.047) || decay(3, 0.1, PI))
        );
    }
}
