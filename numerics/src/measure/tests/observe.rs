use std::f64::consts::PI;

use super::*;
use crate::measure::observe;
use crate::models::scalar::CORE_SLOPE;

/// Plaquettes, wall links, Σγ and the three energies, site by site with angles.
fn plain(grid: Grid, model: &Model, tau: f64) -> [f64; 6] {
    let (ms, ma2, n, c2) = (model.ms(tau), model.ma2(tau), model.domain_walls(), CORE_SLOPE.powi(2));
    let step = |site: Site, axis: usize| grid.neighbour(site, axis, 1);
    let part = |site: Site, c: usize| Complex64::new(tangle(grid, site)[c], tangle(grid, site)[c + 1]);
    let potential = |phi: Complex64| {
        ms * ms / 8.0 * (phi.norm_sqr() - 1.0).powi(2) + ma2 / f64::from(n * n) * (1.0 - phi.powu(n).re)
    };
    let lowest = potential(vacuum(model, tau).into());
    let nearest = |phi: Complex64| (phi.arg() * f64::from(n) / TAU).round().rem_euclid(f64::from(n));
    let mut sums = [0.0; 6];
    for site in sites(grid) {
        let phi = part(site, 0);
        for i in 0..3 {
            let j = (i + 1) % 3;
            let corners = [site, step(site, i), step(step(site, i), j), step(site, j)];
            let turn: f64 = (0..4).map(|k| (part(corners[(k + 1) % 4], 0) / part(corners[k], 0)).arg()).sum();
            if turn.abs() > PI {
                let u2 = corners.map(|corner| {
                    let (phi, dot) = (part(corner, 0), part(corner, 2));
                    dot.norm_sqr() * (1.0 + phi.norm_sqr() / (8.0 * c2)) / c2
                        + ((phi.conj() * dot).re / (2.0 * c2)).powi(2)
                });
                sums[0] += 1.0;
                sums[2] += (1.0 + u2.iter().sum::<f64>() / (4.0 * ms * ms)).sqrt();
            }
            let next = part(corners[1], 0);
            sums[1] += f64::from(if n == 1 {
                (next.arg() - phi.arg()).abs() > PI
            } else {
                nearest(next) != nearest(phi)
            });
            sums[4] += (next - phi).norm_sqr() / 2.0;
        }
        sums[3] += part(site, 2).norm_sqr() / 2.0;
        sums[5] += potential(phi) - lowest;
    }
    sums
}

#[test]
fn the_fast_pass_equals_a_plain_one() {
    let physical = Model { physical_at_tau: Some(130.0), ..with_walls(1) };
    for (shape, model) in [
        (&[35, 41][..], with_walls(1)),
        (&[33, 16], with_walls(2)),
        (&[7, 6, 37], physical),
        (&[9, 1041], with_walls(1)),
        (&[34, 5, 9], with_walls(3)),
    ] {
        let (grid, tau) = (grid(shape), 100.0);
        let [plaquettes, wall_links, gamma, kinetic, gradient, potential] = plain(grid, &model, tau);
        assert!(plaquettes > 5.0);
        let (volume, w) = (grid.sites() as f64, if grid.ny > 1 { 2.0 / 3.0 } else { 1.0 });
        let single = observe(&field::<f32>(grid, |site| tangle(grid, site)), &model, tau).unwrap();
        let double = observe(&field::<f64>(grid, |site| tangle(grid, site)), &model, tau).unwrap();
        for (found, tolerance) in [(single, 1e-6), (double, 1e-12)] {
            assert_eq!(
                [found.plaquettes as f64, found.wall_links as f64],
                [plaquettes, wall_links],
                "{grid}"
            );
            assert_close(found.xi, w * gamma * tau * tau / (4.0 * volume), 1e-12);
            let tension = PI * (model.ms(tau) / (model.ma2(tau) + tau.powi(-2)).sqrt()).ln();
            assert_close(found.string_energy, w * gamma * tension / volume, 1e-12);
            assert_close(found.kinetic, kinetic / volume, tolerance);
            assert_close(found.gradient, gradient / volume, tolerance);
            assert_close(found.potential, potential / volume, tolerance);
        }
    }
}

