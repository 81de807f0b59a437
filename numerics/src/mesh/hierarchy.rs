//! All levels of a mesh, in one precision.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::blocks::Level;
use super::sharing::Slabs;
use super::transfer::Shared;
use super::{Refinement, coarsened};
use crate::kernel::Backend;
use crate::lattice::{Grid, Real};

pub struct Hierarchy<T: Real> {
    pub refinement: Refinement,
    /// The finest lattice, whether a level has reached it yet or not.
    pub lattice: Grid,
    /// The base first, which is whole. The last is the top: it holds φ, and the others θ.
    pub levels: Vec<Level<T>>,
    pub slabs: Slabs,
    pub absorbed: Absorbed,
    pub backend: Backend,
    /// By layer and block, what the top level's last step read for the level below while the blocks were in the cache.
    pub shared: Vec<Vec<Shared<T>>>,
}

/// What the sponges have taken, as mean densities times R² = τ^2p, which free waves would have kept.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Absorbed {
    pub energy: f64,
    pub axions: f64,
}

impl<T: Real> Hierarchy<T> {
    /// With levels down to `top_spacing` that have no blocks yet.
    pub fn empty(refinement: Refinement, lattice: Grid, top_spacing: usize, slabs: Slabs) -> Self {
        let spacings = (top_spacing.ilog2()..=refinement.levels).rev().map(|power| 1 << power);
        let level = |spacing| {
            Level::empty(coarsened(lattice, spacing), spacing, 1 + usize::from(spacing == top_spacing))
        };
        let levels = spacings.map(level).collect();
        Self {
            refinement,
            lattice,
            levels,
            slabs,
            absorbed: Absorbed::default(),
            backend: Backend::widest(),
            shared: Vec::new(),
        }
    }

    pub fn top(&self) -> &Level<T> {
        self.levels.last().expect("there is a base")
    }

    /// What this rank holds.
    pub fn bytes(&self) -> u64 {
        let shared: usize = self.shared.iter().map(|layer| layer.capacity() * size_of::<Shared<T>>()).sum();
        self.levels.iter().map(Level::bytes).sum::<u64>() + shared as u64
    }

    /// The layers of a level that this rank owns.
    pub fn own(&self, level: usize) -> Range<usize> {
        self.slabs.own(level)
    }

    /// The blocks of a level that this rank owns.
    pub fn own_blocks(&self, level: usize) -> usize {
        self.levels[level].layers[self.own(level)].iter().map(|layer| layer.blocks.len()).sum()
    }

    /// The share of the box that each level covers, from the base to the finest lattice. Collective.
    pub fn shares(&self) -> Vec<f64> {
        let mine: Vec<usize> = (0..self.levels.len()).map(|level| self.own_blocks(level)).collect();
        let all = self.slabs.ranks.all_gather(mine);
        let share = |index: usize| {
            let Some(level) = self.levels.get(index) else { return 0.0 };
            let blocks: usize = all.iter().map(|blocks| blocks[index]).sum();
            (blocks * level.block_sites()) as f64 / level.lattice.sites() as f64
        };
        (0..=self.refinement.levels as usize).map(share).collect()
    }
}
