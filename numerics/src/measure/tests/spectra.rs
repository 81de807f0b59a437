use super::*;
use crate::measure::{
    Emission, Mask, Mode, Observables, emission_spectrum, energy_split, observe, spectra, spectrum,
};
use crate::physics::Expansion;

const RADIATION: Expansion = Expansion(1.0);

#[test]
fn the_parts_and_the_spectrum_sum_to_the_energy() {
    for (shape, n) in [(&[21, 34][..], 1), (&[8, 7, 18], 3)] {
        let (grid, model, tau) = (grid(shape), with_walls(n), 100.0);
        let field =
            field::<f32>(
                grid,
                |site| if site == [1, 0, 1] { [0.0, 0.0, 0.3, 0.1] } else { tangle(grid, site) },
            );
        let (whole, parts) =
            (observe(&field, &model, tau).unwrap(), energy_split(&field, &model, tau).unwrap());
        assert_close(parts.axion_kinetic + parts.radial_kinetic, whole.kinetic, 1e-6);
        assert_close(parts.axion_gradient + parts.radial_gradient, whole.gradient, 1e-6);
        assert_close(parts.axion_potential + parts.radial_potential, whole.potential, 1e-6);
        let found = spectra(&field, &model, tau).unwrap();
        assert_close(found.axion.iter().sum::<f64>() * found.dk, 2.0 * parts.axion_kinetic, 1e-6);
        assert_eq!((found.modes[0], found.modes.iter().sum::<u64>()), (1, grid.sites() as u64));
        assert!(found.k.iter().enumerate().all(|(shell, k)| (k / found.dk - shell as f64).abs() <= 0.5));
    }
}

#[test]
fn a_winding_phase_and_a_breathing_modulus_are_told_apart() {
    let (grid, model, tau) = (grid(&[10, 6, 12]), with_walls(2), 100.0);
    let (phi0, ma2) = (vacuum(&model, tau), model.ma2(tau));
    let link = |side: f64| 4.0 * (TAU / side / 2.0).sin().powi(2);

    let winding =
        field::<f64>(grid, |site| on_circle(phase(grid, [1, 1, 1], site), 0.3).map(|part| phi0 * part));
    let found = energy_split(&winding, &model, tau).unwrap();
    assert_close(found.axion_kinetic, phi0 * phi0 * 0.09 / 2.0, 1e-12);
    assert_close(found.axion_gradient, phi0 * phi0 * (link(10.0) + link(6.0) + link(12.0)) / 2.0, 1e-12);
    assert_close(found.axion_potential, phi0 * phi0 * ma2 / 4.0, 1e-12);
    assert!(found.radial_kinetic.abs() + found.radial_gradient.abs() + found.radial_potential.abs() < 1e-14);

    let breathing =
        field::<f64>(grid, |site| [-1.0 + 0.1 * phase(grid, [0, 1, 0], site).cos(), 0.0, 0.2, 0.0]);
    let found = energy_split(&breathing, &model, tau).unwrap();
    assert_close(found.radial_kinetic, 0.02, 1e-12);
    assert_close(found.radial_gradient, 0.01 * link(6.0) / 4.0, 1e-12);
    assert!(found.axion_kinetic.abs() + found.axion_gradient.abs() + found.axion_potential.abs() < 1e-14);
}

/// Checks that all of `spectrum` lies in one shell.
#[track_caller]
fn assert_peak(spectrum: &[f64], shell: usize, height: f64, relative: f64) {
    assert_close(spectrum[shell], height, relative);
    assert_close(spectrum.iter().sum(), height, relative);
}

#[test]
fn a_wave_lies_in_its_shell_and_the_mask_dims_it_where_the_modulus_is_low() {
    let (grid, model) = (grid(&[12, 6, 12]), Model::strings(1.5));
    for radius in [1.0, 0.5] {
        let wave = field::<f32>(grid, |site| {
            on_circle(0.4, 0.2 * phase(grid, [3, -2, 0], site).cos()).map(|part| radius * part)
        });
        let found = spectra(&wave, &model, 10.0).unwrap();
        assert_peak(&found.axion, 5, 0.02 * radius.powi(2) / found.dk, 1e-6);
        assert_peak(&found.axion_masked, 5, 0.02 * radius.powi(4) / found.dk, 1e-6);
    }
}

