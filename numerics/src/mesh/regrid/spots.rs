//! Where the field needs a finer lattice: at strings, and where the angle is steep.
#![allow(clippy::needless_range_loop)] // An iterator that is not inlined would lose the vector instructions.

use fearless_simd::{Simd, SimdFloat};
use serde::{Deserialize, Serialize};

use crate::kernel::{Lanes, Vector};
use crate::lattice::rows::norm2;
use crate::lattice::{Real, prefetch_all};
use crate::mesh::angles::{angles_of, wrapped};
use crate::mesh::blocks::{
    CUBE, Level, Place, Rim, SIDE, Square, across_rows, along_rows, at, site_of, squares, vectorized_for,
    with_rows,
};
use crate::mesh::hierarchy::Hierarchy;
use crate::mesh::measure::Pierced;
use crate::parallel;

/// Where a loop has just annihilated, |φ|² swings further than this from 1, and the loop may form again.
const EXCITED: f64 = 0.9;

/// A box, in spacings of the finest lattice.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Spot {
    pub low: [f32; 3],
    pub high: [f32; 3],
}

impl Spot {
    /// The middle of a plaquette on a level of this `spacing`.
    pub fn of(pierced: &Pierced, spacing: usize) -> Self {
        let middle =
            |axis: usize| pierced.site[axis] as f32 + if axis == pierced.normal() { 0.0 } else { 0.5 };
        let middle = [0, 1, 2].map(|axis| spacing as f32 * middle(axis));
        Self { low: middle, high: middle }
    }

    /// The site with this index in a block.
    fn at<T: Real>(level: &Level<T>, place: Place, index: usize) -> Self {
        let site = site_of(index, level.rows());
        let at = [0, 1, 2].map(|axis| ((place[axis] * SIDE + site[axis]) * level.spacing) as f32);
        Self { low: at, high: at }
    }
}

impl<T: Real> Hierarchy<T> {
    /// The middle of each pierced plaquette, and the most excited site of each excited block that has none. Collective.
    pub fn cores(&self) -> Vec<Spot> {
        let (top, sites) = (self.top(), self.top().block_sites());
        let (pierced, excited) = self.search(&|phi| {
            let ((re, im), mut count) = (phi.split_at(sites), 0_u32);
            vectorized_for!(
                self.backend,
                for site in 0..re.len().min(im.len()) {
                    count += u32::from(departure([re[site], im[site]]) > T::of(EXCITED));
                }
            );
            count > 0
        });
        let most_excited = |place: Place| {
            let (re, im) = top.block(place).expect("it was searched")[..2 * sites].split_at(sites);
            // Numbers that are not negative have the order of their bits.
            let ranks = re.iter().zip(im).map(|(&re, &im)| departure([re, im]).widen().to_bits());
            let most = vectorized_for!(self.backend, ranks.clone().fold(0, u64::max));
            Spot::at(top, place, ranks.clone().position(|rank| rank == most).unwrap_or(0))
        };
        let mut mine = parallel::map(excited, most_excited);
        mine.extend(pierced.iter().map(|pierced| Spot::of(pierced, top.spacing)));
        self.slabs.ranks.all_gather(mine).concat()
    }

    /// Boxes round the ends of a level's steep links. Collective.
    pub fn steep_spots(&self, index: usize) -> Vec<Spot> {
        let (level, steepness) = (&self.levels[index], T::of(self.refinement.steepness));
        let sites = level.block_sites();
        let mine = parallel::map(level.runs(self.own(index)), |run| {
            let (mut spots, mut angles) = (Vec::new(), vec![[T::zero(); 2 * CUBE]; 7 * (level.fields - 1)]);
            let mut all = level.places_of(&run).map(|place| (place, level.with_neighbours(place))).peekable();
            while let Some((place, mut blocks)) = all.next() {
                if let Some((_, [.., after, below, above])) = all.peek() {
                    prefetch_all(&after[..sites]);
                    prefetch_all(&below[sites - SIDE * SIDE..sites]);
                    prefetch_all(&above[..SIDE * SIDE]);
                }
                for (block, angles) in blocks.iter_mut().zip(&mut angles) {
                    let (theta, rate) = angles.split_at_mut(sites);
                    vectorized_for!(self.backend, angles_of(block, sites, theta, rate));
                    *block = theta;
                }
                let theta = blocks.map(|block| squares(&block[..sites]));
                let steep = vectorized_for!(self.backend, simd => steep_sites(simd, &theta, steepness));
                if steep != [0; SIDE] {
                    add_spots(level, place, &steep, &mut spots);
                }
            }
            spots
        });
        self.slabs.ranks.all_gather(mine.concat()).concat()
    }
}

