//! Passes over a level on all threads. The work is cut the same way for any threads and ranks, so that sums are too.

use std::ops::Range;

use super::{Block, Level, Place};
use crate::lattice::Real;
use crate::parallel;

/// The sites of one piece of work.
const RUN_SITES: usize = 1 << 15;

/// Consecutive blocks of one layer.
#[derive(Clone)]
pub struct Run {
    pub z: usize,
    pub blocks: Range<usize>,
}

impl<T: Real> Level<T> {
    fn run_length(&self) -> usize {
        RUN_SITES / self.block_sites()
    }

    pub fn runs(&self, layers: Range<usize>) -> Vec<Run> {
        let length = self.run_length();
        let of_layer = |z: usize| {
            let count = self.layers[z].blocks.len();
            (0..count).step_by(length).map(move |first| Run { z, blocks: first..count.min(first + length) })
        };
        layers.flat_map(of_layer).collect()
    }

    pub fn places_of(&self, run: &Run) -> impl Iterator<Item = Place> {
        let (z, keys) = (run.z, &self.layers[run.z].footprint.keys()[run.blocks.clone()]);
        keys.iter().map(move |&key| self.place(key, z))
    }

    /// Lets `change` alter each block of `layers` where it lies.
    pub fn change(&mut self, layers: Range<usize>, change: &(dyn Fn(Place, &mut Block<T>) + Sync)) {
        let (length, runs) = (self.run_length(), self.runs(layers.clone()));
        let places: Vec<Vec<Place>> = runs.iter().map(|run| self.places_of(run).collect()).collect();
        let blocks = self.layers[layers].iter_mut().flat_map(|layer| layer.blocks.chunks_mut(length));
        parallel::map(places.into_iter().zip(blocks), |(places, blocks)| {
            places.into_iter().zip(blocks).for_each(|(place, block)| change(place, block));
        });
    }
}
