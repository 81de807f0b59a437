//! A bias: its force, its energy, its count, and what it does to a wall.

use std::f64::consts::{PI, TAU};

use axiloom_fft::num_complex::Complex64;

use super::*;
use crate::kernel::{Masses, Step, Weights};
use crate::lattice::{Grid, Ranks};
use crate::measure::{self, CountMethod, Formulas};
use crate::physics::{Bias, Expansion, Tilt};

/// With a constant m_a, in flat space.
fn biased(vacua: u32, ma: f64, strength: f64, phase: f64) -> Model {
    let tilt =
        Tilt { ma_a_max: Some(ma), bias: Some(Bias { strength, phase }), ..Tilt::new(1.0, 7.0, vacua) };
    Model { tilt: Some(tilt), expansion: Expansion(0.0), ..Model::strings(1.0) }
}

fn at_rest<T: Real>(grid: Grid, phi: impl Fn([usize; 3]) -> Complex64 + Sync) -> Field<T> {
    Field::from_fn(grid, &Ranks::solo(), 0, |site| [phi(site).re, phi(site).im, 0.0, 0.0])
}

#[test]
fn the_force_is_minus_the_gradient_of_the_energy() {
    let (grid, model, place) = (Grid { nx: 5, ny: 4, nz: 3 }, biased(3, 0.4, 0.6, 0.7), [2, 1, 0]);
    let moved = |by: Complex64| {
        at_rest::<f64>(grid, |site @ [x, y, z]| {
            Complex64::from_polar(0.8 + 0.1 * x as f64, (x + 3 * y + 7 * z) as f64)
                + if site == place { by } else { 0.0.into() }
        })
    };
    let mut kicked = moved(0.0.into());
    let step = Step { weights: Weights::diffusing(0.0), masses: Masses::at(&model, 50.0) };
    crate::models::of::<f64>(&model, grid).plain_update(&mut kicked, Laplacian::Nearest, &step);
    for (part, by) in [Complex64::new(1e-5, 0.0), Complex64::new(0.0, 1e-5)].into_iter().enumerate() {
        let energy = |by| 60.0 * measure::observe(&moved(by), &model, 50.0).unwrap().energy();
        assert!((kicked.at(2 + part, place) + (energy(by) - energy(-by)) / 2e-5).abs() < 1e-8);
    }
}

#[test]
fn the_true_vacuum_has_no_energy_and_no_axions_and_its_waves_have_its_mass() {
    let (grid, model) = (Grid { nx: 8, ny: 1, nz: 8 }, biased(2, 0.05, 1.0, 2.0));
    let vacuum = model.true_vacuum(50.0).unwrap();
    let displaced =
        |by: f64| at_rest::<f64>(grid, |_| Complex64::from_polar(vacuum.modulus, vacuum.angle + by));
    let number = |field: &Field<f64>| {
        measure::count_axions(field, &model, 50.0, CountMethod::Fft, Formulas::Corrected).unwrap().n_ax
    };
    let (state, split) = (
        measure::observe(&displaced(0.0), &model, 50.0).unwrap(),
        measure::energy_split(&displaced(0.0), &model, 50.0).unwrap(),
    );
    assert!(
        state.energy().abs() < 1e-16
            && split.axion_potential.abs() < 1e-16
            && number(&displaced(0.0)) < 1e-26
    );
    assert_eq!(state.vacuum_shares, Some(vec![0.0, 1.0]));

    // A quarter of a period turns all the potential energy into kinetic, and keeps the number only with the right mass.
    let (mut field, mass) = (displaced(1e-3), model.vacuum_ma2(50.0).sqrt());
    let before = number(&field);
    evolve(&mut field, &model, Laplacian::Nearest, 6, (50.0, 50.0 + (PI / 2.0 / mass).round()));
    assert!(
        (mass / 0.05 - 1.0).abs() > 0.02 && (number(&field) / before - 1.0).abs() < 5e-3,
        "{mass}: {}",
        number(&field) / before
    );
}

#[test]
fn a_flat_wall_accelerates_at_the_pressure_over_its_tension() {
    let (grid, ma, strength, time) = (Grid { nx: 2048, ny: 1, nz: 2 }, 0.1, 0.02, 600.0);
    let model = biased(2, ma, strength, 0.0);
    // The false vacuum, at θ = π, lies between two sine-Gordon kinks.
    let kink = |x: f64| 2.0 * (ma * x).exp().atan();
    let mut field = at_rest::<f32>(grid, |[x, ..]| {
        Complex64::cis(kink(x as f64 - 511.5) + kink(x as f64 - 1535.5) - TAU)
    });
    evolve(&mut field, &model, Laplacian::Nearest, 3, (50.0, 50.0 + time));
    let false_share = measure::observe(&field, &model, 50.0 + time).unwrap().vacuum_shares.unwrap()[1];
    let acceleration: f64 = (2.0 * strength * ma * ma / 4.0) / (8.0 * ma / 4.0);
    let (moved, expected) =
        ((0.5 - false_share) * 1024.0, ((acceleration * time).hypot(1.0) - 1.0) / acceleration);
    assert!((moved / expected - 1.0).abs() < 0.02, "{moved} is not {expected}");
}
