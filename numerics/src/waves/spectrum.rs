//! The transverse and traceless part of u̇, in shells of |k|.
//!
//! The projector has the wave vector of the differences that made the source, K_i = 2 sin(k_i/2), and the components
//! off the diagonal are moved back by half a site. So a source ∂_i∂_j f leaves nothing.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI, TAU};

use axiloom_fft::num_complex::{Complex, Complex64};
use serde::{Deserialize, Serialize};

use super::coarsen::response;
use super::{TENSOR, WaveLattice, WaveTimes};
use crate::error::Result;
use crate::lattice::fft::{JointSpectrum, MakeSignal, Signal, Tally};
use crate::lattice::{Real, Source, Window};
use crate::physics::Model;

/// In the waves' own spacing: the shells end at this k, and are sound up to the second, where the lattice slows a wave by 2 %.
const LARGEST_K: f64 = FRAC_PI_2;
const LARGEST_SOUND_K: f64 = FRAC_PI_4;

/// In the shells of the field's own [`Spectra`](crate::measure::Spectra), as far as they go.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WaveSpectrum {
    pub tau: f64,
    /// Σ |u̇^TT_ij|²/dk over a shell, with the transform divided by V.
    pub gravitational: Vec<f64>,
    /// From where a mode has oscillated enough for u̇² to be its energy, to where the lattice distorts it.
    pub sound_k: [f64; 2],
}

fn shell_width(lattice: &WaveLattice) -> f64 {
    TAU / lattice.fine.nx.max(lattice.fine.ny).max(lattice.fine.nz) as f64
}

fn shells(lattice: &WaveLattice) -> usize {
    (LARGEST_K / lattice.spacing as f64 / shell_width(lattice) + 0.5) as usize
}

pub fn transform(lattice: &WaveLattice, ranks: usize) -> JointSpectrum {
    let grid = lattice.grid();
    JointSpectrum::new(grid, lattice.precision, ranks, TENSOR, [grid.nx / 4, grid.ny / 4])
}

/// What one axis contributes to a mode.
#[derive(Clone, Copy)]
struct Along {
    /// k over the shells' width.
    shell: f64,
    lattice_k: f64,
    /// exp(−ik/2).
    half_site: Complex64,
    filter: f64,
}

/// Collective.
pub fn measure<T: Real>(
    levels: &dyn Source<T>,
    lattice: WaveLattice,
    times: WaveTimes,
    model: &Model,
    tau: f64,
) -> Result<WaveSpectrum> {
    let (fine, grid, dk, count) = (lattice.fine, lattice.grid(), shell_width(&lattice), shells(&lattice));
    let along = |turns: isize, sites: usize| {
        let (turns, half_k) = (turns as f64, PI * turns as f64 / sites as f64);
        let (sin, cos) = libm::sincos(half_k);
        let filter = response(turns, sites, lattice.spacing);
        Along { shell: 2.0 * half_k / dk, lattice_k: 2.0 * sin, half_site: Complex64::new(cos, -sin), filter }
    };
    let most_kz = grid.nz as isize / 4;
    let along_z: Vec<(usize, Along)> = (-most_kz..=most_kz)
        .map(|kz| (kz.rem_euclid(grid.nz as isize) as usize, along(kz, fine.nz)))
        .collect();
    let tally = |kx: usize, ky: isize, modes: &[&[Complex<T>]], sums: &mut [Tally]| {
        let (x, y) = (along(kx as isize, fine.nx), along(ky, fine.ny));
        for &(place, z) in &along_z {
            let shell = ((x.shell * x.shell + y.shell * y.shell + z.shell * z.shell).sqrt() + 0.5) as usize;
            if (1..count).contains(&shell) {
                let u = std::array::from_fn(|c| {
                    Complex64::new(modes[c][place].re.widen(), modes[c][place].im.widen())
                });
                let mirrored = if kx == 0 { 1.0 } else { 2.0 };
                sums[shell].add(mirrored * transverse_traceless2(u, [x, y, z]));
            }
        }
    };
    let changes: [_; TENSOR] = std::array::from_fn(|c| move || Box::new(Change(c)) as Box<dyn Signal<T>>);
    let signals = changes.each_ref().map(|change| change as MakeSignal<'_, T>);
    let sums = transform(&lattice, levels.ranks().size()).sums(levels, &signals, count, &tally)?;

    // The rate is that midway between the two times, and falls as 1/R from there.
    let (step, middle) = (times.later - times.earlier, 0.5 * (times.earlier + times.later));
    let rate_per_change = if step > 0.0 { model.expansion.growth(middle, tau) / step } else { 0.0 };
    let scale = (rate_per_change / grid.sites() as f64).powi(2) / dk;
    Ok(WaveSpectrum {
        tau,
        gravitational: sums.into_iter().map(|sum| scale * sum).collect(),
        sound_k: [(PI / tau).min(PI), LARGEST_SOUND_K / lattice.spacing as f64],
    })
}

/// |u^TT|² of one mode, as it was before the filter: twice the squares of its two polarisations.
fn transverse_traceless2([xx, yy, xy, yz, zx]: [Complex64; TENSOR], [x, y, z]: [Along; 3]) -> f64 {
    let (xy, yz, zx) =
        (xy * x.half_site * y.half_site, yz * y.half_site * z.half_site, zx * z.half_site * x.half_site);
    let between = |a: [f64; 3], b: [f64; 3]| {
        let mixed = |i: usize, j: usize| a[i] * b[j] + a[j] * b[i];
        xx * (a[0] * b[0]) + yy * (a[1] * b[1]) + xy * mixed(0, 1) + yz * mixed(1, 2) + zx * mixed(2, 0)
    };
    let across = (x.lattice_k * x.lattice_k + y.lattice_k * y.lattice_k).sqrt();
    let length = (across * across + z.lattice_k * z.lattice_k).sqrt();
    let [cos, sin] = if across > 0.0 { [x.lattice_k / across, y.lattice_k / across] } else { [1.0, 0.0] };
    let (one, other) =
        ([-sin, cos, 0.0], [z.lattice_k * cos, z.lattice_k * sin, -across].map(|part| part / length));
    let (plus, cross) = (0.5 * (between(one, one) - between(other, other)), between(one, other));
    2.0 * (plus.norm_sqr() + cross.norm_sqr()) / (x.filter * y.filter * z.filter).powi(2)
}

/// Of one component, from the earlier time to the later.
struct Change(usize);

impl<T: Real> Signal<T> for Change {
    fn row(&mut self, window: &Window<'_, T>, z: isize, y: usize, values: &mut [T]) {
        let (later, earlier) = (window.row(self.0, z, y), window.row(TENSOR + self.0, z, y));
        values
            .iter_mut()
            .zip(later.iter().zip(earlier))
            .for_each(|(value, (&later, &earlier))| *value = later - earlier);
    }
}
