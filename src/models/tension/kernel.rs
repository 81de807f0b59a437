//! One step for a run of whole rows, in vector instructions, with the same bits as `plain`.
//!
//! Axis 0 runs along a row, axis 1 from one row of the run to the next, and axis 2, in 3D, across planes.
//! A link and its phase factors cost the most, and act on both of its ends. So what a site passes on along
//! axis 0 stays in registers, and what it passes on along axis 1 stays in a row of scratch. Along axis 2,
//! and for the first row, it is worked out again.
#![allow(clippy::needless_range_loop)] // As in `force`.

use fearless_simd::Simd;

use super::REACH;
use super::force::{Couplings, Force, FromBehind, Site, kicked, passed_on};
use crate::kernel::{Backend, Kernel, Lanes, Reach, Rows, Step, Vector, Weights, with_simd};
use crate::lattice::{ROW_GHOSTS, Real, prefetch};
use crate::physics::Charges;

pub fn compile<T: Real>(
    backend: Backend,
    dimensions: usize,
    charges: Charges,
    steps: &[Step],
) -> Box<dyn Kernel<T>> {
    let steps =
        steps.iter().map(|step| (step.weights.rounded(), Couplings::new(charges, step.masses))).collect();
    with_simd!(backend, simd => match dimensions {
        2 => Box::new(Compiled::<_, T, 2> { simd, steps }) as Box<dyn Kernel<T>>,
        _ => Box::new(Compiled::<_, T, 3> { simd, steps }),
    })
}

struct Compiled<S, T, const D: usize> {
    simd: S,
    steps: Vec<(Weights<T>, Couplings<T>)>,
}

// SAFETY: `Row` reads the rows one step along each axis and the two diagonals x + i − k, and writes its own.
#[allow(unsafe_code)]
unsafe impl<S: Simd, T: Real, const D: usize> Kernel<T> for Compiled<S, T, D> {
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

    unsafe fn update(&self, rows: &Rows<'_, T>, scratch: &mut Vec<T>) {
        assert_eq!(rows.x, 0..rows.layout.sites);
        let length = PASSED_ON * rows.layout.component;
        scratch.resize(length + CACHE_LINE / size_of::<T>(), T::zero());
        let aligned = scratch.as_ptr().align_offset(CACHE_LINE);
        let (scratch, step, prefetches) =
            (&mut scratch[aligned..][..length], self.steps[rows.step], self.prefetches());
        // Vectors of 16 bytes have no fused multiply-add on x86-64. Emulated on them, it would make this
        // kernel very large and hardly faster than one site at a time.
        if const { cfg!(target_arch = "x86_64") && Vector::<S, T>::COUNT * size_of::<T>() == 16 } {
            // SAFETY: the caller makes the same promises.
            return unsafe { update::<T, T, D>(T::zero(), rows, step, prefetches, scratch) };
        }
        self.simd.vectorize(
            // SAFETY: as above.
            #[inline(always)]
            || unsafe { update::<T, _, D>(Vector::zero(self.simd), rows, step, prefetches, scratch) },
        )
    }
}

const CACHE_LINE: usize = 64;
/// The numbers that a site passes on along one axis: four of φ, and at most two fluxes.
const PASSED_ON: usize = 6;

/// Another row, as an offset from the one being updated.
#[derive(Clone, Copy)]
struct Neighbour {
    offset: isize,
    is_ahead: bool,
}

const OWN: Neighbour = Neighbour { offset: 0, is_ahead: false };

