//! Tile sizes, worked out from the cache sizes. They change the speed and never the result.

use serde::Serialize;

use super::band::Band;
use super::caches::Caches;
use crate::kernel::Reach;
use crate::lattice::Grid;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Tiling {
    /// Steps in one pass over memory.
    pub depth: usize,
    /// The least width of a tile along x; a row is cut into equal parts.
    pub columns: usize,
    /// Rows of a tile along y.
    pub rows: usize,
    /// Planes by which the wavefront moves at a time.
    pub planes: usize,
}

impl Tiling {
    /// One step a pass, as a code without time tiling takes.
    pub fn single_step(self) -> Self {
        Self { depth: self.depth.min(1), columns: usize::MAX, rows: 4 * self.rows, planes: 1 }
    }

    /// For `threads` threads on each of `ranks` ranks. The depth is 0 for a box too small to tile.
    pub fn choose(grid: Grid, site_bytes: usize, reach: Reach, ranks: usize, threads: usize) -> Self {
        let caches = Caches::of_this_machine();
        let mut tiling = if reach.diagonals {
            Self::of_whole_rows(grid, site_bytes, caches)
        } else {
            Self::for_caches(grid, site_bytes, reach.distance, caches)
        };
        let reach = reach.distance;
        let planes = grid.thinnest_slab(ranks);
        if ranks > 1 {
            // Deep halos cost memory and repeated work: keep both together under a quarter of the slab.
            tiling.depth = tiling.depth.min((planes / (8 * reach)).max(1));
        }
        let tasks = |depth| [planes, grid.ny].map(|sites| (sites / Band::min_width(depth, reach)).max(1));
        while tiling.depth > 1 && tasks(tiling.depth).iter().product::<usize>() < threads {
            tiling.depth -= 1;
        }
        Self { depth: tiling.depth.min(Self::deepest(grid, reach, ranks)), ..tiling }
    }

    /// The greatest depth that the box's shape allows.
    pub fn deepest(grid: Grid, reach: usize, ranks: usize) -> usize {
        let ring = |sites: usize| (sites / reach).saturating_sub(1) / 2;
        let along_z = if ranks == 1 { ring(grid.nz) } else { grid.thinnest_slab(ranks) / reach };
        if grid.dimensions() == 2 { along_z } else { along_z.min(ring(grid.ny)) }
    }

    /// For a kernel that cannot cut its rows. It has many components, and few such rows fit in the second level.
    fn of_whole_rows(grid: Grid, site_bytes: usize, caches: Caches) -> Self {
        let budget = (caches.level3 / 4).clamp(caches.level2 * 3 / 5, 4 << 20);
        let rows_held = budget / (grid.nx * site_bytes);
        if grid.dimensions() == 2 {
            let planes = (rows_held / 2).clamp(2, 16);
            return Self {
                depth: rows_held.saturating_sub(planes).clamp(2, 24),
                columns: grid.nx,
                rows: 1,
                planes,
            };
        }
        let depth = rows_held.isqrt().saturating_sub(4).clamp(2, 8);
        Self { depth, columns: grid.nx, rows: (rows_held / (depth + 2)).saturating_sub(2).max(6), planes: 1 }
    }

    fn for_caches(grid: Grid, site_bytes: usize, reach: usize, caches: Caches) -> Self {
        // Rows being fetched, and rows done with, need the rest of the cache. Where the second level is
        // small, as on AMD's processors, the third is fast.
        let budget = if caches.level2 >= 1 << 20 {
            caches.level2
        } else {
            caches.level3.clamp(caches.level2, 4 << 20)
        } * 3
            / 5;
        let columns_within = |most: usize| grid.nx / grid.nx.div_ceil(most.max(MIN_COLUMNS));
        if grid.dimensions() == 2 {
            // The rows of one stencil stay in the first level.
            let columns = columns_within(caches.level1 * 4 / ((8 * reach + 7) * site_bytes));
            let planes = 16;
            let depth = (budget / (columns * site_bytes)).saturating_sub(planes).min(48) / reach;
            return Self { depth: depth.max(1), columns, rows: 1, planes };
        }
        // Rows stay whole for as long as enough of them fit: the processor's own prefetching runs past the
        // end of a cut row, and wastes more traffic than the deeper tile saves.
        let columns = columns_within(budget / (MIN_ROWS * site_bytes));
        // A wavefront spans (depth + 2) × reach planes of `rows` + 2 × reach rows; a square needs least traffic.
        let side = (budget / (columns * site_bytes)).isqrt();
        let depth = (side / reach).saturating_sub(reach).clamp(1, 12);
        let rows = (budget / (columns * site_bytes) / ((depth + 2) * reach)).saturating_sub(2 * reach);
        Self { depth, columns, rows: rows.max(4), planes: 1 }
    }
}

const MIN_COLUMNS: usize = 128;
const MIN_ROWS: usize = 40;
