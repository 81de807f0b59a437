//! Fourier transforms of real functions of a field, on any box and any number of ranks. A [`RoundTrip`] goes
//! there and back, and a [`PowerSpectrum`] or a [`JointSpectrum`] only there.
//!
//! For a spectrum the transform is never held whole. For each band of k_x, every rank makes its rows afresh
//! and transforms them along x and y; then lines along z are collected, transformed, tallied and dropped.

mod joint;
mod partition;
mod planes;
mod round_trip;
mod tally;
mod transpose;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use axiloom_fft::Fft;
use axiloom_fft::num_complex::Complex;
use rayon::prelude::*;

pub use joint::JointSpectrum;
pub use partition::Partition;
use planes::{Forward, scatter};
pub use round_trip::{Combine, MakeMixer, Mixer, RealField, RoundTrip};
pub use tally::Tally;
use transpose::Transpose;

use super::{Grid, Ranks, Real, Source, Window};
use crate::error::{Error, Result};
use crate::parallel;

/// A real function of the field, made a row at a time.
pub trait Signal<T> {
    /// How many planes on each side of `z` a row reads.
    fn reach(&self) -> usize {
        0
    }

    fn row(&mut self, window: &Window<'_, T>, z: isize, y: usize, values: &mut [T]);
}

/// Makes a signal for each thread, since a signal has rows of its own to work in.
pub type MakeSignal<'a, T> = &'a (dyn Fn() -> Box<dyn Signal<T>> + Sync);

/// Adds the power on a line of modes to the sums.
pub type TallyLine<'a> = &'a (dyn Fn(ModeLine<'_>, &mut [Tally]) + Sync);

/// The power on one line of modes, whose wave numbers are in units of 2π over each side.
pub struct ModeLine<'a> {
    pub kx: usize,
    /// Without its sign.
    pub ky: usize,
    /// By |k_z|: Σ |f_k|² over both signs of k_x and k_z, with f_k the transform divided by V.
    pub power: &'a mut [f64],
}

pub struct PowerSpectrum<'a, T> {
    source: &'a dyn Source<T>,
    plan: Partition,
    across: Forward<T>,
    along_z: Arc<dyn Fft<T>>,
    /// This rank's planes of one band, as `[z][k_x][k_y]`.
    band: Vec<Complex<T>>,
}

impl<'a, T: Real> PowerSpectrum<'a, T> {
    /// Collective.
    pub fn new(source: &'a dyn Source<T>) -> Result<Self> {
        Self::with_plan(source, Partition::new(source.grid(), T::PRECISION, source.ranks().size()))
    }

    fn with_plan(source: &'a dyn Source<T>, plan: Partition) -> Result<Self> {
        let (grid, band) = (plan.grid, empty_band(plan, source.ranks())?);
        Ok(Self { source, plan, across: Forward::new(plan), along_z: T::forward_fft(grid.nz), band })
    }

    /// Shows `tally` every line of the signal's power, and returns the `bins` sums that it made.
    /// Collective.
    pub fn sums(&mut self, signal: MakeSignal<'_, T>, bins: usize, tally: TallyLine<'_>) -> Result<Vec<f64>> {
        let (plan, ranks) = (self.plan, self.source.ranks());
        let mut transpose = (ranks.size() > 1).then(|| Transpose::new(plan));
        let sums = Mutex::new(vec![Tally::default(); bins]);
        for kx in plan.bands() {
            let first_plane = ranks.slab(plan.grid).start;
            ranks.agree(self.across.fill(self.source, signal, kx.clone(), first_plane, &mut self.band))?;
            let (first, lines) = (kx.start * plan.grid.ny, kx.len() * plan.grid.ny);
            let Some(transpose) = &mut transpose else {
                self.transform_lines(&self.band, plan.plane_stride(), first..first + lines, tally, &sums);
                continue;
            };
            for round in 0..plan.rounds(lines) {
                let share = plan.share(lines, round, ranks.rank());
                let planes = transpose.round(ranks, &self.band, lines, round);
                let share = first + share.start..first + share.end;
                self.transform_lines(planes, plan.round_lines, share, tally, &sums);
            }
        }
        Ok(over_all_ranks(ranks, sums))
    }

