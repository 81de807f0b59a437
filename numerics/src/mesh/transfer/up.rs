//! A level's blocks as the next coarser level sees them.
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use fearless_simd::Simd;

use super::Modulus;
use super::midpoints::{Order, PATCH_PLANE, PATCH_SIDE, Patch, Planes};
use super::sponge::{mend_angle, mend_phi, polar_to_phi};
use crate::kernel::{Backend, Eight, Lanes, Line};
use crate::lattice::Real;
use crate::mesh::blocks::{CUBE, Level, Place, Rim, SIDE, Upcoming, squares, vectorized_for};

#[repr(align(64))]
struct Aligned<Values>(Values);

pub struct Interpolator<'a, T: Real> {
    coarser: &'a Level<T>,
    /// Only its shape is read.
    finer: &'a Level<T>,
    modulus: Modulus<T>,
    backend: Backend,
    patches: Aligned<[Patch<T>; 4]>,
    planes: Aligned<Planes<T>>,
    /// The block last interpolated. Between an angle and φ it holds θ, θ̇ and |φ|.
    block: Aligned<[T; 4 * CUBE]>,
    /// At each x of the coarser level and for either parity of its y: the y and the finer level's z that were last fetched.
    fetched: Vec<[(usize, usize); 2]>,
}

impl<'a, T: Real> Interpolator<'a, T> {
    pub fn new(
        coarser: &'a Level<T>,
        finer: &'a Level<T>,
        modulus: Modulus<T>,
        backend: Backend,
    ) -> Box<Self> {
        Box::new(Self {
            coarser,
            finer,
            modulus,
            backend,
            patches: Aligned([[T::zero(); _]; _]),
            planes: Aligned([[T::zero(); _]; _]),
            block: Aligned([T::zero(); _]),
            fetched: vec![[(usize::MAX, 0); 2]; coarser.extent()[0]],
        })
    }

    /// Queues what the block at `place` needs, unless a block beside it has.
    pub fn expect(&mut self, place: Place, upcoming: &mut Upcoming) {
        let ([xs, ys, zs], depth) = (self.finer.parents(place), self.coarser.rows());
        let first = if depth == 1 { 0 } else { (4 * place[2] + SIDE - 1) % SIDE };
        let planes = if depth == 1 { [0..1, 0..1] } else { [first..SIDE, 0..first + PATCH_SIDE - SIDE] };
        for (x, y) in [0, 1, 2, 3].map(|corner| (xs[corner & 1], ys[corner >> 1])) {
            if std::mem::replace(&mut self.fetched[x][y % 2], (y, place[2])) == (y, place[2]) {
                continue;
            }
            for (z, planes) in zs.into_iter().zip(&planes) {
                let parent = squares(self.coarser.block([x, y, z]).expect("levels are nested"));
                parent.chunks(depth).for_each(|component| upcoming.add(&component[planes.clone()]));
            }
        }
    }

    /// The finer level's block at `place`, from the coarser level alone.
    pub fn block(&mut self, place: Place) -> &[T] {
        self.interpolate(place);
        let (is_conversion, block) = (self.is_conversion(), &mut self.block.0[..self.finer.block_values()]);
        if is_conversion {
            vectorized_for!(self.backend, simd => polar_to_phi(Line::<_, T>::zero(simd), block));
        }
        block
    }

    /// Replaces the outer sites of `block`, and moves the rates in the sponge toward the coarser level's. Returns the
    /// kinetic energy that the difference between the levels loses thereby, and the axion's part of that.
    pub fn mend_rim(&mut self, place: Place, missing: u32, block: &mut [T]) -> [f64; 2] {
        self.interpolate(place);
        let (holds_phi, target) = (self.finer.holds_phi(), &self.block.0);
        vectorized_for!(self.backend, simd => {
            let (lanes, rim) = (Line::<_, T>::zero(simd), &Rim::new(missing, self.finer.rows()));
            if holds_phi { mend_phi(lanes, rim, target, block) } else { mend_angle(lanes, rim, target, block) }
        })
    }

