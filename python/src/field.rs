//! A field that Python names or holds.

use std::path::PathBuf;

use axiloom::{Array, FieldDescription, Session};
use pyo3::buffer::PyUntypedBuffer;
use pyo3::prelude::*;

use crate::error::{InputError, count};

enum Place {
    /// A path or a hash.
    Named(PathBuf),
    /// With numpy's `dtype.str`.
    Memory(PyUntypedBuffer, String),
}

#[pyclass(frozen, module = "axiloom._native")]
pub struct Field {
    place: Place,
    description: FieldDescription,
}

#[pymethods]
impl Field {
    /// `source` is a numpy array if there is a `dtype`, and otherwise a name.
    #[new]
    #[allow(clippy::too_many_arguments)]
    fn new(
        source: &Bound<'_, PyAny>,
        dtype: Option<String>,
        tau: Option<f64>,
        ms_a: Option<f64>,
        ms_tau0: Option<f64>,
        n: Option<f64>,
        domain_walls: Option<i64>,
        ma_a_max: Option<f64>,
        charge: Option<i64>,
        expansion: Option<f64>,
    ) -> PyResult<Self> {
        let place = match dtype {
            None => Place::Named(source.extract()?),
            Some(dtype) => match PyUntypedBuffer::get(source) {
                Ok(buffer) if buffer.suboffsets().is_none() => Place::Memory(buffer, dtype),
                _ => {
                    return Err(InputError::new_err(
                        "a field is an array of floats, a path, a hash or a snapshot",
                    ));
                }
            },
        };
        let mut description = FieldDescription::default();
        description.tau = tau;
        description.ms_a = ms_a;
        description.ms_tau0 = ms_tau0;
        description.n = n;
        description.domain_walls = count("domain_walls", domain_walls)?;
        description.ma_a_max = ma_a_max;
        description.charge = count("charge", charge)?;
        description.expansion = expansion;
        Ok(Self { place, description })
    }
}

impl Field {
    pub fn open(&self, session: &Session) -> axiloom::Result<axiloom::Field<'_>> {
        match &self.place {
            Place::Named(name) => session.open(name, &self.description),
            Place::Memory(buffer, dtype) => session.open_array(borrow(buffer, dtype), &self.description),
        }
    }
}

#[allow(unsafe_code)]
fn borrow<'a>(buffer: &'a PyUntypedBuffer, dtype: &'a str) -> Array<'a> {
    let (shape, strides) = (buffer.shape(), buffer.strides());
    if shape.contains(&0) {
        return Array::from_bytes(&[], dtype, shape);
    }
    let reaches = || shape.iter().zip(strides).map(|(&side, &stride)| (side as isize - 1) * stride);
    let before = reaches().filter(|reach| *reach < 0).sum::<isize>().unsigned_abs();
    let after = reaches().filter(|reach| *reach > 0).sum::<isize>().unsigned_abs();
    // SAFETY: the first and the last element of a numpy array lie in one allocation, and so do all bytes between
    // them. The buffer keeps that alive. As in numpy's own loops without the GIL, it is for the caller not to write
    // to the array from another thread; the bytes are only ever copied out as floats.
    let bytes = unsafe {
        std::slice::from_raw_parts(
            buffer.buf_ptr().cast::<u8>().sub(before),
            before + after + buffer.item_size(),
        )
    };
    Array::from_bytes(bytes, dtype, shape).strided(before, strides)
}
