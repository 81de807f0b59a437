//! The top level's strings, joined into closed curves.

use crate::lattice::Real;
use crate::measure::{Loops, Piece};
use crate::mesh::hierarchy::Hierarchy;

impl<T: Real> Hierarchy<T> {
    pub fn loops(&self) -> Loops {
        let (top, pierced) = (self.top(), self.pierced());
        if top.lattice.dimensions() == 2 {
            return Loops::default();
        }
        // A plaquette is the near face of its own cell, and the far face of the cell before.
        let mut faces = Vec::new();
        for (id, pierced) in pierced.iter().enumerate() {
            let (site, normal) = (pierced.site.map(|at| at as usize), pierced.normal());
            faces.push((site, normal, false, pierced.forward, id as u64));
            faces.push((top.lattice.neighbour(site, normal, -1), normal, true, pierced.forward, id as u64));
        }
        faces.sort_unstable();
        let mut pieces = Vec::new();
        for cell in faces.chunk_by(|one, other| one.0 == other.0) {
            let entries = cell.iter().filter(|(_, _, is_far, forward, _)| forward != is_far);
            let exits = cell.iter().filter(|(_, _, is_far, forward, _)| forward == is_far);
            pieces.extend(entries.zip(exits).map(|(&(.., entry), &(_, normal, _, forward, exit))| {
                Piece::across_a_cell([entry, exit], normal, forward)
            }));
        }
        let Loops { closed, wrapping } = Piece::loops_of(pieces);
        let in_finest =
            |lengths: Vec<f64>| lengths.into_iter().map(|length| length * top.spacing as f64).collect();
        Loops { closed: in_finest(closed), wrapping: in_finest(wrapping) }
    }
}
