//! Single strings: how they coast, and what a new level does to their cores.

use std::f64::consts::{PI, TAU};

use super::*;
use crate::mesh::measure::Pierced;
use crate::mesh::regrid::Spot;
use crate::physics::Profile;

const SIZE: usize = 256;

/// Two strings and two antistrings on a chessboard, where their forces cancel, all moving with the velocity `v`. The
/// phase is that of sin x + i sin z, which relaxes to the true one while the strings are held to that velocity.
fn chessboard(size: usize, ms: f64, v: [f64; 2]) -> Field<f32> {
    let (grid, k, profile) = (Grid::cube(2, size).unwrap(), TAU / size as f64, Profile::solve().unwrap());
    let index = |[x, _, z]: [usize; 3]| z * size + x;
    let modulus =
        |ms_r: f64| profile.f.get((10.0 * ms_r) as usize).copied().unwrap_or(1.0 - 1.0 / (ms_r * ms_r));
    let start = |[x, _, z]: [usize; 3]| {
        let [re, im] = [x, z].map(|at| (k * (at as f64 - 0.5) - PI / 2.0).sin());
        [re, im].map(|part| part / re.hypot(im) * modulus(ms * re.hypot(im) / k))
    };
    let (mut phi, mut rate): (Vec<[f64; 2]>, _) =
        (grid.every_site().map(start).collect(), vec![[0.0; 2]; size * size]);
    let at = |phi: &[[f64; 2]], [x, _, z]: [usize; 3], dx: usize, dz: usize, part: usize| {
        phi[((z + size + dz - 1) & (size - 1)) * size + ((x + size + dx - 1) & (size - 1))][part]
    };
    // A field φ(x − vτ) obeys ∇²φ − (v·∇)²φ + (m_s²/2) φ (1 − |φ|²) = 0.
    for _ in 0..4 * size {
        for site in grid.every_site() {
            let here = phi[index(site)];
            for part in 0..2 {
                let at = |dx, dz| at(&phi, site, dx, dz, part);
                let force = (1.0 - v[0] * v[0]) * (at(0, 1) + at(2, 1) - 2.0 * here[part])
                    + (1.0 - v[1] * v[1]) * (at(1, 0) + at(1, 2) - 2.0 * here[part])
                    - 0.5 * v[0] * v[1] * (at(0, 0) + at(2, 2) - at(0, 2) - at(2, 0))
                    + 0.5 * ms * ms * here[part] * (1.0 - here[0] * here[0] - here[1] * here[1]);
                rate[index(site)][part] = (1.0 - 2.0 * k) * rate[index(site)][part] + 0.3 * force;
            }
        }
        phi.iter_mut().zip(&rate).for_each(|(phi, rate)| *phi = [phi[0] + rate[0], phi[1] + rate[1]]);
    }
    Field::from_fn(grid, &Ranks::solo(), 0, |site| {
        let at = |dx, dz, part| at(&phi, site, dx, dz, part);
        let rate = |part| {
            -0.5 * (v[0] * (at(2, 1, part) - at(0, 1, part)) + v[1] * (at(1, 2, part) - at(1, 0, part)))
        };
        [at(1, 1, 0), at(1, 1, 1), rate(0), rate(1)]
    })
}

/// −d ln(γv)/dτ, from a parabola through the mean distance that the four strings have come.
fn drag(v: [f64; 2], ms: f64, steps_per_a: u32) -> f64 {
    const SAMPLES: i32 = 150;
    const SPACING: f64 = 4.0;
    let (model, speed) = (flat_space(ms), v[0].hypot(v[1]));
    let mut mesh = mesh_of(chessboard(SIZE, ms, v), 2, &model, 400.0);
    let middles =
        |pierced: &[Pierced]| pierced.iter().map(|pierced| Spot::of(pierced, 1)).collect::<Vec<_>>();
    let (mut places, mut distance, mut distances) = (middles(&mesh.pierced()), 0.0, Vec::new());
    for sample in 0..=2 * SAMPLES {
        let tau = 400.0 + SPACING * f64::from(sample);
        evolve_by(&mut mesh, &model, steps_per_a, tau, tau + SPACING);
        let pierced = mesh.pierced();
        assert!(
            pierced.len() == 4 && !pierced.iter().any(|pierced| pierced.is_in_rim),
            "a string has left the top level at {tau}: {pierced:?}"
        );
        let before = std::mem::replace(&mut places, middles(&pierced));
        for (one, other) in before.iter().flat_map(|one| places.iter().map(move |other| (one, other))) {
            let [dx, dz] =
                [0, 2].map(|axis| f64::from(other.low[axis] - one.low[axis] + 384.0) % 256.0 - 128.0);
            if dx.hypot(dz) < 2.0 * SPACING {
                distance += (dx * v[0] + dz * v[1]) / speed / 4.0;
            }
        }
        distances.push(distance);
    }
    let project = |shape: &dyn Fn(f64) -> f64| {
        let shapes = (-SAMPLES..=SAMPLES).map(|sample| shape(SPACING * f64::from(sample)));
        shapes.clone().zip(&distances).map(|(shape, distance)| shape * distance).sum::<f64>()
            / shapes.map(|shape| shape * shape).sum::<f64>()
    };
    let mean_square = SPACING * SPACING * f64::from(SAMPLES * (SAMPLES + 1)) / 3.0;
    let (found, acceleration) = (project(&|time| time), 2.0 * project(&|time| time * time - mean_square));
    assert_near(found, speed, 0.05, "speed");
    -acceleration / (found * (1.0 - found * found))
}

#[test]
fn strings_coast_with_little_drag_at_any_speed_and_in_any_direction() {
    for (speed, degrees, ms, steps_per_a) in [
        (0.2, 0.0, 1.0, 3),
        (0.2, 45.0, 1.0, 6),
        (0.6, 0.0, 1.0, 3),
        (0.6, 45.0, 1.0, 6),
        (0.5, 20.0, 0.5, 3),
    ] {
        let (sine, cosine) = f64::to_radians(degrees).sin_cos();
        let drag = drag([speed * cosine, speed * sine], ms, steps_per_a);
        println!("v = {speed} at {degrees}°, m_s·a = {ms}, {steps_per_a} steps per a: drag {drag:.1e}");
        assert!(drag.abs() < 2e-5);
    }
}

#[test]
fn a_gained_level_does_not_ring() {
    // The cores are relaxed on the base, where m_s·a = 1. The finest lattice resolves them twice as well.
    let (lattice, model) = (Grid::cube(2, 256).unwrap(), flat_space(0.5));
    let mut mesh =
        Hierarchy::from_field(chessboard(128, 1.0, [0.0; 2]), Refinement::usual(1), lattice, &model, 100.0);
    let cores = mesh.energy_split(&model, 100.0).radial_potential;
    let mut loudest: f64 = 0.0;
    for tau in (100..200).step_by(2).map(f64::from) {
        evolve(&mut mesh, &model, tau, tau + 2.0);
        let split = mesh.energy_split(&model, tau + 2.0);
        loudest = loudest.max((split.radial_kinetic + split.axion_kinetic) / cores);
    }
    println!("kinetic energy over that of the cores' potential: {loudest:.1e}");
    assert!(mesh.top().spacing == 1 && mesh.shares()[1] < 0.1 && loudest < 2e-3);
}
