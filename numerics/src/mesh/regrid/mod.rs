//! Which blocks a level should have, and giving it those.
//!
//! A block is wanted if it lies within the margin of a string, or near a steep link of the level below, or if the
//! level above is interpolated from it. It can be had only where the level below can interpolate it.

mod spots;

pub use spots::Spot;

use super::angles::angles_of;
use super::blocks::{Block, Footprint, Layer, Level, SIDE, vectorized_for};
use super::coarsened;
use super::hierarchy::Hierarchy;
use super::transfer::{Interpolator, Modulus};
use crate::lattice::Real;
use crate::parallel;
use crate::physics::Model;

/// How far a level reaches from a steep link of the one below, in its own sites.
const STEEP_MARGIN: u32 = 8;

impl<T: Real> Hierarchy<T> {
    /// Both this level's rim and that of the one below must be fresh. Collective.
    pub fn regrid(&mut self, index: usize, cores: &[Spot], model: &Model, tau: f64) {
        let footprints = self.wanted(index, &self.levels[index], cores);
        self.refit(index, footprints, model, tau);
    }

    /// Adds a level that interpolates φ round the strings, and turns the old top into its angle. Collective.
    pub fn gain_level(&mut self, model: &Model, tau: f64) {
        let (index, backend) = (self.levels.len(), self.backend);
        let (level, footprints) = self.next_level();
        self.shared = Vec::new();
        self.levels.push(level);
        self.refit(index, footprints, model, tau);

        let (own, old) = (self.own(index - 1), &mut self.levels[index - 1]);
        let sites = old.block_sites();
        old.change(own, &|_, block| {
            let mut angles = Block::zeros(2 * sites);
            let (theta, rate) = angles.split_at_mut(sites);
            vectorized_for!(backend, angles_of(block, sites, theta, rate));
            *block = angles;
        });
        old.fields = 1;
        self.slabs.mirror(index - 1, old);
    }

    /// The bytes that this rank must find for the next level. Collective.
    pub fn bytes_of_next_level(&self) -> u64 {
        let (level, footprints) = self.next_level();
        let blocks: usize = footprints.iter().map(|footprint| footprint.keys().len()).sum();
        (blocks * level.block_values() * size_of::<T>()) as u64
    }

    fn next_level(&self) -> (Level<T>, Vec<Footprint>) {
        let spacing = self.top().spacing / 2;
        let level = Level::empty(coarsened(self.lattice, spacing), spacing, 2);
        let footprints = self.wanted(self.levels.len(), &level, &self.cores());
        (level, footprints)
    }

    /// For each layer of `level` that this rank owns, were it the level `index`. Collective.
    fn wanted(&self, index: usize, level: &Level<T>, cores: &[Spot]) -> Vec<Footprint> {
        let (below, above, own) = (&self.levels[index - 1], self.levels.get(index + 1), self.own(index));
        let margin = self.refinement.margin_under(self.levels.len().saturating_sub(index + 1));
        let steep = self.steep_spots(index - 1);

        let mut reaching = vec![Vec::new(); own.len()];
        for (spots, margin) in [(cores, margin), (&steep, STEEP_MARGIN)] {
            for spot in spots {
                spot.for_each_block(level, 2, (margin * margin) as f32, |z, left| {
                    if own.contains(&z) {
                        reaching[z - own.start].push((spot, left));
                    }
                });
            }
        }
        parallel::map(own.zip(reaching), |(z, spots)| {
            let mut keys = Vec::new();
            for (spot, reach2) in spots {
                spot.for_each_block(level, 1, reach2, |y, left| {
                    spot.for_each_block(level, 0, left, |x, _| keys.push(level.key([x, y, z])));
                });
            }
            let is_nested = |key: &u32| {
                level
                    .parent_places(level.place(*key, z))
                    .into_iter()
                    .all(|place| below.block(place).is_some())
            };
            let mut keys: Vec<u32> = Footprint::of(keys).keys().iter().copied().filter(is_nested).collect();
            if let Some(above) = above {
                let layers = above.layers.len();
                for place in (0..4).flat_map(|step| above.places((2 * z + layers - 1 + step) % layers)) {
                    let [x, y, _] = above.parents(place);
                    keys.extend((0..4).map(|corner| level.key([x[corner & 1], y[corner >> 1], z])));
                }
            }
            Footprint::of(keys)
        })
    }

