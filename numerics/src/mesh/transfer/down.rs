//! A level's inner sites replace those of the next coarser level that they share.
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use crate::kernel::{Backend, Eight, Lanes};
use crate::lattice::rows::copy;
use crate::lattice::{Real, prefetch_all};
use crate::mesh::angles::angles_of;
use crate::mesh::blocks::{Layer, Level, Place, Rim, SIDE, squares, squares_mut, vectorized_for};
use crate::mesh::hierarchy::Hierarchy;
use crate::parallel;

/// The sites along each side of a block that the coarser level shares.
const HALF: usize = SIDE / 2;
const SHARED: usize = HALF * HALF * HALF;
/// What a block needs from memory is fetched this many blocks before.
const AHEAD: usize = 4;

/// The even sites of a block. 2D has only the first 16.
#[derive(Clone, Copy)]
pub struct Shared<T> {
    /// θ and θ̇.
    angles: [[T; SHARED]; 2],
    /// One bit for each of the sites that is an inner one.
    inner: u64,
}

impl<T: Real> Default for Shared<T> {
    fn default() -> Self {
        Self { angles: [[T::zero(); SHARED]; 2], inner: 0 }
    }
}

impl<T: Real> Shared<T> {
    /// From a block with `depth` squares in each component, which lacks the neighbours `missing`.
    pub fn read(&mut self, backend: Backend, block: &[T], missing: u32, depth: usize) {
        self.inner = Rim::inner_even_sites(missing, depth);
        let ([theta, rate], block) = (&mut self.angles, squares(block));
        let components = (block.len() / depth).min(4);
        vectorized_for!(backend, simd => {
            let (lanes, mut even) = (Eight::<_, T>::zero(simd), [T::zero(); 4 * SHARED]);
            for component in 0..components {
                for z in 0..depth.div_ceil(2).min(HALF) {
                    let square = &block[component * depth + 2 * z];
                    let to = &mut even[component * SHARED + z * HALF * HALF..][..HALF * HALF];
                    lanes.load(&square[0]).even_sites(lanes.load(&square[2])).store(to);
                    lanes.load(&square[4]).even_sites(lanes.load(&square[6])).store(&mut to[SIDE..]);
                }
            }
            if components == 4 {
                angles_of(&even, SHARED, theta, rate);
            } else {
                copy::<T, SHARED>(theta, &even);
                copy::<T, SHARED>(rate, &even[SHARED..]);
            }
        })
    }

    fn inject(&self, backend: Backend, parent: &mut [T], [x, y, z]: [usize; 3], depth: usize) {
        let parent = squares_mut(parent);
        vectorized_for!(
            backend,
            for plane in 0..depth.div_ceil(2).min(HALF) {
                let inner = (self.inner >> (HALF * HALF * plane)) as u16;
                for component in 0..if inner == 0 { 0 } else { 2 } {
                    let square = &mut parent[component * depth + z + plane];
                    for row in 0..HALF {
                        let to = &mut square[y.min(HALF) + row][x.min(HALF)..][..HALF];
                        let from = &self.angles[component][(plane * HALF + row) * HALF..][..HALF];
                        let (mut chosen, inner) = ([T::zero(); HALF], inner >> (HALF * row));
                        for x in 0..HALF {
                            chosen[x] = std::hint::select_unpredictable(inner >> x & 1 == 1, from[x], to[x]);
                        }
                        to.copy_from_slice(&chosen);
                    }
                }
            }
        )
    }
}

impl<T: Real> Hierarchy<T> {
    /// From the level `finer` to the one below it. If `is_read`, the last step has left its shared sites. Collective.
    pub fn pass_down(&mut self, finer: usize, is_read: bool) {
        let (own, backend, read) = (self.own(finer - 1), self.backend, is_read.then_some(&self.shared));
        let [coarse, fine] = &mut self.levels[finer - 1..=finer] else {
            unreachable!("these are two levels")
        };
        let mut layers = std::mem::take(&mut coarse.layers);
        parallel::map(own.clone().zip(&mut layers[own]), |(z, parents)| {
            for z in [2 * z, 2 * z + 1] {
                inject_layer((fine, z), read.map(|read| &*read[z]), (coarse, parents), backend);
            }
        });
        coarse.layers = layers;
        self.slabs.mirror(finer - 1, coarse);
    }
}

fn inject_layer<T: Real>(
    (fine, z): (&Level<T>, usize),
    read: Option<&[Shared<T>]>,
    (coarse, parents): (&Level<T>, &mut Layer<T>),
    backend: Backend,
) {
    let (depth, blocks, mut shared) = (fine.rows(), &fine.layers[z].blocks, Shared::default());
    let target = |place: Place| {
        let parent = parents.footprint.find(coarse.key(place.map(|at| at / 2))).expect("levels are nested");
        let [x, y, z] = place.map(|at| at % 2 * HALF);
        (place, parent, if depth == 1 { [x, z, 0] } else { [x, y, z] })
    };
    let targets: Vec<(Place, usize, [usize; 3])> = fine.places(z).map(target).collect();
    for (index, &(place, parent, corner)) in targets.iter().enumerate() {
        if let Some(&(_, parent, [_, y, z])) = targets.get(index + AHEAD) {
            for component in squares(&parents.blocks[parent]).chunks(depth) {
                component[z..][..depth.div_ceil(2)]
                    .iter()
                    .for_each(|square| prefetch_all(&square[y..][..HALF]));
            }
            match read {
                Some(read) => prefetch_all(&read[index + AHEAD].angles),
                None => {
                    squares(&blocks[index + AHEAD]).iter().step_by(2).for_each(|square| prefetch_all(square))
                }
            }
        }
        if read.is_none() {
            shared.read(backend, &blocks[index], fine.missing(place), depth);
        }
        read.map_or(&shared, |read| &read[index]).inject(backend, &mut parents.blocks[parent], corner, depth);
    }
}
