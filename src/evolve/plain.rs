//! The update, one site at a time, in two sweeps. It defines the bits that the vector kernel must give,
//! and serves boxes too small to tile.

use super::step::Step;
use crate::lattice::{Field, Real, Source};
use crate::physics::Laplacian;

/// Updates a field that one rank holds whole.
pub fn update<T: Real>(field: &mut Field<T>, laplacian: Laplacian, step: &Step<T>) {
    let (grid, layout) = (field.grid(), field.layout());
    let sides = [grid.nx, grid.ny, grid.nz];
    let sites = || (0..grid.sites()).map(|i| [i % grid.nx, i / grid.nx % grid.ny, i / grid.plane_sites()]);
    let at =
        |component, [x, y, z]: [usize; 3]| z * layout.plane + y * layout.row + layout.start(component) + x;
    let values = field.values_mut();

    for site in sites() {
        for c in 0..2 {
            values[at(c, site)] = step.drift.mul_add(values[at(c + 2, site)], values[at(c, site)]);
        }
    }
    for site in sites() {
        let phi = [values[at(0, site)], values[at(1, site)]];
        let pair = |c: usize, axis: usize, distance: usize| {
            let (mut below, mut above) = (site, site);
            below[axis] = (site[axis] + (sides[axis] - 1) * distance) % sides[axis];
            above[axis] = (site[axis] + distance) % sides[axis];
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
            let phi_dot = step.kick_before.mul_add(force[c], step.drag * values[at(c + 2, site)]);
            values[at(c + 2, site)] = step.kick_after.mul_add(force[c], phi_dot);
        }
    }
}
