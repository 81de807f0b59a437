//! The waves against exact solutions, against a plain sum, and against themselves on other lattices and ranks.

use std::f64::consts::TAU;

use axiloom_fft::num_complex::Complex64;

use super::stress::Stress;
use super::*;
use crate::evolve::{Smearing, smeared_field};
use crate::physics::{Expansion, Laplacian, ModelKind};

const STEP: f64 = 0.25;

fn cube(size: usize) -> Grid {
    Grid::cube(3, size).unwrap()
}

fn flat_space() -> Model {
    Model { expansion: Expansion(0.0), ..Model::strings(1.0) }
}

fn lattice<T: Real>(fine: Grid, spacing: usize) -> WaveLattice {
    WaveLattice { fine, precision: T::PRECISION, spacing }
}

/// The spectrum that φ(site, τ) leaves after `time`, from τ = 10.
fn driven(
    model: &Model,
    size: usize,
    time: f64,
    phi: impl Fn([f64; 3], f64) -> Complex64 + Sync,
) -> Vec<f64> {
    let mut waves = Waves::at_rest(lattice::<f64>(cube(size), 1), 10.0, &Ranks::solo()).unwrap();
    for tau in (0..(time / STEP) as u32).map(|step| 10.0 + STEP * f64::from(step)) {
        let mut field = Field::<f64>::from_fn(cube(size), &Ranks::solo(), 0, |site| {
            let phi = phi(site.map(|x| x as f64), tau);
            [phi.re, phi.im, 0.0, 0.0]
        });
        waves.step(&mut field, model, tau + STEP);
    }
    waves.spectrum(model, 10.0 + time - STEP / 2.0).unwrap().gravitational
}

fn total(spectrum: &[f64]) -> f64 {
    spectrum.iter().sum()
}

#[test]
fn a_plane_wave_and_a_flat_wall_radiate_nothing() {
    let k = TAU / 16.0;
    let wave = |[x, y, z]: [f64; 3], tau: f64| Complex64::cis(k * (x + 2.0 * y - z) - tau);
    let wall = |[x, _, z]: [f64; 3], tau: f64| Complex64::cis(3.0 * (k * (x - z - 0.5 * tau)).sin().tanh());
    assert!(total(&driven(&flat_space(), 16, 3.0, wave)) < 1e-26);
    assert!(total(&driven(&flat_space(), 16, 3.0, wall)) < 1e-26);
    // The lattice's differences are parallel to k only for long waves.
    let ripple = |[x, y, _]: [f64; 3], tau: f64| Complex64::cis(0.1 * (0.5 * k * (x + 2.0 * y) - tau).cos());
    let crossed = |site @ [x, _, z]: [f64; 3], tau| ripple(site, tau) * ripple([z, 0.0, x], tau);
    assert!(
        total(&driven(&flat_space(), 32, 3.0, ripple))
            < 1e-3 * total(&driven(&flat_space(), 32, 3.0, crossed))
    );
}

#[test]
fn a_spherical_lump_radiates_nothing_and_an_oblong_one_does() {
    let lump = |stretch: f64| {
        move |site: [f64; 3], tau: f64| {
            let [x, y, z] = site.map(|x| (x - 16.3) / 4.5);
            Complex64::new(1.0 + (0.3 * tau).sin() * (-stretch * x * x - y * y - z * z).exp(), 0.0)
        }
    };
    let [round, oblong] = [1.0, 2.0].map(|stretch| total(&driven(&flat_space(), 32, 6.0, lump(stretch))));
    assert!(round < 2e-3 * oblong, "{round} against {oblong}");
}

