//! The phase of a complex number, and where it wraps round.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, SQRT_2, TAU};

use super::rows::{ComplexRow, fill, ratio};
use super::{Precision, Real};

// A site's signs, one bit each, so that OR tells which signs a group of sites has among them.
pub const BELOW: u8 = 1;
pub const ABOVE: u8 = 2;
pub const LEFT: u8 = 4;
pub const RIGHT: u8 = 8;
pub const ALL_SIGNS: u8 = BELOW | ABOVE | LEFT | RIGHT;

/// The signs of each site, and those of the first site again at the end.
#[inline(always)]
pub fn signs<T: Real>(phi: ComplexRow<'_, T>, signs: &mut [u8]) {
    for ((sign, &re), &im) in signs.iter_mut().zip(phi.re).zip(phi.im) {
        *sign = (if im < T::zero() { BELOW } else { ABOVE }) | (if re < T::zero() { LEFT } else { RIGHT });
    }
    signs[signs.len() - 1] = signs[0];
}

/// +1 if the straight path from `a` to `b` crosses the negative real axis anticlockwise, −1 if
/// clockwise, else 0. Im φ = 0 counts as above the axis.
#[inline(always)]
pub fn crossing(a: [f64; 2], b: [f64; 2]) -> i8 {
    // Without branches, since near a core none could be predicted.
    let sense = i8::from(b[1] < 0.0) - i8::from(a[1] < 0.0);
    // The sign of Im(a* b), exactly: where the products round alike, their errors decide.
    let (p, q) = (a[0] * b[1], a[1] * b[0]);
    let turn =
        if p == q && sense != 0 { libm::fma(a[0], b[1], -p) - libm::fma(a[1], b[0], -q) } else { p - q };
    sense * i8::from(turn * f64::from(sense) > 0.0)
}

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