    fn is_conversion(&self) -> bool {
        self.finer.fields > self.coarser.fields
    }

    fn interpolate(&mut self, place: Place) {
        let (coarser, sites, is_conversion) = (self.coarser, self.finer.block_sites(), self.is_conversion());
        let parents =
            self.finer.parent_places(place).map(|place| coarser.block(place).expect("levels are nested"));
        let orders: &[Order] = match (coarser.holds_phi(), is_conversion) {
            (true, _) => &[Order::Cubic; 4],
            (false, true) => &[Order::Angle, Order::Cubic, Order::Linear],
            (false, false) => &[Order::Angle, Order::Cubic],
        };
        let (patches, planes, block) = (&mut self.patches.0, &mut self.planes.0, &mut self.block.0);
        vectorized_for!(self.backend, simd => {
            let (lanes, is_2d) = (Eight::<_, T>::zero(simd), coarser.rows() == 1);
            for component in 0..2 * coarser.fields {
                gather(lanes, &parents, (place, is_2d), component, &mut patches[component]);
            }
            if is_conversion {
                self.modulus.fill(lanes, patches, is_2d, coarser.spacing);
            }
            for component in 0..orders.len() {
                let (patch, fine) = (&patches[component], &mut block[component * sites..][..sites]);
                // Each order gets a loop of its own.
                match orders[component] {
                    Order::Linear => Order::Linear.refine(simd, patch, planes, fine),
                    Order::Cubic => Order::Cubic.refine(simd, patch, planes, fine),
                    Order::Angle => Order::Angle.refine(simd, patch, planes, fine),
                }
            }
        })
    }
}

/// One component round the block at `place`. That covers 4 coarse sites, and its patch starts one before them.
#[inline(always)]
fn gather<S: Simd, T: Real>(
    lanes: Eight<S, T>,
    parents: &[&[T]; 8],
    ([x, y, z], is_2d): (Place, bool),
    component: usize,
    patch: &mut Patch<T>,
) {
    let first_z = (4 * z + SIDE - 1) % SIDE;
    for plane in 0..if is_2d { 1 } else { PATCH_SIDE } {
        let (first, next, square) = match is_2d {
            true => (0, 4, component),
            false => (4 * ((first_z + plane) / SIDE), 2, component * SIDE + (first_z + plane) % SIDE),
        };
        let mut squares = [parents[0]; 4];
        for corner in 0..4 {
            let parent = parents[(first + corner % 2 + corner / 2 * next) % 8];
            squares[corner] = &parent[square * SIDE * SIDE..][..SIDE * SIDE];
        }
        let to = &mut patch[plane * PATCH_PLANE..][..PATCH_PLANE];
        match (x % 2, if is_2d { z % 2 } else { y % 2 }) {
            (0, 0) => join::<S, T, 7, 7>(lanes, &squares, to),
            (0, _) => join::<S, T, 7, 3>(lanes, &squares, to),
            (_, 0) => join::<S, T, 3, 7>(lanes, &squares, to),
            _ => join::<S, T, 3, 3>(lanes, &squares, to),
        }
    }
}

/// A plane of a patch from four squares that meet, starting at the site `X` of the row `Y` of the first.
#[inline(always)]
fn join<S: Simd, T: Real, const X: usize, const Y: usize>(
    lanes: Eight<S, T>,
    squares: &[&[T]; 4],
    to: &mut [T],
) {
    for row in 0..PATCH_SIDE {
        let (left, from) = (2 * ((Y + row) / SIDE), (Y + row) % SIDE * SIDE);
        let joined = lanes.load(&squares[left][from..]).sites_on::<X>(lanes.load(&squares[left + 1][from..]));
        joined.store(&mut to[row * SIDE..]);
    }
}
