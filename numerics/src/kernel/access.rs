//! A kernel's loads and stores. With debug assertions each is checked against what [`Kernel`] promises.
#![allow(unsafe_code)]

use std::ops::Range;

use super::{Kernel, Lanes, Reach, Rows};
use crate::lattice::{CACHE_LINE, ROW_GHOSTS, Real};

/// The memory of a field, and how much of it around its rows a kernel says that it touches.
pub struct Bounds {
    addresses: Range<usize>,
    dimensions: usize,
    components: usize,
    reach: Reach,
}

impl Bounds {
    pub fn new<T>(field: &[T], kernel: &dyn Kernel<T>) -> Self {
        let Range { start, end } = field.as_ptr_range();
        Self {
            addresses: start.addr()..end.addr(),
            dimensions: kernel.dimensions(),
            components: kernel.components(),
            reach: kernel.reach(),
        }
    }
}

/// All of these may be called only within [`Kernel::update`], on the rows that it was given. A vector is no longer
/// than a cache line, and the layout pads every component by that much.
impl<T: Real> Rows<'_, T> {
    /// `like` is the proof that the processor has these instructions.
    ///
    /// # Safety
    /// As for [`Rows::values`].
    #[inline(always)]
    pub unsafe fn load<V: Lanes<T>>(&self, like: V, at: *const T) -> V {
        // SAFETY: the caller makes the same promise.
        like.load(unsafe { self.values(at, V::COUNT) })
    }

    /// # Safety
    /// As for [`Rows::values_mut`].
    #[inline(always)]
    pub unsafe fn store<V: Lanes<T>>(&self, at: *mut T, value: V) {
        // SAFETY: the caller makes the same promise.
        value.store(unsafe { self.values_mut(at, V::COUNT) });
    }

    /// One vector of `lanes` values.
    ///
    /// # Safety
    /// It lies in one of the kernel's components, of these rows or of those within its reach, and at most one
    /// vector outside the vectors that hold `self.x`. Nothing is stored there while the slice lives.
    #[inline(always)]
    pub unsafe fn values(&self, at: *const T, lanes: usize) -> &[T] {
        debug_assert!(self.may_load(at, lanes), "a load out of bounds, at {}", self.offset(at));
        // SAFETY: the caller of `Kernel::update` vouches for those rows, and that no other thread writes them.
        unsafe { std::slice::from_raw_parts(at, lanes) }
    }

    /// # Safety
    /// It is one of the vectors that hold `self.x`, in one of the kernel's components of these rows. Nothing else
    /// reaches it while the slice lives.
    #[allow(clippy::mut_from_ref)] // The values are the field's, and no part of `self`.
    #[inline(always)]
    pub unsafe fn values_mut(&self, at: *mut T, lanes: usize) -> &mut [T] {
        debug_assert!(self.may_store(at, lanes), "a store out of bounds, at {}", self.offset(at));
        // SAFETY: the caller of `Kernel::update` gives these rows to this thread alone.
        unsafe { std::slice::from_raw_parts_mut(at, lanes) }
    }

    /// Clears what a vector wrote past the last site of each component, and brings the ghosts up to date.
    ///
    /// # Safety
    /// `row` is site 0 of one of these rows, and the kernel has those `components`.
    #[inline(always)]
    pub unsafe fn mend_ends(&self, row: *mut T, components: Range<usize>) {
        let (layout, line) = (self.layout, CACHE_LINE / size_of::<T>());
        let sites = layout.sites;
        debug_assert!(self.may_mend(row, components.end), "no row of the kernel's at {}", self.offset(row));
        for component in components {
            // SAFETY: a component has a line of padding after its sites, and room for the ghosts before them.
            // Clearing may reach the left ghosts of the next component, which must be mended after this one.
            unsafe {
                let start = row.add(component * layout.component);
                if !sites.is_multiple_of(line) {
                    start.add(sites).write_bytes(0, line);
                }
                start.sub(ROW_GHOSTS).copy_from_nonoverlapping(start.add(sites - ROW_GHOSTS), ROW_GHOSTS);
                start.add(sites).copy_from_nonoverlapping(start, ROW_GHOSTS);
            }
        }
    }

    fn may_load(&self, at: *const T, lanes: usize) -> bool {
        let (y, z, reach) = (&self.y, &self.z, self.bounds.reach);
        let is_in_rows = |shift: isize| self.is_in_vectors(self.offset(at) - shift, lanes, 1);
        let along = |below: [isize; 2], above: [isize; 2]| {
            (0..reach.distance).any(|i| is_in_rows(below[i]) || is_in_rows(above[i]))
        };
        let is_diagonal = || is_in_rows(y.below[0] + z.above[0]) || is_in_rows(y.above[0] + z.below[0]);
        self.is_in_field(at, lanes)
            && (is_in_rows(0)
                || along(z.below, z.above)
                || self.bounds.dimensions == 3
                    && (along(y.below, y.above) || reach.diagonals && is_diagonal()))
    }

    fn may_store(&self, at: *const T, lanes: usize) -> bool {
        self.is_in_field(at, lanes) && self.is_in_vectors(self.offset(at), lanes, 0)
    }

    fn may_mend(&self, row: *const T, components: usize) -> bool {
        let lead = self.layout.lead;
        components <= self.bounds.components
            && self.place_in_row(self.offset(row)) == Some(0)
            && self.is_in_field(row.wrapping_sub(lead), lead + components * self.layout.component)
    }

    fn is_in_field(&self, at: *const T, length: usize) -> bool {
        let addresses = &self.bounds.addresses;
        addresses.start <= at.addr() && at.wrapping_add(length).addr() <= addresses.end
    }

    /// Whether the vector at `offset` is at most `margin` vectors outside those that hold `self.x` in these rows.
    fn is_in_vectors(&self, offset: isize, lanes: usize, margin: usize) -> bool {
        let first = (self.x.start / lanes * lanes) as isize - (margin * lanes) as isize;
        let last = (self.x.end.next_multiple_of(lanes) + margin * lanes - lanes) as isize;
        let stride = self.layout.component as isize;
        self.place_in_row(offset).filter(|&place| place >= first).is_some_and(|place| {
            // The padding after one component is that before the next, but the last has no next.
            let component = ((place - first) / stride).min(self.bounds.components as isize - 1);
            place - component * stride <= last
        })
    }

    /// From site 0 of the one of these rows in which `offset` lies, if any.
    fn place_in_row(&self, offset: isize) -> Option<isize> {
        let layout = &self.layout;
        let from_lead = usize::try_from(offset + layout.lead as isize).ok()?;
        let (plane, in_plane) = (from_lead / layout.plane, from_lead % layout.plane);
        (plane < self.planes && in_plane / layout.row < self.count)
            .then_some((in_plane % layout.row) as isize - layout.lead as isize)
    }

    /// In elements, from `self.first`.
    fn offset(&self, at: *const T) -> isize {
        at.addr().wrapping_sub(self.first.addr()) as isize / size_of::<T>() as isize
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::{Ahead, DiagonalsAhead, Neighbours};
    use crate::lattice::{Grid, Layout};

    /// Two rows from y = 2 of the plane z = 2, with the sites 10 to 19, in vectors of 4.
    #[test]
    fn only_what_a_kernel_promises_is_in_bounds() {
        let layout = Layout::new(Grid { nx: 40, ny: 8, nz: 5 }, 3, size_of::<f32>());
        let mut field = vec![0.0_f32; 5 * layout.plane];
        let start = field.as_mut_ptr();
        let at = |component, site| start.wrapping_add(layout.index(component, site));
        let along = |stride: usize| {
            let above = [stride as isize, 2 * stride as isize];
            Neighbours { below: above.map(|offset| -offset), above, ahead: Ahead::BELOW }
        };
        for (distance, diagonals, planes_held) in [(1, false, 5), (2, false, 5), (1, true, 5), (2, false, 4)]
        {
            let addresses = start.addr()..start.wrapping_add(planes_held * layout.plane).addr();
            let rows = Rows {
                step: 0,
                first: at(0, [0, 2, 2]),
                count: 2,
                planes: 1,
                rows_before: 0,
                layout,
                x: 10..20,
                span: 40,
                x_ahead: (false, false),
                y: along(layout.row),
                z: along(layout.plane),
                diagonals: DiagonalsAhead::default(),
                prefetch: &[],
                bounds: &Bounds {
                    addresses,
                    dimensions: 3,
                    components: 2,
                    reach: Reach { distance, diagonals },
                },
            };
            for (component, [x, y, z]) in
                (0..3).flat_map(|c| Grid { nx: 40, ny: 8, nz: 5 }.every_site().map(move |site| (c, site)))
            {
                let is_own = |y: usize, z: usize| (2..4).contains(&y) && z == 2;
                let is_near = (z == 2 && (2 - distance..4 + distance).contains(&y))
                    || ((2..4).contains(&y) && z.abs_diff(2) <= distance)
                    || (diagonals && [(1, 3), (2, 3), (3, 1), (4, 1)].contains(&(y, z)));
                let (place, is_used) = (at(component, [x, y, z]), component < 2 && z < planes_held);
                assert_eq!(rows.may_load(place, 4), is_used && is_near && (4..=20).contains(&x));
                assert_eq!(rows.may_store(place, 4), is_used && is_own(y, z) && (8..=16).contains(&x));
                assert_eq!(rows.may_mend(place, 2), component == 0 && x == 0 && is_own(y, z));
                assert!(!rows.may_mend(place, 3));
            }
        }
    }
}
