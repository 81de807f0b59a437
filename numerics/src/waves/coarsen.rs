//! The stress on a coarser lattice. A cubic B-spline along each axis removes the waves that would alias into long ones.
//!
//! Each rank filters its own planes of the field along y and x. The filter along z then reads any rank's.

use std::f64::consts::PI;

use super::rows::{ScratchRows, along_row, count_of};
use super::stress::Stress;
use super::{TENSOR, WaveLattice};
use crate::kernel::{Lanes, Vector, vectorized};
use crate::lattice::{Ranks, Real};
use crate::parallel;

/// The filter is a mean over one coarse spacing, taken this many times.
const ORDER: usize = 4;

/// The room before and after a row, which keeps it on a cache line. No filter reaches further.
const MARGIN: usize = 16;

pub struct CoarseStress<T> {
    lattice: WaveLattice,
    ranks: Ranks,
    /// Centred on a fine site.
    weights: Vec<T>,
    /// By the field's z, each as `[y][component][x]`. Those that this rank neither owns nor reads are empty.
    planes: Vec<Vec<T>>,
}

/// What the filter leaves of a wave of `turns` over a side of `sites` fine sites.
pub fn response(turns: f64, sites: usize, spacing: usize) -> f64 {
    let (half_k, spacing) = (PI * turns / sites as f64, spacing as f64);
    if turns == 0.0 {
        1.0
    } else {
        (libm::sin(spacing * half_k) / (spacing * libm::sin(half_k))).powi(ORDER as i32)
    }
}

impl<T: Real> CoarseStress<T> {
    pub fn new(lattice: WaveLattice, ranks: &Ranks) -> Self {
        let spacing = lattice.spacing;
        let mean = |weights: Vec<f64>, _| -> Vec<f64> {
            let window = |end: usize| weights.iter().take(end).skip(end.saturating_sub(spacing)).sum::<f64>();
            (1..weights.len() + spacing).map(|end| window(end) / spacing as f64).collect()
        };
        let weights = (0..ORDER).fold(vec![1.0], mean).into_iter().map(T::of).collect();
        let mut coarse =
            Self { lattice, ranks: ranks.clone(), weights, planes: vec![Vec::new(); lattice.fine.nz] };
        for z in ranks.slab(lattice.fine).chain(coarse.planes_read_by(ranks.rank())) {
            coarse.planes[z].resize(TENSOR * lattice.grid().plane_sites(), T::zero());
        }
        coarse
    }

    /// The fine sites under the filter that is centred on a coarse one, along a side of `sites`.
    fn under(&self, coarse: usize, sites: usize) -> impl Iterator<Item = usize> + use<T> {
        let first = coarse * self.lattice.spacing + sites - self.weights.len() / 2;
        (first..first + self.weights.len()).map(move |site| site % sites)
    }

    /// In order, and each once.
    fn planes_read_by(&self, rank: usize) -> std::collections::BTreeSet<usize> {
        let own = self.lattice.grid().slab(rank, self.ranks.size());
        own.flat_map(|z| self.under(z, self.lattice.fine.nz)).collect()
    }

