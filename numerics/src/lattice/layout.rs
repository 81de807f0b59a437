//! How a field's values lie in memory.

use super::Grid;
use super::aliasing::Streams;

/// Copies of a row's periodic neighbours that sit on each side of it.
pub const ROW_GHOSTS: usize = 2;

pub const CACHE_LINE: usize = 64;

/// Where values lie, in elements. A row holds its components one after another, each in whole cache
/// lines and followed by at least one more, which has room for its own ghosts and those of the next.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// Before a row's first component, for its left ghosts: no cache line is shared between rows.
    pub lead: usize,
    pub sites: usize,
    pub component: usize,
    pub row: usize,
    pub plane: usize,
}

impl Layout {
    /// With the least padding that keeps the streams of a stencil from aliasing.
    pub fn new(grid: Grid, components: usize, value_bytes: usize) -> Self {
        let line = CACHE_LINE / value_bytes;
        let (streams, row) = Streams::of_a_row(grid.nx.div_ceil(line) + 1, components);
        let plane = streams.plane(row * grid.ny, row);
        Self {
            lead: line,
            sites: grid.nx,
            component: streams.component * line,
            row: row * line,
            plane: plane * line,
        }
    }

    /// Where site 0 of a component lies within its row.
    #[inline]
    pub fn start(&self, component: usize) -> usize {
        self.lead + component * self.component
    }

    /// Where a component of the site `[x, y, z]` lies, counted from the first plane held.
    #[inline]
    pub fn index(&self, component: usize, [x, y, z]: [usize; 3]) -> usize {
        z * self.plane + y * self.row + self.start(component) + x
    }

    /// Lets `write(y, components)` change each row of a plane, and refreshes its ghosts.
    pub(super) fn write_rows<T: Copy>(
        &self,
        plane: &mut [T],
        rows: usize,
        components: usize,
        mut write: impl FnMut(usize, &mut [&mut [T]]),
    ) {
        for (y, row) in plane.chunks_exact_mut(self.row).take(rows).enumerate() {
            let parts = row[self.lead..].chunks_exact_mut(self.component).take(components);
            write(y, &mut parts.map(|part| &mut part[..self.sites]).collect::<Vec<_>>());
            for start in (0..components).map(|component| self.start(component)) {
                let end = start + self.sites;
                row.copy_within(end - ROW_GHOSTS..end, start - ROW_GHOSTS);
                row.copy_within(start..start + ROW_GHOSTS, end);
            }
        }
    }
}
