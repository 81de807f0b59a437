//! Follows strings through the cells of a 3D lattice.

use super::planes::Margins;
use crate::lattice::rows::cross;
use crate::lattice::{Grid, Real, Window};
use crate::models::{FieldModel, Piercing, StringFinder};
use crate::physics::Model;

/// One of a cell's six faces.
#[derive(Clone, Copy)]
pub struct Face {
    /// Its lowest corner. On the far side of the box this is not wrapped back to 0.
    pub site: [usize; 3],
    pub normal: usize,
    /// Whether the string goes through it along the normal or against it.
    pub forward: bool,
    /// Which of the strings through it. With a gauge field there can be several.
    pub strand: u8,
    /// The values that [`core`] takes.
    pub corners: [[f64; 2]; 4],
}

impl Face {
    /// A number for each string through each plaquette of a box with these sides, round which it wraps.
    pub fn id(&self, [nx, ny, nz]: [usize; 3]) -> u64 {
        let [x, y, z] = self.site;
        let plaquette = ((z % nz * ny + y % ny) * nx + x % nx) * 3 + self.normal;
        ((plaquette as u64) << u8::BITS) + u64::from(self.strand)
    }
}

/// Where, within a pierced plaquette, the linear fit to the string's field at its corners vanishes.
pub fn core(site: [usize; 3], normal: usize, [a, b, c, d]: [[f64; 2]; 4]) -> [f64; 3] {
    let middle = [0, 1].map(|i| (a[i] + b[i] + c[i] + d[i]) / 4.0);
    let along = [0, 1].map(|i| (b[i] + c[i] - a[i] - d[i]) / 2.0);
    let across = [0, 1].map(|i| (c[i] + d[i] - a[i] - b[i]) / 2.0);
    let mut point = site.map(|position| position as f64);
    for (axis, area) in [(normal + 1, cross(across, middle)), (normal + 2, cross(middle, along))] {
        let offset = area / cross(along, across);
        point[axis % 3] += 0.5 + if offset.is_finite() { offset.clamp(-0.5, 0.5) } else { 0.0 };
    }
    point
}

/// A plane's pierced plaquettes: the row, the piercing and the values at its corners.
type Pierced = Vec<(usize, Piercing, [[f64; 2]; 4])>;

/// Finds the ways of strings through one layer of cells at a time. Layers are cheapest in order.
pub struct Passages<T> {
    grid: Grid,
    finder: Box<dyn StringFinder<T>>,
    /// The top of the layer last searched.
    top: Option<(isize, Pierced)>,
}

impl<T: Real> Passages<T> {
    pub fn new(fields: &dyn FieldModel<T>, grid: Grid) -> Self {
        // Where strings lie does not depend on the time.
        Self { grid, finder: fields.string_finder(0.0), top: None }
    }

    /// The top of a layer is searched as a plane of its own.
    pub fn margins(model: &Model) -> Margins {
        Margins { behind: 0, ahead: Margins::of(model).ahead + 1 }
    }

    pub fn pierced(&mut self, window: &Window<'_, T>, z: isize) -> Pierced {
        let (mut plane, mut row) = (Pierced::new(), Vec::new());
        for y in 0..self.grid.ny {
            self.finder.find(window, z, y, &mut row);
            plane.extend(
                row.iter().map(|&piercing| (y, piercing, self.finder.corners(window, z, y, piercing))),
            );
        }
        plane
    }

    /// Shows `passage` the faces by which each string enters and leaves a cell between planes `z` and
    /// `z + 1`. Where several share a cell, their ends are paired in the order of the faces.
    pub fn for_each(&mut self, window: &Window<'_, T>, z: isize, mut passage: impl FnMut(Face, Face)) {
        let bottom = match self.top.take() {
            Some((plane, pierced)) if plane == z => pierced,
            _ => self.pierced(window, z),
        };
        let top = self.pierced(window, z + 1);

        // A plaquette is the near face of its own cell, and the far face of the cell before.
        let own = bottom.iter().map(|found| (found, false));
        let from_before = bottom.iter().filter(|(_, piercing, _)| piercing.normal != 2);
        let from_top = top.iter().filter(|(_, piercing, _)| piercing.normal == 2);
        let mut faces = Vec::new();
        for (&(y, Piercing { x, normal, winding }, corners), is_far) in
            own.chain(from_before.chain(from_top).map(|found| (found, true)))
        {
            let mut cell = [x, y, z as usize];
            if is_far && normal != 2 {
                cell = self.grid.neighbour(cell, normal, -1);
            }
            let mut face = Face { site: cell, normal, forward: winding > 0, strand: 0, corners };
            face.site[normal] += usize::from(is_far);
            let strands = (0..winding.unsigned_abs()).map(|strand| Face { strand, ..face });
            faces.extend(strands.map(|face| ([cell[1], cell[0]], is_far, face)));
        }
        faces.sort_by_key(|&(cell, is_far, face)| (cell, face.normal, is_far));
        for cell in faces.chunk_by(|one, other| one.0 == other.0) {
            let entries = cell.iter().filter(|(_, is_far, face)| face.forward != *is_far);
            let exits = cell.iter().filter(|(_, is_far, face)| face.forward == *is_far);
            entries.zip(exits).for_each(|(entry, exit)| passage(entry.2, exit.2));
        }
        self.top = Some((z + 1, top));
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
