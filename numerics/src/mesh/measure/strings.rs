//! The plaquettes of the top level round which φ winds. They are those that the scalar's own finder sees.

use serde::{Deserialize, Serialize};

use crate::kernel::{Lanes, Vector};
use crate::lattice::phase::crossing;
use crate::lattice::rows::plaquette_corners;
use crate::lattice::{Real, prefetch_all};
use crate::mesh::blocks::{Level, Place, Rim, SIDE, site_of, squares, vectorized_for};
use crate::mesh::hierarchy::Hierarchy;
use crate::parallel;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Pierced {
    /// Its lowest corner, on the top level's lattice.
    pub site: [u32; 3],
    normal: u8,
    /// Whether the string runs along the normal.
    pub forward: bool,
    /// It should never be.
    pub is_in_rim: bool,
}

impl Pierced {
    pub fn normal(&self) -> usize {
        usize::from(self.normal)
    }

    /// That of its block.
    pub fn place(&self) -> Place {
        self.site.map(|at| at as usize / SIDE)
    }
}

/// For Re φ and Im φ and each square of a block: one bit for each site, which is set if the value is negative.
type Signs = [[u64; SIDE]; 2];

/// The bits of the last site of each row of a square.
const LAST_COLUMN: u64 = 0x8080_8080_8080_8080;

impl<T: Real> Hierarchy<T> {
    /// Those of the whole box, in the order of the blocks. Collective.
    pub fn pierced(&self) -> Vec<Pierced> {
        self.slabs.ranks.all_gather(self.search(&|_| false).0).concat()
    }

    /// This rank's, in the order of the blocks. Also the blocks that have none, and whose φ `is_marked`.
    pub fn search(&self, is_marked: &(dyn Fn(&[T]) -> bool + Sync)) -> (Vec<Pierced>, Vec<Place>) {
        let (top, own) = (self.top(), self.own(self.levels.len() - 1));
        let layers = parallel::map(own.start..=own.end, |z| {
            let (blocks, half) = (&top.layers[z % top.layers.len()].blocks, top.block_values() / 2);
            let read = |index: usize| {
                blocks.get(index + 1).inspect(|next| prefetch_all(&next[..half]));
                let phi = &blocks[index][..half];
                (vectorized_for!(self.backend, simd => signs_of(Vector::zero(simd), phi)), is_marked(phi))
            };
            (0..blocks.len()).map(read).unzip::<_, _, Vec<Signs>, Vec<bool>>()
        });
        let found = parallel::map(own.zip(layers.windows(2)), |(z, layers)| {
            let (mut pierced, mut marked) = (Vec::new(), Vec::new());
            for (place, &is_marked) in top.places(z).zip(&layers[0].1) {
                let before = pierced.len();
                search_block(top, place, [&layers[0].0, &layers[1].0], &mut pierced);
                marked.extend((is_marked && pierced.len() == before).then_some(place));
            }
            (pierced, marked)
        });
        let (pierced, marked): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        (pierced.concat(), marked.concat())
    }
}

#[allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.
#[inline(always)]
fn signs_of<S: fearless_simd::Simd, T: Real>(lanes: Vector<S, T>, phi: &[T]) -> Signs {
    let (phi, mut signs, count) = (squares(phi), Signs::default(), Vector::<S, T>::COUNT);
    let depth = (phi.len() / 2).min(SIDE);
    for part in 0..2 {
        for z in 0..depth {
            let square = phi[part * depth + z].as_flattened();
            for vector in 0..SIDE * SIDE / count {
                signs[part][z] |= lanes.load(&square[vector * count..]).negative_bits() << (vector * count);
            }
        }
    }
    signs
}

/// `signs` are those of the block's layer and of the next.
fn search_block<T: Real>(top: &Level<T>, place: Place, signs: [&[Signs]; 2], found: &mut Vec<Pierced>) {
    let (depth, [xs, ys, zs]) = (top.rows(), top.around(place));
    // The block and the seven after it, numbered as the corners of a cell are.
    let blocks: [(&[T], &Signs); 8] = std::array::from_fn(|corner| {
        let layer = &top.layers[zs[1 + (corner >> 2)]];
        let index = layer.footprint.find(top.key([xs[1 + (corner & 1)], ys[1 + (corner >> 1 & 1)], 0]));
        index.map_or((top.zeros(), &[[0; SIDE]; 2]), |index| {
            (&layer.blocks[index], &signs[corner >> 2][index])
        })
    });
    // The signs at the corners of the cells that start in one square.
    let corners_of = |part: usize, z: usize| -> [u64; 8] {
        let square = |first: usize, z: usize| {
            let with_next_site = |block: usize| {
                let (own, after) = (blocks[block].1[part][z], blocks[block + 1].1[part][z]);
                [own, (own >> 1 & !LAST_COLUMN) | (after << (SIDE - 1) & LAST_COLUMN)]
            };
            let (own, after) =
                (with_next_site(first), with_next_site(first + if depth == 1 { 4 } else { 2 }));
            [own, [0, 1].map(|x| own[x] >> SIDE | after[x] << (SIDE * (SIDE - 1)))]
        };
        let [[a, b], [c, d]] = square(0, z);
        if depth == 1 {
            return [a, b, a, b, c, d, c, d];
        }
        let [[e, f], [g, h]] = if z + 1 == SIDE { square(4, 0) } else { square(0, z + 1) };
        [a, b, c, d, e, f, g, h]
    };
    let phi_at = |site: [usize; 3], corner: usize| {
        let [x, y, z] = [0, 1, 2].map(|axis| site[axis] + (corner >> axis & 1));
        let (block, _) = blocks[x / SIDE + y / SIDE * 2 + z / SIDE * 4];
        let index = (z % SIDE * depth + y % SIDE) * SIDE + x % SIDE;
        [block[index].widen(), block[top.block_sites() + index].widen()]
    };
    let mut rim = None;
    for z in 0..depth {
        let signs = [corners_of(0, z), corners_of(1, z)];
        for normal in if depth == 1 { 1..2 } else { 0..3 } {
            // φ can wind only round a plaquette whose corners have both signs of both parts.
            let [a, b, c, d] = plaquette_corners(normal);
            let has_both =
                |signs: &[u64; 8]| (signs[a] ^ signs[b]) | (signs[b] ^ signs[c]) | (signs[c] ^ signs[d]);
            let mut candidates = has_both(&signs[0]) & has_both(&signs[1]);
            while candidates != 0 {
                let index = z * SIDE * SIDE + candidates.trailing_zeros() as usize;
                candidates &= candidates - 1;
                let Rim(shares) = rim.get_or_insert_with(|| Rim::new(top.missing(place), depth));
                // The outermost sites of a level have no whole plaquettes.
                if shares[index] == Rim::REPLACED {
                    continue;
                }
                let site = site_of(index, depth);
                let phi = [a, b, c, d].map(|corner| phi_at(site, corner));
                let winding: i8 = (0..4).map(|side| crossing(phi[side], phi[(side + 1) % 4])).sum();
                found.extend((winding != 0).then(|| Pierced {
                    site: [0, 1, 2].map(|axis| (place[axis] * SIDE + site[axis]) as u32),
                    normal: normal as u8,
                    forward: winding > 0,
                    is_in_rim: shares[index] != Rim::INNER,
                }));
            }
        }
    }
}
