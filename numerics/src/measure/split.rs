//! The energy of the axion, and that of the heavy modes.

use super::planes::{Margins, map_planes};
use crate::error::Result;
use crate::lattice::rows::totals;
use crate::lattice::{Real, Source};
use crate::models::{self, EnergySplit};
use crate::physics::Model;

/// Collective.
pub fn energy_split<T: Real>(source: &dyn Source<T>, model: &Model, tau: f64) -> Result<EnergySplit> {
    let grid = source.grid();
    let fields = models::of::<T>(model, grid);
    let planes = map_planes(
        source,
        Margins::of(model),
        || fields.energies(tau),
        |energies, window, z| totals((0..grid.ny).map(|y| energies.split_sums(window, z, y))),
    )?;
    Ok(fields.energies(tau).split(totals(planes).map(|sum| sum / grid.sites() as f64)))
}
