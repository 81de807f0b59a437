//! How fast the strings move, by the scalar's own formula.

use super::Pierced;
use crate::lattice::{Grid, Real};
use crate::mesh::blocks::{SIDE, Tile};
use crate::mesh::hierarchy::Hierarchy;
use crate::models::{self, Piercing};
use crate::parallel;
use crate::physics::Model;

/// The plaquettes of one piece of work.
const RUN: usize = 512;

impl<T: Real> Hierarchy<T> {
    /// γ²v² at each of these plaquettes of this rank, which come in the order of the blocks.
    pub(super) fn gamma2_v2(&self, pierced: &[Pierced], ms: f64) -> Vec<f64> {
        let top = self.top();
        let runs = parallel::map(pierced.chunks(RUN), |run| {
            let (mut tile, mut found, is_3d) = (Tile::new(top, self.backend), Vec::new(), top.rows() > 1);
            // The tile is a lattice of its own.
            let grid = Grid { nx: tile.width(), ny: if is_3d { tile.width() } else { 1 }, nz: tile.width() };
            let scalar = models::of::<T>(&Model::strings(ms), grid);
            let finder = scalar.string_finder(0.0);
            for of_block in run.chunk_by(|one, other| one.place() == other.place()) {
                tile.gather(&top.neighbourhood(of_block[0].place()));
                let window = tile.window();
                for pierced in of_block {
                    let [x, y, z] = pierced.site.map(|at| at as usize % SIDE);
                    let winding = if pierced.forward { 1 } else { -1 };
                    let piercing = Piercing { x: x + 1, normal: pierced.normal(), winding };
                    finder.gamma2_v2(
                        &window,
                        z as isize + 1,
                        y + usize::from(is_3d),
                        &[piercing],
                        &mut found,
                    );
                }
            }
            found
        });
        runs.concat()
    }
}
