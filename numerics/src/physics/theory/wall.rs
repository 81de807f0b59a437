//! A flat domain wall: its path through field space, its tension, and where it stops being metastable.
//!
//! In units of m_s, φ″ = ∂V/∂φ with V = (|φ|² − 1)²/8 + ε (1 − Re φ) and ε = m_a²/m_s² (the paper's `EOMwall`).
//! Re φ is even in z and Im φ odd, so only z ≥ 0 is solved, by Newton's method on Numerov's differences.

use serde::Serialize;

use crate::error::{Error, Result};
use crate::physics::roots::bisect;

/// The spacing in z, and that in ε, of the paper's figure.
const STEP: f64 = 0.25;
const EPSILON_SPACING: f64 = 0.0032;
/// How far from the centre the wall is solved, and how far it is reported, in units of 1/m_a.
const SOLVED_REACH: f64 = 12.0;
const REPORTED_REACH: f64 = 6.0;
const NUMEROV: f64 = STEP * STEP / 12.0;

/// Re φ and Im φ.
type Point = [f64; 2];

#[derive(Debug, Clone, Serialize)]
pub struct WallFamily {
    pub critical_ms2_over_ma2: f64,
    /// At multiples of 0.0032 in m_a²/m_s², and then the last metastable wall.
    pub walls: Vec<Wall>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Wall {
    pub ma2_over_ms2: f64,
    /// σ/(m_a f_a²).
    pub tension: f64,
    pub ms_z: Vec<f64>,
    pub re_phi: Vec<f64>,
    pub im_phi: Vec<f64>,
}

impl WallFamily {
    pub fn solve() -> Result<Self> {
        let family = (1..).map(|multiple| f64::from(multiple) * EPSILON_SPACING);
        let solved: Vec<HalfWall> =
            family.map_while(|epsilon| HalfWall::sine_gordon(epsilon).relaxed()).collect();
        let mut last =
            solved.last().ok_or_else(|| Error::failed("the wall's equation did not converge"))?.clone();
        // Each trial continues from the last wall that held, so it fails only where no wall does.
        bisect(last.epsilon, last.epsilon + EPSILON_SPACING, |epsilon| {
            HalfWall { epsilon, path: last.path.clone() }.relaxed().map(|wall| last = wall).is_some()
        });
        let walls = solved.iter().chain([&last]).map(HalfWall::whole).collect();
        Ok(Self { critical_ms2_over_ma2: 1.0 / last.epsilon, walls })
    }
}

/// The field at z = 0, `STEP`, … Its last point is held in the vacuum.
#[derive(Clone)]
struct HalfWall {
    epsilon: f64,
    path: Vec<Point>,
}

impl HalfWall {
    /// The wall of the limit ε → 0, which stays on the circle.
    fn sine_gordon(epsilon: f64) -> Self {
        let step = epsilon.sqrt() * STEP;
        let angles =
            (0..=(SOLVED_REACH / step) as u32).map(|j| 4.0 * libm::atan(libm::exp(-step * f64::from(j))));
        let mut path: Vec<Point> = angles.map(|theta| [libm::cos(theta), libm::sin(theta)]).collect();
        path[0][1] = 0.0;
        Self { epsilon, path }
    }

    fn vacuum(&self) -> Point {
        [bisect(1.0, 2.0, |phi| self.force([phi, 0.0])[0] < 0.0), 0.0]
    }

    fn potential(&self, [re, im]: Point) -> f64 {
        (re * re + im * im - 1.0).powi(2) / 8.0 + self.epsilon * (1.0 - re)
    }

    /// ∂V/∂φ.
    fn force(&self, [re, im]: Point) -> Point {
        let radial = 0.5 * (re * re + im * im - 1.0);
        [radial * re - self.epsilon, radial * im]
    }

    /// The nearby solution, if there is one that is a local minimum of the energy.
    fn relaxed(mut self) -> Option<Self> {
        *self.path.last_mut()? = self.vacuum();
        for _ in 0..40 {
            if self.newton_step()? < 1e-9 {
                return Some(self);
            }
        }
        None
    }

    /// Returns the largest change, or None if the energy's second variation is not positive.
    ///
    /// With H = ∂²V/∂φ² and w = (1 − h²H/12) δφ, the step solves the symmetric block-tridiagonal system
    /// U_j w_j − w_{j−1} − w_{j+1} = residual_j, where U = 12 (1 − h²H/12)⁻¹ − 10.
    fn newton_step(&mut self) -> Option<f64> {
        let free = self.path.len() - 1;
        let forces: Vec<Point> = self.path.iter().map(|&phi| self.force(phi)).collect();
        let weights = self.path.iter().map(|&phi| Symmetric::hessian(phi).affine(-NUMEROV, 1.0).inverse());
        let weights: Vec<Symmetric> = weights.collect::<Option<_>>()?;
        let residual = |below: usize, j: usize, c: usize| {
            self.path[below][c] - 2.0 * self.path[j][c] + self.path[j + 1][c]
                - NUMEROV * (forces[below][c] + 10.0 * forces[j][c] + forces[j + 1][c])
        };

        // Eliminate from the vacuum inwards, leaving w_j = gain_j w_{j−1} + offset_j.
        let mut sweep = vec![(Symmetric::default(), [0.0; 2]); free + 1];
        for j in (1..free).rev() {
            let (outer_gain, outer_offset) = sweep[j + 1];
            let gain = weights[j].affine(12.0, -10.0).minus(outer_gain).inverse()?;
            sweep[j] = (gain, gain.times([0, 1].map(|c| residual(j - 1, j, c) + outer_offset[c])));
        }
        // At the centre only Re φ is free, and its two neighbours are equal.
        let pivot = 12.0 * weights[0].rr - 10.0 - 2.0 * sweep[1].0.rr;
        if pivot <= 0.0 {
            return None;
        }
        sweep[0].1 = [(residual(1, 0, 0) + 2.0 * sweep[1].1[0]) / pivot, 0.0];

        let (mut w, mut largest) = ([0.0; 2], 0.0f64);
        for ((phi, weight), (gain, offset)) in self.path.iter_mut().zip(weights).zip(sweep) {
            let carried = gain.times(w);
            w = [carried[0] + offset[0], carried[1] + offset[1]];
            let change = weight.times(w);
            *phi = [phi[0] + change[0], phi[1] + change[1]];
            largest = largest.max(change[0].abs()).max(change[1].abs());
        }
        Some(largest)
    }

