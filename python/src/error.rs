//! The library's errors as the package's exceptions.

use axiloom::ErrorKind;
use pyo3::prelude::*;

pyo3::import_exception!(axiloom._errors, Error);
pyo3::import_exception!(axiloom._errors, InputError);
pyo3::import_exception!(axiloom._errors, StoppedError);
pyo3::import_exception!(axiloom._errors, DamagedStoreError);

pub fn exception(error: axiloom::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::BadInput => InputError::new_err(message),
        ErrorKind::Stopped => StoppedError::new_err(message),
        ErrorKind::Damaged => DamagedStoreError::new_err(message),
        _ => Error::new_err(message),
    }
}

/// A count that Python gave as any integer.
pub fn count<N: TryFrom<i64>>(name: &str, value: Option<i64>) -> PyResult<Option<N>> {
    let refuse =
        |value| InputError::new_err(format!("`{name}` must be a small positive number, not {value}"));
    value.map(|value| N::try_from(value).map_err(|_| refuse(value))).transpose()
}
