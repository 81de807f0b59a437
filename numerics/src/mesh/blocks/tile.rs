//! A copy of a block with the nearest sites of its neighbours round it, small enough for the first-level cache.
//!
//! Every neighbour of a site lies at a fixed offset, so loops run over whole planes at once. What they compute for
//! the outermost sites is meaningless, and is never used.

use std::ops::Range;

use super::{Level, Neighbourhood, SIDE, vectorized_for};
use crate::kernel::Backend;
use crate::lattice::rows::copy;
use crate::lattice::{CACHE_LINE, Plane, Real, Window};

/// No vector has more lanes.
const LANES: usize = 16;

/// A block's sites along each side, and one more at either end.
const WIDTH: usize = SIDE + 2;

type Row<T> = [T; SIDE];

pub struct Tile<T> {
    storage: Vec<T>,
    /// Where the first cache line of the storage begins.
    start: usize,
    /// From one site to the next along x, y and z. In 2D a step along y leads back to the same site.
    pub strides: [usize; 3],
    /// From one component to the next.
    pub component: usize,
    pub fields: usize,
    pub backend: Backend,
}

impl<T: Real> Tile<T> {
    pub fn new(level: &Level<T>, backend: Backend) -> Self {
        let strides = if level.rows() == 1 { [1, 0, WIDTH] } else { [1, WIDTH, WIDTH * WIDTH] };
        let component = (WIDTH * strides[2]).next_multiple_of(LANES) + 2 * LANES;
        let storage = vec![T::zero(); 2 * level.fields * component + LANES];
        let start = storage.as_ptr().align_offset(CACHE_LINE).min(LANES);
        Self { storage, start, strides, component, fields: level.fields, backend }
    }

    pub fn width(&self) -> usize {
        WIDTH
    }

    /// The rows in each plane of the block itself.
    pub fn rows(&self) -> usize {
        if self.strides[1] == 0 { 1 } else { SIDE }
    }

    /// Where a site of the block itself lies within a component.
    #[inline(always)]
    pub fn index(&self, [x, y, z]: [usize; 3]) -> usize {
        (x + 1) + (y + 1) * self.strides[1] + (z + 1) * self.strides[2]
    }

    /// The block's own planes, and a little more to make whole vectors.
    #[inline(always)]
    pub fn planes(&self) -> Range<usize> {
        self.strides[2]..self.strides[2] + (SIDE * self.strides[2]).next_multiple_of(LANES)
    }

    #[inline(always)]
    pub fn values(&self, component: usize) -> &[T] {
        &self.storage[self.start + component * self.component..][..self.component]
    }

    /// The coordinates, and their rates.
    #[inline(always)]
    pub fn halves(&mut self) -> (&mut [T], &mut [T]) {
        let half = self.fields * self.component;
        self.storage[self.start..][..2 * half].split_at_mut(half)
    }

    /// The tile as a small lattice of its own.
    pub fn window(&self) -> Window<'_, T> {
        Window::new(self.width(), 2 * self.fields, 0..self.width() as isize, |component, z| Plane {
            values: &self.values(component)[z as usize * self.strides[2]..],
            row_stride: self.width(),
        })
    }

    /// Copies a block and its surroundings.
    pub fn gather(&mut self, near: &Neighbourhood<'_, T>) {
        let components = 2 * self.fields;
        let (is_2d, stride, values) = (self.rows() == 1, self.component, &mut self.storage[self.start..]);
        vectorized_for!(self.backend, {
            for component in 0..components {
                let planes =
                    values[component * stride..].as_chunks_mut::<WIDTH>().0.as_chunks_mut::<WIDTH>().0;
                for (z, to) in planes[..if is_2d { 1 } else { WIDTH }].iter_mut().enumerate() {
                    let (first, z) = (9 * z.div_ceil(SIDE), (z + SIDE - 1) % SIDE);
                    match is_2d {
                        true => gather_rows(to, near, [3, 12, 21], component),
                        false => gather_rows(to, near, [first, first + 3, first + 6], component * SIDE + z),
                    }
                }
            }
        })
    }
}

/// Fills a square from the squares of 8 × 8 values at the place `square` in nine blocks, which come in threes along
/// x that start at `firsts`.
#[inline(always)]
fn gather_rows<T: Real>(
    to: &mut [[T; WIDTH]; WIDTH],
    near: &Neighbourhood<'_, T>,
    firsts: [usize; 3],
    square: usize,
) {
    copy_rows(&mut to[..1], near, firsts[0], square, SIDE - 1);
    copy_rows(&mut to[1..=SIDE], near, firsts[1], square, 0);
    copy_rows(&mut to[SIDE + 1..], near, firsts[2], square, 0);
}

#[inline(always)]
fn copy_rows<T: Real>(
    to: &mut [[T; WIDTH]],
    near: &Neighbourhood<'_, T>,
    first_block: usize,
    square: usize,
    first_row: usize,
) {
    let left = square_of(near.blocks[first_block], square);
    let middle = square_of(near.blocks[first_block + 1], square);
    let right = square_of(near.blocks[first_block + 2], square);
    for (row, to) in to.iter_mut().enumerate() {
        (to[0], to[SIDE + 1]) = (left[first_row + row][SIDE - 1], right[first_row + row][0]);
        copy::<T, SIDE>(&mut to[1..], &middle[first_row + row]);
    }
}

#[inline(always)]
fn square_of<T>(block: &[T], square: usize) -> &[Row<T>; SIDE] {
    &block.as_chunks::<SIDE>().0.as_chunks::<SIDE>().0[square]
}
