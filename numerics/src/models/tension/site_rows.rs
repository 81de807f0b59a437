//! The components of a row and of its neighbours, for the measurements' loops.

use super::GAUGE;
use crate::lattice::rows::ComplexRow;
use crate::lattice::{Grid, Real, Window};

/// One row of a window.
#[derive(Clone, Copy)]
pub struct SiteRow<'w, 'a, T> {
    pub window: &'w Window<'a, T>,
    pub grid: Grid,
    pub z: isize,
    pub y: usize,
}

impl<'a, T: Real> SiteRow<'_, 'a, T> {
    /// The row one step on, or back, along y or z. Along x it is the same row.
    #[inline(always)]
    pub fn moved(self, axis: usize, step: isize) -> Self {
        match axis {
            0 => self,
            1 => Self { y: (self.y as isize + step).rem_euclid(self.grid.ny as isize) as usize, ..self },
            _ => Self { z: self.z + step, ..self },
        }
    }

    #[inline(always)]
    pub fn phi(self, j: usize) -> ComplexRow<'a, T> {
        ComplexRow::of(self.window, 2 * j, self.z, self.y)
    }

    #[inline(always)]
    pub fn phi_dot(self, j: usize) -> ComplexRow<'a, T> {
        ComplexRow::of(self.window, self.coordinates() + 2 * j, self.z, self.y)
    }

    /// Along one of the grid's [`axes`](Grid::axes).
    #[inline(always)]
    pub fn a(self, axis: usize) -> &'a [T] {
        self.window.row(self.gauge_component(axis), self.z, self.y)
    }

    #[inline(always)]
    pub fn a_dot(self, axis: usize) -> &'a [T] {
        self.window.row(self.coordinates() + self.gauge_component(axis), self.z, self.y)
    }

    #[inline(always)]
    fn coordinates(self) -> usize {
        GAUGE + self.grid.dimensions()
    }

    /// The second axis of a 2D grid is z.
    #[inline(always)]
    fn gauge_component(self, axis: usize) -> usize {
        GAUGE + axis.min(self.grid.dimensions() - 1)
    }
}

/// What the sites one `step`, of ±1, along an axis hold, given the values of [`SiteRow::moved`]. Along x
/// that is a shifted copy in `buffer`.
#[inline(always)]
pub fn at_neighbours<'b, T: Real>(values: &'b [T], axis: usize, step: isize, buffer: &'b mut [T]) -> &'b [T] {
    if axis != 0 {
        return values;
    }
    let first = if step > 0 { 1 } else { values.len() - 1 };
    let (head, tail) = buffer.split_at_mut(values.len() - first);
    head.copy_from_slice(&values[first..]);
    tail.copy_from_slice(&values[..first]);
    buffer
}

pub fn zero_rows<T: Real, const N: usize>(grid: Grid) -> [Vec<T>; N] {
    std::array::from_fn(|_| vec![T::zero(); grid.nx])
}
