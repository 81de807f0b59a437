//! The two terms of the potential, kept apart so that a tiny m_a² is not lost beside m_s².

use super::rows::ComplexRow;
use crate::lattice::Real;
use crate::physics::Model;

/// |φ|² − 1, without cancellation near φ = 1.
#[inline(always)]
pub fn off_circle<T: Real>([re, im]: [T; 2]) -> T {
    (re - T::one()) * (re + T::one()) + im * im
}

/// Sets `re` and `im` to φᴺ.
#[inline(always)]
pub fn power<T: Real>(phi: ComplexRow<'_, T>, n: u32, re: &mut [T], im: &mut [T]) {
    let (phi, im) = (phi.part(0, re.len()), &mut im[..re.len()]);
    re.copy_from_slice(phi.re);
    im.copy_from_slice(phi.im);
    for _ in 1..n {
        for x in 0..re.len() {
            (re[x], im[x]) = (re[x] * phi.re[x] - im[x] * phi.im[x], re[x] * phi.im[x] + im[x] * phi.re[x]);
        }
    }
}

/// The potential above the tilted vacuum, from the means of (|φ|² − 1)² and of 1 − Re φᴺ.
pub fn above_vacuum(model: &Model, tau: f64, ring: f64, tilt: f64) -> f64 {
    let (ms, n, phi0) = (model.ms(tau), f64::from(model.domain_walls()), model.vacuum(tau));
    let off = off_circle([phi0, 0.0]);
    ms * ms / 8.0 * (ring - off * off) + model.ma2(tau) / (n * n) * (tilt - (1.0 - libm::pow(phi0, n)))
}
