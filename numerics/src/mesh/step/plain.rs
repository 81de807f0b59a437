//! The step of a whole level, one site at a time. It defines the bits that the blocks must give.

use super::kick::differences;
use super::leapfrog::{Force, Leapfrog};
use crate::kernel::stencil::SiteForce;
use crate::lattice::{Grid, Real};
use crate::mesh::angles::wrapped;

/// `sites` holds the components of each site of `grid`, with x fastest.
pub fn plain_step<T: Real>(leapfrog: &Leapfrog<T>, grid: Grid, sites: &mut [Vec<T>]) {
    match &leapfrog.force {
        Force::Phi(force) => step(leapfrog, force, grid, sites),
        Force::Angle(force) => {
            step(leapfrog, force, grid, sites);
            sites.iter_mut().filter(|_| leapfrog.drifts_after()).for_each(|site| site[0] = wrapped(site[0]));
        }
    }
}

fn step<T: Real, const FIELDS: usize>(
    leapfrog: &Leapfrog<T>,
    force: &impl SiteForce<T, FIELDS>,
    grid: Grid,
    sites: &mut [Vec<T>],
) {
    let index = |[x, y, z]: [usize; 3]| (z * grid.ny + y) * grid.nx + x;
    let drift = |sites: &mut [Vec<T>], time: T| {
        for site in sites {
            (0..FIELDS).for_each(|field| site[field] = time.mul_add(site[FIELDS + field], site[field]));
        }
    };
    drift(sites, leapfrog.before);
    for site in grid.every_site() {
        let [q, rates] =
            [0, FIELDS].map(|first| std::array::from_fn(|field| sites[index(site)][first + field]));
        let sums = std::array::from_fn(|field| {
            let neighbour = |n: usize| sites[index(grid.neighbour(site, n / 2, [-1, 1][n % 2]))][field];
            differences::<T, T, FIELDS>(q[field], &std::array::from_fn(neighbour))
        });
        sites[index(site)][FIELDS..].copy_from_slice(&leapfrog.kick.sites(force, &q, &sums, &rates));
    }
    if let Some(time) = leapfrog.after {
        drift(sites, time);
    }
}