    /// Transforms and tallies `lines`, which start each of the `planes` that lie `stride` apart.
    fn transform_lines(
        &self,
        planes: &[Complex<T>],
        stride: usize,
        lines: Range<usize>,
        tally: TallyLine<'_>,
        sums: &Mutex<Vec<Tally>>,
    ) {
        let (Grid { nx, ny, nz }, tile_lines) = (self.plan.grid, self.plan.tile_lines);
        let (volume, line_stride) = (self.plan.grid.sites() as f64, Partition::padded(nz));
        let bins = sums.lock().expect("no thread panicked").len();
        let next_tile = AtomicUsize::new(0);
        // One task a thread, so that each sets up its tile and its tallies once.
        let tasks = rayon::current_num_threads().min(lines.len().div_ceil(tile_lines));
        parallel::map(0..tasks, |_| {
            let mut mine = vec![Tally::default(); bins];
            let mut tile = vec![Complex::default(); tile_lines * line_stride];
            let mut scratch = vec![Complex::default(); self.along_z.get_inplace_scratch_len()];
            let mut power = vec![0.0; nz / 2 + 1];
            let starts = std::iter::repeat_with(|| next_tile.fetch_add(tile_lines, Ordering::Relaxed));
            for start in starts.take_while(|&start| start < lines.len()) {
                let count = tile_lines.min(lines.len() - start);
                for z in (0..nz).step_by(Partition::ROW_BATCH) {
                    let rows = Partition::ROW_BATCH.min(nz - z);
                    scatter(&planes[z * stride + start..], stride, &mut tile[z..], line_stride, rows, count);
                }
                for (line, values) in (lines.start + start..).zip(tile.chunks_mut(line_stride)).take(count) {
                    let (kx, ky, values) = (line / ny, line % ny, &mut values[..nz]);
                    self.along_z.process_with_scratch(values, &mut scratch);
                    let mirrored = if kx == 0 || 2 * kx == nx { 1.0 } else { 2.0 };
                    fold_power(values, mirrored / (volume * volume), &mut power);
                    tally(ModeLine { kx, ky: ky.min(ny - ky), power: &mut power }, &mut mine);
                }
            }
            merge(&mut sums.lock().expect("no thread panicked"), &mine);
        });
    }
}

/// `power[k]` = `scale` (|f_k|² + |f_−k|²), with a mode that is its own mirror image taken once.
fn fold_power<T: Real>(line: &[Complex<T>], scale: f64, power: &mut [f64]) {
    let square = |f: &Complex<T>| scale * (f.re.widen() * f.re.widen() + f.im.widen() * f.im.widen());
    let (positive, negative) = line.split_at(power.len());
    power.iter_mut().zip(positive).for_each(|(power, f)| *power = square(f));
    power[1..].iter_mut().zip(negative.iter().rev()).for_each(|(power, f)| *power += square(f));
}

/// Collective.
fn over_all_ranks(ranks: &Ranks, sums: Mutex<Vec<Tally>>) -> Vec<f64> {
    let mut values = Vec::new();
    // In pieces, since every rank receives the tallies of all.
    for mine in sums.into_inner().expect("no thread panicked").chunks(256) {
        let mut total = vec![Tally::default(); mine.len()];
        ranks.all_gather(mine.to_vec()).iter().for_each(|theirs| merge(&mut total, theirs));
        values.extend(total.iter().map(Tally::value));
    }
    values
}

/// Room for this rank's planes of one band. Collective.
fn empty_band<T: Real>(plan: Partition, ranks: &Ranks) -> Result<Vec<Complex<T>>> {
    let (grid, mut band) = (plan.grid, Vec::new());
    let values = ranks.slab(grid).len() * plan.plane_stride();
    ranks.agree(band.try_reserve_exact(values).map_err(|_| {
        let bytes = values * size_of::<Complex<T>>();
        Error::failed(format!(
            "cannot get {bytes} bytes of memory for the Fourier transform of a {grid} lattice; use more nodes"
        ))
    }))?;
    band.par_extend(rayon::iter::repeat_n(Complex::default(), values));
    Ok(band)
}

fn merge(total: &mut [Tally], part: &[Tally]) {
    total.iter_mut().zip(part).for_each(|(total, part)| total.merge(part));
}

#[cfg(test)]
mod tests;
