//! From the header of a .npy file to where its values lie.

use super::MAGIC;
use super::dictionary::Dictionary;
use crate::error::Result;
use crate::formats::array::{Axes, Dtype, Float};
use crate::formats::field_file::FieldHeader;
use crate::formats::input::Input;
use crate::lattice::Grid;
use crate::models::FieldKind;

/// NumPy's own limit when it loads a file.
const MAX_HEADER_BYTES: u64 = 10_000;

/// The data are `parts` arrays over the grid, one after another. A cell of each holds the next
/// `per_cell` components of one site.
#[derive(Debug, Clone, Copy)]
pub struct ArrayLayout {
    pub grid: Grid,
    pub float: Float,
    /// The grid's slowest axis runs fastest.
    pub fortran: bool,
    pub parts: usize,
    pub per_cell: usize,
    pub data_offset: u64,
}

impl ArrayLayout {
    pub fn read(input: &Input, expected: Option<FieldKind>) -> Result<(Self, FieldHeader)> {
        let (text, data_offset) = header_text(input)?;
        if text.contains("'descr': [") {
            return Err(input.refuse(Dtype::structured()));
        }
        let Some(Dictionary { descr, fortran_order: fortran, shape }) = Dictionary::parse(&text) else {
            let start: String = text.trim_end().chars().take(100).collect();
            return Err(input.refuse(damaged(&format!("{start:?} describes no array"))));
        };
        let dtype = Dtype::parse(descr).map_err(|fault| input.refuse(fault))?;
        let (axes, header) =
            Axes::read("npy", &shape, dtype, expected).map_err(|fault| input.refuse(fault))?;
        let components_run_fastest = axes.components_first == fortran;
        let per_cell = if components_run_fastest { axes.components() } else { dtype.floats() };
        let parts = axes.components() / per_cell;
        let layout = Self { grid: axes.grid, float: dtype.float, fortran, parts, per_cell, data_offset };

        let (needed, found) = ((parts * layout.part_bytes()) as u64, input.len.saturating_sub(data_offset));
        let sizes = format!("shape {shape:?} needs {needed} bytes of data, and it has {found}");
        if found < needed {
            return Err(input.refuse(format!("is truncated: {sizes}; copy or save it again")));
        }
        if found > needed {
            return Err(input.refuse(format!("is too long: {sizes}; save one array to a file")));
        }
        Ok((layout, header))
    }

    pub fn cell_bytes(&self) -> usize {
        self.per_cell * self.float.bytes()
    }

    pub fn part_bytes(&self) -> usize {
        self.grid.sites() * self.cell_bytes()
    }
}

/// The header's dictionary, and where the data start.
fn header_text(input: &Input) -> Result<(String, u64)> {
    let (text_offset, text_len) = match input.read(MAGIC.len() as u64, 6)?[..] {
        [1, 0, a, b, ..] => (10, u64::from(u16::from_le_bytes([a, b]))),
        [2 | 3, 0, a, b, c, d] => (12, u64::from(u32::from_le_bytes([a, b, c, d]))),
        ref other => {
            return Err(input.refuse(format!(
                "is in version {}.{} of the .npy format, and only 1.0 to 3.0 are known; save it again with np.save",
                other[0], other[1]
            )));
        }
    };
    if text_len > MAX_HEADER_BYTES {
        return Err(input.refuse(damaged(&format!("it claims a length of {text_len} bytes"))));
    }
    let bytes = input.read(text_offset, text_len as usize)?;
    Ok((String::from_utf8_lossy(&bytes).into_owned(), text_offset + text_len))
}

fn damaged(cause: &str) -> String {
    format!("has a damaged .npy header: {cause}; copy or save it again")
}