/// How far |φ|² is from 1.
#[inline(always)]
fn departure<T: Real>(phi: [T; 2]) -> T {
    (norm2(phi) - T::one()).abs()
}

/// For each square of a block, one bit for each site at the end of a steep link.
#[inline(always)]
fn steep_sites<S: Simd, T: Real>(simd: S, theta: &[&[Square<T>]; 7], steepness: T) -> [u64; SIDE] {
    let ([own, left, right, before, after, below, above], mut steep) = (*theta, [0; SIDE]);
    let depth = own.len().min(SIDE);
    for z in 0..depth {
        let under = if z > 0 { &own[z - 1] } else { &below[depth - 1] };
        let over = if z + 1 < depth { &own[z + 1] } else { &above[0] };
        let square = match depth {
            1 => [&own[0], &left[0], &right[0], under, over, &own[0], &own[0]],
            _ => [&own[z], &left[z], &right[z], &before[z], &after[z], under, over],
        };
        steep[z] = with_rows!(simd: S, lanes: T => steep_in_square(lanes, &square, steepness));
    }
    steep
}

#[inline(always)]
fn steep_in_square<S: Simd, T: Real, V: SimdFloat<S, Element = T>>(
    lanes: Vector<S, T, V>,
    &[own, left, right, before, after, under, over]: &[&Square<T>; 7],
    steepness: T,
) -> u64 {
    let (mut behind, mut here, mut steep) = (at(lanes, before, SIDE * SIDE - V::LEN), at(lanes, own, 0), 0);
    for vector in 0..SIDE * SIDE / V::LEN {
        let (site, next) = (vector * V::LEN, (vector + 1) * V::LEN % (SIDE * SIDE));
        let ahead = at(lanes, if next == 0 { after } else { own }, next);
        let [left, right] = along_rows(at(lanes, left, site), here, at(lanes, right, site));
        let [back, on] = across_rows(behind, here, ahead);
        let (around, mut steepest) =
            ([left, right, back, on, at(lanes, under, site), at(lanes, over, site)], lanes);
        for neighbour in 0..6 {
            steepest = steepest.at_least(wrapped(around[neighbour] - here).magnitude());
        }
        steep |= (lanes.splat(steepness) - steepest).negative_bits() << site;
        (behind, here) = (here, ahead);
    }
    steep
}

/// One for each eighth of the block that has steep sites. The outermost sites of a level cannot tell.
fn add_spots<T: Real>(level: &Level<T>, place: Place, steep: &[u64; SIDE], spots: &mut Vec<Spot>) {
    /// The bits of the first quarter of a square.
    const QUARTER: u64 = 0x0f0f_0f0f;
    let (known, depth) = (Rim::kept_sites(level.missing(place), level.rows()), level.rows());
    for first in (0..depth).step_by(SIDE / 2) {
        for quarter in [QUARTER, QUARTER << 4, QUARTER << 32, QUARTER << 36] {
            let (mut planes, mut square) = (0_u8, 0);
            for z in first..depth.min(first + SIDE / 2) {
                let sites = steep[z] & known[z] & quarter;
                (planes, square) = (planes | u8::from(sites != 0) << z, square | sites);
            }
            if planes != 0 {
                let columns = square.to_le_bytes().into_iter().fold(0, |columns, row| columns | row);
                let index = |x: u32, bit: u32, z: u32| (x + bit / 8 * 8 + z * 64) as usize;
                let low = index(columns.trailing_zeros(), square.trailing_zeros(), planes.trailing_zeros());
                let high = index(columns.ilog2(), square.ilog2(), planes.ilog2());
                spots.push(Spot {
                    low: Spot::at(level, place, low).low,
                    high: Spot::at(level, place, high).high,
                });
            }
        }
    }
}
