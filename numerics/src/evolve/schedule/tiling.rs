//! Tile sizes that suit the caches. They change the speed and never the result.

use serde::{Deserialize, Serialize};

use super::band::Band;
use crate::kernel::Reach;
use crate::lattice::Grid;
use crate::processor::Caches;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Tiling {
    /// Steps in one pass over memory.
    pub depth: usize,
    /// The least width of a tile along x; a row is cut into equal parts.
    pub columns: usize,
    /// Rows of a tile along y.
    pub rows: usize,
    /// Planes by which the wavefront moves at a time.
    pub planes: usize,
    /// Sites of a row that are updated before the next row's, so that the stencil stays in the first-level cache.
    pub span: usize,
}

/// All that the best tiles depend on, besides the processor.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Workload {
    pub grid: Grid,
    pub site_bytes: usize,
    pub reach: Reach,
    pub ranks: usize,
    /// Of each rank.
    pub threads: usize,
}

/// A larger tile saves little more traffic, and a third level is seldom one thread's alone.
const LARGE_TILE_BYTES: usize = 3 << 20;
/// In 2D a smaller one has such short rows that their masked ends cost much.
const SMALL_TILE_BYTES: usize = 600 << 10;
const MIN_COLUMNS: usize = 128;
const MIN_ROWS: usize = 48;

impl Tiling {
    /// One step a pass, as a code without time tiling takes.
    pub fn single_step(self) -> Self {
        Self {
            depth: self.depth.min(1),
            columns: usize::MAX,
            rows: 2 * self.rows,
            planes: 1,
            span: usize::MAX / 2,
        }
    }

    /// The greatest depth that the box's shape allows.
    pub fn deepest(grid: Grid, reach: usize, ranks: usize) -> usize {
        let ring = |sites: usize| (sites / reach).saturating_sub(1) / 2;
        let along_z = if ranks == 1 { ring(grid.nz) } else { grid.thinnest_slab(ranks) / reach };
        if grid.dimensions() == 2 { along_z } else { along_z.min(ring(grid.ny)) }
    }
}

impl Workload {
    /// The tiling that is likely to be the fastest. The depth is 0 for a box too small to tile.
    pub fn likely_tiling(&self, caches: Caches) -> Tiling {
        self.tiling(self.likely_tile_bytes(caches), caches.level1)
    }

    /// Others that are worth a trial, the more promising first. Some may be alike.
    pub fn other_tilings(&self, caches: Caches) -> Vec<Tiling> {
        let (tile, level1) = (self.likely_tile_bytes(caches), caches.level1);
        let other_level = if tile <= caches.level2 { LARGE_TILE_BYTES } else { caches.level2 * 3 / 5 };
        let mut sizes = vec![(tile / 2, level1), (2 * tile, level1), (other_level, level1)];
        if !self.reach.diagonals {
            sizes.extend([(tile, level1 * 3 / 5), (tile, 2 * level1)]);
        }
        sizes.into_iter().map(|(tile, level1)| self.tiling(tile, level1)).collect()
    }

    /// Rows being fetched, and rows done with, need the rest of the cache. Where the second level is small, as on
    /// AMD's processors, the third is fast. The gauge kernel has long rows, and time to wait for the third.
    fn likely_tile_bytes(&self, caches: Caches) -> usize {
        if caches.level2 >= 2 << 20 && !self.reach.diagonals {
            return caches.level2 * 3 / 5;
        }
        let most = LARGE_TILE_BYTES * if self.reach.diagonals { 4 } else { 2 + self.reach.distance } / 3;
        ((caches.level2 + caches.level3) * 3 / 5).min(most)
    }

    fn tiling(&self, tile_bytes: usize, level1: usize) -> Tiling {
        let (grid, reach) = (self.grid, self.reach.distance);
        let mut tiling = match (self.reach.diagonals, grid.dimensions()) {
            (true, _) => self.of_whole_rows(tile_bytes),
            (false, 2) => self.in_2d(tile_bytes, level1),
            (false, _) => self.in_3d(tile_bytes, level1),
        };
        let planes = grid.thinnest_slab(self.ranks);
        if self.ranks > 1 {
            // Deep halos cost memory and repeated work: keep both together under a quarter of the slab.
            tiling.depth = tiling.depth.min((planes / (8 * reach)).max(1));
        }
        let tasks = |depth| [planes, grid.ny].map(|sites| (sites / Band::min_width(depth, reach)).max(1));
        while tiling.depth > 1 && tasks(tiling.depth).iter().product::<usize>() < self.threads {
            tiling.depth -= 1;
        }
        Tiling { depth: tiling.depth.min(Tiling::deepest(grid, reach, self.ranks)), ..tiling }
    }

    /// For a kernel that cannot cut its rows.
    fn of_whole_rows(&self, tile_bytes: usize) -> Tiling {
        let (columns, span) = (self.grid.nx, self.grid.nx);
        let rows_held = tile_bytes / (columns * self.site_bytes);
        if self.grid.dimensions() == 2 {
            let planes = (rows_held / 2).clamp(2, 16);
            return Tiling {
                depth: rows_held.saturating_sub(planes).clamp(2, 24),
                columns,
                rows: 1,
                planes,
                span,
            };
        }
        let depth = rows_held.isqrt().saturating_sub(4).clamp(4, 12);
        Tiling {
            depth,
            columns,
            rows: (rows_held / (depth + 2)).saturating_sub(2).clamp(8, 48),
            planes: 1,
            span,
        }
    }

    fn in_2d(&self, tile_bytes: usize, level1: usize) -> Tiling {
        let (planes, trailing_planes) = (16, 48);
        Tiling {
            depth: trailing_planes / self.reach.distance,
            // Wider tiles save no traffic here, so half as large a one is quicker.
            columns: self.columns_within(
                (tile_bytes / 2).max(SMALL_TILE_BYTES) / ((planes + trailing_planes) * self.site_bytes),
            ),
            rows: 1,
            planes,
            span: self.span(level1),
        }
    }

    fn in_3d(&self, tile_bytes: usize, level1: usize) -> Tiling {
        let reach = self.reach.distance;
        // Rows stay whole for as long as enough of them fit: the processor's own prefetching runs past the
        // end of a cut row, and wastes more traffic than the deeper tile saves.
        let columns = self.columns_within(tile_bytes / (MIN_ROWS * self.site_bytes));
        // A wavefront spans (depth + 1) × reach + 2 planes of `rows` + 2 × reach rows; a square needs least traffic.
        let rows_held = tile_bytes / (columns * self.site_bytes);
        let depth = (rows_held.isqrt().saturating_sub(2) / reach).clamp(1, 16 / reach + reach - 1);
        let rows = (rows_held / ((depth + 1) * reach + 2)).saturating_sub(2 * reach).clamp(4, 32);
        Tiling { depth, columns, rows, planes: 2, span: self.span(level1) }
    }

    fn columns_within(&self, most: usize) -> usize {
        self.grid.nx / self.grid.nx.div_ceil(most.max(MIN_COLUMNS))
    }

    /// Two planes are updated at once. Of a neighbour that is ahead only half the components are read.
    fn span(&self, level1: usize) -> usize {
        let neighbours = if self.grid.dimensions() == 2 { 1 } else { 3 } * self.reach.distance;
        let stencil_bytes = self.site_bytes * (4 + 3 * neighbours) / 2;
        (level1 * 3 / 5 / stencil_bytes).clamp(1, self.grid.nx)
    }
}