#[test]
fn a_boosted_string_has_its_velocity() {
    let (grid, ms, c) = (grid(&[32, 32]), 0.25, CORE_SLOPE);
    for v in [0.3f64, 0.6, 0.8] {
        let gamma = 1.0 / (1.0 - v * v).sqrt();
        // The core's series (eq. `small_f`). The four copies are mirror images, so the box is periodic.
        let core = |x: f64, y: f64| {
            let r = Complex64::new(gamma * x, y) * ms;
            r * (c - c * r.norm_sqr() / 16.0 + (c + 16.0 * c.powi(3)) * r.norm_sqr().powi(2) / 768.0)
        };
        let strings = field::<f32>(grid, |[x, _, z]| {
            let (x, y) = ((x as f64 - 16.0).abs() - 7.7, (z as f64 - 16.0).abs() - 8.4);
            components(core(x, y), (core(x - 1e-4, y) - core(x + 1e-4, y)) * v / 2e-4)
        });
        let found = observe(&strings, &Model::strings(ms), 10.0).unwrap();
        assert_eq!(found.plaquettes, 4);
        assert_close(found.v.unwrap(), v, 1e-3);
        assert_close(found.v2.unwrap(), v * v, 1e-3);
        assert_close(found.gamma.unwrap(), gamma, 1e-3);
    }
}

#[test]
fn a_round_wall_has_its_area() {
    for (shape, radius, area) in [(&[96, 96][..], 40.0, TAU * 40.0), (&[30, 30, 30], 11.0, 4.0 * PI * 121.0)]
    {
        for n in [1, 3] {
            let (grid, model, tau) = (grid(shape), with_walls(n), 100.0);
            let bubble = field::<f32>(grid, |site| {
                let offset =
                    |i: usize| if sides(grid)[i] > 1 { site[i] as f64 - grid.nx as f64 / 2.03 } else { 0.0 };
                let r = (0..3).map(|i| offset(i).powi(2)).sum::<f64>().sqrt();
                on_circle(4.0 * (radius - r).exp().atan() / f64::from(n), 0.0)
            });
            let (found, volume) = (observe(&bubble, &model, tau).unwrap(), grid.sites() as f64);
            assert_eq!((found.plaquettes, found.v), (0, None));
            assert_close(found.wall_area, area * tau / volume, 0.01);
            assert_close(
                found.wall_energy,
                8.0 * model.ma2(tau).sqrt() / f64::from(n * n) * area / volume,
                0.01,
            );
        }
    }
}

#[test]
fn a_very_weak_tilt_is_not_lost_in_single_precision() {
    let (grid, model, tau) = (grid(&[16, 50]), Model::walls(1.5, 1800.0, 7.0), 1200.0);
    let waves = field::<f32>(grid, |site| on_circle(phase(grid, [1, 0, 0], site), 0.0));
    assert_close(observe(&waves, &model, tau).unwrap().potential, model.ma2(tau), 1e-5);
}

#[test]
fn a_string_on_a_site_or_link_is_found_once() {
    let grid = grid(&[12, 12]);
    for (dx, dz) in [(0.0, 0.0), (0.5, 0.0), (0.0, 0.5)] {
        let strings = field::<f32>(grid, |[x, _, z]| {
            [(x as f64 - 6.0).abs() - 3.0 + dx, (z as f64 - 6.0).abs() - 3.0 + dz, 0.0, 0.0]
        });
        let found = observe(&strings, &Model::strings(1.5), 0.0).unwrap();
        assert_eq!((found.plaquettes, found.string_energy, found.v), (4, 0.0, Some(0.0)));
    }
}

#[test]
fn the_core_slope_is_that_of_the_solved_profile() {
    assert_close(CORE_SLOPE, crate::physics::Profile::solve().unwrap().c, 1e-6);
}
