//! One step for whole rows in 3D, in the shape that suits AVX2, with the same bits as `plain`.
//!
//! With 16 registers and slow shuffles, a row's neighbours along x are best read from memory. They must then be at this
//! step's time. So each row leaves the one that lies `REACH` above it drifted, which it had to work out anyway.
#![allow(clippy::needless_range_loop)] // As in `vector`.
// Nearly every line reaches the field, on the one argument that `WholeRows` gives.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

use super::SiteForce;
use crate::kernel::{Ahead, Lanes, Rows, in_register};
use crate::lattice::{Real, prefetch};

/// `V` is a cache line of values.
///
/// # Safety
/// The caller of [`Kernel::update`](crate::kernel::Kernel::update) vouches for `rows`, which [`suits`] has accepted.
pub struct WholeRows<'a, T, V, F, const FIELDS: usize, const REACH: usize> {
    pub rows: &'a Rows<'a, T>,
    pub step: &'a F,
    pub zero: V,
}

#[inline(always)]
pub fn suits<T>(rows: &Rows<'_, T>) -> bool {
    rows.x == (0..rows.layout.sites) && rows.y.ahead == Ahead::BELOW && rows.z.ahead == Ahead::BELOW
}

impl<T: Real, V: Lanes<T>, F: SiteForce<T, FIELDS>, const FIELDS: usize, const REACH: usize>
    WholeRows<'_, T, V, F, FIELDS, REACH>
{
    #[inline(always)]
    pub unsafe fn update(&self) {
        let (rows, layout) = (self.rows, self.rows.layout);
        for plane in 0..rows.planes {
            let first = rows.first.wrapping_add(plane * layout.plane);
            for y in 0..REACH.min(rows.count) {
                self.drift_row(first.wrapping_add(y * layout.row));
            }
            for y in 0..rows.count {
                let (row, rows_after) = (first.wrapping_add(y * layout.row), rows.count - 1 - y);
                let upcoming = rows.prefetch.get(plane * rows.count + y).copied().unwrap_or(row);
                self.kick_row(row, rows_after, upcoming);
                rows.mend_ends(row, FIELDS..2 * FIELDS);
                if rows_after >= REACH {
                    rows.mend_ends(row.wrapping_add(REACH * layout.row), 0..FIELDS);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn drift_row(&self, row: *mut T) {
        let layout = self.rows.layout;
        for part in 0..FIELDS {
            let (q, u) = (row.add(part * layout.component), row.add((FIELDS + part) * layout.component));
            let mut x = 0;
            while x < layout.sites as isize {
                self.rows.store(q.offset(x), self.drifted(q, u, x));
                x += V::COUNT as isize;
            }
        }
        self.rows.mend_ends(row, 0..FIELDS);
    }

    /// The row and the next `REACH` − 1 have drifted, as far as they are among these rows.
    #[inline(always)]
    unsafe fn kick_row(&self, row: *mut T, rows_after: usize, upcoming: *const T) {
        let (layout, mut q, mut u) = (self.rows.layout, [row; FIELDS], [row; FIELDS]);
        for part in 0..FIELDS {
            (q[part], u[part]) =
                (row.add(part * layout.component), row.add((FIELDS + part) * layout.component));
        }
        let mut x = 0;
        while x < layout.sites {
            prefetch(upcoming.wrapping_add(x));
            let (mut here, mut laplacian) = ([self.zero; FIELDS], [self.zero; FIELDS]);
            for part in 0..FIELDS {
                (q[part], u[part]) = (in_register(q[part]), in_register(u[part]));
                here[part] = self.load(q[part], 0);
            }
            let [small] = self.step.small_terms(&[here]);
            for part in 0..FIELDS {
                laplacian[part] = self.difference(q[part], u[part], here[part], 1, rows_after);
                if REACH == 2 {
                    let far = self.difference(q[part], u[part], here[part], 2, rows_after);
                    laplacian[part] =
                        far.constant(4.0 / 3.0).fma(laplacian[part], far.constant(-1.0 / 12.0) * far);
                }
            }
            let large = self.step.large_terms(&here, &laplacian);
            for part in 0..FIELDS {
                let rate = self.step.weights().kicked(self.load(u[part], 0), large[part] + small[part]);
                self.rows.store(u[part], rate);
                (q[part], u[part]) = (q[part].add(V::COUNT), u[part].add(V::COUNT));
            }
            x += V::COUNT;
        }
    }

    /// Σ over axes of q(+`distance`) + q(−`distance`) − 2q.
    #[inline(always)]
    unsafe fn difference(&self, q: *mut T, u: *mut T, here: V, distance: usize, rows_after: usize) -> V {
        let (y, z, i) = (&self.rows.y, &self.rows.z, distance - 1);
        let along_x = self.load(q, -(distance as isize)) + self.load(q, distance as isize);
        let along_z = self.load(q, z.below[i]) + self.drifted(q, u, z.above[i]);
        let has_drifted = distance < REACH && distance <= rows_after;
        let above = if has_drifted { self.load(q, y.above[i]) } else { self.drifted(q, u, y.above[i]) };
        if distance == REACH && distance <= rows_after {
            self.rows.store(q.offset(y.above[i]), above);
        }
        let along_y = self.load(q, y.below[i]) + above;
        here.constant(-4.0).fma(here, along_x + along_z) + here.constant(-2.0).fma(here, along_y)
    }

    #[inline(always)]
    unsafe fn drifted(&self, q: *mut T, u: *mut T, offset: isize) -> V {
        self.zero.splat(self.step.weights().drift).fma(self.load(u, offset), self.load(q, offset))
    }

    #[inline(always)]
    unsafe fn load(&self, component: *mut T, offset: isize) -> V {
        self.rows.load(self.zero, component.offset(offset))
    }
}
