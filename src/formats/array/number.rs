//! The kinds of number that a field may be saved in.

use crate::formats::input::Checked;
use crate::formats::text::excerpt;
use crate::lattice::Precision;

const DTYPES: &str = "a field is float32, float64, complex64 or complex128";

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Float {
    pub precision: Precision,
    pub big_endian: bool,
}

/// An array's element: one float, or two for a complex number.
#[derive(Debug, Clone, Copy)]
pub struct Dtype {
    pub float: Float,
    pub complex: bool,
}

impl Float {
    pub fn bytes(self) -> usize {
        self.precision.bytes()
    }

    /// Fills `values` from `bytes`, where the first lies at `first` and each next one `stride` further.
    pub fn gather(self, bytes: &[u8], first: usize, stride: isize, values: &mut [f64]) {
        match (self.precision, self.big_endian) {
            (Precision::F32, false) => gather(bytes, first, stride, values, f32::from_le_bytes),
            (Precision::F32, true) => gather(bytes, first, stride, values, f32::from_be_bytes),
            (Precision::F64, false) => gather(bytes, first, stride, values, f64::from_le_bytes),
            (Precision::F64, true) => gather(bytes, first, stride, values, f64::from_be_bytes),
        }
    }
}

fn gather<const BYTES: usize, T: Into<f64>>(
    bytes: &[u8],
    first: usize,
    stride: isize,
    values: &mut [f64],
    decode: impl Fn([u8; BYTES]) -> T,
) {
    // Adjacent numbers are the usual case, and their loop is vectorised.
    if stride == BYTES as isize {
        let numbers = bytes[first..][..BYTES * values.len()].as_chunks().0;
        return values.iter_mut().zip(numbers).for_each(|(value, number)| *value = decode(*number).into());
    }
    for (index, value) in values.iter_mut().enumerate() {
        let number = bytes[first.wrapping_add_signed(index as isize * stride)..].first_chunk();
        *value = decode(*number.expect("the array lies within its bytes")).into();
    }
}

impl Dtype {
    /// From NumPy's `dtype.str`, such as `<f4`.
    pub fn parse(text: &str) -> Checked<Self> {
        let (precision, complex) = match text.strip_prefix(['<', '>', '=', '|']).unwrap_or(text) {
            "f4" => (Precision::F32, false),
            "f8" => (Precision::F64, false),
            "c8" => (Precision::F32, true),
            "c16" => (Precision::F64, true),
            "O" | "O8" => {
                return Err(format!(
                    "holds pickled Python objects, but {DTYPES}; save np.stack([phi, phi_dot])"
                ));
            }
            _ => {
                let text = excerpt(text);
                return Err(format!(
                    "has dtype '{}', but {DTYPES}; convert it with astype",
                    text.escape_debug()
                ));
            }
        };
        Ok(Self { float: Float { precision, big_endian: text.starts_with('>') }, complex })
    }

    /// Why a dtype with named columns will not do.
    pub fn structured() -> String {
        format!("has a structured dtype, but {DTYPES}; join its columns with np.stack")
    }

    pub fn floats(self) -> usize {
        if self.complex { 2 } else { 1 }
    }

    pub fn bytes(self) -> usize {
        self.floats() * self.float.bytes()
    }
}
