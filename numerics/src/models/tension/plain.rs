//! The update, one site at a time, in two sweeps.

use super::force::{Couplings, Force, Site, kicked, passed_on};
use crate::kernel::Step;
use crate::lattice::{Field, Real, Source};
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
            let mut found = Site::<T, D>::filled(T::zero());
            (0..coordinates).for_each(|c| *found.coordinate(c) = values[layout.index(c, site)]);
            found
        };
        let step_along = |site, k: usize, by| grid.neighbour(site, grid.axes()[k], by);
        let from = |site, k| {
            passed_on(&couplings, &read(site), &std::array::from_fn(|i| read(step_along(site, i, 1))), k)
        };
        let mut force = Force::new(T::zero());
        for k in 0..D {
            force.add_axis(k, &from(site, k), &from(step_along(site, k, -1), k).1);
        }
        let mut force = force.with_potential(&couplings, read(site).phi);
        for c in 0..coordinates {
            let u = &mut values[layout.index(coordinates + c, site)];
            *u = kicked(&weights, *u, *force.coordinate(c));
        }
    }
}
