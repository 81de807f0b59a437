//! How ranks share a mesh. Each owns a slab of the box on every level, and mirrors one layer of blocks on either side.
//! The slabs are whole layers of the base, and move so that all have about the same work.

mod planes;

use std::ops::Range;

pub use planes::foreign_planes;

use super::blocks::{Block, Footprint, Layer, Level};
use super::hierarchy::Hierarchy;
use crate::lattice::{Ranks, Real};

/// Slabs move only if that lightens the busiest rank's work by this share.
const WORTHWHILE: f64 = 0.03;

#[derive(Clone)]
pub struct Slabs {
    pub ranks: Ranks,
    /// Where each rank's layers of the base begin, and where the last one's end.
    cuts: Vec<usize>,
}

impl Slabs {
    /// From the work in each layer of the base, of which there must be one for each rank.
    pub fn balanced(ranks: &Ranks, work: &[u64]) -> Self {
        let (size, total) = (ranks.size(), work.iter().sum::<u64>() as f64);
        let (mut cuts, mut cut, mut before) = (vec![0], 0, 0.0);
        for rank in 1..size {
            let (goal, first) = (total * rank as f64 / size as f64, cut);
            while cut == first || (cut + size - rank < work.len() && before + 0.5 * (work[cut] as f64) < goal)
            {
                (before, cut) = (before + work[cut] as f64, cut + 1);
            }
            cuts.push(cut);
        }
        cuts.push(work.len());
        Self { ranks: ranks.clone(), cuts }
    }

    /// The layers of a level that a rank owns.
    pub fn of_rank(&self, rank: usize, level: usize) -> Range<usize> {
        self.cuts[rank] << level..self.cuts[rank + 1] << level
    }

    pub fn own(&self, level: usize) -> Range<usize> {
        self.of_rank(self.ranks.rank(), level)
    }

    fn most_work(&self, work: &[u64]) -> u64 {
        self.cuts.windows(2).map(|cuts| work[cuts[0]..cuts[1]].iter().sum()).max().unwrap_or(0)
    }

    /// Refreshes the layers on either side of this rank's. Collective.
    pub fn mirror<T: Real>(&self, index: usize, level: &mut Level<T>) {
        let (rank, size, own, layers) =
            (self.ranks.rank(), self.ranks.size(), self.own(index), level.layers.len());
        if size == 1 {
            return;
        }
        let (down, up) = ((rank + size - 1) % size, (rank + 1) % size);
        let (below, above) = ((own.start + layers - 1) % layers, own.end % layers);
        level.layers[above] = self.swap(&level.layers[own.start], down, up, level.block_values());
        level.layers[below] = self.swap(&level.layers[own.end - 1], up, down, level.block_values());
    }

    /// Gives a layer `to` one rank, and takes one `from` another.
    fn swap<T: Real>(&self, layer: &Layer<T>, to: usize, from: usize, block_values: usize) -> Layer<T> {
        let mut count = [0];
        self.ranks.exchange(&[layer.blocks.len()], to, &mut count, from);
        let (mut keys, mut values) = (vec![0; count[0]], vec![T::zero(); count[0] * block_values]);
        self.ranks.exchange(layer.footprint.keys(), to, &mut keys, from);
        self.ranks.exchange(
            &layer.blocks.iter().map(|block| &**block).collect::<Vec<_>>().concat(),
            to,
            &mut values,
            from,
        );
        Layer {
            footprint: Footprint::of(keys),
            blocks: values.chunks_exact(block_values).map(Block::from).collect(),
        }
    }

    /// Hands a level's layers over to their owners among the slabs `next`. Collective.
    fn hand_over<T: Real>(&self, next: &Self, index: usize, level: &mut Level<T>) {
        let (rank, size) = (self.ranks.rank(), self.ranks.size());
        let moving = |from: usize, to: usize| overlap(self.of_rank(from, index), next.of_rank(to, index));
        for distance in 1..size {
            let (to, from) = ((rank + distance) % size, (rank + size - distance) % size);
            let turns = (0..size).map(|rank| moving(rank, (rank + distance) % size).len()).max().unwrap_or(0);
            let (mut leaving, mut arriving) = (moving(rank, to), moving(from, rank));
            for _ in 0..turns {
                let layer = leaving.next().map(|z| std::mem::take(&mut level.layers[z])).unwrap_or_default();
                let layer = self.swap(&layer, to, from, level.block_values());
                if let Some(z) = arriving.next() {
                    level.layers[z] = layer;
                }
            }
        }
        let own = next.own(index);
        (0..own.start).chain(own.end..level.layers.len()).for_each(|z| level.layers[z] = Layer::default());
        next.mirror(index, level);
    }
}

fn overlap(one: Range<usize>, other: Range<usize>) -> Range<usize> {
    let start = one.start.max(other.start);
    start..one.end.min(other.end).max(start)
}

impl<T: Real> Hierarchy<T> {
    /// For each layer of the base, the sum over all levels of `weight(level)` for each block. Collective.
    pub fn weigh_base_layers(&self, weight: impl Fn(usize) -> u64) -> Vec<u64> {
        let of_level = |index: usize, z: usize| {
            let layers = &self.levels[index].layers[z << index..(z + 1) << index];
            weight(index) * layers.iter().map(|layer| layer.blocks.len() as u64).sum::<u64>()
        };
        let mine = self.own(0).map(|z| (0..self.levels.len()).map(|index| of_level(index, z)).sum());
        self.slabs.ranks.all_gather(mine.collect::<Vec<u64>>()).concat()
    }

    /// Collective.
    pub fn balance(&mut self) {
        // Each level takes twice as many steps as the one below.
        let work = self.weigh_base_layers(|index| (self.levels[index].fields as u64) << index);
        let next = Slabs::balanced(&self.slabs.ranks, &work);
        if (next.most_work(&work) as f64) < (1.0 - WORTHWHILE) * self.slabs.most_work(&work) as f64 {
            for (index, level) in self.levels.iter_mut().enumerate() {
                self.slabs.hand_over(&next, index, level);
            }
            self.slabs = next;
        }
    }
}
