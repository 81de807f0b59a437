//! The equations of motion, for one site or for a vector of sites.
//!
//! ```text
//! F(φ_j) = Σ_i [U_i(x) φ_j(x+i) + U_i(x−i)* φ_j(x−i) − 2φ_j] + (m_s²/2)(1 − s_j) φ_j + tilt
//! F(A_i) = −Σ_k [B_ik(x) − B_ik(x−k)] + e² Σ_j q_j Im(φ_j(x)* U_i(x) φ_j(x+i))
//! ```
//!
//! with U_i = exp(−i q_j A_i), s_j = |φ_j|² and B_ik = A_i(x) + A_k(x+i) − A_i(x+k) − A_k(x).
//!
//! These functions run inside vector code, where a closure or an iterator that is not inlined would be
//! compiled without the vector instructions. So they use plain loops.
#![allow(clippy::needless_range_loop)]

use std::f64::consts::TAU;

use crate::kernel::{Lanes, Masses};
use crate::lattice::Real;
use crate::physics::Charges;

/// Real and imaginary parts.
pub type Complex<V> = [V; 2];

/// The coordinates of a site, their rates, or the forces on them.
#[derive(Clone, Copy)]
pub struct Site<V, const D: usize> {
    pub phi: [Complex<V>; 2],
    pub a: [V; D],
}

#[derive(Clone, Copy)]
pub struct Couplings<T> {
    /// −q_j/2π: the turns of U for each unit of A.
    pub turns: [T; 2],
    /// e² q_j.
    current: [T; 2],
    /// m_s²/2.
    radial: T,
    /// m_a²/Q.
    tilt: T,
    has_tilt: bool,
    charges: Charges,
}

impl<T: Real> Couplings<T> {
    pub fn new(charges: Charges, Masses { ms, ma2 }: Masses) -> Self {
        let tilt = T::of(ma2 / charges.sum_of_squares());
        Self {
            turns: charges.both().map(|q| T::of(-q / TAU)),
            current: charges.both().map(|q| T::of(charges.e2(ms) * q)),
            radial: T::of(0.5 * ms * ms),
            tilt,
            has_tilt: tilt != T::zero(),
            charges,
        }
    }

    #[inline(always)]
    pub fn has_tilt(&self) -> bool {
        self.has_tilt
    }
}

/// The share of one link, from x to x + i, in the forces.
#[derive(Clone, Copy)]
pub struct Link<V> {
    /// U φ_j(x+i) − φ_j(x), which acts on x.
    pub forward: [Complex<V>; 2],
    /// U* φ_j(x) − φ_j(x+i), which acts on x + i.
    pub backward: [Complex<V>; 2],
    pub current: V,
}

/// U `there` − `here`. It is exactly zero for a uniform field with A = 0, where a weak tilt is the only force.
#[inline(always)]
pub fn covariant_difference<T: Real, V: Lanes<T>>(
    [cos, sin]: Complex<V>,
    here: Complex<V>,
    there: Complex<V>,
) -> Complex<V> {
    [(-sin).fma(there[1], cos.fma(there[0], -here[0])), sin.fma(there[0], cos.fma(there[1], -here[1]))]
}

/// `factors` are the link's U, for each scalar.
#[inline(always)]
pub fn link<T: Real, V: Lanes<T>>(
    couplings: &Couplings<T>,
    here: [Complex<V>; 2],
    there: [Complex<V>; 2],
    factors: [Complex<V>; 2],
) -> Link<V> {
    let (mut forward, mut backward, mut flow) = (here, here, here[0]);
    for j in 0..2 {
        let [cos, sin] = factors[j];
        forward[j] = covariant_difference([cos, sin], here[j], there[j]);
        backward[j] = covariant_difference([cos, -sin], there[j], here[j]);
        // Im(φ* U φ(x+i)) = Im(φ* Dφ).
        flow[j] = here[j][0].fma(forward[j][1], -(here[j][1] * forward[j][0]));
    }
    let weights = [flow[0].splat(couplings.current[0]), flow[1].splat(couplings.current[1])];
    let current = weights[0].fma(flow[0], weights[1] * flow[1]);
    Link { forward, backward, current }
}

/// B of the plaquette of two axes, with the lower axis first. `along_i` is A at x + i.
#[inline(always)]
pub fn flux<T: Real, V: Lanes<T>, const D: usize>(
    here: [V; D],
    (i, along_i): (usize, [V; D]),
    (k, along_k): (usize, [V; D]),
) -> V {
    let (rise_of_k, rise_of_i) = (along_i[k] - here[k], along_k[i] - here[i]);
    if i < k { rise_of_k - rise_of_i } else { rise_of_i - rise_of_k }
}

/// One part of F(φ_j) but for the tilt. `second` is the sum of `forward` and `backward` along each axis, `phi` is
/// φ_j and `part` one of its two parts.
#[inline(always)]
pub fn scalar_force<T: Real, V: Lanes<T>, const D: usize>(
    couplings: &Couplings<T>,
    second: [V; D],
    [re, im]: Complex<V>,
    part: V,
) -> V {
    let mut laplacian = second[0];
    for k in 1..D {
        laplacian = laplacian + second[k];
    }
    let radial = re.splat(couplings.radial) * (-im).fma(im, (-re).fma(re, re.constant(1.0)));
    radial.fma(part, laplacian)
}

