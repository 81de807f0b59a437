//! Measurements against plain versions of themselves and against known solutions.

mod count;
mod geometry;
mod observe;
mod ranks;
mod spectra;
mod tension;

use std::f64::consts::TAU;

use axiloom_fft::num_complex::Complex64;

use crate::lattice::{Field, Grid, Ranks, Real};
use crate::models::scalar::vacuum;
use crate::physics::{Model, Tilt};

type Site = [usize; 3];

fn grid(shape: &[usize]) -> Grid {
    Grid::from_shape(shape).unwrap()
}

fn sides(grid: Grid) -> [usize; 3] {
    [grid.nx, grid.ny, grid.nz]
}

fn sites(grid: Grid) -> impl Iterator<Item = Site> {
    (0..grid.sites()).map(move |i| [i % grid.nx, i / grid.nx % grid.ny, i / grid.plane_sites()])
}

fn field<T: Real>(grid: Grid, value: impl Fn(Site) -> [f64; 4] + Sync) -> Field<T> {
    Field::from_fn(grid, &Ranks::solo(), 0, value)
}

fn components(phi: Complex64, phi_dot: Complex64) -> [f64; 4] {
    [phi.re, phi.im, phi_dot.re, phi_dot.im]
}

/// φ = exp(iθ), with θ changing at the rate `theta_dot`.
fn on_circle(theta: f64, theta_dot: f64) -> [f64; 4] {
    components(Complex64::cis(theta), Complex64::cis(theta) * Complex64::new(0.0, theta_dot))
}

/// k·x for the wave with `turns` periods along each side.
fn phase(grid: Grid, turns: [i32; 3], site: Site) -> f64 {
    (0..3).map(|i| TAU * f64::from(turns[i]) * site[i] as f64 / sides(grid)[i] as f64).sum()
}

/// Smooth regions and a tangle of strings and walls, exact in f32.
fn tangle(grid: Grid, site: Site) -> [f64; 4] {
    [0, 1, 2, 3].map(|c| {
        let noise = (((site[0] * 37 + site[1] * 101 + site[2] * 211 + c * 499).pow(2) % 1013) as f64).sin();
        let waves =
            (phase(grid, [1, 0, 1], site) + c as f64).sin() + phase(grid, [-1, 1, c as i32], site).cos();
        f64::from((0.5 * waves + 0.2 * noise) as f32)
    })
}

/// m_a² = 0.1 at τ = 100 or so.
fn with_walls(domain_walls: u32) -> Model {
    Model { tilt: Some(Tilt::new(81.0, 7.0, domain_walls)), ..Model::strings(1.5) }
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}
