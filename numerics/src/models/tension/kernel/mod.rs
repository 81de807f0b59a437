//! One step for a run of whole rows, in vector instructions, with the same bits as `plain`.
//!
//! Axis 0 runs along a row, axis 1 from one row of the run to the next, and axis 2, in 3D, across planes.
//! A link and its phase factors cost the most, and act on both of its ends, so each is worked out once. What
//! a site passes on along the axes 1 and 2 waits in saved rows. Only at the edge of a tile, where no row has saved it,
//! is it worked out again. `row` reaches the field, and `span` and `one_loop` have the step itself.
#![allow(clippy::needless_range_loop)] // As in `force`.
// Nearly every line reaches the field, on the one argument that `Row` gives.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

mod one_loop;
mod row;
mod span;

use super::REACH;
use super::force::{Couplings, Site};
use crate::kernel::{
    Backend, InstructionSet, Kernel, Lanes, Reach, Rows, SavedRows, Step, Weights, emulates_fma, with_lanes,
};
use crate::lattice::Real;
use crate::physics::Charges;
use row::{Neighbour, PASSED_ON, Row};
use span::{LONGEST, Scratch};

pub fn compile<T: Real>(
    backend: Backend,
    dimensions: usize,
    charges: Charges,
    steps: &[Step],
) -> Box<dyn Kernel<T>> {
    let steps =
        steps.iter().map(|step| (step.weights.rounded(), Couplings::new(charges, step.masses))).collect();
    with_lanes!(backend, set => match dimensions {
        2 => Box::new(Compiled::<_, T, 2> { set, steps }) as Box<dyn Kernel<T>>,
        _ => Box::new(Compiled::<_, T, 3> { set, steps }),
    })
}

struct Compiled<S, T, const D: usize> {
    set: S,
    steps: Vec<(Weights<T>, Couplings<T>)>,
}

// SAFETY: `Row` reads the rows one step along each axis and the two diagonals x + i − k, and writes its own.
unsafe impl<S: InstructionSet, T: Real, const D: usize> Kernel<T> for Compiled<S, T, D> {
    fn dimensions(&self) -> usize {
        D
    }

    fn components(&self) -> usize {
        2 * Site::<T, D>::COORDINATES
    }

    fn reach(&self) -> Reach {
        REACH
    }

    fn steps(&self) -> usize {
        self.steps.len()
    }

    /// A row is updated once for each step, and must be fetched once.
    fn prefetches(&self) -> usize {
        (3 * self.components() / 2).div_ceil(self.steps.len())
    }

    unsafe fn update(&self, rows: &Rows<'_, T>, saved: &mut SavedRows<T>) {
        assert_eq!(rows.x, 0..rows.layout.sites);
        let (step, prefetches) = (self.steps[rows.step], self.prefetches());
        // Emulated on vectors, this kernel would be very large and hardly faster than one site at a time.
        if const { emulates_fma(S::Vector::<T>::COUNT * size_of::<T>()) } {
            return update::<T, T, D>(T::zero(), rows, step, prefetches, self.steps.len(), saved);
        }
        self.set.with_zero(
            #[inline(always)]
            |zero| update::<T, _, D>(zero, rows, step, prefetches, self.steps.len(), saved),
        );
    }
}

/// # Safety
/// As for [`Kernel::update`].
#[inline(always)]
unsafe fn update<T: Real, V: Lanes<T>, const D: usize>(
    zero: V,
    rows: &Rows<'_, T>,
    (weights, couplings): (Weights<T>, Couplings<T>),
    prefetches: usize,
    depth: usize,
    saved: &mut SavedRows<T>,
) {
    let (along, across) = if D == 2 { (rows.z, rows.z) } else { (rows.y, rows.z) };
    let neighbour =
        |offset: [isize; 2], ahead: [bool; 2]| Neighbour { offset: offset[0], is_ahead: ahead[0] };
    let own = Row::<T, V, D>::OWN;
    let above = [own, neighbour(along.above, along.ahead.above), neighbour(across.above, across.ahead.above)];
    let below = [own, neighbour(along.below, along.ahead.below), neighbour(across.below, across.ahead.below)];
    let (count, spacing) =
        if D == 2 { (rows.planes, rows.layout.plane) } else { (rows.count, rows.layout.row) };
    for index in 0..count {
        let is_last = index + 1 == count;
        let diagonal = [
            own,
            Neighbour { offset: below[1].offset + above[2].offset, is_ahead: rows.diagonals.before_first },
            Neighbour {
                offset: below[2].offset + above[1].offset,
                is_ahead: if is_last { rows.diagonals.after_last } else { below[2].is_ahead },
            },
        ];
        let row = Row::<T, V, D> {
            rows,
            sites: rows.first.wrapping_add(index * spacing),
            component: rows.layout.component,
            above,
            below,
            diagonal,
            has_next: !is_last,
            weights,
            couplings,
            zero,
        };
        if index == 0 && own.is_ahead {
            row.drift();
        }
        let slot = if D == 2 { 1 } else { 1 + (rows.rows_before + index) * depth + rows.step };
        let ([along, across], scratch) = saved.with_scratch::<Scratch<T>>(slot);
        let (sites, mut passed) = (rows.layout.sites, [&mut [][..], &mut [][..]]);
        let used = PASSED_ON * sites.next_multiple_of(V::COUNT);
        for (k, saved) in [(1, along), (2, across)].into_iter().take(D - 1) {
            let behind = (rows.step, row.sites.wrapping_offset(below[k].offset).addr());
            let is_saved = saved.owner.replace((rows.step, row.sites.addr())) == Some(behind);
            // A whole span fits after any site, which spares its loops their bounds checks.
            passed[k - 1] = saved.values(PASSED_ON * (sites + LONGEST));
            // A constant axis lets the compiler drop what that axis does not need.
            match k {
                _ if is_saved => {}
                1 => row.work_out_behind(1, &mut passed[0][..used]),
                _ => row.work_out_behind(D - 1, &mut passed[1][..used]),
            }
        }
        let upcoming = rows.prefetch.chunks(prefetches).nth(index).unwrap_or_default();
        if Row::<T, V, D>::TAKES_ONE_LOOP {
            row.update_in_one_loop(upcoming, &mut passed[0][..used]);
        } else {
            row.update(upcoming, passed, scratch);
        }
    }
}