    /// Collective.
    pub fn work_out<'a>(&mut self, stress: &(impl Fn() -> Stress<'a, T> + Sync)) {
        let (own, mut planes) = (self.ranks.slab(self.lattice.fine), std::mem::take(&mut self.planes));
        // The last rows along y, and two to work in that have room for their periodic ends.
        let (nx, taps) = (self.lattice.fine.nx, self.weights.len());
        let scratch =
            || (stress(), ScratchRows::new(taps * TENSOR, nx), ScratchRows::new(2, nx + 2 * MARGIN));
        parallel::map_with(
            planes[own.clone()].iter_mut().zip(own),
            scratch,
            |(stress, recent, rows), (plane, z)| {
                self.filter_plane(stress, z, recent, rows, plane);
            },
        );
        self.planes = planes;
        self.exchange();
    }

    fn filter_plane(
        &self,
        stress: &mut Stress<'_, T>,
        z: usize,
        recent: &mut ScratchRows<T>,
        rows: &mut ScratchRows<T>,
        plane: &mut [T],
    ) {
        let (WaveLattice { fine, spacing, .. }, taps) = (self.lattice, self.weights.len());
        let (nx, reach, [padded, smooth]) = (fine.nx, taps / 2, rows.rows_mut(0));
        // Where each of the rows under the filter lies in `recent`.
        let (mut slots, mut made): (Vec<usize>, usize) = ((0..taps).map(|tap| tap * TENSOR).collect(), 0);
        for (y, components) in plane.chunks_exact_mut(TENSOR * nx / spacing).enumerate() {
            // Rows are counted from the first one that the filter reaches, before y = 0.
            for row in made..y * spacing + taps {
                stress.fill(z, (row + fine.ny - reach) % fine.ny, recent.rows_mut(slots[0]));
                slots.rotate_left(1);
            }
            made = y * spacing + taps;
            for (c, values) in components.chunks_exact_mut(nx / spacing).enumerate() {
                self.filter(|tap| recent.row(slots[tap] + c), &mut padded[MARGIN..][..nx]);
                for site in 0..reach {
                    padded[MARGIN + nx + site] = padded[MARGIN + site];
                    padded[MARGIN - 1 - site] = padded[MARGIN + nx - 1 - site];
                }
                self.filter(|tap| &padded[MARGIN - reach + tap..], &mut smooth[..nx]);
                if spacing == 4 {
                    take_even_sites(smooth, &mut padded[..nx / 2]);
                }
                take_even_sites(if spacing == 4 { padded } else { smooth }, values);
            }
        }
    }

    /// Sets `values` to the weighted sum of the rows at each tap. The weights are symmetric, and four taps go at a time.
    fn filter<'a>(&self, tap: impl Fn(usize) -> &'a [T], values: &mut [T]) {
        let last = self.weights.len() - 1;
        for first in (0..last / 2).step_by(2) {
            let rows = [first, last - first, first + 1, last - first - 1, last / 2].map(&tap);
            let weights = [first, first + 1, last / 2].map(|tap| self.weights[tap]);
            add_taps(rows, weights, first == 0, values);
        }
    }

    /// Gives each rank the planes that it reads. Collective.
    fn exchange(&mut self) {
        let (rank, size, fine) = (self.ranks.rank(), self.ranks.size(), self.lattice.fine);
        let plane_values = TENSOR * self.lattice.grid().plane_sites();
        for shift in 1..size {
            let (to, from) = ((rank + shift) % size, (rank + size - shift) % size);
            let passing = |owner: usize, reader: usize| -> Vec<usize> {
                self.planes_read_by(reader).range(fine.slab(owner, size)).copied().collect()
            };
            let (sent, received) = (passing(rank, to), passing(from, rank));
            let send: Vec<T> = sent.iter().flat_map(|&z| self.planes[z].iter().copied()).collect();
            let mut receive = vec![T::zero(); received.len() * plane_values];
            self.ranks.exchange(&send, to, &mut receive, from);
            for (z, values) in received.into_iter().zip(receive.chunks_exact(plane_values)) {
                self.planes[z].copy_from_slice(values);
            }
        }
    }

    /// Writes the five components along a row of the coarse lattice that this rank owns.
    pub fn fill(&self, z: usize, y: usize, stress: [&mut [T]; TENSOR]) {
        let planes: Vec<&[T]> = self.under(z, self.lattice.fine.nz).map(|z| &*self.planes[z]).collect();
        for (c, values) in stress.into_iter().enumerate() {
            let start = (y * TENSOR + c) * values.len();
            self.filter(|tap| &planes[tap][start..], values);
        }
    }
}

fn take_even_sites<T: Real>(from: &[T], to: &mut [T]) {
    vectorized!(simd => {
        let lanes = Vector::<_, T>::zero(simd);
        let (count, mut x) = (count_of(lanes), 0);
        while x + count <= to.len() {
            lanes.load(&from[2 * x..]).even_sites(lanes.load(&from[2 * x + count..])).store(&mut to[x..]);
            x += count;
        }
        (x..to.len()).for_each(|x| to[x] = from[2 * x]);
    });
}

/// Two pairs of rows with a weight each. The first call of a sum starts it, with the middle row.
fn add_taps<T: Real>(rows: [&[T]; 5], weights: [T; 3], is_first: bool, values: &mut [T]) {
    vectorized!(simd => add_taps_with(Vector::<_, T>::zero(simd), &rows, &weights, is_first, values));
}

#[inline(always)]
fn add_taps_with<T: Real, V: Lanes<T>>(
    lanes: V,
    rows: &[&[T]; 5],
    &[outer, inner, central]: &[T; 3],
    is_first: bool,
    values: &mut [T],
) {
    let nx = values.len();
    let (a, b, c, d, middle) =
        (&rows[0][..nx], &rows[1][..nx], &rows[2][..nx], &rows[3][..nx], &rows[4][..nx]);
    along_row!(nx, lanes: T, x => {
        let so_far = if is_first { lanes.splat(central) * lanes.load(&middle[x..]) } else { lanes.load(&values[x..]) };
        let outer = lanes.splat(outer) * (lanes.load(&a[x..]) + lanes.load(&b[x..]));
        let inner = lanes.splat(inner) * (lanes.load(&c[x..]) + lanes.load(&d[x..]));
        (so_far + (outer + inner)).store(&mut values[x..]);
    });
}
