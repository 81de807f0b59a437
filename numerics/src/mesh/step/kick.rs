//! The kick of one block, which changes its rates and reads the coordinates round it.
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use crate::kernel::Lanes;
use crate::kernel::stencil::SiteForce;
use crate::lattice::Real;
use crate::mesh::angles::wrapped;
use crate::mesh::blocks::{SIDE, Square, Upcoming, across_rows, along_rows, at};

/// The coordinates before and after a block along each axis.
pub struct Surroundings<'a, T> {
    /// Whole blocks.
    pub along_x: [&'a [Square<T>]; 2],
    /// Whole blocks, which 2D ignores.
    pub along_y: [&'a [Square<T>]; 2],
    /// The nearest square of each field.
    pub along_z: [&'a [Square<T>]; 2],
}

/// What a kick needs besides the force.
#[derive(Clone, Copy)]
pub struct Kick<T> {
    /// 1/spacing².
    pub stiffness: T,
    pub has_tilt: bool,
}

impl<T: Real> Kick<T> {
    /// `lanes` hold whole rows. A field has `DEPTH` squares: 8, or 1 in 2D.
    #[inline(always)]
    pub fn block<V: Lanes<T>, const FIELDS: usize, const DEPTH: usize>(
        self,
        lanes: V,
        force: impl SiteForce<T, FIELDS>,
        (block, near): (&mut [Square<T>], &Surroundings<'_, T>),
        top: &mut [Square<T>],
        upcoming: &mut Upcoming,
    ) {
        let count = FIELDS * DEPTH;
        let (coordinates, rates) = block[..2 * count].split_at_mut(count);
        let beyond_rows = if DEPTH == 1 { near.along_z } else { near.along_y };
        let [left, right] = [&near.along_x[0][..count], &near.along_x[1][..count]];
        let [before, after] = [&beyond_rows[0][..count], &beyond_rows[1][..count]];
        let [under, over] = [&near.along_z[0][..FIELDS], &near.along_z[1][..FIELDS]];
        let last = SIDE * SIDE - V::COUNT;
        for z in 0..DEPTH {
            let (mut behind, mut q) = ([lanes; FIELDS], [lanes; FIELDS]);
            let (mut below, mut above) = ([&under[0]; FIELDS], [&over[0]; FIELDS]);
            for field in 0..FIELDS {
                let square = field * DEPTH + z;
                (behind[field], q[field]) =
                    (at(lanes, &before[square], last), at(lanes, &coordinates[square], 0));
                below[field] = if z == 0 { &under[field] } else { &coordinates[square - 1] };
                above[field] = if z + 1 == DEPTH { &over[field] } else { &coordinates[square + 1] };
            }
            for vector in 0..SIDE * SIDE / V::COUNT {
                // That keeps up with one block for each kick.
                for _ in 0..(V::COUNT * FIELDS * size_of::<T>()).div_ceil(Upcoming::PIECE_BYTES / 2) {
                    upcoming.fetch_a_piece();
                }
                let (site, mut ahead, mut sums, mut old) = (vector * V::COUNT, q, q, q);
                for field in 0..FIELDS {
                    let (square, q) = (field * DEPTH + z, q[field]);
                    let next = if site == last { &after[square] } else { &coordinates[square] };
                    ahead[field] = at(lanes, next, (site + V::COUNT) % (SIDE * SIDE));
                    let [left, right] =
                        along_rows(at(lanes, &left[square], site), q, at(lanes, &right[square], site));
                    let [back, on] = across_rows(behind[field], q, ahead[field]);
                    let around = match DEPTH {
                        1 => [left, right, q, q, back, on],
                        _ => [
                            left,
                            right,
                            back,
                            on,
                            at(lanes, below[field], site),
                            at(lanes, above[field], site),
                        ],
                    };
                    (sums[field], old[field]) =
                        (differences::<T, V, FIELDS>(q, &around), at(lanes, &rates[square], site));
                }
                let new = self.sites(&force, &q, &sums, &old);
                for field in 0..FIELDS {
                    new[field].store(&mut rates[field * DEPTH + z].as_flattened_mut()[site..]);
                }
                (behind, q) = (q, ahead);
            }
        }
        for field in 0..FIELDS {
            for site in (0..SIDE * SIDE).step_by(V::COUNT) {
                at(lanes, &coordinates[(field + 1) * DEPTH - 1], site)
                    .store(&mut top[field].as_flattened_mut()[site..]);
            }
        }
    }

    /// The new rates, from the coordinates `q`, the sums of their [`differences`] and the old rates.
    #[inline(always)]
    pub fn sites<V: Lanes<T>, const FIELDS: usize>(
        self,
        force: &impl SiteForce<T, FIELDS>,
        q: &[V; FIELDS],
        differences: &[V; FIELDS],
        rates: &[V; FIELDS],
    ) -> [V; FIELDS] {
        let (lanes, weights, mut laplacian, mut new) = (q[0], force.weights(), *q, *q);
        for field in 0..FIELDS {
            laplacian[field] = lanes.splat(self.stiffness) * differences[field];
        }
        let mut pulls = force.large_terms(q, &laplacian);
        if self.has_tilt {
            let [small] = force.small_terms(&[*q]);
            for field in 0..FIELDS {
                pulls[field] = pulls[field] + small[field];
            }
        }
        for field in 0..FIELDS {
            let dragged = lanes.splat(weights.drag) * rates[field];
            new[field] = lanes.splat(weights.kick_before).fma(pulls[field], dragged);
        }
        new
    }
}

/// The sum of the differences from a site to its neighbours, which come in pairs along x, y and z. Those of a lone
/// field, which is an angle, are wrapped.
#[inline(always)]
pub fn differences<T: Real, V: Lanes<T>, const FIELDS: usize>(q: V, around: &[V; 6]) -> V {
    if FIELDS == 1 {
        let mut pairs = [q; 3];
        for axis in 0..3 {
            pairs[axis] = wrapped(around[2 * axis] - q) + wrapped(around[2 * axis + 1] - q);
        }
        return pairs[0] + pairs[2] + pairs[1];
    }
    // Grouped so that it is exactly zero for a uniform field, where the weak tilt is the only force.
    let planar = q.constant(-4.0).fma(q, (around[0] + around[1]) + (around[4] + around[5]));
    planar + q.constant(-2.0).fma(q, around[2] + around[3])
}
