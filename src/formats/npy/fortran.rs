//! Planes of an array in Fortran order, where each is spread over the whole file.
//!
//! Such a file is a sequence of columns along z. One pass copies it to a scratch file in blocks of
//! columns, each block sorted by plane. Any run of planes is then one read from each block.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::header::ArrayLayout;
use crate::error::{Error, Result};
use crate::formats::input::Input;

pub const BLOCK_BYTES: usize = 32 << 20;

pub struct Regrouped {
    /// Has no name, so it goes when the process does.
    scratch: File,
    layout: ArrayLayout,
    /// The columns of each block, the same in every part.
    blocks: Vec<Range<usize>>,
}

impl Regrouped {
    pub fn new(input: &Input, layout: ArrayLayout, block_bytes: usize) -> Result<Self> {
        let (cell, nz, columns) = (layout.cell_bytes(), layout.grid.nz, layout.grid.plane_sites());
        let width = (block_bytes / (nz * cell)).max(1);
        let blocks: Vec<_> =
            (0..columns).step_by(width).map(|first| first..columns.min(first + width)).collect();
        let mut scratch = tempfile::tempfile().map_err(scratch_failed)?;
        let (mut offset, mut by_plane) = (layout.data_offset, Vec::new());
        for block in (0..layout.parts).flat_map(|_| &blocks) {
            let by_column = input.read(offset, block.len() * nz * cell)?;
            offset += by_column.len() as u64;
            by_plane.resize(by_column.len(), 0);
            for (column, cells) in by_column.chunks_exact(nz * cell).enumerate() {
                for (z, value) in cells.chunks_exact(cell).enumerate() {
                    by_plane[(z * block.len() + column) * cell..][..cell].copy_from_slice(value);
                }
            }
            scratch.write_all(&by_plane).map_err(scratch_failed)?;
        }
        Ok(Self { scratch, layout, blocks })
    }

    /// One part's cells on these planes, x fastest.
    pub fn read_cells(&self, part: usize, planes: Range<usize>) -> Result<Vec<u8>> {
        let (cell, grid) = (self.layout.cell_bytes(), self.layout.grid);
        let mut cells = vec![0; planes.len() * grid.plane_sites() * cell];
        let mut piece = Vec::new();
        for block in &self.blocks {
            let start =
                part * self.layout.part_bytes() + (block.start * grid.nz + planes.start * block.len()) * cell;
            piece.resize(planes.len() * block.len() * cell, 0);
            self.scratch.read_exact_at(&mut piece, start as u64).map_err(scratch_failed)?;
            for (z, values) in piece.chunks_exact(block.len() * cell).enumerate() {
                for (column, value) in block.clone().zip(values.chunks_exact(cell)) {
                    let (x, y) = (column / grid.ny, column % grid.ny);
                    cells[((z * grid.ny + y) * grid.nx + x) * cell..][..cell].copy_from_slice(value);
                }
            }
        }
        Ok(cells)
    }
}

fn scratch_failed(cause: io::Error) -> Error {
    Error::failed(format!(
        "cannot keep a scratch copy of an array in Fortran order in {}: {cause}; set TMPDIR to a folder with room for it, or save np.ascontiguousarray(field)",
        std::env::temp_dir().display()
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::array::Float;
    use crate::lattice::{Grid, Precision};

    #[test]
    fn blocks_of_any_size_give_the_same_planes() {
        let grid = Grid::from_shape(&[7, 6, 5]).unwrap();
        let layout = ArrayLayout {
            grid,
            float: Float { precision: Precision::F32, big_endian: false },
            fortran: true,
            parts: 4,
            per_cell: 1,
            data_offset: 0,
        };
        let positions: Vec<u32> = (0..4 * grid.sites() as u32).collect();
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(bytemuck::cast_slice(&positions)).unwrap();
        let input = Input { path: "positions".into(), file, len: 16 * grid.sites() as u64 };
        // Part 2, planes 3 and 4.
        let expected: Vec<u32> =
            (0..60).map(|i| ((2 * 5 + i % 5) * 6 + i / 5 % 6) * 7 + 3 + i / 30).collect();
        for block_bytes in [1, 4 * 28, 7 * 28, BLOCK_BYTES] {
            let cells = Regrouped::new(&input, layout, block_bytes).unwrap().read_cells(2, 3..5).unwrap();
            assert_eq!(cells, bytemuck::cast_slice::<u32, u8>(&expected), "{block_bytes}");
        }
    }
}