/// # Safety
/// As for [`Kernel::update`].
#[allow(unsafe_code)]
#[inline(always)]
unsafe fn update<T: Real, V: Lanes<T>, const D: usize>(
    zero: V,
    rows: &Rows<'_, T>,
    (weights, couplings): (Weights<T>, Couplings<T>),
    prefetches: usize,
    scratch: &mut [T],
) {
    let (along, across) = if D == 2 { (rows.z, rows.z) } else { (rows.y, rows.z) };
    let neighbour =
        |offset: [isize; 2], ahead: [bool; 2]| Neighbour { offset: offset[0], is_ahead: ahead[0] };
    let above = [OWN, neighbour(along.above, along.ahead.above), neighbour(across.above, across.ahead.above)];
    let below = [OWN, neighbour(along.below, along.ahead.below), neighbour(across.below, across.ahead.below)];
    for index in 0..rows.count {
        let is_last = index + 1 == rows.count;
        let diagonal = [
            OWN,
            Neighbour { offset: below[1].offset + above[2].offset, is_ahead: rows.diagonals.before_first },
            Neighbour {
                offset: below[2].offset + above[1].offset,
                is_ahead: if is_last { rows.diagonals.after_last } else { below[2].is_ahead },
            },
        ];
        let row = Row::<T, V, D> {
            sites: rows.first.wrapping_add(index * rows.spacing),
            component: rows.layout.component,
            above,
            below,
            diagonal,
            weights,
            couplings,
            zero,
        };
        let upcoming = rows.prefetch.chunks(prefetches).nth(index).unwrap_or_default();
        row.update(rows.layout.sites, index == 0, upcoming, scratch);
        row.mend_ends(rows.layout.sites);
    }
}

struct Row<T, V, const D: usize> {
    sites: *mut T,
    /// From one component to the next.
    component: usize,
    /// By axis. Along axis 0 the neighbours are in the row itself.
    above: [Neighbour; 3],
    below: [Neighbour; 3],
    /// For the axes 1 and 2, the row one step back along it and one step on along the other.
    diagonal: [Neighbour; 3],
    weights: Weights<T>,
    couplings: Couplings<T>,
    zero: V,
}

impl<T: Real, V: Lanes<T>, const D: usize> Row<T, V, D> {
    const COORDINATES: usize = Site::<V, D>::COORDINATES;

    #[inline(always)]
    fn update(&self, sites: usize, is_first: bool, upcoming: &[*const T], scratch: &mut [T]) {
        let couplings = &self.couplings;
        // The last of these lanes is the ghost of the row's last site.
        let start = -(V::COUNT as isize);
        let mut before = passed_on(couplings, &self.site(OWN, start), &self.next_sites(start), 0).1;
        for (x, scratch) in (0..sites).step_by(V::COUNT).zip(scratch.chunks_exact_mut(PASSED_ON * V::COUNT)) {
            for component in upcoming {
                prefetch(component.wrapping_add(x));
            }
            let x = x as isize;
            let (here, next) = (self.site(OWN, x), self.next_sites(x));
            let mut force = Force::new(self.zero);

            let along_row = passed_on(couplings, &here, &next, 0);
            force.add_axis(0, &along_row, &one_site_back(&along_row.1, &before));
            before = along_row.1;

            let to_next_row = passed_on(couplings, &here, &next, 1);
            let behind = if is_first { self.behind(1, x, &here) } else { self.recall(scratch) };
            force.add_axis(1, &to_next_row, &behind);
            remember(&to_next_row.1, scratch);

            if D == 3 {
                force.add_axis(2, &passed_on(couplings, &here, &next, 2), &self.behind(2, x, &here));
            }
            self.write(x, here, force.with_potential(couplings, here.phi));
        }
    }

    /// What the row one step back along the axis `k` passes on to the sites `here`.
    #[inline(always)]
    fn behind(&self, k: usize, x: isize, here: &Site<V, D>) -> FromBehind<V, D> {
        let mut next = [*here; D];
        next[0] = self.site(self.below[k], x + 1);
        if D == 3 {
            next[3 - k] = self.site(self.diagonal[k], x);
        }
        passed_on(&self.couplings, &self.site(self.below[k], x), &next, k).1
    }

    #[inline(always)]
    fn next_sites(&self, x: isize) -> [Site<V, D>; D] {
        let mut next = [self.site(OWN, x + 1); D];
        for k in 1..D {
            next[k] = self.site(self.above[k], x);
        }
        next
    }