/// Its stress is not zero, so it must be switched on gently: a static source then holds a static u.
#[test]
fn static_straight_strings_radiate_nothing() {
    let strings = |rise: f64| {
        move |[x, y, _]: [f64; 3], tau: f64| {
            let phase = Complex64::new((TAU * (x + 0.5) / 12.0).sin(), (TAU * (y + 0.5) / 12.0).sin());
            let on = ((tau - 10.0) / rise).min(1.0);
            phase / (phase.norm_sqr() + 0.3).sqrt() * (on - (TAU * on).sin() / TAU).max(0.0).sqrt()
        }
    };
    let [sudden, gentle] = [0.1, 60.0].map(|rise| total(&driven(&flat_space(), 12, 70.0, strings(rise))));
    assert!(gentle < 1e-4 * sudden, "{gentle} against {sudden}");
}

/// φ = exp(ikx) + exp(iky + iωτ) has S_xy = k² cos(k(x − y) − ωτ) and constant S_xx = S_yy. Along x − y its polarisation
/// is ½ (S_xy − 0), so |S^TT|² is ½ S_xy², and u̇ is that of a driven oscillator.
#[test]
fn two_plane_waves_drive_one_pair_of_modes_with_the_known_amplitude() {
    let (k, omega, time) = (TAU / 32.0, 0.1, 9.0);
    let phi =
        |[x, y, _]: [f64; 3], tau: f64| Complex64::cis(k * x) + Complex64::cis(k * y + omega * (tau - 10.0));
    let spectrum = driven(&flat_space(), 32, time, phi);
    let (frequency, t) = (2f64.sqrt() * k, time - STEP / 2.0);
    let response = Complex64::new(0.0, omega) * (Complex64::cis(omega * t) - (frequency * t).cos())
        + frequency * (frequency * t).sin();
    let rate2 = response.norm_sqr() / (frequency * frequency - omega * omega).powi(2);
    let expected = 0.5 * 0.5 * k.powi(4) * rate2 / k;
    assert!((spectrum[1] / expected - 1.0).abs() < 0.025, "{} is not {expected}", spectrum[1]);
    assert!(total(&spectrum[2..]) < 1e-20 * spectrum[1]);
}

/// A constant source from τ₁ on gives u = S/k² + (a sin kτ + b cos kτ)/τ in the radiation era.
#[test]
fn the_expansion_damps_the_waves_as_it_should() {
    let k = TAU / 16.0;
    let phi = |[x, y, _]: [f64; 3], _| Complex64::cis(k * x) + Complex64::cis(k * y);
    let (frequency, time) = (2f64.sqrt() * 2.0 * (k / 2.0).sin(), 14.0);
    let (start, tau) = (10.0, 10.0 + time - STEP / 2.0);
    let (sin, cos) = (frequency * (tau - start)).sin_cos();
    let rate = (start * frequency * sin - cos) / tau + (start * cos + sin / frequency) / (tau * tau);
    let ratio = driven(&Model::strings(1.0), 16, time, phi)[1] / driven(&flat_space(), 16, time, phi)[1];
    let expected = (rate / (frequency * sin)).powi(2);
    assert!((ratio / expected - 1.0).abs() < 0.01, "{ratio} is not {expected}");
}

fn network<T: Real>(fine: Grid, model: &Model, ranks: &Ranks) -> (Stepper, Field<T>) {
    let stepper = Stepper::for_model(fine, T::PRECISION, model, Laplacian::Nearest, ranks);
    let smearing = Smearing { seed: 5, length: 2.0, normalize: true };
    (stepper, smeared_field(fine, model, ranks, &smearing).unwrap())
}

/// The spectrum of a network at the last of `stops`, and the field's first value.
fn of_network(fine: Grid, model: &Model, spacing: usize, stops: &[f64], ranks: &Ranks) -> (Vec<f64>, f32) {
    let ((stepper, mut field), times) = (network::<f32>(fine, model, ranks), TimeGrid::new(6, 0.0));
    let (mut waves, mut step) = (Waves::at_rest(lattice::<f32>(fine, spacing), 0.0, ranks).unwrap(), 0);
    for &tau in stops {
        let steps = step..times.step_at(tau);
        step = waves
            .advance((&stepper, &mut field), model, (&times, 6), steps, |_, _| ControlFlow::Continue(()));
        waves = Waves::from_values(lattice::<f32>(fine, spacing), waves.times(), waves.values()).unwrap();
    }
    (waves.spectrum(model, times.tau(step)).unwrap().gravitational, ranks.all_gather(field.first_value())[0])
}