#[test]
fn a_known_modulation_of_the_density_has_its_power() {
    let (grid, model, tau) = (grid(&[12, 12, 12]), with_walls(1), 100.0);
    let contrast =
        |value: &(dyn Fn(Site) -> [f64; 4] + Sync)| spectra(&field::<f64>(grid, value), &model, tau).unwrap();
    // ρ ∝ 1 + δ cos(k·x) has the variance δ²/2 = Δ² dk/k.
    let found = contrast(&|site| on_circle(0.0, (1.0 + 0.4 * phase(grid, [1, 2, -2], site).cos()).sqrt()));
    assert_peak(&found.density_contrast, 3, 0.08 * found.k[3] / found.dk, 1e-10);

    // A standing wave at rest has ρ ∝ (m² + k²) + (m² − k² cos k) cos 2kx, with k² the lattice's.
    let (ma2, k) = (model.ma2(tau), TAU / 12.0);
    let k2 = 2.0 - 2.0 * k.cos();
    let delta = (ma2 - k2 * k.cos()) / (ma2 + k2);
    for turns in [[1, 0, 0], [0, 1, 0], [0, 0, 1]] {
        let found = contrast(&|site| on_circle(1e-4 * phase(grid, turns, site).cos(), 0.0));
        assert_peak(&found.density_contrast, 2, delta * delta / 2.0 * found.k[2] / found.dk, 1e-6);
    }
    assert!(contrast(&|_| on_circle(0.0, 0.0)).density_contrast.iter().all(|&power| power == 0.0));
}

fn at(tau: f64) -> Observables {
    Observables { tau, ..Observables::default() }
}

#[test]
fn free_waves_emit_nothing_and_growing_ones_do() {
    let (grid, turns) = (grid(&[8, 32]), [5, 0, 0]);
    let omega = 2.0 * (TAU * 5.0 / 64.0).sin();
    // θ = A cos(k·x − ωτ)/τ solves θ̈ + (2/τ) θ̇ = ∇²θ.
    let snapshot = |tau: f64, amplitude: f64| {
        let wave = field::<f64>(grid, |site| {
            let (sin, cos) = (phase(grid, turns, site) - omega * tau).sin_cos();
            on_circle(amplitude * cos / tau, amplitude * (omega * sin - cos / tau) / tau)
        });
        spectra(&wave, &Model::strings(1.5), tau).unwrap()
    };
    let first = snapshot(100.0, 1.0);
    let grown = emission_spectrum((&first, &at(100.0)), (&snapshot(140.0, 2.0), &at(140.0)), RADIATION);
    assert_peak(&grown.f, 4, 3.0 * omega * omega / 2.0 / first.dk / 40.0, 1e-4);
    assert_close(grown.x[4], first.k[5] * 120.0, 1e-14);
    let free = emission_spectrum((&first, &at(100.0)), (&snapshot(140.0, 1.0), &at(140.0)), RADIATION);
    assert!(free.f.iter().all(|f| f.abs() < 1e-4 * grown.f[4]));
    assert_eq!(emission_spectrum((&first, &at(100.0)), (&first, &at(100.0)), RADIATION), Emission::default());
}