    /// The coordinates at this step's time. The compiler drops the loads of those that are not used.
    #[inline(always)]
    fn site(&self, row: Neighbour, x: isize) -> Site<V, D> {
        let mut site = Site::filled(self.zero);
        for c in 0..Self::COORDINATES {
            *site.coordinate(c) = self.load(row.offset + x, c);
        }
        if !row.is_ahead {
            for c in 0..Self::COORDINATES {
                let (q, u) = (site.coordinate(c), self.load(row.offset + x, Self::COORDINATES + c));
                *q = u.splat(self.weights.drift).fma(u, *q);
            }
        }
        site
    }

    #[inline(always)]
    fn write(&self, x: isize, mut here: Site<V, D>, mut force: Site<V, D>) {
        for c in 0..Self::COORDINATES {
            let u = kicked(&self.weights, self.load(x, Self::COORDINATES + c), *force.coordinate(c));
            self.store(x, c, *here.coordinate(c));
            self.store(x, Self::COORDINATES + c, u);
        }
    }

    #[inline(always)]
    fn recall(&self, scratch: &[T]) -> FromBehind<V, D> {
        let mut behind = FromBehind { backward: [[self.zero; 2]; 2], flux: [self.zero; D] };
        for c in 0..4 {
            behind.backward[c / 2][c % 2] = self.zero.load(&scratch[c * V::COUNT..]);
        }
        for other in 0..D - 1 {
            behind.flux[2 * other] = self.zero.load(&scratch[(4 + other) * V::COUNT..]);
        }
        behind
    }

    /// Clears what the last vector wrote past the row's end, and brings the ghosts up to date.
    #[allow(unsafe_code)]
    #[inline(always)]
    fn mend_ends(&self, sites: usize) {
        for c in 0..2 * Self::COORDINATES {
            let start = self.sites.wrapping_add(c * self.component);
            // SAFETY: the layout has room for whole vectors and for the ghosts, and this row is ours alone.
            unsafe {
                start.add(sites).write_bytes(0, sites.next_multiple_of(V::COUNT) - sites);
                start.sub(ROW_GHOSTS).copy_from_nonoverlapping(start.add(sites - ROW_GHOSTS), ROW_GHOSTS);
                start.add(sites).copy_from_nonoverlapping(start, ROW_GHOSTS);
            }
        }
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    fn load(&self, offset: isize, component: usize) -> V {
        // SAFETY: `offset` leads into a row that `update`'s caller vouched for, at most one vector outside the
        // vectors that hold its sites, and the layout pads every component by that much.
        self.zero.load(unsafe {
            std::slice::from_raw_parts(self.sites.add(component * self.component).offset(offset), V::COUNT)
        })
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    fn store(&self, x: isize, component: usize, value: V) {
        // SAFETY: as for `load`, and this row is ours alone.
        value.store(unsafe {
            std::slice::from_raw_parts_mut(self.sites.add(component * self.component).offset(x), V::COUNT)
        });
    }
}

/// The fluxes kept are those of axis 1 with the axes 0 and 2.
#[inline(always)]
fn remember<T: Real, V: Lanes<T>, const D: usize>(passed: &FromBehind<V, D>, scratch: &mut [T]) {
    for c in 0..4 {
        passed.backward[c / 2][c % 2].store(&mut scratch[c * V::COUNT..]);
    }
    for other in 0..D - 1 {
        passed.flux[2 * other].store(&mut scratch[(4 + other) * V::COUNT..]);
    }
}

#[inline(always)]
fn one_site_back<T: Real, V: Lanes<T>, const D: usize>(
    own: &FromBehind<V, D>,
    before: &FromBehind<V, D>,
) -> FromBehind<V, D> {
    let mut shifted = *own;
    for c in 0..4 {
        shifted.backward[c / 2][c % 2] =
            own.backward[c / 2][c % 2].one_site_back(before.backward[c / 2][c % 2]);
    }
    for i in 1..D {
        shifted.flux[i] = own.flux[i].one_site_back(before.flux[i]);
    }
    shifted
}
