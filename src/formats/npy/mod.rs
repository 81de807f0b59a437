//! NumPy's .npy files.

mod dictionary;
mod fortran;
mod header;
mod write;

use std::ops::Range;
use std::sync::OnceLock;

use self::fortran::Regrouped;
use self::header::ArrayLayout;
pub use self::write::write_npy;
use super::field_file::{FieldFile, FieldHeader, require_finite};
use super::input::Input;
use crate::error::Result;
use crate::models::FieldKind;

pub const MAGIC: &[u8] = b"\x93NUMPY";

pub struct NpyFile {
    input: Input,
    header: FieldHeader,
    layout: ArrayLayout,
    /// Made at the first read of a file in Fortran order.
    regrouped: OnceLock<Result<Regrouped>>,
}

impl NpyFile {
    pub(super) fn open(input: Input, expected: Option<FieldKind>) -> Result<Self> {
        let (layout, header) = ArrayLayout::read(&input, expected)?;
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

    fn read_planes(&self, planes: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let ArrayLayout { float, per_cell, .. } = self.layout;
        let mut components = self.header.zeroed_planes(planes.len());
        for (part, components) in components.chunks_mut(per_cell).enumerate() {
            let cells = self.read_cells(part, planes.clone())?;
            for (index, values) in components.iter_mut().enumerate() {
                float.gather(&cells, index * float.bytes(), self.layout.cell_bytes() as isize, values);
            }
        }
        require_finite(&self.input.path, &self.header, planes.start, &components)?;
        Ok(components)
    }
}
