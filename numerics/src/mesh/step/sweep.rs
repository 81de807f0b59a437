//! One step of a level, in place. Each thread goes up through a stack of layers.
//!
//! The layer below has moved on by then, so the tops of its blocks are kept from the time of their kick. The layer above
//! has not yet drifted, so the bottoms of its blocks drift in a copy. No result depends on where the stacks are cut.

use std::ops::Range;

use super::Leapfrog;
use super::layer::{Above, Faces, LayerStep, Own};
use crate::kernel::Backend;
use crate::lattice::Real;
use crate::mesh::blocks::{Footprint, Layer, Level, Square};
use crate::mesh::transfer::{Modulus, Shared};
use crate::parallel;

/// With several threads, each has about this many stacks, so that they end together.
const STACKS_PER_THREAD: usize = 6;
/// A smaller stack is not worth a thread.
const FEWEST_SITES: usize = 1 << 15;

pub struct Sweep<'a, T: Real> {
    pub leapfrog: &'a Leapfrog<T>,
    /// The level that mends the rim after this step, if one does.
    pub coarser: Option<(&'a Level<T>, Modulus<T>)>,
    pub backend: Backend,
}

/// Consecutive layers.
struct Stack<'a, T> {
    first: usize,
    layers: &'a mut [Own<'a, T>],
    /// Of the layers just below and above it.
    faces: [Faces<T>; 2],
}

impl<T: Real> Sweep<'_, T> {
    /// Returns what the sponge has absorbed in each of the layers `own`. A mended level of φ also fills `shared`, with
    /// an entry for each layer. Sites next to a block that the level lacks come out spoiled, unless they are mended.
    pub fn apply(
        &self,
        level: &mut Level<T>,
        own: Range<usize>,
        shared: &mut [Vec<Shared<T>>],
    ) -> Vec<[f64; 2]> {
        let (cuts, count) = (cut_into_stacks(level, own.clone()), level.layers.len());
        let faces = parallel::map(&cuts, |cut| {
            [((cut.start + count - 1) % count, level.rows() - 1), (cut.end % count, 0)].map(|(z, square)| {
                let blocks = &level.layers[z].blocks;
                let mut faces = vec![Square::default(); blocks.len() * level.fields];
                for (block, face) in blocks.iter().zip(faces.chunks_mut(level.fields)) {
                    self.leapfrog.drifted_face(self.backend, block, square, face);
                }
                faces
            })
        });
        let mut all = std::mem::take(&mut level.layers);
        let (footprints, mut layers): (Vec<&Footprint>, Vec<Own<'_, T>>) = (all.iter_mut().zip(shared))
            .map(|(Layer { footprint, blocks }, shared)| (&*footprint, Own { blocks, shared }))
            .unzip();
        let mut rest = &mut layers[own];
        let stacks = cuts.iter().zip(faces).map(|(cut, faces)| Stack {
            first: cut.start,
            layers: rest.split_off_mut(..cut.len()).expect("the stacks make up the layers"),
            faces,
        });
        let absorbed = parallel::map(stacks, |stack| self.go_up(level, &footprints, stack));
        level.layers = all;
        absorbed.concat()
    }

    /// Only the shape of `level` is read.
    fn go_up(&self, level: &Level<T>, footprints: &[&Footprint], stack: Stack<'_, T>) -> Vec<[f64; 2]> {
        let (Stack { first, mut layers, faces: [below, beyond] }, mut absorbed) = (stack, Vec::new());
        let mut step = LayerStep::new(self, level, below);
        while let Some(layer) = layers.split_off_first_mut() {
            let z = first + absorbed.len();
            let above = layers.first().map_or(Above::Bottoms(&beyond), |next| Above::Blocks(next.blocks));
            let footprints = level.around([0, 0, z])[2].map(|z| footprints[z]);
            absorbed.push(step.take(z, layer, footprints, above));
        }
        absorbed
    }
}

/// Into ranges with about equal numbers of blocks.
fn cut_into_stacks<T: Real>(level: &Level<T>, own: Range<usize>) -> Vec<Range<usize>> {
    let (threads, blocks) = (rayon::current_num_threads(), |z: usize| level.layers[z].blocks.len());
    let stacks = if threads == 1 { 1 } else { STACKS_PER_THREAD * threads };
    let enough = (own.clone().map(blocks).sum::<usize>() / stacks).max(FEWEST_SITES / level.block_sites());
    let (mut cuts, mut start, mut held) = (Vec::new(), own.start, 0);
    for z in own.clone() {
        held += blocks(z);
        if held >= enough || z + 1 == own.end {
            cuts.push(start..z + 1);
            (start, held) = (z + 1, 0);
        }
    }
    cuts
}
