//! From the coarse sites round a block to the block's own, one axis at a time.
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use fearless_simd::Simd;

use crate::kernel::{Eight, Lanes, Line};
use crate::lattice::Real;
use crate::mesh::angles::wrapped;
use crate::mesh::blocks::SIDE;

/// The coarse sites along y and z of a patch: the four that the block shares, one before and two after. Its rows
/// have one more, which is not used.
pub const PATCH_SIDE: usize = 7;
/// From one plane of a patch to the next.
pub const PATCH_PLANE: usize = SIDE * PATCH_SIDE;

/// One more row follows, which loads from the last may touch. In 2D there is one plane, whose rows follow along z.
pub type Patch<T> = [T; PATCH_PLANE * PATCH_SIDE + SIDE];

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Linear,
    Cubic,
    /// Cubic in the wrapped differences.
    Angle,
}

impl Order {
    #[inline(always)]
    fn difference<T: Real, V: Lanes<T>>(self, from: V, to: V) -> V {
        if self == Self::Angle { wrapped(to - from) } else { to - from }
    }

    /// Along a, b, c, d with the differences d₀, d₁ and d₂, the midpoint of b and c is b + d₁/2 + (d₀ − d₂)/16.
    #[inline(always)]
    fn midpoint<T: Real, V: Lanes<T>>(self, b: V, [d0, d1, d2]: [V; 3]) -> V {
        let linear = b.constant(0.5).fma(d1, b);
        if self == Self::Linear { linear } else { b.constant(1.0 / 16.0).fma(d0 - d2, linear) }
    }

    /// Fills one component of a block. `planes` is room to work in.
    #[inline(always)]
    pub fn refine<S: Simd, T: Real>(self, simd: S, patch: &Patch<T>, planes: &mut Planes<T>, fine: &mut [T]) {
        let (row, line, is_2d) =
            (Eight::<S, T>::zero(simd), Line::<S, T>::zero(simd), fine.len() == SIDE * SIDE);
        let unused = usize::from(self == Self::Linear);
        for z in if is_2d { 0..1 } else { unused..PATCH_SIDE - unused } {
            let mut rows = [row; PATCH_SIDE];
            for y in 0..PATCH_SIDE {
                rows[y] = self.along_row(row.load(&patch[z * PATCH_PLANE + y * SIDE..]));
            }
            self.across_rows(&rows, if is_2d { &mut *fine } else { &mut planes[z] }, SIDE);
        }
        for first in (0..if is_2d { 0 } else { SIDE * SIDE }).step_by(Line::<S, T>::COUNT) {
            let mut lines = [line; PATCH_SIDE];
            for z in 0..PATCH_SIDE {
                lines[z] = line.load(&planes[z][first..]);
            }
            self.across_rows(&lines, &mut fine[first..], SIDE * SIDE);
        }
    }

    #[inline(always)]
    fn along_row<S: Simd, T: Real>(self, row: Eight<S, T>) -> Eight<S, T> {
        let shared = row.sites_on::<1>(row);
        let steps = self.difference(row, shared);
        shared.in_turn_with(
            self.midpoint(shared, [steps, steps.sites_on::<1>(steps), steps.sites_on::<2>(steps)]),
        )
    }

    /// Writes the four shared rows and the four between them in turn, `stride` apart.
    #[inline(always)]
    fn across_rows<T: Real, V: Lanes<T>>(self, rows: &[V; PATCH_SIDE], fine: &mut [T], stride: usize) {
        let (fine, mut steps) = (&mut fine[..(SIDE - 1) * stride + V::COUNT], [rows[0]; PATCH_SIDE - 1]);
        for row in 0..PATCH_SIDE - 1 {
            steps[row] = self.difference(rows[row], rows[row + 1]);
        }
        for row in 0..SIDE / 2 {
            rows[row + 1].store(&mut fine[2 * row * stride..]);
            let between = self.midpoint(rows[row + 1], [steps[row], steps[row + 1], steps[row + 2]]);
            between.store(&mut fine[(2 * row + 1) * stride..]);
        }
    }
}

/// The planes of a patch, refined along x and y.
pub type Planes<T> = [[T; SIDE * SIDE]; PATCH_SIDE];
