//! VTK's legacy format, in binary, which is big-endian.

use std::io::{self, Write};

use super::mesh::{LABEL, Mesh};
use crate::error::Error;

pub fn write_mesh(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "# vtk DataFile Version 3.0\nStrings and walls\nBINARY\nDATASET POLYDATA")?;
    writeln!(out, "POINTS {} float", mesh.points.len())?;
    write_words(out, mesh.points.as_flattened().iter().map(|coordinate| coordinate.to_be_bytes()))?;
    for (keyword, cells) in [("VERTICES", &mesh.verts), ("LINES", &mesh.lines), ("POLYGONS", &mesh.polys)] {
        let words = cells.offsets.len() + cells.connectivity.len();
        if words.max(mesh.points.len()) > i32::MAX as usize {
            return Err(io::Error::other(Error::bad_input(
                "a .vtk file cannot hold so many cells; use .vtp",
            )));
        }
        if words > 0 {
            writeln!(out, "{keyword} {} {words}", cells.offsets.len())?;
            let counted =
                cells.iter().flat_map(|cell| std::iter::once(cell.len() as i64).chain(cell.iter().copied()));
            write_words(out, counted.map(|word| (word as i32).to_be_bytes()))?;
        }
    }
    if !mesh.labels.is_empty() {
        writeln!(out, "CELL_DATA {}\nSCALARS {LABEL} int 1\nLOOKUP_TABLE default", mesh.labels.len())?;
        write_words(out, mesh.labels.iter().map(|label| label.to_be_bytes()))?;
    }
    Ok(())
}

fn write_words(out: &mut dyn Write, mut words: impl Iterator<Item = [u8; 4]>) -> io::Result<()> {
    words.try_for_each(|word| out.write_all(&word))?;
    writeln!(out)
}
