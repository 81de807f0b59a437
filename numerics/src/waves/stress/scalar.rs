//! S_ij = Re(∂_iφ* ∂_jφ).

use super::TENSOR;
use crate::kernel::{Lanes, Vector, vectorized};
use crate::lattice::rows::{ComplexRow, distance2};
use crate::lattice::{Real, RowsAround};
use crate::waves::rows::{along_row, prefetch_next};

pub fn fill<T: Real>(row: &RowsAround<'_, T>, stress: [&mut [T]; TENSOR]) {
    let at = |offset| ComplexRow { re: row.at(0, offset), im: row.at(1, offset) };
    let behind = [[-1, 0, 0], [0, -1, 0], [0, 0, -1]].map(at);
    // The corners of a cell, with x fastest.
    let cell = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]].map(at);
    vectorized!(simd => fill_with(Vector::<_, T>::zero(simd), &behind, &cell, row.row_stride(), stress));
}

#[inline(always)]
fn fill_with<T: Real, V: Lanes<T>>(
    lanes: V,
    behind: &[ComplexRow<'_, T>; 3],
    cell: &[ComplexRow<'_, T>; 7],
    row_stride: usize,
    [xx, yy, xy, yz, zx]: [&mut [T]; TENSOR],
) {
    let nx = xx.len();
    let (yy, xy, yz, zx) = (&mut yy[..nx], &mut xy[..nx], &mut yz[..nx], &mut zx[..nx]);
    let (less_x, less_y, less_z) = (behind[0].part(0, nx), behind[1].part(0, nx), behind[2].part(0, nx));
    let (here, on_x, on_y, on_z) =
        (cell[0].part(0, nx), cell[1].part(0, nx), cell[2].part(0, nx), cell[4].part(0, nx));
    let (on_xy, on_zx, on_yz) = (cell[3].part(0, nx), cell[5].part(0, nx), cell[6].part(0, nx));
    along_row!(nx, lanes: T, x => {
        prefetch_next(&[on_yz.re, on_yz.im], x, row_stride);
        let (here, on_x, on_y, on_z) = (at(lanes, here, x), at(lanes, on_x, x), at(lanes, on_y, x), at(lanes, on_z, x));
        let (quarter, along_z) = (lanes.constant(0.25), distance2(at(lanes, less_z, x), on_z));
        let stress = [
            distance2(at(lanes, less_x, x), on_x) - along_z,
            distance2(at(lanes, less_y, x), on_y) - along_z,
            distance2(here, at(lanes, on_xy, x)) - distance2(on_x, on_y),
            distance2(here, at(lanes, on_yz, x)) - distance2(on_y, on_z),
            distance2(here, at(lanes, on_zx, x)) - distance2(on_z, on_x),
        ];
        (quarter * stress[0]).store(&mut xx[x..]);
        (quarter * stress[1]).store(&mut yy[x..]);
        (quarter * stress[2]).store(&mut xy[x..]);
        (quarter * stress[3]).store(&mut yz[x..]);
        (quarter * stress[4]).store(&mut zx[x..]);
    });
}

#[inline(always)]
fn at<T: Real, V: Lanes<T>>(lanes: V, row: ComplexRow<'_, T>, x: usize) -> [V; 2] {
    [lanes.load(&row.re[x..]), lanes.load(&row.im[x..])]
}