#[test]
fn free_waves_emit_nothing_in_any_background() {
    let grid = grid(&[8, 32]);
    for expansion in [0.0, 2.0].map(Expansion) {
        let snapshot = |tau: f64, energy: f64| {
            let amplitude = energy.sqrt() / expansion.growth(tau, 120.0);
            let wave =
                field::<f64>(grid, |site| on_circle(0.0, amplitude * phase(grid, [5, 0, 0], site).cos()));
            spectra(&wave, &Model::strings(1.5), tau).unwrap()
        };
        let first = snapshot(100.0, 1.0);
        let emitted = |energy| {
            emission_spectrum((&first, &at(100.0)), (&snapshot(140.0, energy), &at(140.0)), expansion).f
        };
        assert_peak(&emitted(3.0), 4, 120.0 * 120.0 / first.dk / 40.0, 1e-12);
        assert!(emitted(1.0)[4].abs() < 1e-9);
    }
}

#[test]
fn each_mask_has_its_power_of_the_modulus_and_the_radial_mode_is_apart() {
    let (grid, model) = (grid(&[12, 6, 12]), Model::strings(1.5));
    let waves = field::<f64>(grid, |site| {
        let rate = Complex64::new(
            0.1 * phase(grid, [2, 0, 0], site).cos(),
            0.1 * phase(grid, [3, -2, 0], site).cos(),
        );
        components(0.5 * Complex64::cis(0.4), rate * Complex64::cis(0.4))
    });
    let (of, dk) = (|mode| spectrum(&waves, &model, 10.0, mode).unwrap(), TAU / 12.0);
    for (mask, factor) in
        [(Mask::None, 1.0), (Mask::Modulus, 0.5), (Mask::Modulus2, 0.25), (Mask::Radius(9.0), 1.0)]
    {
        assert_peak(&of(Mode::Axion(mask)), 5, 0.02 * factor * factor / dk, 1e-12);
    }
    assert_peak(&of(Mode::Radial), 2, 0.005 / dk, 1e-12);
    assert_eq!(of(Mode::Axion(Mask::default())), spectra(&waves, &model, 10.0).unwrap().axion_masked);
}

#[test]
fn a_radius_hides_the_sites_that_near_to_a_pierced_plaquette() {
    for (shape, radius) in
        [(&[30, 26][..], 1.9), (&[9, 14, 12], 0.75), (&[9, 14, 12], 1.7), (&[5, 6, 7], 1e3)]
    {
        let (grid, model) = (grid(shape), Model::strings(2.0));
        let theta = |site: Site| tangle(grid, site)[1].atan2(tangle(grid, site)[0]);
        let step = |site: Site, axis: usize| grid.neighbour(site, axis % 3, 1);
        let mut centres = Vec::new();
        for (site, normal) in sites(grid).flat_map(|site| (0..3).map(move |normal| (site, normal))) {
            let path = [
                site,
                step(site, normal + 1),
                step(step(site, normal + 1), normal + 2),
                step(site, normal + 2),
            ];
            let turn: f64 =
                (0..4).map(|k| Complex64::cis(theta(path[(k + 1) % 4]) - theta(path[k])).arg()).sum();
            centres.extend(
                (turn.abs() > 1.0)
                    .then(|| [0, 1, 2].map(|i| site[i] as f64 + if i == normal { 0.0 } else { 0.5 })),
            );
        }
        let is_clear = |site: &Site| {
            let apart = |centre: &[f64; 3], i: usize| {
                let distance = (centre[i] - site[i] as f64).abs();
                distance.min(sides(grid)[i] as f64 - distance).powi(2)
            };
            centres.iter().all(|centre| (0..3).map(|i| apart(centre, i)).sum::<f64>() > radius * radius)
        };
        let clear = sites(grid).filter(is_clear).count() as f64 / grid.sites() as f64;
        let turning = field::<f64>(grid, |site| on_circle(theta(site), 1.0));
        assert_eq!(centres.len() as u64, observe(&turning, &model, 10.0).unwrap().plaquettes);
        let found = spectrum(&turning, &model, 10.0, Mode::Axion(Mask::Radius(2.0 * radius))).unwrap();
        assert!(clear < 1.0 && (clear > 0.0) == (radius < 10.0), "{clear}");
        assert_close(found.iter().sum::<f64>() * TAU / *shape.iter().max().unwrap() as f64, clear, 1e-12);
    }
}
