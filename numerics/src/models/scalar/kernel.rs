//! One step for a run of rows, in vector instructions, with the same bits as `plain`.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::COMPONENTS;
use super::potential::Update;
use crate::kernel::{Ahead, Backend, Kernel, Neighbours, Reach, Rows, SavedRows, emulates_fma, with_simd};
use crate::lattice::{ROW_GHOSTS, Real, prefetch};
use crate::physics::Laplacian;

pub fn compile<T: Real>(
    backend: Backend,
    dimensions: usize,
    laplacian: Laplacian,
    steps: Vec<Update<T>>,
) -> Box<dyn Kernel<T>> {
    with_simd!(backend, simd => match (dimensions, laplacian.reach()) {
        (2, 1) => Box::new(Compiled::<_, T, 2, 1> { simd, steps }) as Box<dyn Kernel<T>>,
        (2, _) => Box::new(Compiled::<_, T, 2, 2> { simd, steps }),
        (_, 1) => Box::new(Compiled::<_, T, 3, 1> { simd, steps }),
        (_, _) => Box::new(Compiled::<_, T, 3, 2> { simd, steps }),
    })
}

struct Compiled<S, T, const DIMENSIONS: usize, const REACH: usize> {
    simd: S,
    steps: Vec<Update<T>>,
}

// SAFETY: `Row` reads the rows up to `REACH` away along each axis, and writes its own.
#[allow(unsafe_code)]
unsafe impl<S: Simd, T: Real, const DIMENSIONS: usize, const REACH: usize> Kernel<T>
    for Compiled<S, T, DIMENSIONS, REACH>
{
    fn dimensions(&self) -> usize {
        DIMENSIONS
    }

    fn components(&self) -> usize {
        COMPONENTS.len()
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
            // SAFETY: the caller makes the same promises.
            #[inline(always)]
            || unsafe { update::<S, T, DIMENSIONS, REACH>(self.simd, rows, self.steps[rows.step]) },
        )
    }
}

type Vector<S, T> = <T as SimdFloatElement>::Native<S>;

trait Fused<S: Simd>: SimdFloat<S> {
    /// `self` × `factor` + `addend`, rounded once.
    #[inline(always)]
    fn fused(self, factor: Self, addend: Self) -> Self {
        #[inline(never)]
        fn emulated<S: Simd, V: SimdFloat<S>>(value: V, factor: V, addend: V) -> V {
            value.mul_add_precise(factor, addend)
        }
        if const { emulates_fma(size_of::<Self>()) } {
            emulated(self, factor, addend)
        } else {
            self.mul_add_precise(factor, addend)
        }
    }
}

impl<S: Simd, V: SimdFloat<S>> Fused<S> for V {}

/// Real and imaginary parts.
type Complex<S, T> = [Vector<S, T>; 2];

/// # Safety
/// As for [`Kernel::update`].
#[allow(unsafe_code)]
#[inline(always)]
unsafe fn update<S: Simd, T: Real, const DIMENSIONS: usize, const REACH: usize>(
    simd: S,
    rows: &Rows<'_, T>,
    step: Update<T>,
) {
    // Copied, so that the compiler sees that stores to the field cannot change it.
    let rows = Rows { x: rows.x.clone(), ..*rows };
    let lanes = Vector::<S, T>::LEN as isize;
    let (start, end) = (rows.x.start as isize, rows.x.end as isize);
    let usual = rows.z.ahead == Ahead::BELOW && rows.y.ahead == Ahead::BELOW && step.domain_walls == 1;
    // Vectors that start in `start..bulk_end` need no masks and no questions.
    let bulk_end = if !usual {
        start
    } else if rows.x_ahead.1 {
        end - 2 * lanes + 1
    } else {
        end - lanes + 1
    };
    let touches_an_end = rows.x.start < ROW_GHOSTS || rows.x.end + ROW_GHOSTS > rows.layout.sites;

    for index in 0..rows.count {
        let sites = rows.first.wrapping_add(index * rows.spacing);
        let prefetch = rows.prefetch.get(index).copied().unwrap_or(sites);
        let row = Row::<S, T, DIMENSIONS, REACH> { simd, rows: &rows, step: &step, sites, prefetch };
        let mut x = start / lanes * lanes;
        let (mut left, mut centre) = (row.along_row::<true>(x - lanes), row.along_row::<true>(x));
        while x < end {
            if x >= start && x < bulk_end {
                while x < bulk_end {
                    let right = row.along_row::<false>(x + lanes);
                    row.update::<false>(x, [left, centre, right]);
                    (left, centre, x) = (centre, right, x + lanes);
                }
            } else {
                let right = row.along_row::<true>(x + lanes);
                row.update::<true>(x, [left, centre, right]);
                (left, centre, x) = (centre, right, x + lanes);
            }
        }
        if touches_an_end {
            row.mirror_ghosts();
        }
    }
}

