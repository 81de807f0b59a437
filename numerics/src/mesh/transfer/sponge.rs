//! What the coarser level does to the rim of a block, one cache line at a time.
//!
//! A difference δ of the rates that shrinks by the share s loses the energy ½δ² s(2 − s).
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use std::f64::consts::TAU;

use crate::kernel::Lanes;
use crate::lattice::Real;
use crate::mesh::blocks::{CUBE, Rim};
use crate::models::phase_factor::phase_factor;

const MOST_LANES: usize = 16;

/// How far the sites of a vector move to the coarser level's values.
#[derive(Clone, Copy)]
struct Shares<V> {
    /// 1 or 0.
    coordinates: V,
    rates: V,
    /// ½s(2 − s) in the sponge, and else 0.
    loss: V,
}

impl<V> Shares<V> {
    /// Unless all its sites are inner ones.
    #[inline(always)]
    fn at<T: Real>(lanes: V, Rim(shares): &Rim, first: usize) -> Option<Self>
    where
        V: Lanes<T>,
    {
        let (shares, mut parts) = (&shares[first..][..V::COUNT], [T::zero(); MOST_LANES]);
        if shares == &[Rim::INNER; MOST_LANES][..V::COUNT] {
            return None;
        }
        for lane in 0..V::COUNT {
            parts[lane] = <T as From<u8>>::from(shares[lane]);
        }
        let (parts, one) = (lanes.load(&parts), lanes.constant(1.0));
        let coordinates =
            (parts - lanes.constant(f64::from(Rim::REPLACED - 1))).at_least(lanes.constant(0.0));
        let rates = (parts + coordinates) * lanes.constant(1.0 / Rim::PARTS);
        Some(Self { coordinates, rates, loss: (rates - coordinates) * lanes.constant(-0.5).fma(rates, one) })
    }
}

/// Returns what it held before, less the target. A share of 0 or 1 gives the one or the other exactly.
#[inline(always)]
fn move_toward<T: Real, V: Lanes<T>>(values: &mut [T], target: V, share: V) -> V {
    let value = target.load(values);
    share.fma(target, (-share).fma(value, value)).store(values);
    value - target
}

#[inline(always)]
fn total<T: Real, V: Lanes<T>>(lanes: V) -> f64 {
    let mut values = [T::zero(); MOST_LANES];
    lanes.store(&mut values);
    for half in [8, 4, 2, 1] {
        for lane in 0..half {
            values[lane] += values[lane + half];
        }
    }
    values[0].widen()
}

/// `target` holds θ and θ̇. Returns the energy lost twice, since all of it is the axion's.
#[inline(always)]
pub fn mend_angle<T: Real, V: Lanes<T>>(
    lanes: V,
    rim: &Rim,
    target: &[T; 4 * CUBE],
    block: &mut [T],
) -> [f64; 2] {
    let (sites, mut lost) = ((block.len() / 2).min(CUBE), lanes);
    for first in (0..sites).step_by(V::COUNT) {
        let Some(shares) = Shares::at(lanes, rim, first) else { continue };
        move_toward(&mut block[first..], lanes.load(&target[first..]), shares.coordinates);
        let excess =
            move_toward(&mut block[sites + first..], lanes.load(&target[sites + first..]), shares.rates);
        lost = (shares.loss * excess).fma(excess, lost);
    }
    [total(lost); 2]
}

/// `target` holds θ, θ̇ and |φ|. Returns the energy lost, and the axion's part of that.
#[inline(always)]
pub fn mend_phi<T: Real, V: Lanes<T>>(
    lanes: V,
    rim: &Rim,
    target: &[T; 4 * CUBE],
    block: &mut [T],
) -> [f64; 2] {
    let (sites, mut whole, mut axion) = ((block.len() / 4).min(CUBE), lanes, lanes);
    let (coordinates, rates) = block.split_at_mut(2 * sites);
    let ((res, ims), (re_dots, im_dots)) = (coordinates.split_at_mut(sites), rates.split_at_mut(sites));
    for first in (0..sites).step_by(V::COUNT) {
        let Some(shares) = Shares::at(lanes, rim, first) else { continue };
        let [re, im, re_dot, im_dot] = phi_of(lanes, &target[first..], sites);
        move_toward(&mut res[first..], re, shares.coordinates);
        move_toward(&mut ims[first..], im, shares.coordinates);
        let re_excess = move_toward(&mut re_dots[first..], re_dot, shares.rates);
        let im_excess = move_toward(&mut im_dots[first..], im_dot, shares.rates);
        let along_ring = re.fma(im_excess, -(im * re_excess));
        whole = shares.loss.fma(re_excess.fma(re_excess, im_excess * im_excess), whole);
        axion = shares.loss.fma(along_ring * along_ring, axion);
    }
    [total(whole), total(axion)]
}

/// From θ, θ̇ and |φ|, which lie `stride` apart, to φ and φ̇ = iθ̇φ.
#[inline(always)]
fn phi_of<T: Real, V: Lanes<T>>(lanes: V, polar: &[T], stride: usize) -> [V; 4] {
    let (rate, modulus) = (lanes.load(&polar[stride..]), lanes.load(&polar[2 * stride..]));
    let [cosine, sine] = phase_factor(lanes.load(polar), T::of(1.0 / TAU));
    let (re, im) = (modulus * cosine, modulus * sine);
    [re, im, -rate * im, rate * re]
}

/// The same for a whole block, in place.
#[inline(always)]
pub fn polar_to_phi<T: Real, V: Lanes<T>>(lanes: V, block: &mut [T]) {
    let sites = block.len() / 4;
    for first in (0..sites).step_by(V::COUNT) {
        let phi = phi_of(lanes, &block[first..], sites);
        for component in 0..4 {
            phi[component].store(&mut block[component * sites + first..]);
        }
    }
}
