//! One step for a block of rows, in vector instructions, with the same bits as `plain`.
//!
//! Most of a site's cost is the cache lines that it needs from the second level. So two planes are updated at
//! once where the registers hold them, each the other's neighbour, and a long row is taken in spans, so that the
//! rows on either side of it stay in the first level.
#![allow(clippy::needless_range_loop)]
// An iterator that is not inlined would lose the vector instructions.
// Nearly every line reaches the field, on the one argument that `Block` gives.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn)]

use std::ops::Range;

use fearless_simd::prelude::*;

use super::SiteForce;
use super::whole_rows::{self, WholeRows};
use crate::kernel::lanes::{self, Fused};
use crate::kernel::{
    Ahead, Backend, Kernel, Reach, Rows, SavedRows, emulates_fma, in_register, load_vector, store_vector,
    with_simd,
};
use crate::lattice::{ROW_GHOSTS, Real, prefetch};
use crate::physics::Laplacian;

pub fn compile<T: Real, F: SiteForce<T, FIELDS>, const FIELDS: usize>(
    backend: Backend,
    dimensions: usize,
    laplacian: Laplacian,
    steps: Vec<F>,
) -> Box<dyn Kernel<T>> {
    with_simd!(backend, simd => match (dimensions, laplacian.reach()) {
        (2, 1) => Box::new(Compiled::<_, F, FIELDS, 2, 1> { simd, steps }) as Box<dyn Kernel<T>>,
        (2, _) => Box::new(Compiled::<_, F, FIELDS, 2, 2> { simd, steps }),
        (_, 1) => Box::new(Compiled::<_, F, FIELDS, 3, 1> { simd, steps }),
        (_, _) => Box::new(Compiled::<_, F, FIELDS, 3, 2> { simd, steps }),
    })
}

struct Compiled<S, F, const FIELDS: usize, const DIMENSIONS: usize, const REACH: usize> {
    simd: S,
    steps: Vec<F>,
}

// SAFETY: `Block` reads the rows up to `REACH` away along each axis, and writes its own.
unsafe impl<
    S: Simd,
    T: Real,
    F: SiteForce<T, FIELDS>,
    const FIELDS: usize,
    const DIMENSIONS: usize,
    const REACH: usize,
> Kernel<T> for Compiled<S, F, FIELDS, DIMENSIONS, REACH>
{
    fn dimensions(&self) -> usize {
        DIMENSIONS
    }

    fn components(&self) -> usize {
        2 * FIELDS
    }

    fn reach(&self) -> Reach {
        Reach { distance: REACH, diagonals: false }
    }

    fn steps(&self) -> usize {
        self.steps.len()
    }

    fn prefetches(&self) -> usize {
        1
    }

    unsafe fn update(&self, rows: &Rows<'_, T>, _: &mut SavedRows<T>) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                // Copied, so that the compiler sees that stores to the field cannot change them.
                let (rows, step) = (Rows { x: rows.x.clone(), ..*rows }, self.steps[rows.step]);
                if const { DIMENSIONS == 3 && size_of::<Vector<S, T>>() == 32 } && whole_rows::suits(&rows) {
                    let zero = lanes::Line::<S, T>::zero(self.simd);
                    return WholeRows::<T, _, F, FIELDS, REACH> { rows: &rows, step: &step, zero }.update();
                }
                Block::<S, T, F, FIELDS, DIMENSIONS, REACH> { simd: self.simd, rows, step }.update()
            },
        )
    }
}

type Vector<S, T> = <T as SimdFloatElement>::Native<S>;

/// Where one vector of each coordinate lies, and of each rate.
type Place<T, const FIELDS: usize> = [[*mut T; FIELDS]; 2];

/// The coordinates at the vectors before, at and after one along a row.
type Triple<S, T, const FIELDS: usize> = [[Vector<S, T>; FIELDS]; 3];

/// `PLANES` is the number of planes updated at once. `EDGE` marks the general form of a method, for the vectors
/// that lie partly outside `rows.x` and the rows whose neighbours are not in the usual state.
///
/// # Safety
/// It is made only by [`Kernel::update`], whose caller vouches for `rows`. The unsafe methods must be given planes
/// and vectors of those rows, and offsets that lead at most `REACH` rows or one vector away from them.
struct Block<'a, S, T, F, const FIELDS: usize, const DIMENSIONS: usize, const REACH: usize> {
    simd: S,
    rows: Rows<'a, T>,
    step: F,
}