/// `EDGE` marks the general form of a method, for vectors and rows at the edge of a tile.
struct Row<'a, S, T, const DIMENSIONS: usize, const REACH: usize> {
    simd: S,
    rows: &'a Rows<'a, T>,
    step: &'a Update<T>,
    sites: *mut T,
    prefetch: *const T,
}

impl<S: Simd, T: Real, const DIMENSIONS: usize, const REACH: usize> Row<'_, S, T, DIMENSIONS, REACH> {
    #[inline(always)]
    fn update<const EDGE: bool>(&self, x: isize, window: [Complex<S, T>; 3]) {
        let step = self.step;
        prefetch(self.prefetch.wrapping_offset(x));
        let [re, im] = window[1];
        let one = self.splat(T::one());
        let radial = self.splat(step.radial) * (-im).fused(im, (-re).fused(re, one));
        let force_re = radial.fused(re, self.laplacian::<EDGE>(0, x, &window));
        let force_im = radial.fused(im, self.laplacian::<EDGE>(1, x, &window));
        let force = if EDGE && step.domain_walls > 1 {
            let mut pull = [self.splat(step.tilt), self.splat(T::zero())];
            for _ in 1..step.domain_walls {
                pull = [pull[0] * re + pull[1] * im, pull[1] * re - pull[0] * im];
            }
            [force_re + pull[0], force_im + pull[1]]
        } else {
            [force_re + self.splat(step.tilt), force_im]
        };
        let u = [self.kicked(0, x, force[0]), self.kicked(1, x, force[1])];
        self.store::<EDGE>(0, x, re);
        self.store::<EDGE>(1, x, im);
        self.store::<EDGE>(2, x, u[0]);
        self.store::<EDGE>(3, x, u[1]);
    }

    #[inline(always)]
    fn kicked(&self, part: usize, x: isize, force: Vector<S, T>) -> Vector<S, T> {
        let step = self.step;
        let dragged = self.splat(step.weights.drag) * self.load(0, part + 2, x);
        let phi_dot = self.splat(step.weights.kick_before).fused(force, dragged);
        self.splat(step.weights.kick_after).fused(force, phi_dot)
    }

    #[inline(always)]
    fn laplacian<const EDGE: bool>(
        &self,
        part: usize,
        x: isize,
        window: &[Complex<S, T>; 3],
    ) -> Vector<S, T> {
        let window = [window[0][part], window[1][part], window[2][part]];
        let near = self.difference::<EDGE, 1>(part, x, window);
        if REACH == 1 {
            return near;
        }
        let far = self.splat(T::of(-1.0 / 12.0)) * self.difference::<EDGE, 2>(part, x, window);
        self.splat(T::of(4.0 / 3.0)).fused(near, far)
    }

    /// Σ over axes of φ(+`DISTANCE`) + φ(−`DISTANCE`) − 2φ.
    #[inline(always)]
    fn difference<const EDGE: bool, const DISTANCE: usize>(
        &self,
        part: usize,
        x: isize,
        [left, phi, right]: [Vector<S, T>; 3],
    ) -> Vector<S, T> {
        let below = match Vector::<S, T>::LEN - DISTANCE {
            0 => left,
            1 => left.slide::<1>(phi),
            2 => left.slide::<2>(phi),
            3 => left.slide::<3>(phi),
            6 => left.slide::<6>(phi),
            7 => left.slide::<7>(phi),
            14 => left.slide::<14>(phi),
            15 => left.slide::<15>(phi),
            _ => unreachable!("vectors have 2, 4, 8 or 16 lanes"),
        };
        let along_x = below + phi.slide::<DISTANCE>(right);
        let along_z = self.pair::<EDGE, DISTANCE>(&self.rows.z, part, x);
        let planar = self.splat(T::of(-4.0)).fused(phi, along_x + along_z);
        if DIMENSIONS == 2 {
            return planar;
        }
        planar + self.splat(T::of(-2.0)).fused(phi, self.pair::<EDGE, DISTANCE>(&self.rows.y, part, x))
    }

    #[inline(always)]
    fn pair<const EDGE: bool, const DISTANCE: usize>(
        &self,
        axis: &Neighbours,
        part: usize,
        x: isize,
    ) -> Vector<S, T> {
        let ahead = if EDGE { axis.ahead } else { Ahead::BELOW };
        self.phi(axis.below[DISTANCE - 1], ahead.below[DISTANCE - 1], part, x)
            + self.phi(axis.above[DISTANCE - 1], ahead.above[DISTANCE - 1], part, x)
    }

    /// φ at this step's time.
    #[inline(always)]
    fn phi(&self, row: isize, ahead: bool, part: usize, x: isize) -> Vector<S, T> {
        let held = self.load(row, part, x);
        if ahead {
            held
        } else {
            self.splat(self.step.weights.drift).fused(self.load(row, part + 2, x), held)
        }
    }

    /// The same for the row's own sites, where each lane may be ahead or not.
    #[inline(always)]
    fn along_row<const EDGE: bool>(&self, x: isize) -> Complex<S, T> {
        let rows = self.rows;
        let moved = [self.phi(0, false, 0, x), self.phi(0, false, 1, x)];
        if !EDGE || rows.x_ahead == (false, false) {
            return moved;
        }
        let start = if rows.x_ahead.0 { rows.x.start as isize } else { x };
        let end = if rows.x_ahead.1 { rows.x.end as isize } else { isize::MAX / 2 };
        let behind = self.lanes_within(x, start..end);
        [behind.select(moved[0], self.load(0, 0, x)), behind.select(moved[1], self.load(0, 1, x))]
    }

    #[inline(always)]
    fn lanes_within(&self, x: isize, sites: Range<isize>) -> <Vector<S, T> as SimdBase<S>>::Mask {
        let below = |site: isize| (1_u64 << (site - x).clamp(0, Vector::<S, T>::LEN as isize)) - 1;
        SimdMask::from_bitmask(self.simd, below(sites.end) & !below(sites.start))
    }

    #[inline(always)]
    fn splat(&self, value: T) -> Vector<S, T> {
        SimdBase::splat(self.simd, value)
    }

    #[inline(always)]
    fn component(&self, component: usize) -> *mut T {
        self.sites.wrapping_add(component * self.rows.layout.component)
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    fn mirror_ghosts(&self) {
        for component in 0..COMPONENTS.len() {
            let (start, sites) = (self.component(component), self.rows.layout.sites);
            // SAFETY: the layout has room for the ghosts on both sides, and this row is ours alone.
            unsafe {
                start.sub(ROW_GHOSTS).copy_from_nonoverlapping(start.add(sites - ROW_GHOSTS), ROW_GHOSTS);
                start.add(sites).copy_from_nonoverlapping(start, ROW_GHOSTS);
            }
        }
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    fn load(&self, row: isize, component: usize, x: isize) -> Vector<S, T> {
        // SAFETY: `row` leads to one that `update`'s caller vouched for. `x` is at most one vector outside the
        // vectors that hold the row's sites, and the layout pads every component by that much.
        let lanes = unsafe {
            std::slice::from_raw_parts(self.component(component).offset(row + x), Vector::<S, T>::LEN)
        };
        SimdBase::from_slice(self.simd, lanes)
    }

    #[allow(unsafe_code)]
    #[inline(always)]
    fn store<const EDGE: bool>(&self, component: usize, x: isize, mut value: Vector<S, T>) {
        let rows = self.rows;
        if EDGE {
            let inside = self.lanes_within(x, rows.x.start as isize..rows.x.end as isize);
            value = inside.select(value, self.load(0, component, x));
        }
        // SAFETY: as for `load`, and this row is ours alone.
        let lanes = unsafe {
            std::slice::from_raw_parts_mut(self.component(component).offset(x), Vector::<S, T>::LEN)
        };
        value.store_slice(lanes);
    }
}
