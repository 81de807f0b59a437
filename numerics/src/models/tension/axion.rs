//! The axion θ = q₁ arg φ₂ − q₂ arg φ₁, which is gauge invariant, and its energy.
//!
//! θ means nothing inside a core, so its rate and its energy carry the mask W(s₁) W(s₂).

use super::Tension;
use super::force::{Modulus, phase_factors, product};
use super::site_rows::{SiteRow, at_neighbours, zero_rows};
use crate::kernel::vectorized;
use crate::lattice::fft::Signal;
use crate::lattice::phase::arg;
use crate::lattice::rows::{ComplexRow, cross, distance2, fill, outward_speed, ratio};
use crate::lattice::{Grid, Real, Window};
use crate::models::AxionQuantity;
use crate::physics::Charges;

pub fn exp_i_theta<T: Real>(
    charges: Charges,
    window: &Window<'_, T>,
    z: isize,
    y: usize,
    [re, im]: &mut [Vec<T>; 2],
) {
    let phi = [0, 2].map(|first| ComplexRow::of(window, first, z, y));
    vectorized!(fill_exp_i_theta(charges, phi, re, im));
}

/// The power is taken a block of sites at a time, so that each loop is one that the compiler vectorises.
#[inline(always)]
fn fill_exp_i_theta<T: Real>(charges: Charges, phi: [ComplexRow<'_, T>; 2], re: &mut [T], im: &mut [T]) {
    const BLOCK: usize = 256;
    let (mut step_re, mut step_im) = ([T::zero(); BLOCK], [T::zero(); BLOCK]);
    for (block, (re, im)) in re.chunks_mut(BLOCK).zip(im.chunks_mut(BLOCK)).enumerate() {
        let len = re.len();
        let (phi1, phi2) = (phi[0].part(block * BLOCK, len), phi[1].part(block * BLOCK, len));
        let (im, step_re, step_im) = (&mut im[..len], &mut step_re[..len], &mut step_im[..len]);
        for x in 0..len {
            let directions = [Modulus::of::<T>(phi1.at(x)).direction, Modulus::of::<T>(phi2.at(x)).direction];
            ([re[x], im[x]], [step_re[x], step_im[x]]) = phase_factors::<T, T>(directions);
        }
        for _ in 0..charges.q2() {
            for x in 0..len {
                [re[x], im[x]] = product::<T, T>([re[x], im[x]], [step_re[x], step_im[x]]);
            }
        }
    }
}

/// W(s₁) W(s₂).
#[inline(always)]
fn fill_mask<T: Real>(row: SiteRow<'_, '_, T>, mask: &mut [T]) {
    let (phi1, phi2) = (row.phi(0).part(0, mask.len()), row.phi(1).part(0, mask.len()));
    fill(
        mask,
        #[inline(always)]
        |x| Modulus::of::<T>(phi1.at(x)).mask * Modulus::of::<T>(phi2.at(x)).mask,
    );
}

/// θ̇ = W(s₁) W(s₂) [q₁ Im(φ̇₂/φ₂) − q₂ Im(φ̇₁/φ₁)].
#[inline(always)]
fn fill_theta_dot<T: Real>(charges: Charges, row: SiteRow<'_, '_, T>, theta_dot: &mut [T]) {
    let (nx, [q1, q2]) = (theta_dot.len(), charges.both().map(T::of));
    let (phi1, phi2) = (row.phi(0).part(0, nx), row.phi(1).part(0, nx));
    let (dot1, dot2) = (row.phi_dot(0).part(0, nx), row.phi_dot(1).part(0, nx));
    fill(
        theta_dot,
        #[inline(always)]
        |x| {
            let (first, second) = (Modulus::of::<T>(phi1.at(x)), Modulus::of::<T>(phi2.at(x)));
            q1 * first.mask * second.mask_over_s * cross(phi2.at(x), dot2.at(x))
                - q2 * second.mask * first.mask_over_s * cross(phi1.at(x), dot1.at(x))
        },
    );
}

/// The terms of the axion's energy along a row, over f_a².
pub struct AxionEnergy<T> {
    charges: Charges,
    /// exp(iθ) and the mask, on the row and on a neighbour, and room to shift the neighbour's.
    own: ([Vec<T>; 2], Vec<T>),
    other: ([Vec<T>; 2], Vec<T>),
    shifted: [Vec<T>; 3],
}

impl<T: Real> AxionEnergy<T> {
    pub fn new(Tension { charges, grid, .. }: Tension) -> Self {
        let rows = || (zero_rows(grid), vec![T::zero(); grid.nx]);
        Self { charges, own: rows(), other: rows(), shifted: zero_rows(grid) }
    }

    /// W(s₁) W(s₂) (1 − cos θ). This comes before `add_gradient` on the same row.
    pub fn tilt(&mut self, row: SiteRow<'_, '_, T>, values: &mut [T]) {
        let (phase, mask) = &mut self.own;
        exp_i_theta(self.charges, row.window, row.z, row.y, phase);
        vectorized!({
            fill_mask(row, mask);
            let nx = values.len();
            let (phase, mask) = (ComplexRow { re: &phase[0], im: &phase[1] }.part(0, nx), &mask[..nx]);
            // ½ |exp(iθ) − 1|², which keeps its digits at a small angle.
            fill(
                values,
                #[inline(always)]
                |x| T::of(0.5) * mask[x] * distance2(phase.at(x), [T::one(), T::zero()]),
            );
        });
    }

    /// Adds `weight` × 4 sin²(Δθ/2), masked at both ends, of the links one `step` along each axis.
    pub fn add_gradient(&mut self, row: SiteRow<'_, '_, T>, step: isize, weight: T, values: &mut [T]) {
        for &axis in row.grid.axes() {
            let next = row.moved(axis, step);
            exp_i_theta(self.charges, next.window, next.z, next.y, &mut self.other.0);
            let (nx, [re, im, mask]) = (values.len(), &mut self.shifted);
            vectorized!({
                fill_mask(next, &mut self.other.1);
                let (re, im) = (
                    at_neighbours(&self.other.0[0], axis, step, re),
                    at_neighbours(&self.other.0[1], axis, step, im),
                );
                let (there, mask_there) = (
                    ComplexRow { re, im }.part(0, nx),
                    &at_neighbours(&self.other.1, axis, step, mask)[..nx],
                );
                let (here, mask_here) =
                    (ComplexRow { re: &self.own.0[0], im: &self.own.0[1] }.part(0, nx), &self.own.1[..nx]);
                for x in 0..nx {
                    values[x] += weight * mask_here[x] * mask_there[x] * distance2(here.at(x), there.at(x));
                }
            });
        }
    }

    pub fn theta_dot(&self, row: SiteRow<'_, '_, T>, values: &mut [T]) {
        vectorized!(fill_theta_dot(self.charges, row, values));
    }
}

pub struct AxionSignal<T> {
    quantity: AxionQuantity,
    grid: Grid,
    ma2: T,
    energy: AxionEnergy<T>,
    scratch: [Vec<T>; 2],
}

impl<T: Real> AxionSignal<T> {
    pub fn new(fields: Tension, quantity: AxionQuantity, tau: f64) -> Self {
        let (grid, ma2) = (fields.grid, T::of(fields.model.ma2(tau)));
        Self { quantity, grid, ma2, energy: AxionEnergy::new(fields), scratch: zero_rows(grid) }
    }
}

impl<T: Real> Signal<T> for AxionSignal<T> {
    fn reach(&self) -> usize {
        usize::from(self.quantity == AxionQuantity::EnergyDensity)
    }

    fn row(&mut self, window: &Window<'_, T>, z: isize, y: usize, values: &mut [T]) {
        let row = SiteRow { window, grid: self.grid, z, y };
        match self.quantity {
            AxionQuantity::Theta => {
                exp_i_theta(self.energy.charges, window, z, y, &mut self.scratch);
                let phase = ComplexRow { re: &self.scratch[0], im: &self.scratch[1] }.part(0, values.len());
                vectorized!(fill(
                    values,
                    #[inline(always)]
                    |x| arg(phase.at(x))
                ));
            }
            // Each link is shared between its two sites.
            AxionQuantity::EnergyDensity => {
                let [tilt, theta_dot] = &mut self.scratch;
                self.energy.tilt(row, tilt);
                self.energy.theta_dot(row, theta_dot);
                fill(values, |x| T::of(0.5) * theta_dot[x] * theta_dot[x] + self.ma2 * tilt[x]);
                self.energy.add_gradient(row, 1, T::of(0.25), values);
                self.energy.add_gradient(row, -1, T::of(0.25), values);
            }
            // The rate carries the mask W(s₁) W(s₂), which stands for the scalar's |φ|².
            AxionQuantity::MaskedKinetic(power @ 0..2) => {
                self.energy.theta_dot(row, values);
                let mask = &mut self.scratch[0];
                fill_mask(row, mask);
                for (value, &mask) in values.iter_mut().zip(&*mask) {
                    *value = ratio(*value, if power == 0 { mask } else { mask.sqrt() });
                }
            }
            AxionQuantity::ThetaDot
            | AxionQuantity::LiteralThetaDot
            | AxionQuantity::Kinetic
            | AxionQuantity::MaskedKinetic(_) => self.energy.theta_dot(row, values),
            // The mode in which both moduli move together, over f_a.
            AxionQuantity::Radial => {
                let weight = T::of((self.energy.charges.sum_of_squares() / 2.0).sqrt());
                let speed = |j: usize, x: usize| outward_speed(row.phi(j).at(x), row.phi_dot(j).at(x));
                fill(values, |x| weight * (speed(0, x) + speed(1, x)));
            }
        }
    }
}