    /// Keeps the blocks that the level has already, and interpolates the others. Collective.
    fn refit(&mut self, index: usize, footprints: Vec<Footprint>, model: &Model, tau: f64) {
        let (own, backend, modulus) = (self.own(index), self.backend, Modulus::at(model, tau));
        let [below, level] = &mut self.levels[index - 1..=index] else {
            unreachable!("these are two levels")
        };
        let old: Vec<Layer<T>> = level.layers[own.clone()].iter_mut().map(std::mem::take).collect();
        let work = own.clone().zip(old).zip(footprints);
        let layers = parallel::map(work, |((z, old), footprint)| {
            let (mut kept, mut interpolator) =
                (old.blocks, Interpolator::new(below, level, modulus, backend));
            let block = |&key: &u32| match old.footprint.find(key) {
                Some(index) => std::mem::take(&mut kept[index]),
                None => interpolator.block(level.place(key, z)).into(),
            };
            Layer { blocks: footprint.keys().iter().map(block).collect(), footprint }
        });
        level.layers.splice(own, layers);
        self.slabs.mirror(index, level);
    }
}

impl Spot {
    /// Shows `block` each position along `axis` of the blocks that lie within √`reach2` sites of the spot, and what
    /// is left of `reach2` there.
    fn for_each_block<T: Real>(
        &self,
        level: &Level<T>,
        axis: usize,
        reach2: f32,
        mut block: impl FnMut(usize, f32),
    ) {
        let extent = level.extent()[axis] as i64;
        if extent == 1 {
            return block(0, reach2);
        }
        let (low, high) = (self.low[axis] / level.spacing as f32, self.high[axis] / level.spacing as f32);
        let (reach, side) = (reach2.sqrt(), SIDE as f32);
        for at in ((low - reach) / side) as i64 - 1..=((high + reach) / side) as i64 {
            let first = at as f32 * side;
            let gap = (first - high).max(low - (first + side - 1.0)).max(0.0);
            if gap * gap <= reach2 {
                block(
                    if (0..extent).contains(&at) { at } else { at.rem_euclid(extent) } as usize,
                    reach2 - gap * gap,
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use super::*;
    use crate::lattice::Grid;
    use crate::mesh::Refinement;
    use crate::mesh::blocks::Place;

    fn blocks_near(level: &Level<f32>, string: [f32; 3], margin: u32) -> HashSet<Place> {
        let (spot, mut places) = (Spot { low: string, high: string }, HashSet::new());
        spot.for_each_block(level, 2, (margin * margin) as f32, |z, left| {
            spot.for_each_block(level, 1, left, |y, left| {
                spot.for_each_block(level, 0, left, |x, _| places.extend([[x, y, z]]));
            });
        });
        places
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::with_cases(500)
        })]

        /// Near the speed of light, and along a diagonal, where the parents lie furthest.
        #[test]
        fn a_level_holds_all_parents_that_a_moving_string_will_need(
            string in prop::array::uniform3(128.0..144.0_f32),
            signs in prop::array::uniform3(any::<bool>()),
            finer_levels in 0..4_usize,
        ) {
            let lattice = Grid::cube(3, 256).unwrap();
            let (fine, coarse) = (Level::empty(lattice, 1, 1), Level::empty(coarsened(lattice, 2), 2, 1));
            let held = blocks_near(&coarse, string, Refinement::needed_margin(finer_levels + 1));
            let moved = [0, 1, 2].map(|axis| string[axis] + if signs[axis] { 1.7 } else { -1.7 });
            for place in blocks_near(&fine, moved, Refinement::needed_margin(finer_levels)) {
                prop_assert!(fine.parent_places(place).into_iter().all(|parent| held.contains(&parent)));
            }
        }
    }
}
