//! The axion angle θ and its rate of change (the paper's eq. `thetaa`).

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2, TAU};

use fearless_simd::{Level, dispatch};

use super::Formulas;
use super::rows::{ComplexRow, cross, fill, norm2, ratio};
use crate::lattice::fft::Signal;
use crate::lattice::{Precision, Real, Window};
use crate::physics::Model;

/// arg φ, to rounding, without a branch or a call.
#[inline(always)]
pub fn arg<T: Real>([re, im]: [T; 2]) -> T {
    let steep = im.abs() > re.abs();
    let (low, high) = if steep { (re.abs(), im.abs()) } else { (im.abs(), re.abs()) };
    // Measured from the nearest multiple of π/4, the tangent t is at most √2 − 1.
    let diagonal = low > T::of(SQRT_2 - 1.0) * high;
    let (rise, run) = if diagonal { (low - high, low + high) } else { (low, high) };
    let t = ratio(rise, run);
    // arctan t = t − t³/3 + t⁵/5 − …, cut where a term is below the rounding error.
    let terms = if T::PRECISION == Precision::F32 { 9 } else { 20 };
    let mut series = T::zero();
    for n in (1..terms).rev() {
        series = series.mul_add(-t * t, T::of(ODD_RECIPROCALS[n]));
    }
    let angle = (series * (-t * t)).mul_add(t, t);
    let angle = if diagonal { T::of(FRAC_PI_4) + angle } else { angle };
    let angle = if steep { T::of(FRAC_PI_2) - angle } else { angle };
    let angle = if re < T::zero() { T::of(PI) - angle } else { angle };
    if im < T::zero() { -angle } else { angle }
}

const ODD_RECIPROCALS: [f64; 20] = {
    let (mut table, mut n) = ([0.0; 20], 0);
    while n < table.len() {
        table[n] = 1.0 / (2 * n + 1) as f64;
        n += 1;
    }
    table
};

/// Which of the vacua at arg φ = 2πj/N is nearest to each site: j, from 0 to N − 1.
#[inline(always)]
pub fn nearest_vacua<T: Real>(phi: ComplexRow<'_, T>, vacua: u32, nearest: &mut [T]) {
    let (phi, vacua) = (phi.part(0, nearest.len()), T::of(f64::from(vacua)));
    let per_radian = vacua / T::of(TAU);
    fill(
        nearest,
        #[inline(always)]
        |x| {
            let j = (arg(phi.at(x)) * per_radian + T::of(0.5)).floor();
            if j < T::zero() { j + vacua } else { j }
        },
    );
}

#[derive(Clone, Copy)]
pub enum Part {
    Theta,
    ThetaDot(Formulas),
}

/// θ or θ̇, once the nearest vacuum has been moved to φ = 1.
#[derive(Clone)]
pub struct Axion<T> {
    part: Part,
    /// 1 − φ₀.
    shift: T,
    /// The direction of each vacuum.
    vacua: Vec<[T; 2]>,
    /// For N > 1, the field's components turned towards the nearest vacuum.
    turned: [Vec<T>; 4],
}

impl<T: Real> Axion<T> {
    pub fn new(part: Part, model: &Model, tau: f64) -> Self {
        let direction = |j: u32| {
            let (sin, cos) = libm::sincos(TAU * f64::from(j) / f64::from(model.domain_walls()));
            [T::of(cos), T::of(sin)]
        };
        let vacua = (0..model.domain_walls()).map(direction).collect();
        Self { part, shift: T::of(1.0 - model.vacuum(tau)), vacua, turned: Default::default() }
    }

    #[inline(always)]
    fn fill<'a>(&'a mut self, mut phi: ComplexRow<'a, T>, mut dot: ComplexRow<'a, T>, values: &mut [T]) {
        let (nx, shift) = (values.len(), self.shift);
        if self.vacua.len() > 1 {
            nearest_vacua(phi, self.vacua.len() as u32, values);
            self.turned.iter_mut().for_each(|row| row.resize(nx, T::zero()));
            let [re, im, dot_re, dot_im] = &mut self.turned;
            for (x, nearest) in values.iter().enumerate() {
                let to = self.vacua[nearest.widen() as usize];
                let turn = |from: [T; 2]| (to[0] * from[0] + to[1] * from[1], cross(to, from));
                ((re[x], im[x]), (dot_re[x], dot_im[x])) = (turn(phi.at(x)), turn(dot.at(x)));
            }
            (phi, dot) = (ComplexRow { re, im }, ComplexRow { re: dot_re, im: dot_im });
        }
        let (phi, dot) = (phi.part(0, nx), dot.part(0, nx));
        let shifted = |x: usize| [phi.re[x] + shift, phi.im[x]];
        match self.part {
            Part::Theta => fill(
                values,
                #[inline(always)]
                |x| arg(shifted(x)),
            ),
            Part::ThetaDot(Formulas::Corrected) => {
                fill(values, |x| ratio(cross(shifted(x), dot.at(x)), norm2(shifted(x))));
            }
            Part::ThetaDot(Formulas::Literal) => {
                fill(values, |x| ratio(cross(shifted(x), dot.at(x)), norm2(shifted(x)).sqrt()));
            }
        }
    }
}

impl<T: Real> Signal<T> for Axion<T> {
    fn row(&mut self, window: &Window<'_, T>, z: isize, y: usize, values: &mut [T]) {
        let (phi, dot) = (ComplexRow::phi(window, z, y), ComplexRow::phi_dot(window, z, y));
        dispatch!(Level::new(), _ => self.fill(phi, dot, values));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arg_is_atan2_to_rounding() {
        let circle = (-2000..=2000).map(|i| f64::from(i) * PI / 2000.0);
        for angle in circle.chain((1..30).map(|i| 0.3f64.powi(i))) {
            for radius in [1e-9, 0.7, 1.3] {
                let phi = [radius * angle.cos(), radius * angle.sin()];
                assert!(
                    (arg(phi) - phi[1].atan2(phi[0])).abs() <= 2.0 * f64::EPSILON * angle.abs(),
                    "{angle}"
                );
                let [re, im] = phi.map(|part| part as f32);
                let error = f64::from(arg([re, im])) - f64::from(im).atan2(f64::from(re));
                assert!(error.abs() <= 2.0 * f64::from(f32::EPSILON) * angle.abs(), "{angle}");
            }
        }
        assert_eq!(arg([0.0, 0.0]), 0.0);
        assert!(arg([f64::NAN, 0.0]).is_nan() && arg([1.0, f64::NAN]).is_nan());
    }
}