#[test]
fn no_bit_depends_on_ranks_or_stops_and_the_field_has_none_from_the_waves() {
    let tension = Model { kind: ModelKind::Tension { charge: 3 }, ..Model::strings(1.0) };
    let fine = Grid { nx: 20, ny: 16, nz: 28 };
    for (model, spacing) in
        [(Model::walls(1.5, 9.0, 2.0), 1), (Model::strings(1.5), 2), (tension, 4), (tension, 1)]
    {
        let expected = of_network(fine, &model, spacing, &[12.0], &Ranks::solo());
        let found =
            Ranks::on_threads(3, |ranks| of_network(fine, &model, spacing, &[0.3, 10.1, 10.5, 12.0], &ranks));
        assert!(
            total(&expected.0) > 0.0 && found.iter().all(|found| *found == expected),
            "spacing {spacing}"
        );
        let ((stepper, mut alone), times) =
            (network::<f32>(fine, &model, &Ranks::solo()), TimeGrid::new(6, 0.0));
        stepper.advance(&mut alone, &model, &times, 0..times.step_at(12.0), |_, _| ControlFlow::Continue(()));
        assert_eq!(alone.first_value(), expected.1);
    }
}

#[test]
fn a_coarse_lattice_gives_the_full_ones_spectrum_where_it_is_sound() {
    let spectra = WaveLattice::SPACINGS
        .map(|spacing| of_network(cube(64), &Model::strings(1.5), spacing, &[30.0], &Ranks::solo()).0);
    for (spectrum, sound) in [(&spectra[1], 4), (&spectra[2], 2)] {
        let ratios: Vec<f64> = (1..=sound).map(|shell| spectrum[shell] / spectra[0][shell]).collect();
        println!("{ratios:.3?}");
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.1), "{ratios:?}");
    }
}

/// Beyond the horizon each mode has the same power, so that dΩ/d ln k ∝ k³.
#[test]
fn long_waves_are_white_noise() {
    let spectrum = of_network(cube(96), &Model::strings(1.5), 2, &[2.5], &Ranks::solo()).0;
    let modes = |shell: usize| {
        let radius = |site: [usize; 3]| site.map(|n| (n as f64 - 8.0).powi(2)).iter().sum::<f64>().sqrt();
        cube(17).every_site().filter(|&site| radius(site).round() == shell as f64).count() as f64
    };
    let power = |shells: [usize; 2]| {
        shells.map(|shell| spectrum[shell]).iter().sum::<f64>() / shells.map(modes).iter().sum::<f64>()
    };
    assert!((power([1, 2]) / power([3, 4]) - 1.0).abs() < 0.3, "{} against {}", power([1, 2]), power([3, 4]));
}

/// Smooth scalars, A and Ȧ, after a gauge transformation by `gauge` times a rough function.
fn gauged(grid: Grid, gauge: f64) -> Field<f64> {
    let smooth = |c: usize, at: [f64; 3]| {
        let [x, y, z] = at.map(|x| TAU * x / grid.nx as f64);
        (x + c as f64).sin() * (y + 2.0 * c as f64).cos() + (z - y + 3.0 * c as f64).sin()
    };
    let lambda =
        |site: [usize; 3]| gauge * ((site[0] * 7 + site[1] * 31 + site[2] * 101).pow(2) as f64).sin();
    Field::from_components(grid, 14, &Ranks::solo(), 0, |c, site| {
        let on_link =
            |axis: usize| std::array::from_fn(|i| site[i] as f64 + if i == axis { 0.5 } else { 0.0 });
        let here = on_link(3);
        match c {
            0..4 => {
                let phi = Complex64::new(smooth(c & 2, here), smooth(c | 1, here));
                let turned = phi * Complex64::cis([3.0, 2.0][c / 2] * lambda(site));
                [turned.re, turned.im][c % 2]
            }
            4..7 => 0.02 * smooth(c, on_link(c - 4)) + lambda(grid.neighbour(site, c - 4, 1)) - lambda(site),
            11.. => 0.02 * smooth(c, on_link(c - 11)),
            _ => 0.0,
        }
    })
}

