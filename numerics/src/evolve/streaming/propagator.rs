//! From the modes of θ and θ̇ to those of the real and imaginary parts of Ψ, at the later time.

use std::f64::consts::PI;

use axiloom_fft::num_complex::Complex;

use super::Streaming;
use super::phase::{PhaseTable, sin_cos};
use crate::kernel::vectorized;
use crate::lattice::fft::Mixer;
use crate::lattice::rows::fill;
use crate::lattice::{Grid, Real};

pub struct Propagator {
    tau: f64,
    ma2: f64,
    /// d(m_a²)/dτ, which is 2ω ω̇.
    ma2_rate: f64,
    /// τ/V: from θ to ψ, and the transform's normalisation.
    scale: f64,
    /// Each axis's share of the lattice's k², by k_i.
    k2: [Vec<f64>; 3],
    phases: PhaseTable,
}

impl Propagator {
    pub fn new(streaming: &Streaming, grid: Grid) -> Self {
        let Streaming { model, from_tau: tau, .. } = *streaming;
        let k2 = [grid.nx, grid.ny, grid.nz].map(|side| {
            let half_k = (0..side).map(|k| PI * k.min(side - k) as f64 / side as f64);
            half_k.map(|half_k| 4.0 * libm::sin(half_k) * libm::sin(half_k)).collect()
        });
        // From later times only, since the mass may have been capped until now.
        let (step, ma2) = (1e-5 * tau, model.ma2(tau));
        let ma2_rate = (4.0 * model.ma2(tau + step) - model.ma2(tau + 2.0 * step) - 3.0 * ma2) / (2.0 * step);
        let phases = PhaseTable::new(streaming, 4.0 * grid.dimensions() as f64);
        Self { tau, ma2, ma2_rate, scale: tau / grid.sites() as f64, k2, phases }
    }

    pub fn mixer<T: Real>(&self) -> impl Mixer<T, 2> {
        let len = self.k2[2].len() / 2 + 1;
        LineMixer {
            propagator: self,
            omega: vec![0.0; len],
            turns: vec![0.0; len],
            matrices: vec![[T::zero(); 4]; len],
        }
    }

    /// With a_k = [ω ψ_k + i (ψ̇_k + ψ_k ω̇/2ω)]/√(2ω), and then turned back by the phase: the weights of θ_k and
    /// θ̇_k in Re Ψ, and then in Im Ψ.
    #[inline(always)]
    fn matrix(&self, omega: f64, turns: f64) -> [f64; 4] {
        let ((sin, cos), root) = (sin_cos(turns), 1.0 / (2.0 * omega).sqrt());
        // ψ̇ = τ (θ̇ + θ/τ), and ω̇/2ω is the rate of m_a² over 4ω².
        let drift = 1.0 / self.tau + self.ma2_rate * (root * root) * (root * root);
        let (sin, cos) = (self.scale * root * sin, self.scale * root * cos);
        [cos * omega + sin * drift, sin, cos * drift - sin * omega, cos]
    }
}

/// Its rows are by |k_z|.
struct LineMixer<'a, T> {
    propagator: &'a Propagator,
    omega: Vec<f64>,
    turns: Vec<f64>,
    matrices: Vec<[T; 4]>,
}

impl<T: Real> LineMixer<'_, T> {
    #[inline(always)]
    fn mix_line(&mut self, kx: usize, ky: usize, theta: &mut [Complex<T>], rate: &mut [Complex<T>]) {
        let (propagator, len) = (self.propagator, self.matrices.len());
        let (across, kz2) =
            (propagator.ma2 + propagator.k2[0][kx] + propagator.k2[1][ky], &propagator.k2[2][..len]);
        let (omega, turns, matrices) =
            (&mut self.omega[..len], &mut self.turns[..len], &mut self.matrices[..len]);
        fill(omega, |kz| (across + kz2[kz]).sqrt());
        fill(turns, |kz| propagator.phases.turns(omega[kz]));
        fill(
            matrices,
            #[inline(always)]
            |kz| {
                let [a, b, c, d] = propagator.matrix(omega[kz], turns[kz]);
                [T::of(a), T::of(b), T::of(c), T::of(d)]
            },
        );
        let ((theta, theta_below), (rate, rate_below)) = (theta.split_at_mut(len), rate.split_at_mut(len));
        apply(matrices.iter(), theta, rate);
        apply(matrices[1..][..theta_below.len()].iter().rev(), theta_below, rate_below);
    }
}

#[inline(always)]
fn apply<'a, T: Real>(
    matrices: impl Iterator<Item = &'a [T; 4]>,
    theta: &mut [Complex<T>],
    rate: &mut [Complex<T>],
) {
    for ((theta, rate), &[a, b, c, d]) in theta.iter_mut().zip(rate).zip(matrices) {
        (*theta, *rate) = (*theta * a + *rate * b, *theta * c + *rate * d);
    }
}

impl<T: Real> Mixer<T, 2> for LineMixer<'_, T> {
    fn mix(&mut self, kx: usize, ky: usize, [theta, rate]: [&mut [Complex<T>]; 2]) {
        vectorized!(self.mix_line(kx, ky, theta, rate));
    }
}
