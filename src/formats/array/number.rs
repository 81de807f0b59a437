//! The kinds of number that a field may be saved in.

use crate::formats::input::Checked;
use crate::formats::text::excerpt;
use crate::lattice::Precision;
pub use crate::lattice::decode::Float;

const DTYPES: &str = "a field is float32, float64, complex64 or complex128";

/// An array's element: one float, or two for a complex number.
#[derive(Debug, Clone, Copy)]
pub struct Dtype {
    pub float: Float,
    pub complex: bool,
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
