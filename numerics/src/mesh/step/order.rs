//! The order in which the blocks of one layer take a step, where they lie and while they are in the cache.
//!
//! A kick reads only coordinates, and a drift writes only those. So a block is kicked once it and its neighbours in the
//! layer have drifted, and may drift again once they have all been kicked. The kicks come in the order of the blocks.

use crate::lattice::Real;
use crate::mesh::blocks::{Footprint, Level, Place};

/// All that the kick of one block must look up. Blocks count within their layers.
#[derive(Clone, Copy)]
pub struct Visit {
    pub place: Place,
    /// The blocks before and after it along x, and then along y.
    pub beside: [Option<u32>; 4],
    pub below: Option<u32>,
    pub above: Option<u32>,
    /// As in a [`crate::mesh::blocks::Neighbourhood`], if that was asked for.
    pub missing: u32,
    /// How many of [`Order::arrivals`] its kick needs.
    pub needed: u32,
    /// The last block whose kick reads its coordinates.
    pub last_reader: u32,
}

#[derive(Default)]
pub struct Order {
    pub visits: Vec<Visit>,
    /// The blocks in the order of their first drift.
    pub arrivals: Vec<u32>,
    /// The blocks in the order of their second drift.
    departures: Vec<u32>,
    /// By how many blocks the first drifts run ahead of the kicks, on average.
    pub lead: usize,
    has_arrived: Vec<bool>,
}

impl Order {
    /// The block with this place among the second drifts, if it is free to take that once `kicked` has been.
    pub fn departure(&self, place: usize, kicked: usize) -> Option<usize> {
        let block = *self.departures.get(place)? as usize;
        (self.visits[block].last_reader as usize <= kicked).then_some(block)
    }

    /// For the layer `z`, whose footprint lies between those of the layers below and above.
    pub fn plan<T: Real>(
        &mut self,
        level: &Level<T>,
        z: usize,
        footprints: [&Footprint; 3],
        with_missing: bool,
    ) {
        let (Self { visits, arrivals, departures, lead, has_arrived }, keys) = (self, footprints[1].keys());
        visits.clear();
        arrivals.clear();
        departures.clear();
        has_arrived.clear();
        has_arrived.resize(keys.len(), false);
        for (index, &key) in (0..).zip(keys) {
            let place = level.place(key, z);
            let [[left, x, right], [before, y, after], _] = level.around(place);
            let find = |layer: usize, x: usize, y: usize| {
                footprints[layer].find(level.key([x, y, 0])).map(|block| block as u32)
            };
            let along_y = |y: usize| if level.rows() == 1 { None } else { find(1, x, y) };
            let beside = [find(1, left, y), find(1, right, y), along_y(before), along_y(after)];
            let mut last_reader = index;
            for block in [index].into_iter().chain(beside.into_iter().flatten()) {
                last_reader = last_reader.max(block);
                if !std::mem::replace(&mut has_arrived[block as usize], true) {
                    arrivals.push(block);
                }
            }
            let missing = if with_missing { level.missing_among(footprints, place) } else { 0 };
            let (below, above, needed) = (find(0, x, y), find(2, x, y), arrivals.len() as u32);
            visits.push(Visit { place, beside, below, above, missing, needed, last_reader });
            let earlier = departures.len();
            for block in beside.into_iter().flatten().filter(|&block| block < index).chain([index]) {
                // In a box of two blocks, one is the neighbour on both sides.
                if visits[block as usize].last_reader == index && !departures[earlier..].contains(&block) {
                    departures.push(block);
                }
            }
        }
        let leads = visits.iter().enumerate().map(|(index, visit)| visit.needed as usize - index);
        *lead = leads.sum::<usize>() / visits.len().max(1);
    }
}
