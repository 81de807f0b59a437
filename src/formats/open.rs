//! Chooses the reader for a field's file or folder.

use std::path::Path;

use super::field_file::FieldFile;
use super::input::Input;
use super::{hdf5, jaxions, npy, sniff, zarr};
use crate::error::Result;
use crate::models::FieldKind;

/// Opens a .npy file, a jaxions dump or a Zarr group, told apart by their content.
#[cfg(test)]
pub fn open_field(path: &Path) -> Result<Box<dyn FieldFile>> {
    open_field_expecting(path, None)
}

/// An array whose shape fits more than one model is read as `expected`, if that is among them.
pub fn open_field_expecting(path: &Path, expected: Option<FieldKind>) -> Result<Box<dyn FieldFile>> {
    if path.is_dir() {
        return Ok(Box::new(zarr::Group::open(path)?));
    }
    let input = Input::open(path)?;
    let start = input.read(0, input.len.min(sniff::BYTES) as usize)?;
    if start.starts_with(npy::MAGIC) {
        return Ok(Box::new(npy::NpyFile::open(input, expected)?));
    }
    if hdf5::has_signature(&input)? {
        return Ok(Box::new(jaxions::Dump::open(input)?));
    }
    Err(input.refuse(sniff::describe(&start)))
}
