//! The long waves of several signals at once, for sums that mix their modes.

use std::ops::Range;
use std::sync::Mutex;

use axiloom_fft::Fft;
use axiloom_fft::num_complex::Complex;

use super::planes::{Forward, scatter};
use super::transpose::Transpose;
use super::{MakeSignal, Partition, Tally, empty_band, merge, over_all_ranks};
use crate::error::Result;
use crate::lattice::{Grid, Precision, Real, Source};
use crate::parallel;

/// All signals' bands may take this much, or else each holds this share of its signal's modes.
const SMALL_BYTES: usize = 64 << 20;
const SHARE: usize = 20;
/// A cache line of each plane.
const TILE_LINES: usize = 8;

/// Is given k_x, k_y with its sign, and each signal's modes along z. They are not divided by V.
pub type TallyLines<'a, T> = &'a (dyn Fn(usize, isize, &[&[Complex<T>]], &mut [Tally]) + Sync);

pub struct JointSpectrum {
    plan: Partition,
    signals: usize,
    /// The largest k_x and |k_y| that are wanted, in units of 2π over each side.
    most: [usize; 2],
}

impl JointSpectrum {
    pub fn new(grid: Grid, precision: Precision, ranks: usize, signals: usize, most: [usize; 2]) -> Self {
        let mut plan = Partition::new(grid, precision, ranks);
        let bytes_per_mode = signals * plan.thickest_slab() * grid.ny * 2 * precision.bytes();
        plan.band_width = plan.modes_x().div_ceil(SHARE).max(SMALL_BYTES / bytes_per_mode).min(most[0] + 1);
        Self { plan, signals, most }
    }

    /// The workspace of one rank.
    pub fn bytes(&self) -> u64 {
        self.signals as u64 * self.plan.bytes(rayon::current_num_threads(), 0)
    }

    /// Shows `tally` every line, and returns the `bins` sums that it made. Collective.
    pub fn sums<T: Real>(
        &self,
        source: &dyn Source<T>,
        signals: &[MakeSignal<'_, T>],
        bins: usize,
        tally: TallyLines<'_, T>,
    ) -> Result<Vec<f64>> {
        let (plan, ranks) = (self.plan, source.ranks());
        let (across, along_z) = (Forward::new(plan), T::forward_fft(plan.grid.nz));
        let mut bands = signals.iter().map(|_| empty_band(plan, ranks)).collect::<Result<Vec<_>>>()?;
        let mut transposes: Vec<Transpose<T>> =
            signals.iter().filter(|_| ranks.size() > 1).map(|_| Transpose::new(plan)).collect();
        let sums = Mutex::new(vec![Tally::default(); bins]);
        for band in plan.bands().take_while(|band| band.start <= self.most[0]) {
            let kx = band.start..band.end.min(self.most[0] + 1);
            for (signal, band) in signals.iter().zip(&mut bands) {
                ranks.agree(across.fill(source, *signal, kx.clone(), ranks.slab(plan.grid).start, band))?;
            }
            let (first, lines) = (kx.start * plan.grid.ny, kx.len() * plan.grid.ny);
            if ranks.size() == 1 {
                let planes: Vec<&[Complex<T>]> = bands.iter().map(Vec::as_slice).collect();
                self.transform_lines(
                    &*along_z,
                    (&planes, plan.plane_stride()),
                    first..first + lines,
                    tally,
                    &sums,
                );
                continue;
            }
            for round in 0..plan.rounds(lines) {
                let (share, parts) =
                    (plan.share(lines, round, ranks.rank()), transposes.iter_mut().zip(&bands));
                let planes: Vec<&[Complex<T>]> =
                    parts.map(|(transpose, band)| &*transpose.round(ranks, band, lines, round)).collect();
                let share = first + share.start..first + share.end;
                self.transform_lines(&*along_z, (&planes, plan.round_lines), share, tally, &sums);
            }
        }
        Ok(over_all_ranks(ranks, sums))
    }

    /// Transforms and tallies `lines`, which start each of every signal's planes, `stride` apart.
    fn transform_lines<T: Real>(
        &self,
        along_z: &dyn Fft<T>,
        (signals, stride): (&[&[Complex<T>]], usize),
        lines: Range<usize>,
        tally: TallyLines<'_, T>,
        sums: &Mutex<Vec<Tally>>,
    ) {
        let (Grid { ny, nz, .. }, bins) = (self.plan.grid, sums.lock().expect("no thread panicked").len());
        let ky = |line: usize| (line % ny) as isize - if 2 * (line % ny) > ny { ny as isize } else { 0 };
        let is_wanted = |line: &usize| ky(*line).unsigned_abs() <= self.most[1];
        let threads = rayon::current_num_threads();
        parallel::map(0..threads, |thread| {
            let mut mine = vec![Tally::default(); bins];
            let mut tiles = vec![vec![Complex::default(); TILE_LINES * nz]; signals.len()];
            let mut scratch = vec![Complex::default(); along_z.get_inplace_scratch_len()];
            for start in (thread * TILE_LINES..lines.len()).step_by(threads * TILE_LINES) {
                let own = lines.start + start..lines.end.min(lines.start + start + TILE_LINES);
                if !own.clone().any(|line| is_wanted(&line)) {
                    continue;
                }
                for (planes, tile) in signals.iter().zip(&mut tiles) {
                    for z in (0..nz).step_by(Partition::ROW_BATCH) {
                        let rows = Partition::ROW_BATCH.min(nz - z);
                        scatter(&planes[z * stride + start..], stride, &mut tile[z..], nz, rows, own.len());
                    }
                    for line in tile.chunks_exact_mut(nz).take(own.len()) {
                        along_z.process_with_scratch(line, &mut scratch);
                    }
                }
                for line in own.clone().filter(is_wanted) {
                    let modes: Vec<&[Complex<T>]> =
                        tiles.iter().map(|tile| &tile[(line - own.start) * nz..][..nz]).collect();
                    tally(line / ny, ky(line), &modes, &mut mine);
                }
            }
            merge(&mut sums.lock().expect("no thread panicked"), &mine);
        });
    }
}
