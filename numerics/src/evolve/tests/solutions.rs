//! The evolution against solutions that are known.

use std::f64::consts::TAU;

use super::{evolve, sites};
use crate::evolve::initial::{diffuse, smooth};
use crate::evolve::{Smearing, smeared_field};
use crate::lattice::{Field, Grid, Ranks, Real};
use crate::physics::{Laplacian, Model};

/// The largest error of an axion wave θ = A cos(k·x) sin(ωτ)/τ, relative to its final envelope.
fn plane_wave_error(grid: Grid, laplacian: Laplacian, steps_per_a: u32) -> f64 {
    let k = [
        3.0 * TAU / grid.nx as f64,
        if grid.ny > 1 { TAU / grid.ny as f64 } else { 0.0 },
        2.0 * TAU / grid.nz as f64,
    ];
    let per_axis = |k: f64| match laplacian {
        Laplacian::Nearest => 2.0 - 2.0 * k.cos(),
        Laplacian::Improved => 2.5 - 8.0 / 3.0 * k.cos() + (2.0 * k).cos() / 6.0,
    };
    let omega = k.map(per_axis).iter().sum::<f64>().sqrt();
    let amplitude = 1e-5;
    let wave = |site: [usize; 3], tau: f64| {
        let shape = amplitude * (0..3).map(|axis| k[axis] * site[axis] as f64).sum::<f64>().cos();
        let (sin, cos) = (omega * tau).sin_cos();
        [1.0, shape * sin / tau, 0.0, shape * (omega * cos - sin / tau) / tau]
    };
    let mut field = Field::<f64>::from_fn(grid, &Ranks::solo(), 0, |site| wave(site, 5.0));
    evolve(&mut field, &Model::strings(1.5), laplacian, steps_per_a, (5.0, 20.0));
    let exact = sites(&Field::<f64>::from_fn(grid, &Ranks::solo(), 0, |site| wave(site, 20.0)));
    let errors =
        sites(&field).into_iter().zip(exact).map(|(a, b)| (a[1] - b[1]).hypot((a[3] - b[3]) / omega));
    errors.fold(0.0, f64::max) / (amplitude / 20.0)
}

#[test]
fn a_plane_wave_has_the_lattice_dispersion_and_decays_as_one_over_tau_to_second_order_in_the_step() {
    for grid in [Grid { nx: 24, ny: 1, nz: 20 }, Grid { nx: 24, ny: 9, nz: 20 }] {
        for laplacian in [Laplacian::Nearest, Laplacian::Improved] {
            let [coarse, fine] = [12, 24].map(|steps_per_a| plane_wave_error(grid, laplacian, steps_per_a));
            // The leapfrog's phase error is ω³Δ²τ/24, at most 2.1e-3 here.
            assert!(fine < 2.5e-3, "{grid} {laplacian:?}: {fine}");
            assert!((coarse / fine - 4.0).abs() < 0.05, "{grid} {laplacian:?}: {coarse} / {fine}");
        }
    }
}

/// θ and θ̇/m_a of a uniform field released from rest at τ₀/2, at 2τ₀.
fn uniform_field<T: Real>(dimensions: usize, tau0: f64, theta: f64) -> [f64; 2] {
    let model = Model::walls(1.5, 1.5 * tau0, 7.0);
    let start = |_| [theta.cos(), theta.sin(), 0.0, 0.0];
    let mut field = Field::<T>::from_fn(Grid::cube(dimensions, 5).unwrap(), &Ranks::solo(), 0, start);
    evolve(&mut field, &model, Laplacian::Nearest, 6, (0.5 * tau0, 2.0 * tau0));
    let [re, im, re_dot, im_dot] = sites(&field)[0];
    [im.atan2(re), (re * im_dot - im * re_dot) / (re * re + im * im) / model.ma2(2.0 * tau0).sqrt()]
}

/// The same from θ̈ + 2θ̇/τ + m_a² sin θ = 0, by Runge and Kutta's rule in units of τ₀.
pub fn misalignment(theta: f64) -> [f64; 2] {
    let slope = |t: f64, [theta, rate]: [f64; 2]| [rate, -2.0 * rate / t - t.powi(9) * theta.sin()];
    let (steps, h) = (15_000, 1e-4);
    let [theta, rate] = (0..steps).fold([theta, 0.0], |y, step| {
        let t = 0.5 + f64::from(step) * h;
        let along = |k: [f64; 2], by: f64| slope(t + by, [y[0] + by * k[0], y[1] + by * k[1]]);
        let k1 = slope(t, y);
        let k2 = along(k1, h / 2.0);
        let k3 = along(k2, h / 2.0);
        let k4 = along(k3, h);
        [0, 1].map(|i| y[i] + h / 6.0 * (k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]))
    });
    [theta, rate / 2.0_f64.powf(4.5)]
}

pub fn relative_distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]) / b[0].hypot(b[1])
}

#[test]
fn a_uniform_field_follows_the_misalignment_equation() {
    for theta in [0.3, 1.5, 2.8] {
        // The radial mode shifts the frequency by about m_a²/m_s², which ends at 1.6e-4.
        let error = relative_distance(uniform_field::<f64>(2, 1200.0, theta), misalignment(theta));
        assert!(error < 1e-3, "θ = {theta}: {error}");
    }
}

#[test]
fn single_precision_feels_a_tilt_as_weak_as_at_tau0_1200() {
    for (dimensions, theta) in [(2, 0.01), (2, 1.5), (3, 0.7), (3, 2.8)] {
        let single = uniform_field::<f32>(dimensions, 1200.0, theta);
        let error = relative_distance(single, uniform_field::<f64>(dimensions, 1200.0, theta));
        assert!(error < 1e-3, "{dimensions}D, θ = {theta}: {error}");
    }
}

#[test]
fn smearing_spreads_a_point_to_a_variance_of_the_length_squared() {
    type Spread = fn(&mut Field<f64>, f64);
    for (dimensions, spread) in [(2, diffuse as Spread), (3, diffuse), (2, smooth), (3, smooth)] {
        let grid = Grid::cube(dimensions, 31).unwrap();
        let centre = [15, grid.ny / 2, 15];
        let point = |site| [f64::from(u8::from(site == centre)), 0.0, 0.0, 0.0];
        let mut field = Field::<f64>::from_fn(grid, &Ranks::solo(), 0, point);
        spread(&mut field, 1.4);
        let moment = |power| -> f64 {
            sites(&field)
                .iter()
                .enumerate()
                .map(|(i, site)| site[0] * ((i % 31) as f64 - 15.0).powi(power))
                .sum()
        };
        assert!((moment(0) - 1.0).abs() < 1e-12 && (moment(2) - 1.96).abs() < 1e-12);
    }
}

#[test]
fn the_initial_field_rests_on_the_circle_with_no_preferred_phase() {
    let smearing = Smearing { seed: 7, length: 1.4, normalize: true };
    let field = sites(
        &smeared_field::<f32>(Grid::cube(2, 256).unwrap(), &Model::strings(1.5), &Ranks::solo(), &smearing)
            .unwrap(),
    );
    assert!(field.iter().all(|&[re, im, re_dot, im_dot]| (re.hypot(im) - 1.0).abs() < 1e-6
        && re_dot == 0.0
        && im_dot == 0.0));
    let mean = |c: usize| field.iter().map(|site| site[c]).sum::<f64>() / field.len() as f64;
    // About V/(8πℓ²) independent patches give each mean a standard deviation of 0.02.
    assert!(mean(0).abs() < 0.06 && mean(1).abs() < 0.06);
}