    /// σ/m_a. Gradient and potential energy are equal (the paper's `Eqtangent`), so σ = 2 ∫ (V − V₀) dz.
    fn tension(&self) -> f64 {
        let vacuum = self.potential(self.vacuum());
        let excess = |phi: &Point| self.potential(*phi) - vacuum;
        let both_sides = 2.0 * self.path.iter().map(excess).sum::<f64>() - excess(&self.path[0]);
        2.0 * STEP * both_sides / self.epsilon.sqrt()
    }

    /// The wall on both sides, with its phase rising from 0 to 2π.
    fn whole(&self) -> Wall {
        let reach = (REPORTED_REACH / (self.epsilon.sqrt() * STEP)) as i32;
        let phi = |j: i32| self.path[j.unsigned_abs() as usize];
        Wall {
            ma2_over_ms2: self.epsilon,
            tension: self.tension(),
            ms_z: (-reach..=reach).map(|j| f64::from(j) * STEP).collect(),
            re_phi: (-reach..=reach).map(|j| phi(j)[0]).collect(),
            im_phi: (-reach..=reach).map(|j| if j > 0 { -phi(j)[1] } else { phi(j)[1] }).collect(),
        }
    }
}

/// A symmetric matrix on (Re φ, Im φ).
#[derive(Clone, Copy, Default)]
struct Symmetric {
    rr: f64,
    ri: f64,
    ii: f64,
}

impl Symmetric {
    fn hessian([re, im]: Point) -> Self {
        let radial = 0.5 * (re * re + im * im - 1.0);
        Self { rr: radial + re * re, ri: re * im, ii: radial + im * im }
    }

    /// `scale` times this, plus `shift` times the identity.
    fn affine(self, scale: f64, shift: f64) -> Self {
        Self { rr: scale * self.rr + shift, ri: scale * self.ri, ii: scale * self.ii + shift }
    }

    fn minus(self, other: Self) -> Self {
        Self { rr: self.rr - other.rr, ri: self.ri - other.ri, ii: self.ii - other.ii }
    }

    fn times(self, [re, im]: Point) -> Point {
        [self.rr * re + self.ri * im, self.ri * re + self.ii * im]
    }

    /// None unless the matrix is positive definite.
    fn inverse(self) -> Option<Self> {
        let determinant = self.rr * self.ii - self.ri * self.ri;
        (self.rr > 0.0 && determinant > 0.0)
            .then(|| Self { rr: self.ii, ri: -self.ri, ii: self.rr }.affine(1.0 / determinant, 0.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_family_has_the_reference_tensions_and_end() {
        let WallFamily { critical_ms2_over_ma2, walls } = WallFamily::solve().unwrap();
        assert!((critical_ms2_over_ma2 - 38.80).abs() < 5e-3, "{critical_ms2_over_ma2}");
        assert_eq!(walls.len(), 9);
        for (wall, epsilon, tension) in [(&walls[0], 0.0032, 7.9606), (&walls[4], 0.016, 7.7761)] {
            assert!((wall.ma2_over_ms2 - epsilon).abs() < 1e-15);
            assert!((wall.tension - tension).abs() < 5e-5, "{}", wall.tension);
        }
    }

    #[test]
    fn a_light_axion_has_the_sine_gordon_wall() {
        let wall = HalfWall::sine_gordon(1e-4).relaxed().unwrap();
        // To first order the radius adjusts to the angle, which lowers σ/m_a by 12 ε.
        assert!((wall.tension() - (8.0 - 12e-4)).abs() < 5e-6, "{}", wall.tension());
    }

    #[test]
    fn the_path_obeys_the_virial_relation() {
        let half = HalfWall::sine_gordon(0.0224).relaxed().unwrap();
        let Wall { re_phi, im_phi, .. } = half.whole();
        for j in 1..re_phi.len() - 1 {
            let slope = |phi: &[f64]| (phi[j + 1] - phi[j - 1]) / (2.0 * STEP);
            let gradient = 0.5 * (slope(&re_phi).powi(2) + slope(&im_phi).powi(2));
            let potential = half.potential([re_phi[j], im_phi[j]]) - half.potential(half.vacuum());
            assert!((gradient / potential - 1.0).abs() < 5e-3, "{j}: {gradient} against {potential}");
        }
    }
}
