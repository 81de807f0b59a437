//! The update, one site at a time, in two sweeps.

use std::array::from_fn;

use super::GAUGE;
use super::force::{
    Couplings, Modulus, Site, exp_i_theta, flux, gauge_force, link, scalar_force, tilt_force,
};
use crate::kernel::Step;
use crate::lattice::{Field, Grid, Real, Source};
use crate::models::phase_factor::phase_factor_table;
use crate::physics::Charges;

pub fn update<T: Real, const D: usize>(field: &mut Field<T>, charges: Charges, step: &Step) {
    let (grid, layout) = (field.grid(), field.layout());
    let (weights, couplings) = (step.weights.rounded::<T>(), Couplings::new(charges, step.masses));
    let coordinates = Site::<T, D>::COORDINATES;
    let values = field.values_mut();

    for site in grid.every_site() {
        for c in 0..coordinates {
            let (q, u) = (layout.index(c, site), layout.index(coordinates + c, site));
            values[q] = weights.drift.mul_add(values[u], values[q]);
        }
    }
    for site in grid.every_site() {
        let read = |site| {
            let coordinate = |c: usize| values[layout.index(c, site)];
            Site::<T, D> {
                phi: from_fn(|j| from_fn(|part| coordinate(2 * j + part))),
                a: from_fn(|k| coordinate(GAUGE + k)),
            }
        };
        let mut force = force_on(site, grid, &couplings, read);
        for c in 0..coordinates {
            let u = &mut values[layout.index(coordinates + c, site)];
            *u = weights.kicked(*u, *force.coordinate(c));
        }
    }
}

fn force_on<T: Real, const D: usize>(
    site: [usize; 3],
    grid: Grid,
    couplings: &Couplings<T>,
    read: impl Fn([usize; 3]) -> Site<T, D>,
) -> Site<T, D> {
    let moved = |site, k: usize, by| grid.neighbour(site, grid.axes()[k], by);
    let link_at = |site, k: usize| {
        let [factors] = phase_factor_table([read(site).a[k]], couplings.turns);
        link(couplings, read(site).phi, read(moved(site, k, 1)).phi, factors)
    };
    let flux_at =
        |site, i, k| flux(read(site).a, (i, read(moved(site, i, 1)).a), (k, read(moved(site, k, 1)).a));
    let links: [_; D] = from_fn(|k| (link_at(site, k), link_at(moved(site, k, -1), k)));
    let phi = read(site).phi;

    let on_scalar = |j: usize, part: usize| {
        let second = links.map(|(own, behind)| own.forward[j][part] + behind.backward[j][part]);
        scalar_force(couplings, second, phi[j], phi[j][part])
    };
    let on_gauge_field = |i: usize| {
        let (own, behind) =
            (from_fn(|k| flux_at(site, i, k)), from_fn(|k| flux_at(moved(site, k, -1), i, k)));
        gauge_force::<T, T, D>(i, links[i].0.current, own, behind)
    };
    let mut force = Site { phi: from_fn(|j| from_fn(|part| on_scalar(j, part))), a: from_fn(on_gauge_field) };
    if couplings.has_tilt() {
        let moduli = phi.map(Modulus::of);
        let [phase] = exp_i_theta(couplings, &[[moduli[0].direction, moduli[1].direction]]);
        let tilt = tilt_force(couplings, &phi, &moduli, phase);
        force.phi = from_fn(|j| from_fn(|part| force.phi[j][part] + tilt[j][part]));
    }
    force
}