#[test]
fn the_stress_at_high_tension_is_gauge_invariant_and_that_of_the_continuum() {
    let (grid, model) = (cube(64), Model { kind: ModelKind::Tension { charge: 3 }, ..Model::strings(0.1) });
    let (field, transformed) = (gauged(grid, 0.0), gauged(grid, 2.0));
    let (mut stress, mut other) = (Stress::new(&field, &model, 1.0), Stress::new(&transformed, &model, 1.0));
    // Plain central differences, at a site.
    let plain = |site: [usize; 3], i: usize, j: usize| {
        let at = |c: usize, axis: usize, step: isize| field.at(c, grid.neighbour(site, axis, step));
        let on_site = |c: usize, axis: usize| 0.5 * (at(c, axis, 0) + at(c, axis, -1));
        let covariant = |first: usize, charge: f64, axis: usize| {
            let phi = |step| Complex64::new(at(first, axis, step), at(first + 1, axis, step));
            0.5 * (phi(1) - phi(-1)) - Complex64::new(0.0, charge * on_site(4 + axis, axis)) * phi(0)
        };
        let slope = |of: usize, along: usize| {
            let both = |step| {
                [0, -1]
                    .map(|back| field.at(4 + of, grid.neighbour(grid.neighbour(site, along, step), of, back)))
            };
            0.25 * (both(1)[0] + both(1)[1] - both(-1)[0] - both(-1)[1])
        };
        let magnetic =
            |axis: usize| slope((axis + 2) % 3, (axis + 1) % 3) - slope((axis + 1) % 3, (axis + 2) % 3);
        let scalars = [(0, 3.0), (2, 2.0)]
            .map(|(first, charge)| (covariant(first, charge, i).conj() * covariant(first, charge, j)).re);
        13.0 * (scalars[0] + scalars[1]
            - 1300.0 * (on_site(11 + i, i) * on_site(11 + j, j) + magnetic(i) * magnetic(j)))
    };
    let (mut squares, mut errors) = (0.0, 0.0);
    for (z, y) in [(0, 0), (63, 20), (17, 63), (40, 5)] {
        let [rows, others] = [&mut stress, &mut other].map(|stress| {
            let mut rows = [(); TENSOR].map(|()| vec![0.0; grid.nx]);
            stress.fill(z, y, rows.each_mut().map(|row| &mut row[..]));
            rows
        });
        for (c, x) in (0..TENSOR).flat_map(|c| (0..64).map(move |x| (c, x))) {
            assert!((rows[c][x] - others[c][x]).abs() < 1e-9, "component {c} at {x}");
            let (site, [i, j]) = ([x, y, z], [[0, 0], [1, 1], [0, 1], [1, 2], [2, 0]][c]);
            let corners = [site, grid.neighbour(site, i, 1)].map(|site| [site, grid.neighbour(site, j, 1)]);
            let expected = match i == j {
                true => plain(site, i, i) - plain(site, 2, 2),
                false => 0.25 * corners.as_flattened().iter().map(|&corner| plain(corner, i, j)).sum::<f64>(),
            };
            (squares, errors) = (squares + expected * expected, errors + (rows[c][x] - expected).powi(2));
        }
    }
    assert!(errors < 0.01f64.powi(2) * squares, "{}", (errors / squares).sqrt());
}
