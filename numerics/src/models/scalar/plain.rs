//! The update, one site at a time, in two sweeps.

use super::potential::Update;
use crate::lattice::{Field, Real, Source};
use crate::physics::Laplacian;

pub fn update<T: Real>(field: &mut Field<T>, laplacian: Laplacian, step: &Update<T>) {
    let (grid, layout) = (field.grid(), field.layout());
    let at = |component, site| layout.index(component, site);
    let values = field.values_mut();

    for site in grid.every_site() {
        for c in 0..2 {
            values[at(c, site)] = step.weights.drift.mul_add(values[at(c + 2, site)], values[at(c, site)]);
        }
    }
    for site in grid.every_site() {
        let phi = [values[at(0, site)], values[at(1, site)]];
        let pair = |c: usize, axis: usize, distance: usize| {
            let [below, above] = [-1, 1].map(|sign| grid.neighbour(site, axis, sign * distance as isize));
            values[at(c, below)] + values[at(c, above)]
        };
        // Grouped so that it is exactly zero for a uniform field, where the weak tilt is the only force.
        let difference = |c: usize, distance: usize| {
            let planar = T::of(-4.0).mul_add(phi[c], pair(c, 0, distance) + pair(c, 2, distance));
            if grid.dimensions() == 2 {
                planar
            } else {
                planar + T::of(-2.0).mul_add(phi[c], pair(c, 1, distance))
            }
        };
        let radial = step.radial * (-phi[1]).mul_add(phi[1], (-phi[0]).mul_add(phi[0], T::one()));
        let mut force = [0, 1].map(|c| {
            let gradient = match laplacian {
                Laplacian::Nearest => difference(c, 1),
                Laplacian::Improved => {
                    T::of(4.0 / 3.0).mul_add(difference(c, 1), T::of(-1.0 / 12.0) * difference(c, 2))
                }
            };
            radial.mul_add(phi[c], gradient)
        });
        // The tilt pulls with (m_a²/N) (φ*)^(N−1). It comes last, when the large terms have cancelled.
        if step.domain_walls == 1 {
            force[0] += step.tilt;
        } else {
            let pull = (1..step.domain_walls).fold([step.tilt, T::zero()], |[re, im], _| {
                [re * phi[0] + im * phi[1], im * phi[0] - re * phi[1]]
            });
            force = [force[0] + pull[0], force[1] + pull[1]];
        }
        for c in 0..2 {
            let phi_dot =
                step.weights.kick_before.mul_add(force[c], step.weights.drag * values[at(c + 2, site)]);
            values[at(c + 2, site)] = step.weights.kick_after.mul_add(force[c], phi_dot);
        }
    }
}