impl<
    S: Simd,
    T: Real,
    F: SiteForce<T, FIELDS>,
    const FIELDS: usize,
    const DIMENSIONS: usize,
    const REACH: usize,
> Block<'_, S, T, F, FIELDS, DIMENSIONS, REACH>
{
    const LANES: usize = Vector::<S, T>::LEN;
    /// Two planes of a complex field would spill from the 16 registers that x86 has without AVX-512.
    const PAIRS_PLANES: bool =
        FIELDS == 1 || size_of::<Vector<S, T>>() == 64 || !cfg!(target_arch = "x86_64");

    #[inline(always)]
    unsafe fn update(&self) {
        let (rows, lanes) = (&self.rows, Self::LANES);
        let vectors = rows.x.start / lanes * lanes..rows.x.end.next_multiple_of(lanes);
        // Past the end of a row lies padding, which may be written and is then mended.
        let inner_end = match rows.x_ahead.1 {
            false if rows.x.end == rows.layout.sites => vectors.end,
            false => rows.x.end / lanes * lanes,
            true => vectors.start,
        };
        // The sites that an inner vector reads before itself must all be in one state.
        let inner_start = if rows.x.start == vectors.start { vectors.start } else { rows.x.start + REACH };
        let inner = inner_start.next_multiple_of(lanes)..inner_end;
        let is_usual = rows.z.ahead == Ahead::BELOW && rows.y.ahead == Ahead::BELOW;
        let span = match inner.len() / lanes {
            0 => 0,
            count => count.div_ceil(count.div_ceil(rows.span.div_ceil(lanes))) * lanes,
        };
        let mut x = vectors.start;
        while x < vectors.end {
            let is_inner =
                is_usual && inner.contains(&x) && const { !emulates_fma(size_of::<Vector<S, T>>()) };
            let end = match x {
                _ if is_inner => (x + span).min(inner.end),
                _ if is_usual && x < inner.start => inner.start.min(vectors.end),
                _ => vectors.end,
            };
            let mut done = 0;
            if Self::PAIRS_PLANES {
                while is_inner && done + 2 <= rows.planes {
                    self.sweep::<2, false>(done, x..end);
                    done += 2;
                }
            }
            for plane in done..rows.planes {
                if is_inner {
                    self.sweep::<1, false>(plane, x..end);
                } else {
                    self.sweep::<1, true>(plane, x..end);
                }
            }
            x = end;
        }
    }

    /// Updates the vectors `span` of every row in the planes from `plane` on.
    #[inline(always)]
    unsafe fn sweep<const PLANES: usize, const EDGE: bool>(&self, plane: usize, span: Range<usize>) {
        let (rows, layout) = (&self.rows, self.rows.layout);
        let touches_an_end = rows.x.start < ROW_GHOSTS || rows.x.end + ROW_GHOSTS > layout.sites;
        for y in 0..if DIMENSIONS == 2 { 1 } else { rows.count } {
            let row = rows.first.wrapping_add(plane * layout.plane + y * layout.row);
            let mut upcoming = [row.cast_const(); PLANES];
            for p in 0..PLANES {
                upcoming[p] =
                    rows.prefetch.get((plane * rows.count + y * PLANES) + p).copied().unwrap_or(row);
            }
            self.sweep_row::<PLANES, EDGE>(row, span.clone(), upcoming);
            if touches_an_end && span.end >= rows.x.end {
                for p in 0..PLANES {
                    rows.mend_ends(row.wrapping_add(p * layout.plane), 0..2 * FIELDS);
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn sweep_row<const PLANES: usize, const EDGE: bool>(
        &self,
        row: *mut T,
        span: Range<usize>,
        upcoming: [*const T; PLANES],
    ) {
        let (lanes, mut x) = (Self::LANES as isize, span.start as isize);
        let mut place = [[row; FIELDS]; 2];
        for component in 0..2 * FIELDS {
            place[component / FIELDS][component % FIELDS] =
                row.wrapping_add(component * self.rows.layout.component + span.start);
        }
        let mut windows = [[[self.splat(T::zero()); FIELDS]; 3]; PLANES];
        let left_is_ahead = self.rows.x_ahead.0 || span.start > self.rows.x.start;
        for p in 0..PLANES {
            let plane = self.plane(p);
            for part in 0..FIELDS {
                windows[p][1][part] = self.coordinate(place, plane - lanes, left_is_ahead, part);
            }
            windows[p][2] = self.along_row::<EDGE>(place, plane, x);
        }
        while x < span.end as isize {
            for component in 0..2 * FIELDS {
                let pointer = &mut place[component / FIELDS][component % FIELDS];
                *pointer = in_register(*pointer);
            }
            let mut here = [[lanes::Vector::zero(self.simd); FIELDS]; PLANES];
            for p in 0..PLANES {
                prefetch(upcoming[p].wrapping_offset(x));
                let right = self.along_row::<EDGE>(place, self.plane(p) + lanes, x + lanes);
                windows[p] = [windows[p][1], windows[p][2], right];
                for part in 0..FIELDS {
                    here[p][part] = lanes::Vector::of(self.simd, windows[p][1][part]);
                }
            }
            let small = self.step.small_terms(&here);
            let mut kicked = [[self.splat(T::zero()); FIELDS]; PLANES];
            for p in 0..PLANES {
                let large =
                    self.step.large_terms(&here[p], &self.laplacian::<PLANES, EDGE>(place, p, &windows));
                for part in 0..FIELDS {
                    let u = lanes::Vector::of(self.simd, self.load(place[1][part], self.plane(p)));
                    kicked[p][part] = self.step.weights().kicked(u, large[part] + small[p][part]).native();
                }
            }
            for p in 0..PLANES {
                self.store::<EDGE>(place, self.plane(p), x, [windows[p][1], kicked[p]]);
            }
            for component in 0..2 * FIELDS {
                let pointer = &mut place[component / FIELDS][component % FIELDS];
                *pointer = pointer.wrapping_offset(lanes);
            }
            x += lanes;
        }
    }

    #[inline(always)]
    unsafe fn laplacian<const PLANES: usize, const EDGE: bool>(
        &self,
        place: Place<T, FIELDS>,
        p: usize,
        windows: &[Triple<S, T, FIELDS>; PLANES],
    ) -> [lanes::Vector<S, T>; FIELDS] {
        let mut parts = [lanes::Vector::zero(self.simd); FIELDS];
        for part in 0..FIELDS {
            let mut laplacian = self.difference::<PLANES, EDGE, 1>(place, p, part, windows);
            if REACH == 2 {
                let far = self.difference::<PLANES, EDGE, 2>(place, p, part, windows);
                laplacian =
                    self.splat(T::of(4.0 / 3.0)).fused(laplacian, self.splat(T::of(-1.0 / 12.0)) * far);
            }
            parts[part] = lanes::Vector::of(self.simd, laplacian);
        }
        parts
    }

    /// Σ over axes of q(+`DISTANCE`) + q(−`DISTANCE`) − 2q, in the plane `p`.
    #[inline(always)]
    unsafe fn difference<const PLANES: usize, const EDGE: bool, const DISTANCE: usize>(
        &self,
        place: Place<T, FIELDS>,
        p: usize,
        part: usize,
        windows: &[Triple<S, T, FIELDS>; PLANES],
    ) -> Vector<S, T> {
        let (left, q, right) = (windows[p][0][part], windows[p][1][part], windows[p][2][part]);
        let before = match Self::LANES - DISTANCE {
            0 => left,
            1 => left.slide::<1>(q),
            2 => left.slide::<2>(q),
            3 => left.slide::<3>(q),
            6 => left.slide::<6>(q),
            7 => left.slide::<7>(q),
            14 => left.slide::<14>(q),
            15 => left.slide::<15>(q),
            _ => unreachable!("vectors have 2, 4, 8 or 16 lanes"),
        };
        let along_x = before + q.slide::<DISTANCE>(right);

        let (y, z) = (&self.rows.y, &self.rows.z);
        let (y_ahead, z_ahead) = if EDGE { (y.ahead, z.ahead) } else { (Ahead::BELOW, Ahead::BELOW) };
        let below = match p.checked_sub(DISTANCE) {
            Some(within) => windows[within][1][part],
            None => self.coordinate(place, z.below[DISTANCE - p - 1], z_ahead.below[DISTANCE - 1], part),
        };
        let above = match windows.get(p + DISTANCE) {
            Some(within) => within[1][part],
            None => self.coordinate(
                place,
                self.plane(p) + z.above[DISTANCE - 1],
                z_ahead.above[DISTANCE - 1],
                part,
            ),
        };
        let planar = self.splat(T::of(-4.0)).fused(q, along_x + (below + above));
        if DIMENSIONS == 2 {
            return planar;
        }
        let along_y =
            self.coordinate(place, self.plane(p) + y.below[DISTANCE - 1], y_ahead.below[DISTANCE - 1], part)
                + self.coordinate(
                    place,
                    self.plane(p) + y.above[DISTANCE - 1],
                    y_ahead.above[DISTANCE - 1],
                    part,
                );
        planar + self.splat(T::of(-2.0)).fused(q, along_y)
    }

    /// One coordinate at this step's time.
    #[inline(always)]
    unsafe fn coordinate(
        &self,
        place: Place<T, FIELDS>,
        offset: isize,
        is_ahead: bool,
        part: usize,
    ) -> Vector<S, T> {
        let held = self.load(place[0][part], offset);
        if is_ahead {
            held
        } else {
            self.splat(self.step.weights().drift).fused(self.load(place[1][part], offset), held)
        }
    }

    /// The same for the vector `x` of the row itself, where each lane may be ahead or not.
    #[inline(always)]
    unsafe fn along_row<const EDGE: bool>(
        &self,
        place: Place<T, FIELDS>,
        offset: isize,
        x: isize,
    ) -> [Vector<S, T>; FIELDS] {
        let rows = &self.rows;
        let mut values = [self.splat(T::zero()); FIELDS];
        for part in 0..FIELDS {
            values[part] = self.coordinate(place, offset, false, part);
        }
        if !EDGE || rows.x_ahead == (false, false) {
            return values;
        }
        let start = if rows.x_ahead.0 { rows.x.start as isize } else { x };
        let end = if rows.x_ahead.1 { rows.x.end as isize } else { isize::MAX / 2 };
        let behind = self.lanes_within(x, start..end);
        for part in 0..FIELDS {
            values[part] = behind.select(values[part], self.load(place[0][part], offset));
        }
        values
    }

    #[inline(always)]
    fn lanes_within(&self, x: isize, sites: Range<isize>) -> <Vector<S, T> as SimdBase<S>>::Mask {
        let below = |site: isize| (1_u64 << (site - x).clamp(0, Self::LANES as isize)) - 1;
        SimdMask::from_bitmask(self.simd, below(sites.end) & !below(sites.start))
    }

    #[inline(always)]
    fn plane(&self, p: usize) -> isize {
        (p * self.rows.layout.plane) as isize
    }

    #[inline(always)]
    fn splat(&self, value: T) -> Vector<S, T> {
        SimdBase::splat(self.simd, value)
    }

    #[inline(always)]
    unsafe fn load(&self, component: *mut T, offset: isize) -> Vector<S, T> {
        load_vector(self.simd, self.rows.values(component.offset(offset), Self::LANES))
    }

    #[inline(always)]
    unsafe fn store<const EDGE: bool>(
        &self,
        place: Place<T, FIELDS>,
        offset: isize,
        x: isize,
        values: [[Vector<S, T>; FIELDS]; 2],
    ) {
        let sites = self.rows.x.start as isize..self.rows.x.end as isize;
        let is_partial = EDGE && (x < sites.start || x + Self::LANES as isize > sites.end);
        for component in 0..2 * FIELDS {
            let (pointer, mut value) = (
                place[component / FIELDS][component % FIELDS],
                values[component / FIELDS][component % FIELDS],
            );
            if is_partial {
                value = self.lanes_within(x, sites.clone()).select(value, self.load(pointer, offset));
            }
            store_vector(value, self.rows.values_mut(pointer.offset(offset), Self::LANES));
        }
    }
}