/// F(A_i), from the `current` of its link, and for each other axis k the [`flux`] of i and k at x and at x − k.
#[inline(always)]
pub fn gauge_force<T: Real, V: Lanes<T>, const D: usize>(
    i: usize,
    current: V,
    own: [V; D],
    behind: [V; D],
) -> V {
    let mut force = current;
    for k in 0..D {
        // B_ik is the flux for i < k, and minus the flux for i > k.
        let term = match i {
            _ if i == k => current,
            _ if i < k => behind[k] - own[k],
            _ => own[k] - behind[k],
        };
        force = if k == 0 { term } else { force + term };
    }
    force
}

/// −(m_a²/Q) W(s_other) [2 W′(s_j)(1 − cos θ) + i t_j (W(s_j)/s_j) sin θ] φ_j, with t₁ = −q₂ and t₂ = q₁. It is added
/// last, when the large terms have cancelled.
#[inline(always)]
pub fn tilt_force<T: Real, V: Lanes<T>>(
    couplings: &Couplings<T>,
    phi: &[Complex<V>; 2],
    moduli: &[Modulus<V>; 2],
    [cos, sin]: Complex<V>,
) -> [Complex<V>; 2] {
    let (mut force, [q1, q2]) = (*phi, couplings.charges.both());
    for j in 0..2 {
        let (own, [re, im]) = (&moduli[j], phi[j]);
        let strength = cos.splat(couplings.tilt) * moduli[1 - j].mask;
        let radial = strength * own.twice_mask_slope * (cos - cos.constant(1.0));
        let turning = strength * own.mask_over_s * sin * cos.constant(if j == 0 { q2 } else { -q1 });
        force[j] = [radial.fma(re, -(turning * im)), radial.fma(im, turning * re)];
    }
    force
}

/// exp(iθ) from the directions of both scalars, at several sites at once, whose chains of products then overlap.
#[inline(always)]
pub fn exp_i_theta<T: Real, V: Lanes<T>, const SITES: usize>(
    couplings: &Couplings<T>,
    directions: &[[Complex<V>; 2]; SITES],
) -> [Complex<V>; SITES] {
    let (mut powers, mut steps) = ([directions[0][0]; SITES], [directions[0][0]; SITES]);
    for site in 0..SITES {
        (powers[site], steps[site]) = phase_factors(directions[site]);
    }
    for _ in 0..couplings.charges.q2() {
        for site in 0..SITES {
            powers[site] = product(powers[site], steps[site]);
        }
    }
    powers
}

/// Functions of s = |φ|² at one site.
pub struct Modulus<V> {
    /// φ/|φ|, or 0 where φ vanishes.
    pub direction: Complex<V>,
    /// W(s) = (25/16) s (8/5 − s) below s = 4/5 and 1 above, which turns the axion off in the cores.
    pub mask: V,
    pub mask_over_s: V,
    pub twice_mask_slope: V,
}

impl<V> Modulus<V> {
    #[inline(always)]
    pub fn of<T: Real>(phi: Complex<V>) -> Self
    where
        V: Lanes<T>,
    {
        Self::with_inverse(phi, Self::inverse(phi))
    }

    /// 1/|φ|, which takes long to come.
    #[inline(always)]
    pub fn inverse<T: Real>([re, im]: Complex<V>) -> V
    where
        V: Lanes<T>,
    {
        let s = re.fma(re, im * im);
        s.constant(1.0) / s.at_least(s.splat(T::min_positive_value())).square_root()
    }

    #[inline(always)]
    pub fn with_inverse<T: Real>([re, im]: Complex<V>, inverse: V) -> Self
    where
        V: Lanes<T>,
    {
        let s = re.fma(re, im * im);
        let capped = s.at_most(s.constant(0.8));
        let mask = capped * capped.fma(s.constant(-25.0 / 16.0), s.constant(2.5));
        Self {
            direction: [re * inverse, im * inverse],
            mask,
            mask_over_s: mask * inverse * inverse,
            twice_mask_slope: s.constant(6.25) * (s.constant(0.8) - capped),
        }
    }
}

/// exp(iθ) = u₂^q₁ (u₁*)^q₂ for u_j = φ_j/|φ_j|. That is the first of these times the second to the power q₂.
#[inline(always)]
pub fn phase_factors<T: Real, V: Lanes<T>>([u1, u2]: [Complex<V>; 2]) -> (Complex<V>, Complex<V>) {
    (u2, product(u2, [u1[0], -u1[1]]))
}

#[inline(always)]
pub fn product<T: Real, V: Lanes<T>>(a: Complex<V>, b: Complex<V>) -> Complex<V> {
    [a[0].fma(b[0], -(a[1] * b[1])), a[0].fma(b[1], a[1] * b[0])]
}

impl<V: Copy, const D: usize> Site<V, D> {
    /// How many coordinates a site has, and so how far on each one's rate lies among the components.
    pub const COORDINATES: usize = super::GAUGE + D;

    /// In the order of a field's components.
    #[inline(always)]
    pub fn coordinate(&mut self, index: usize) -> &mut V {
        if index < super::GAUGE {
            &mut self.phi[index / 2][index % 2]
        } else {
            &mut self.a[index - super::GAUGE]
        }
    }

    #[inline(always)]
    pub fn filled(value: V) -> Self {
        Self { phi: [[value; 2]; 2], a: [value; D] }
    }
}
