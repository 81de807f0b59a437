//! The shape of a periodic box and its division into chunks and slabs.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// A box is a stack of `nz` planes, each of `ny` rows of `nx` sites.
///
/// A 2D box has `ny == 1`, so its second axis is `z` and a plane is one row: code that divides work
/// by planes serves both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grid {
    pub nx: usize,
    pub ny: usize,
    pub nz: usize,
}

impl Grid {
    pub const MIN_SIDE: usize = 2;
    pub const MAX_SIDE_2D: usize = 1 << 20;
    pub const MAX_SIDE_3D: usize = 1 << 16;

    /// Sites in a chunk of a large lattice: 1 MiB of each component in f32.
    const CHUNK_SITES: usize = 1 << 18;
    /// Small lattices are cut this finely all the same, so that several ranks can share them.
    const MIN_CHUNKS: usize = 16;

    /// A square or a cube.
    pub fn cube(dimensions: usize, size: usize) -> Result<Self> {
        Self::from_shape(&vec![size; dimensions])
    }

    /// From an array shape, slowest axis first.
    pub fn from_shape(shape: &[usize]) -> Result<Self> {
        let (grid, max_side) = match *shape {
            [nz, nx] => (Self { nx, ny: 1, nz }, Self::MAX_SIDE_2D),
            [nz, ny, nx] => (Self { nx, ny, nz }, Self::MAX_SIDE_3D),
            _ => {
                return Err(Error::bad_input(format!(
                    "a lattice has 2 or 3 dimensions, not {}",
                    shape.len()
                )));
            }
        };
        match shape.iter().find(|side| !(Self::MIN_SIDE..=max_side).contains(side)) {
            None => Ok(grid),
            Some(side) => Err(Error::bad_input(format!(
                "a side of a {}D lattice has from {} to {max_side} sites, not {side}",
                shape.len(),
                Self::MIN_SIDE
            ))),
        }
    }

    /// The array shape, slowest axis first.
    pub fn shape(&self) -> Vec<usize> {
        match self.dimensions() {
            2 => vec![self.nz, self.nx],
            _ => vec![self.nz, self.ny, self.nx],
        }
    }

    pub fn dimensions(&self) -> usize {
        if self.ny == 1 { 2 } else { 3 }
    }

    /// The shortest side, L.
    pub fn min_side(&self) -> usize {
        self.shape().into_iter().min().unwrap_or(self.nx)
    }

    pub fn plane_sites(&self) -> usize {
        self.nx * self.ny
    }

    pub fn sites(&self) -> usize {
        self.plane_sites() * self.nz
    }

    /// Which of x, y and z the box has.
    pub fn axes(&self) -> &'static [usize] {
        if self.ny == 1 { &[0, 2] } else { &[0, 1, 2] }
    }

    /// Each as `[x, y, z]`, x fastest.
    pub fn every_site(self) -> impl Iterator<Item = [usize; 3]> {
        (0..self.sites()).map(move |i| [i % self.nx, i / self.nx % self.ny, i / self.plane_sites()])
    }

    /// The site `steps` further along an axis, round the box.
    pub fn neighbour(&self, site: [usize; 3], axis: usize, steps: isize) -> [usize; 3] {
        let side = [self.nx, self.ny, self.nz][axis] as isize;
        let moved = (site[axis] as isize + steps).rem_euclid(side) as usize;
        std::array::from_fn(|i| if i == axis { moved } else { site[i] })
    }

    #[inline(always)]
    pub fn next_y(&self, y: usize) -> usize {
        if y + 1 == self.ny { 0 } else { y + 1 }
    }

    /// Part of the store format: a field's hash depends on it.
    pub fn planes_per_chunk(&self) -> usize {
        (Self::CHUNK_SITES / self.plane_sites()).min(self.nz / Self::MIN_CHUNKS).max(1)
    }

    pub fn chunks(&self) -> usize {
        self.nz.div_ceil(self.planes_per_chunk())
    }

    /// The planes of a run of chunks; the last chunk may be short.
    pub fn chunk_planes(&self, chunks: Range<usize>) -> Range<usize> {
        let plane = |chunk: usize| (chunk * self.planes_per_chunk()).min(self.nz);
        plane(chunks.start)..plane(chunks.end)
    }

    /// The chunks that `rank` of `ranks` holds and writes.
    pub fn slab_chunks(&self, rank: usize, ranks: usize) -> Range<usize> {
        let first = |rank: usize| self.chunks() * rank / ranks;
        first(rank)..first(rank + 1)
    }

    /// The planes that `rank` of `ranks` holds.
    pub fn slab(&self, rank: usize, ranks: usize) -> Range<usize> {
        self.chunk_planes(self.slab_chunks(rank, ranks))
    }

    pub fn thinnest_slab(&self, ranks: usize) -> usize {
        (0..ranks).map(|rank| self.slab(rank, ranks).len()).min().unwrap_or(0)
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sides: Vec<String> = self.shape().iter().rev().map(usize::to_string).collect();
        f.write_str(&sides.join("×"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slabs_cover_every_plane_once() {
        for (dimensions, size, ranks) in
            [(2, 61, 5), (3, 21, 3), (3, 1600, 25), (3, 4096, 384), (3, 8192, 1000)]
        {
            let grid = Grid::cube(dimensions, size).unwrap();
            let planes: Vec<usize> = (0..ranks).flat_map(|rank| grid.slab(rank, ranks)).collect();
            assert_eq!(planes, (0..size).collect::<Vec<_>>());
        }
    }

    #[test]
    fn impossible_shapes_are_refused() {
        for shape in [&[8][..], &[8, 1], &[8, 1, 8], &[8, 8, 1 << 17], &[8, 8, 8, 8]] {
            assert!(matches!(Grid::from_shape(shape), Err(Error::BadInput(_))), "{shape:?}");
        }
    }
}
