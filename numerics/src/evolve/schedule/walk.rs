//! The order within one task: skewed tiles in x and y, each streamed along z as a wavefront.

use std::ops::Range;

use super::band::Band;
use super::{Task, Tiling};
use crate::kernel::{Ahead, DiagonalsAhead, Reach};

/// Rows that take one step together, in ascending order. They are alike in which neighbours are ahead
/// and in where those lie.
#[derive(Debug, Clone)]
pub struct Strip {
    pub step: usize,
    /// The first row.
    pub z: isize,
    pub y: isize,
    pub planes: usize,
    /// In each plane.
    pub rows: usize,
    /// In 3D, how many rows of the tile lie before the first in its plane.
    pub rows_before: usize,
    pub x: Range<usize>,
    pub z_ahead: Ahead,
    pub y_ahead: Ahead,
    /// Whether the sites before and after `x` have already taken the step.
    pub x_ahead: (bool, bool),
    /// Only for a reach with diagonals.
    pub diagonals: DiagonalsAhead,
}

pub trait Visitor {
    /// The rows (z, y) that the wavefront will reach next, which are worth fetching from memory now.
    fn expect(&mut self, rows: impl Iterator<Item = (isize, isize)>);

    fn update(&mut self, strip: &Strip);
}

/// A strip's `x` and `x_ahead`.
type Segment = (Range<usize>, (bool, bool));

/// A column of the box along z. Its sides lie here at step 0, and move back with each step.
struct Tile<'a> {
    task: &'a Task,
    reach: isize,
    diagonals: bool,
    y: Range<isize>,
    x: Range<usize>,
    nx: usize,
}

impl Task {
    /// Takes `depth` steps on rows of `nx` sites.
    pub fn walk(&self, nx: usize, depth: usize, reach: Reach, tiling: &Tiling, visitor: &mut impl Visitor) {
        // The first column shrinks at both ends, and must not vanish.
        let least_width =
            if reach.diagonals { nx } else { tiling.columns.max(2 * (depth + 1) * reach.distance) };
        let columns = (nx / least_width).max(1);
        let (reach, diagonals) = (reach.distance as isize, reach.diagonals);
        let rows = self.y.map_or(0..1, |band| band.skewed_span(depth, reach));
        let tiles = rows.len().div_ceil(tiling.rows);
        let cut = |tile: usize| rows.start + (rows.len() * tile / tiles) as isize;
        for y in (0..tiles).map(|tile| cut(tile)..cut(tile + 1)) {
            for x in (0..columns).map(|column| nx * column / columns..nx * (column + 1) / columns) {
                Tile { task: self, reach, diagonals, y: y.clone(), x, nx }.stream(
                    depth,
                    tiling.planes,
                    visitor,
                );
            }
        }
    }
}

impl Tile<'_> {
    fn stream(&self, depth: usize, planes: usize, visitor: &mut impl Visitor) {
        let (r, planes) = (self.reach, planes as isize);
        let touched = self.task.y.map_or(0..1, |_| self.y.start - depth as isize * r..self.y.end + r);
        for front in self.task.z.skewed_span(depth, r).step_by(planes as usize) {
            // Rows below the tile's own are first needed by later steps, which trail in z.
            let rows = |z: isize| touched.clone().map(move |y| (z - (self.y.start - y).max(0), y));
            visitor.expect((front + planes + r..front + 2 * planes + r).flat_map(rows));
            for step in 0..depth {
                let skew = step as isize * r;
                self.step(step, front - skew..front + planes - skew, visitor);
            }
        }
    }

    #[inline]
    fn step(&self, step: usize, planes: Range<isize>, visitor: &mut impl Visitor) {
        let (r, z_band) = (self.reach, self.task.z);
        let skew = step as isize * r;
        for (x, x_ahead) in self.segments((skew + r) as usize).into_iter().flatten() {
            let (usual, diagonals) = (Ahead::BELOW, DiagonalsAhead::default());
            let strip = Strip {
                step,
                z: 0,
                y: 0,
                planes: 1,
                rows: 1,
                rows_before: 0,
                x,
                z_ahead: usual,
                y_ahead: usual,
                x_ahead,
                diagonals,
            };
            for (first, count, z_ahead) in z_band.runs(planes.clone(), step, r) {
                let Some(y_band) = self.task.y else {
                    visitor.update(&Strip { z: first, planes: count, z_ahead, ..strip.clone() });
                    continue;
                };
                let planes = if self.diagonals { 1 } else { count };
                for z in (first..first + count as isize).step_by(planes) {
                    for (y, rows, y_ahead) in y_band.runs(self.y.start - skew..self.y.end - skew, step, r) {
                        let rows_before = (y + skew - self.y.start) as usize;
                        let mut strip =
                            Strip { z, y, planes, rows, rows_before, z_ahead, y_ahead, ..strip.clone() };
                        if self.diagonals {
                            strip.diagonals = self.diagonals_ahead(&strip, y_band);
                        }
                        visitor.update(&strip);
                    }
                }
            }
        }
    }

    /// A step goes through the bands of z, then those of y, then the tiles, and then the planes of a tile.
    /// The first of these in which a neighbour differs decides whether it is ahead.
    fn diagonals_ahead(&self, strip: &Strip, y_band: Band) -> DiagonalsAhead {
        let (planes, rows) = (self.task.z.at(strip.step, 1), y_band.at(strip.step, 1));
        let tile = self.y.start - strip.step as isize..self.y.end - strip.step as isize;
        let (before, after) = (strip.y - 1, strip.y + strip.rows as isize);
        let before_first = if !planes.contains(&(strip.z + 1)) {
            strip.z_ahead.above[0]
        } else if !rows.contains(&before) {
            strip.y_ahead.below[0]
        } else {
            before < tile.start
        };
        let after_last = if !planes.contains(&(strip.z - 1)) {
            strip.z_ahead.below[0]
        } else if !rows.contains(&after) {
            strip.y_ahead.above[0]
        } else {
            after < tile.end
        };
        DiagonalsAhead { before_first, after_last }
    }

    /// Along x the columns slide round the ring: what the first gives up, the last takes on.
    #[inline]
    fn segments(&self, moved: usize) -> [Option<Segment>; 2] {
        let Range { start, end } = self.x;
        match (start == 0, end == self.nx) {
            (true, true) => [Some((start..end, (false, false))), None],
            (true, false) => [Some((moved..end - moved, (false, false))), None],
            (false, false) => [Some((start - moved..end - moved, (true, false))), None],
            (false, true) => [Some((start - moved..end, (true, false))), Some((0..moved, (true, true)))],
        }
    }
}
