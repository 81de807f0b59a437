//! Follows strings through the cells of a 3D lattice.

use super::rows::for_each_marked;
use super::topology::{Cells, Scanner, plaquette_corners, winding};
use crate::lattice::{Grid, Real, Window};

/// One of a cell's six faces.
#[derive(Clone, Copy)]
pub struct Face {
    /// Its lowest corner. On the far side of the box this is not wrapped back to 0.
    pub site: [usize; 3],
    pub normal: usize,
    /// Whether the string goes through it along the normal or against it.
    pub forward: bool,
    /// φ at its corners, in the order of `plaquette_corners`.
    pub phi: [[f64; 2]; 4],
}

/// A number for each plaquette of a box with these sides.
pub fn plaquette_id([x, y, z]: [usize; 3], normal: usize, [nx, ny, _]: [usize; 3]) -> u64 {
    (((z * ny + y) * nx + x) * 3 + normal) as u64
}

/// Shows `passage` the faces by which each string enters and leaves a cell between planes `z` and
/// `z + 1`. Where several share a cell, their ends are paired in the order of the faces.
pub fn for_each_passage<T: Real>(
    scanner: &mut Scanner<T>,
    window: &Window<'_, T>,
    grid: Grid,
    z: isize,
    mut passage: impl FnMut(Face, Face),
) {
    let (mut entries, mut exits) = (Vec::new(), Vec::new());
    for y in 0..grid.ny {
        scanner.scan(window, z, y);
        let cells = Cells::new(window, grid, 0, z, y);
        for_each_marked(&scanner.cores, |x| {
            let cell: [_; 8] = std::array::from_fn(|corner| cells.at(x, corner));
            for (normal, far) in (0..3).flat_map(|normal| [(normal, 0), (normal, 1)]) {
                let phi = plaquette_corners(normal).map(|corner| cell[corner | (far << normal)]);
                let winding = winding(phi);
                if winding != 0 {
                    let mut face = Face { site: [x, y, z as usize], normal, forward: winding > 0, phi };
                    face.site[normal] += far;
                    if face.forward == (far == 1) { exits.push(face) } else { entries.push(face) }
                }
            }
            entries.drain(..).zip(exits.drain(..)).for_each(|(entry, exit)| passage(entry, exit));
        });
    }
}

/// Joins `pieces`, whose `ends` are the plaquettes where each starts and stops, and shows `chain`
/// every run of them that cannot be made longer.
pub fn for_each_chain<P: Copy>(
    mut pieces: Vec<P>,
    ends: impl Fn(&P) -> [u64; 2],
    mut chain: impl FnMut(&[P]),
) {
    pieces.sort_unstable_by_key(|piece| ends(piece)[0]);
    let successor = |piece: &P| pieces.binary_search_by_key(&ends(piece)[1], |next| ends(next)[0]).ok();
    let next: Vec<Option<usize>> = pieces.iter().map(successor).collect();
    let mut follows_another = vec![false; pieces.len()];
    next.iter().flatten().for_each(|&index| follows_another[index] = true);

    let (mut taken, mut run) = (vec![false; pieces.len()], Vec::new());
    // Open chains are taken from their heads; whatever is left then lies on cycles.
    for first in (0..pieces.len()).filter(|&index| !follows_another[index]).chain(0..pieces.len()) {
        let mut at = Some(first);
        while let Some(index) = at.filter(|&index| !taken[index]) {
            taken[index] = true;
            run.push(pieces[index]);
            at = next[index];
        }
        if !run.is_empty() {
            chain(&run);
            run.clear();
        }
    }
}
