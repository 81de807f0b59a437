//! What a mesh will cost, from the density of a scaling network.

use std::f64::consts::PI;

use super::{Refinement, coarsened};
use crate::lattice::{Grid, Precision};
use crate::physics::Model;

/// Whole blocks reach about this many sites further from a string than the margin does.
const BLOCKS_FURTHER: f64 = 5.5;
/// Walls have about this area in each volume τ^d, over τ^(d−1). They are gone by this τ/τ₀ if N = 1.
const WALL_AREA: f64 = 0.5;
const WALLS_GONE: f64 = 3.0;
/// A steep wall is refined to about this thickness, in sites of the finer level.
const WALL_SITES: f64 = 28.0;
/// The run is cut into this many parts of equal ln τ.
const PARTS: u32 = 400;

#[derive(Debug, Clone, Copy, Default)]
pub struct Forecast {
    pub peak_bytes: u64,
    pub site_updates: u64,
}

impl Refinement {
    /// The share of the box that each level is likely to cover at `tau`, from the base to the top.
    pub fn likely_shares(&self, dimensions: usize, model: &Model, tau: f64, top_spacing: usize) -> Vec<f64> {
        let per_area = model.expansion.conformal_over_cosmic2()
            * scaling_xi_rest(dimensions, model.ms(tau) * tau)
            / (tau * tau);
        let has_walls = model.tau0().is_some_and(|tau0| model.domain_walls() > 1 || tau < WALLS_GONE * tau0);
        let share = |power: u32| {
            let spacing = f64::from(1 << power);
            let margin = self.margin_under((power - top_spacing.ilog2()) as usize);
            let tubes = per_area * PI * ((f64::from(margin) + BLOCKS_FURTHER) * spacing).powi(2);
            // In the middle of a wall θ changes by 2m_a/N in each unit of length.
            let slope = 2.0 * model.ma2(tau).sqrt() / f64::from(model.domain_walls());
            let is_steep = has_walls && slope * 2.0 * spacing > self.steepness;
            let sheets = if is_steep {
                WALL_AREA * f64::from(model.domain_walls()) / tau * WALL_SITES * spacing
            } else {
                0.0
            };
            // They lie at random, and so overlap.
            if power == self.levels { 1.0 } else { -libm::expm1(-(tubes + sheets)) }
        };
        (top_spacing.ilog2()..=self.levels).rev().map(share).collect()
    }

    /// The bytes of a mesh with these shares, from the base to the top.
    pub fn bytes_of(&self, lattice: Grid, precision: Precision, shares: &[f64]) -> u64 {
        let top = shares.iter().rposition(|&share| share > 0.0).unwrap_or(0);
        let values = self
            .sites_of(lattice, shares)
            .enumerate()
            .map(|(index, sites)| sites * if index == top { 4.0 } else { 2.0 });
        values.sum::<f64>() as u64 * precision.bytes() as u64
    }

    /// Its site updates in the time of `steps` of the finest lattice.
    pub fn updates_of(&self, lattice: Grid, shares: &[f64], steps: f64) -> u64 {
        let sites =
            self.sites_of(lattice, shares).enumerate().map(|(index, sites)| sites * f64::from(1 << index));
        (steps / self.base_spacing() as f64 * sites.sum::<f64>()) as u64
    }

    fn sites_of(&self, lattice: Grid, shares: &[f64]) -> impl Iterator<Item = f64> {
        let sites = move |index: usize| coarsened(lattice, self.base_spacing() >> index).sites() as f64;
        shares.iter().enumerate().map(move |(index, share)| share * sites(index))
    }

    /// Of a run over `taus` whose top level starts with the spacing `first_spacing`, or a finer one if the cores need it.
    pub fn forecast(
        &self,
        (lattice, precision): (Grid, Precision),
        (model, steps_per_a): (&Model, u32),
        taus: [f64; 2],
        first_spacing: usize,
    ) -> Forecast {
        let (first, mut forecast) = (taus[0].max(1e-3 * taus[1]), Forecast::default());
        let tau = |part: u32| first * libm::pow(taus[1] / first, f64::from(part) / f64::from(PARTS));
        let mut earlier_top = first_spacing.min(self.base_spacing());
        for part in 0..PARTS {
            let top_spacing = self.spacing_for(model, tau(part + 1)).min(first_spacing);
            let shares = self.likely_shares(lattice.dimensions(), model, tau(part), top_spacing);
            let mut bytes = self.bytes_of(lattice, precision, &shares);
            if top_spacing < std::mem::replace(&mut earlier_top, top_spacing) {
                // The old top still holds φ while the new one is made from it.
                let old_sites = self.sites_of(lattice, &shares).nth(shares.len() - 2).unwrap_or(0.0);
                bytes += 2 * old_sites as u64 * precision.bytes() as u64;
            }
            forecast.peak_bytes = forecast.peak_bytes.max(bytes);
            let steps = (tau(part + 1) - tau(part)) * f64::from(steps_per_a);
            forecast.site_updates =
                forecast.site_updates.saturating_add(self.updates_of(lattice, &shares, steps));
        }
        forecast
    }
}

/// A line through the densities of networks on the uniform lattice.
fn scaling_xi_rest(dimensions: usize, ms_tau: f64) -> f64 {
    let log = libm::log(ms_tau.max(1.0));
    if dimensions == 3 { (0.18 * log - 0.21).max(0.3) } else { (0.1 * log - 0.03).max(0.2) }
}
