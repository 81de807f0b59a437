//! From the header of a .npy file to where its values lie.

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::MAGIC;
use crate::error::Result;
use crate::formats::field_file::Input;
use crate::formats::guard::guarded;
use crate::lattice::{Grid, Precision};

/// NumPy's own limit when it loads a file.
const MAX_HEADER_BYTES: u64 = 10_000;
/// A plain array's header opens two. The parser's time is exponential in their depth.
const MAX_BRACKETS: usize = 4;

const DTYPES: &str = "a field is float32, float64, complex64 or complex128";

/// The data are `parts` arrays over the grid, one after another. A cell of each holds the next
/// `4 / parts` components of one site.
#[derive(Debug, Clone, Copy)]
pub struct ArrayLayout {
    pub grid: Grid,
    pub precision: Precision,
    pub big_endian: bool,
    /// The grid's slowest axis runs fastest.
    pub fortran: bool,
    pub parts: usize,
    pub data_offset: u64,
}

impl ArrayLayout {
    pub fn read(input: &Input) -> Result<Self> {
        let (header, data_offset) = parse(input)?;
        let (precision, complex, big_endian) =
            number_type(&header.dtype()).map_err(|fault| input.refuse(fault))?;
        let count = if complex { 2 } else { 4 };
        let shape: Vec<usize> = header.shape().iter().map(|&side| side as usize).collect();
        // No side of a grid is as short as the component axis, so its place is never in doubt.
        let (sides, components_first) = match shape.as_slice() {
            [first, sides @ ..] if *first == count && matches!(sides.len(), 2 | 3) => (sides, true),
            [sides @ .., last] if *last == count && matches!(sides.len(), 2 | 3) => (sides, false),
            _ => return Err(input.refuse(wrong_shape(&shape, complex))),
        };
        let grid = Grid::from_shape(sides)
            .map_err(|limit| input.refuse(format!("has shape {shape:?}, but {limit}")))?;
        let fortran = header.order() == Order::Fortran;
        let parts = if components_first == fortran { 1 } else { count };
        let layout = Self { grid, precision, big_endian, fortran, parts, data_offset };

        let (needed, found) = ((parts * layout.part_bytes()) as u64, input.len.saturating_sub(data_offset));
        let sizes = format!("shape {shape:?} needs {needed} bytes of data, and it has {found}");
        if found < needed {
            return Err(input.refuse(format!("is truncated: {sizes}; copy or save it again")));
        }
        if found > needed {
            return Err(input.refuse(format!("is too long: {sizes}; save one array to a file")));
        }
        Ok(layout)
    }

    pub fn cell_bytes(&self) -> usize {
        4 / self.parts * self.precision.bytes()
    }

    pub fn part_bytes(&self) -> usize {
        self.grid.sites() * self.cell_bytes()
    }
}

/// The header and its length. npyz trusts what a header claims, so it sees only modest ones.
fn parse(input: &Input) -> Result<(NpyHeader, u64)> {
    let damaged =
        |cause: &str| input.refuse(format!("has a damaged .npy header: {cause}; copy or save it again"));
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
        return Err(damaged(&format!("it claims a length of {text_len} bytes")));
    }
    let bytes = input.read(0, text_offset + text_len as usize)?;
    let text = String::from_utf8_lossy(&bytes[text_offset..]);
    if text.contains("'descr': [") {
        return Err(input.refuse(structured()));
    }
    if text.matches(['(', '[', '{']).count() > MAX_BRACKETS {
        return Err(damaged("it has too many brackets"));
    }
    let numbers = text.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse::<f64>().ok());
    if numbers.map(|number| number.max(1.0)).product::<f64>() >= u64::MAX as f64 {
        return Err(damaged("it claims an array larger than any file"));
    }
    match guarded(|| NpyHeader::from_reader(&bytes[..])) {
        Some(Ok(header)) => Ok((header, bytes.len() as u64)),
        _ => Err(damaged(&format!(
            "{:?} describes no array",
            text.trim_end().chars().take(100).collect::<String>()
        ))),
    }
}

/// The precision, whether the numbers are complex, and whether they are big-endian.
fn number_type(dtype: &DType) -> std::result::Result<(Precision, bool, bool), String> {
    let DType::Plain(number) = dtype else { return Err(structured()) };
    let big_endian = number.endianness() == Endianness::Big;
    match (number.type_char(), number.size_field()) {
        (TypeChar::Float, 4) => Ok((Precision::F32, false, big_endian)),
        (TypeChar::Float, 8) => Ok((Precision::F64, false, big_endian)),
        (TypeChar::Complex, 8) => Ok((Precision::F32, true, big_endian)),
        (TypeChar::Complex, 16) => Ok((Precision::F64, true, big_endian)),
        (TypeChar::Object, _) => {
            Err(format!("holds pickled Python objects, but {DTYPES}; save np.stack([phi, phi_dot])"))
        }
        _ => Err(format!("has dtype '{number}', but {DTYPES}; convert it with astype")),
    }
}

fn structured() -> String {
    format!("has a structured dtype, but {DTYPES}; join its columns with np.stack")
}

fn wrong_shape(shape: &[usize], complex: bool) -> String {
    let (kind, count, components) = match complex {
        true => ("complex", 2, "phi, phi_dot"),
        false => ("real", 4, "phi.real, phi.imag, phi_dot.real, phi_dot.imag"),
    };
    format!(
        "has shape {shape:?}, but a {kind} field has shape [{count}, y, x] or [{count}, z, y, x]; save np.stack([{components}])"
    )
}
