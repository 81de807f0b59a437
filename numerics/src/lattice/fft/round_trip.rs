//! To Fourier space and back: `C` real signals are transformed, mixed mode by mode, and transformed back.
//!
//! All of it happens in the room of the modes, which is that of the signals. Every row, column and line goes
//! through the same plan alone, so no bit depends on threads or ranks. The plans do depend on the processor.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use axiloom_fft::Fft;
use axiloom_fft::num_complex::Complex;
use memmap2::MmapMut;

use super::planes::{Backward, Forward};
use super::transpose::Transpose;
use super::{MakeSignal, Partition};
use crate::error::Result;
use crate::lattice::pages::{complex_values, reserve};
use crate::lattice::{Grid, Plane, Precision, Ranks, Real, Source, Window};
use crate::parallel;

/// Work is cut into this many parts for each thread, so that a slow one holds the rest up only briefly.
const PARTS_PER_THREAD: usize = 8;

pub trait Mixer<T, const C: usize> {
    /// Changes the modes of one (k_x, k_y) of each signal, which are in the order of k_z from 0 to nz − 1.
    /// k_x is at most nx/2: the other modes follow, since the results are real.
    fn mix(&mut self, kx: usize, ky: usize, lines: [&mut [Complex<T>]; C]);
}

/// Makes a mixer for each thread.
pub type MakeMixer<'a, T, const C: usize> = &'a (dyn Fn() -> Box<dyn Mixer<T, C> + 'a> + Sync);

/// Makes one value of each site of a plane from the `C` that have come back.
pub type Combine<'a, T, const C: usize> = &'a (dyn Fn([&[T]; C], &mut [T]) + Sync);

/// Neither transform divides by the number of sites.
pub struct RoundTrip<T, const C: usize> {
    plan: Partition,
    ranks: Ranks,
    forward: Forward<T>,
    backward: Backward<T>,
    /// There and back.
    along_z: [Arc<dyn Fft<T>>; 2],
    /// This rank's planes of each signal, as `[z][k_x][k_y]`.
    modes: Vec<MmapMut>,
}

impl<T: Real, const C: usize> RoundTrip<T, C> {
    /// It takes up memory only as it reads. Collective.
    pub fn new(grid: Grid, ranks: &Ranks) -> Result<Self> {
        Self::with_plan(Partition::whole(grid, T::PRECISION, ranks.size()), ranks)
    }

    pub(super) fn with_plan(plan: Partition, ranks: &Ranks) -> Result<Self> {
        let grid = plan.grid;
        let bytes = ranks.slab(grid).len() * plan.plane_stride() * size_of::<Complex<T>>();
        Ok(Self {
            plan,
            ranks: ranks.clone(),
            forward: Forward::new(plan),
            backward: Backward::new(plan),
            along_z: [T::forward_fft(grid.nz), T::inverse_fft(grid.nz)],
            modes: ranks.agree((0..C).map(|_| reserve(bytes, grid)).collect())?,
        })
    }

    /// The bytes that one of `ranks` ranks needs.
    pub fn memory(grid: Grid, precision: Precision, ranks: usize) -> u64 {
        let threads = rayon::current_num_threads();
        let planes = threads * (C + 1) * grid.plane_sites() * precision.bytes();
        C as u64 * Partition::whole(grid, precision, ranks).bytes(threads, 0) + planes as u64
    }

    /// Takes the signals on some of this rank's `chunks`. Each must be read before [`Self::finish`].
    pub fn read(
        &mut self,
        source: &dyn Source<T>,
        signals: [MakeSignal<'_, T>; C],
        chunks: Range<usize>,
    ) -> Result<()> {
        let (plan, slab) = (self.plan, self.ranks.slab(self.plan.grid));
        let planes = plan.grid.chunk_planes(chunks);
        let place = |z: usize| (z - slab.start) * plan.plane_stride();
        signals.into_iter().zip(&mut self.modes).try_for_each(|(signal, modes)| {
            let band = &mut complex_values(modes)[place(planes.start)..place(planes.end)];
            self.forward.fill(source, signal, 0..plan.modes_x(), planes.start, band)
        })
    }

    /// Collective.
    pub fn finish(mut self, mixer: MakeMixer<'_, T, C>, combine: Combine<'_, T, C>) -> RealField<T> {
        let mut modes = std::mem::take(&mut self.modes);
        self.mix_slab(modes.iter_mut().map(complex_values).collect(), mixer);
        self.transform_back(modes.iter_mut().map(complex_values).collect(), combine);
        RealField { plan: self.plan, ranks: self.ranks, memory: modes.swap_remove(0), values: PhantomData }
    }

    fn mix_slab(&self, mut slabs: Vec<&mut [Complex<T>]>, mixer: MakeMixer<'_, T, C>) {
        let (plan, ranks) = (self.plan, &self.ranks);
        let lines = plan.modes_x() * plan.grid.ny;
        if ranks.size() == 1 {
            return self.mix_lines(slabs, plan.plane_stride(), 0..lines, mixer);
        }
        let mut transposes: Vec<Transpose<T>> = (0..C).map(|_| Transpose::new(plan)).collect();
        for round in 0..plan.rounds(lines) {
            let each = transposes.iter_mut().zip(&slabs);
            let planes = each.map(|(transpose, slab)| transpose.round(ranks, slab, lines, round)).collect();
            self.mix_lines(planes, plan.round_lines, plan.share(lines, round, ranks.rank()), mixer);
            for (transpose, slab) in transposes.iter_mut().zip(&mut slabs) {
                transpose.put_back(ranks, slab, lines, round);
            }
        }
    }

    /// Takes `lines` there and back. They start each of the planes of a signal, which lie `stride` apart.
    fn mix_lines(
        &self,
        signals: Vec<&mut [Complex<T>]>,
        stride: usize,
        lines: Range<usize>,
        mixer: MakeMixer<'_, T, C>,
    ) {
        let width = part_size(lines.len()).next_multiple_of(Partition::ROW_BATCH);
        let mut parts: Vec<Vec<&mut [Complex<T>]>> =
            lines.clone().step_by(width).map(|_| Vec::new()).collect();
        for plane in signals.into_iter().flat_map(|planes| planes.chunks_exact_mut(stride)) {
            parts
                .iter_mut()
                .zip(plane[..lines.len()].chunks_mut(width))
                .for_each(|(part, piece)| part.push(piece));
        }
        parallel::map(parts.into_iter().zip(lines.step_by(width)), |(pieces, first_line)| {
            let mut pieces = pieces;
            self.mix_part(&mut pieces, first_line, &mut *mixer());
        });
    }

    /// `pieces` holds the same lines' values on every plane of the first signal, then of the second, and so on.
    fn mix_part(&self, pieces: &mut [&mut [Complex<T>]], first_line: usize, mixer: &mut dyn Mixer<T, C>) {
        let (Grid { ny, nz, .. }, [there, back]) = (self.plan.grid, &self.along_z);
        let (tile_lines, line_stride) = (self.plan.tile_lines, Partition::padded(nz));
        let mut tiles: [_; C] = std::array::from_fn(|_| vec![Complex::default(); tile_lines * line_stride]);
        let scratch_len = there.get_inplace_scratch_len().max(back.get_inplace_scratch_len());
        let (mut scratch, width) = (vec![Complex::default(); scratch_len], pieces[0].len());
        for start in (0..width).step_by(tile_lines) {
            let columns = start..width.min(start + tile_lines);
            for (tile, planes) in tiles.iter_mut().zip(pieces.chunks(nz)) {
                take_lines(planes, columns.clone(), tile, line_stride);
            }
            for (place, line) in (0..columns.len()).map(|index| index * line_stride).zip(first_line + start..)
            {
                let mut lines = tiles.each_mut().map(|tile| &mut tile[place..][..nz]);
                lines.iter_mut().for_each(|values| there.process_with_scratch(values, &mut scratch));
                mixer.mix(line / ny, line % ny, lines.each_mut().map(|values| &mut **values));
                lines.iter_mut().for_each(|values| back.process_with_scratch(values, &mut scratch));
            }
            for (tile, planes) in tiles.iter().zip(pieces.chunks_mut(nz)) {
                put_lines(tile, line_stride, planes, columns.clone());
            }
        }
    }

    /// Leaves each plane's combined values where the first signal's modes of that plane began.
    fn transform_back(&self, slabs: Vec<&mut [Complex<T>]>, combine: Combine<'_, T, C>) {
        let (grid, stride) = (self.plan.grid, self.plan.plane_stride());
        let part_len = part_size(self.ranks.slab(grid).len()) * stride;
        let mut pieces: Vec<_> = slabs.into_iter().map(|slab| slab.chunks_mut(part_len)).collect();
        let parts = std::iter::from_fn(|| pieces.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>());
        parallel::map(parts, |part| {
            let mut part = part;
            let (mut backward, mut combined) = (self.backward.clone(), vec![T::zero(); grid.plane_sites()]);
            let mut planes: [_; C] = std::array::from_fn(|_| combined.clone());
            for place in (0..part[0].len()).step_by(stride) {
                for (modes, values) in part.iter_mut().zip(&mut planes) {
                    backward.plane(&mut modes[place..], values);
                }
                combine(planes.each_ref().map(Vec::as_slice), &mut combined);
                let (room, (pairs, odd)) = (&mut part[0][place..], combined.as_chunks::<2>());
                room.iter_mut().zip(pairs).for_each(|(to, &[re, im])| *to = Complex { re, im });
                odd.iter().for_each(|&last| room[pairs.len()].re = last);
            }
        });
    }
}

fn part_size(items: usize) -> usize {
    items.div_ceil(PARTS_PER_THREAD * rayon::current_num_threads()).max(1)
}

/// Copies `columns` of the planes into the lines of a tile, a cache line of each at a time.
fn take_lines<V: Copy>(planes: &[&mut [V]], columns: Range<usize>, tile: &mut [V], line_stride: usize) {
    let (batches, rest) = planes.as_chunks::<{ Partition::ROW_BATCH }>();
    for (z, batch) in (0..).step_by(Partition::ROW_BATCH).zip(batches) {
        let batch = batch.each_ref().map(|plane| &plane[columns.clone()]);
        for column in 0..columns.len() {
            let line = &mut tile[column * line_stride + z..][..Partition::ROW_BATCH];
            line.iter_mut().zip(&batch).for_each(|(to, plane)| *to = plane[column]);
        }
    }
    for (z, plane) in (planes.len() - rest.len()..).zip(rest) {
        tile[z..]
            .iter_mut()
            .step_by(line_stride)
            .zip(&plane[columns.clone()])
            .for_each(|(to, from)| *to = *from);
    }
}

/// The reverse of [`take_lines`].
fn put_lines<V: Copy>(tile: &[V], line_stride: usize, planes: &mut [&mut [V]], columns: Range<usize>) {
    for (z, plane) in planes.iter_mut().enumerate() {
        let lines = tile.chunks_exact(line_stride);
        plane[columns.clone()].iter_mut().zip(lines).for_each(|(to, line)| *to = line[z]);
    }
}

/// One rank's slab of what a round trip gave: one number at each site. It shows no plane past the slab.
pub struct RealField<T> {
    plan: Partition,
    ranks: Ranks,
    memory: MmapMut,
    values: PhantomData<T>,
}

impl<T: Real> RealField<T> {
    /// The values of each plane of the slab, x fastest.
    pub fn planes_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        let (stride, sites) = (2 * self.plan.plane_stride(), self.plan.grid.plane_sites());
        bytemuck::cast_slice_mut(&mut self.memory)
            .chunks_exact_mut(stride)
            .map(move |plane| &mut plane[..sites])
    }
}

impl<T: Real> Source<T> for RealField<T> {
    fn grid(&self) -> Grid {
        self.plan.grid
    }

    fn components(&self) -> usize {
        1
    }

    fn ranks(&self) -> &Ranks {
        &self.ranks
    }

    fn visit(&self, planes: Range<isize>, reader: &mut dyn FnMut(&Window<'_, T>)) -> Result<()> {
        let (grid, values) = (self.plan.grid, bytemuck::cast_slice::<u8, T>(&self.memory));
        let (first, stride) = (self.ranks.slab(grid).start, 2 * self.plan.plane_stride());
        reader(&Window::new(grid.nx, 1, planes, |_, z| Plane {
            values: &values[(z as usize - first) * stride..],
            row_stride: grid.nx,
        }));
        Ok(())
    }
}
