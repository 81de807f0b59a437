//! NumPy's .npy files.

mod fortran;
mod header;
mod write;

use std::ops::Range;
use std::sync::OnceLock;

use self::fortran::Regrouped;
use self::header::ArrayLayout;
pub use self::write::write_npy;
use super::field_file::{FieldFile, FieldHeader, Input, require_finite};
use crate::error::Result;
use crate::lattice::Precision;

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub struct NpyFile {
    input: Input,
    header: FieldHeader,
    layout: ArrayLayout,
    /// Made at the first read of a file in Fortran order.
    regrouped: OnceLock<Result<Regrouped>>,
}

impl NpyFile {
    pub(super) fn open(input: Input) -> Result<Self> {
        let layout = ArrayLayout::read(&input)?;
        let ArrayLayout { grid, precision, .. } = layout;
        let header =
            FieldHeader { format: "npy", grid, precision, tau: None, model: None, warnings: Vec::new() };
        Ok(Self { input, header, layout, regrouped: OnceLock::new() })
    }

    /// One part's cells on these planes, x fastest.
    fn read_cells(&self, part: usize, planes: Range<usize>) -> Result<Vec<u8>> {
        let layout = self.layout;
        if layout.fortran {
            let regrouped =
                self.regrouped.get_or_init(|| Regrouped::new(&self.input, layout, fortran::BLOCK_BYTES));
            return regrouped.as_ref().map_err(Clone::clone)?.read_cells(part, planes);
        }
        let plane_bytes = layout.grid.plane_sites() * layout.cell_bytes();
        let start = layout.data_offset + (part * layout.part_bytes() + planes.start * plane_bytes) as u64;
        self.input.read(start, planes.len() * plane_bytes)
    }
}

impl FieldFile for NpyFile {
    fn header(&self) -> &FieldHeader {
        &self.header
    }

    fn read_planes(&self, planes: Range<usize>) -> Result<[Vec<f64>; 4]> {
        let layout = self.layout;
        let mut components: [Vec<f64>; 4] = Default::default();
        for (part, components) in components.chunks_mut(4 / layout.parts).enumerate() {
            let cells = self.read_cells(part, planes.clone())?;
            let per_cell = components.len();
            for (index, component) in components.iter_mut().enumerate() {
                *component = match (layout.precision, layout.big_endian) {
                    (Precision::F32, false) => pick(&cells, index, per_cell, f32::from_le_bytes),
                    (Precision::F32, true) => pick(&cells, index, per_cell, f32::from_be_bytes),
                    (Precision::F64, false) => pick(&cells, index, per_cell, f64::from_le_bytes),
                    (Precision::F64, true) => pick(&cells, index, per_cell, f64::from_be_bytes),
                };
            }
        }
        require_finite(&self.input.path, &self.header, planes.start, &components)?;
        Ok(components)
    }
}

/// Number `index` of the `per_cell` in each cell.
fn pick<const BYTES: usize, T: Into<f64>>(
    cells: &[u8],
    index: usize,
    per_cell: usize,
    decode: impl Fn([u8; BYTES]) -> T,
) -> Vec<f64> {
    cells.as_chunks().0.chunks_exact(per_cell).map(|cell| decode(cell[index]).into()).collect()
}
