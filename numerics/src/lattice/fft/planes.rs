//! Transforms within planes: along x and y, to modes that lie as `[k_x][k_y]`, and back.

use std::ops::Range;
use std::sync::Arc;

use axiloom_fft::num_complex::Complex;
use axiloom_fft::{ComplexToReal, Fft, RealToComplex};

use super::{MakeSignal, Partition};
use crate::error::Result;
use crate::lattice::{Grid, Real, Source};
use crate::parallel;

pub struct Forward<T> {
    plan: Partition,
    along_x: Arc<dyn RealToComplex<T>>,
    along_y: Arc<dyn Fft<T>>,
}

impl<T: Real> Forward<T> {
    pub fn new(plan: Partition) -> Self {
        Self { plan, along_x: T::forward_real_fft(plan.grid.nx), along_y: T::forward_fft(plan.grid.ny) }
    }

    /// Fills `band` with the modes `kx` of the signal, on the planes from `first_plane` on.
    pub fn fill(
        &self,
        source: &dyn Source<T>,
        signal: MakeSignal<'_, T>,
        kx: Range<usize>,
        first_plane: usize,
        band: &mut [Complex<T>],
    ) -> Result<()> {
        let Self { plan, along_x, along_y } = self;
        let (grid, stride, modes) = (plan.grid, plan.plane_stride(), plan.modes_x());
        let chunks = band.chunks_mut(stride * grid.planes_per_chunk());
        parallel::try_map(chunks.enumerate(), |(chunk, planes)| {
            let first = (first_plane + chunk * grid.planes_per_chunk()) as isize;
            let (mut signal, mut row) = (signal(), vec![T::zero(); grid.nx]);
            let (end, reach) = (first + (planes.len() / stride) as isize, signal.reach() as isize);
            let mut batch = vec![Complex::default(); Partition::ROW_BATCH.min(grid.ny) * modes];
            let scratch_len = along_x.get_scratch_len().max(along_y.get_inplace_scratch_len());
            let mut scratch = vec![Complex::default(); scratch_len];
            source.visit(first - reach..end + reach, &mut |window| {
                for (z, plane) in (first..).zip(planes.chunks_exact_mut(stride)) {
                    let plane = &mut plane[..kx.len() * grid.ny];
                    for y0 in (0..grid.ny).step_by(Partition::ROW_BATCH) {
                        let ys = y0..grid.ny.min(y0 + Partition::ROW_BATCH);
                        for (y, spectrum) in ys.clone().zip(batch.chunks_exact_mut(modes)) {
                            signal.row(window, z, y, &mut row);
                            let done = along_x.process_with_scratch(&mut row, spectrum, &mut scratch);
                            done.expect("the buffers have the plan's lengths");
                        }
                        scatter(&batch[kx.start..], modes, &mut plane[y0..], grid.ny, ys.len(), kx.len());
                    }
                    transform_columns(&**along_y, plane, &mut scratch);
                }
            })
        })?;
        Ok(())
    }
}

/// With room for one thread to work in. It does not divide by the number of sites.
#[derive(Clone)]
pub struct Backward<T> {
    grid: Grid,
    along_x: Arc<dyn ComplexToReal<T>>,
    along_y: Arc<dyn Fft<T>>,
    batch: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Real> Backward<T> {
    pub fn new(plan: Partition) -> Self {
        let grid = plan.grid;
        let (along_x, along_y) = (T::inverse_real_fft(grid.nx), T::inverse_fft(grid.ny));
        let scratch_len = along_x.get_scratch_len().max(along_y.get_inplace_scratch_len());
        let batch = vec![Complex::default(); Partition::ROW_BATCH.min(grid.ny) * plan.modes_x()];
        Self { grid, along_x, along_y, batch, scratch: vec![Complex::default(); scratch_len] }
    }

    /// The values on a plane from all its `modes`, which are spoiled.
    pub fn plane(&mut self, modes: &mut [Complex<T>], values: &mut [T]) {
        let Grid { nx, ny, .. } = self.grid;
        let (width, batch_rows) = (nx / 2 + 1, Partition::ROW_BATCH);
        transform_columns(&*self.along_y, &mut modes[..width * ny], &mut self.scratch);
        for (y0, rows) in (0..).step_by(batch_rows).zip(values.chunks_mut(batch_rows * nx)) {
            for kx in (0..width).step_by(batch_rows) {
                let columns = batch_rows.min(width - kx);
                scatter(&modes[kx * ny + y0..], ny, &mut self.batch[kx..], width, columns, rows.len() / nx);
            }
            for (row, spectrum) in rows.chunks_exact_mut(nx).zip(self.batch.chunks_exact_mut(width)) {
                // A mode that is its own mirror image is real, but for rounding.
                spectrum[0].im = T::zero();
                if nx % 2 == 0 {
                    spectrum[width - 1].im = T::zero();
                }
                let done = self.along_x.process_with_scratch(spectrum, row, &mut self.scratch);
                done.expect("the buffers have the plan's lengths");
            }
        }
    }
}

fn transform_columns<T: Real>(along_y: &dyn Fft<T>, plane: &mut [Complex<T>], scratch: &mut [Complex<T>]) {
    if along_y.len() > 1 {
        for column in plane.chunks_exact_mut(along_y.len()) {
            along_y.process_with_scratch(column, scratch);
        }
    }
}

/// Transposes a block of `rows` × `columns` values.
pub fn scatter<C: Copy>(
    from: &[C],
    from_stride: usize,
    to: &mut [C],
    to_stride: usize,
    rows: usize,
    columns: usize,
) {
    if rows == Partition::ROW_BATCH {
        let from: [&[C]; Partition::ROW_BATCH] =
            std::array::from_fn(|row| &from[row * from_stride..][..columns]);
        for column in 0..columns {
            let to = &mut to[column * to_stride..][..Partition::ROW_BATCH];
            to.iter_mut().zip(&from).for_each(|(to, from)| *to = from[column]);
        }
    } else {
        for row in 0..rows {
            let from = &from[row * from_stride..][..columns];
            to[row..].iter_mut().step_by(to_stride).zip(from).for_each(|(to, from)| *to = *from);
        }
    }
}
