//! One step of one layer, in the [`Order`] of its blocks.

use super::Sweep;
use super::kick::Surroundings;
use super::order::{Order, Visit};
use crate::lattice::Real;
use crate::lattice::rows::totals;
use crate::mesh::blocks::{Block, Footprint, Level, Square, Upcoming, squares, squares_mut};
use crate::mesh::transfer::{Interpolator, Shared};

/// Blocks are fetched from memory this many before their first drift.
const BLOCKS_AHEAD: usize = 5;
/// The bottoms of the layer above are fetched this many kicks before they are needed.
const BOTTOMS_AHEAD: usize = 3;
/// No more pieces than this wait in the queue from one kick to the next.
const PIECES_LEFT: usize = 16;

/// One square of each field, for each block of a layer, at the time of the kick.
pub type Faces<T> = Vec<Square<T>>;

/// What a step changes in a layer.
pub struct Own<'a, T> {
    pub blocks: &'a mut [Block<T>],
    pub shared: &'a mut Vec<Shared<T>>,
}

#[derive(Clone, Copy)]
pub enum Above<'a, T> {
    /// Before their first drift.
    Blocks(&'a [Block<T>]),
    Bottoms(&'a Faces<T>),
}

/// What a thread carries from one layer to the next.
pub struct LayerStep<'a, T: Real> {
    sweep: &'a Sweep<'a, T>,
    /// Only its shape is read.
    level: &'a Level<T>,
    interpolator: Option<Box<Interpolator<'a, T>>>,
    order: Order,
    upcoming: Upcoming,
    /// The tops of the layer below, and of this one.
    below: Faces<T>,
    tops: Faces<T>,
    bottom: [Square<T>; 2],
}

impl<'a, T: Real> LayerStep<'a, T> {
    pub fn new(sweep: &'a Sweep<'a, T>, level: &'a Level<T>, below: Faces<T>) -> Self {
        let interpolator =
            sweep.coarser.map(|(coarser, modulus)| Interpolator::new(coarser, level, modulus, sweep.backend));
        let (order, upcoming, tops, bottom) = Default::default();
        Self { sweep, level, interpolator, order, upcoming, below, tops, bottom }
    }

    /// Returns what the sponge has absorbed. `footprints` are those of the layer below, of this one and of that above.
    pub fn take(
        &mut self,
        z: usize,
        own: &mut Own<'_, T>,
        footprints: [&Footprint; 3],
        above: Above<'_, T>,
    ) -> [f64; 2] {
        let (Sweep { leapfrog, backend, coarser }, count) = (self.sweep, own.blocks.len());
        self.order.plan(self.level, z, footprints, coarser.is_some());
        self.tops.resize(self.tops.len().max(count * self.level.fields), Square::default());
        if self.shares_sites() {
            own.shared.resize(count, Shared::default());
        }
        let (mut queued, mut drifted, mut departed, mut absorbed) = (0, 0, 0, [0.0; 2]);
        for index in 0..count {
            let needed = self.order.visits[index].needed as usize;
            queued = self.queue_what_follows(index, queued.max(needed), own.blocks, above);
            for &block in &self.order.arrivals[std::mem::replace(&mut drifted, needed)..needed] {
                leapfrog.drift_before(*backend, &mut own.blocks[block as usize]);
            }
            self.kick(index, own.blocks, above);
            while let Some(block) = self.order.departure(departed, index).filter(|_| leapfrog.drifts_after())
            {
                (departed, absorbed) = (departed + 1, totals([absorbed, self.finish(block, own)]));
            }
        }
        std::mem::swap(&mut self.below, &mut self.tops);
        absorbed
    }

    fn shares_sites(&self) -> bool {
        self.interpolator.is_some() && self.level.holds_phi()
    }

    /// Before the kick of the block `index`. Returns how many of the arrivals are then queued.
    fn queue_what_follows(
        &mut self,
        index: usize,
        queued: usize,
        blocks: &[Block<T>],
        above: Above<'_, T>,
    ) -> usize {
        let Self { order, upcoming, interpolator, level, .. } = self;
        let (visit, next_layer) =
            (order.visits[index], if let Above::Blocks(next) = above { next } else { &[] });
        upcoming.fetch_all_but(PIECES_LEFT);
        let soon =
            order.visits.get(index + BOTTOMS_AHEAD).and_then(|visit| next_layer.get(visit.above? as usize));
        for bottom in soon.map_or(&[][..], |block| squares(block)).iter().step_by(level.rows()) {
            upcoming.add(bottom);
        }
        if let Some(interpolator) = interpolator.as_mut().filter(|_| visit.missing != 0) {
            interpolator.expect(visit.place, upcoming);
        }
        // Two blocks for each kick until the lead is won, and at the end those of the next layer.
        let wanted =
            ((visit.needed as usize).max(index + order.lead) + BLOCKS_AHEAD).clamp(queued, queued + 2);
        for arrival in queued..wanted {
            let own = order.arrivals.get(arrival).map(|&block| &blocks[block as usize]);
            own.or_else(|| next_layer.get(arrival - blocks.len())).inspect(|block| upcoming.add(block));
        }
        wanted
    }

    fn kick(&mut self, index: usize, blocks: &mut [Block<T>], above: Above<'_, T>) {
        let (Sweep { leapfrog, backend, .. }, visit) = (self.sweep, &self.order.visits[index]);
        let (fields, zeros) = (self.level.fields, squares(self.level.zeros()));
        let under = visit.below.map_or(zeros, |block| &self.below[block as usize * fields..]);
        let over = match (visit.above.map(|block| block as usize), above) {
            (None, _) => zeros,
            (Some(block), Above::Bottoms(bottoms)) => &bottoms[block * fields..],
            (Some(block), Above::Blocks(next)) => {
                leapfrog.drifted_face(*backend, &next[block], 0, &mut self.bottom[..fields]);
                &self.bottom
            }
        };
        let mut block = std::mem::take(&mut blocks[index]);
        let [left, right, before, after] =
            visit.beside.map(|near| near.map_or(zeros, |near| squares(&blocks[near as usize])));
        let near = Surroundings { along_x: [left, right], along_y: [before, after], along_z: [under, over] };
        let top = &mut self.tops[index * fields..][..fields];
        leapfrog.kick(*backend, (squares_mut(&mut block), &near), top, &mut self.upcoming);
        blocks[index] = block;
    }

    /// The second drift, and all else that needs the block while it is in the cache.
    fn finish(&mut self, index: usize, own: &mut Own<'_, T>) -> [f64; 2] {
        let (Visit { place, missing, .. }, block) = (self.order.visits[index], &mut *own.blocks[index]);
        self.sweep.leapfrog.drift_after(self.sweep.backend, block);
        let mender = self.interpolator.as_mut().filter(|_| missing != 0);
        let absorbed = mender.map_or([0.0; 2], |mender| mender.mend_rim(place, missing, block));
        if self.shares_sites() {
            own.shared[index].read(self.sweep.backend, block, missing, self.level.rows());
        }
        absorbed
    }
}
