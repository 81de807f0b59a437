//! A field as a Zarr group of version 2 or 3, such as xarray's `to_zarr` writes: an array for each component.
//!
//! Each node's own metadata are read, and not the consolidated copy, which may be stale.

mod attributes;
mod blosc;
mod cache;
mod chunks;
mod codec;
mod compression;
mod document;
mod metadata;
mod shuffle;

use std::ops::Range;
use std::path::{Path, PathBuf};

use self::cache::Cache;
use self::document::Version;
use self::metadata::Array;
use super::field_file::{FieldFile, FieldHeader, KINDS, require_finite};
use super::input::refuse;
use crate::error::Result;
use crate::lattice::{Grid, Precision};
use crate::models::FieldKind;

pub struct Group {
    path: PathBuf,
    header: FieldHeader,
    /// One for each component.
    arrays: Vec<Array>,
    cache: Cache,
}

impl Group {
    pub fn open(path: &Path) -> Result<Self> {
        let version = Version::of_group(path)?;
        let (kind, first) = first_array(path, version)?;
        let grid = Grid::from_shape(&first.shape)
            .map_err(|limit| refuse(&first.path, format!("has shape {:?}, but {limit}", first.shape)))?;
        let open = |name: &&str| {
            let array = Array::open(&path.join(name), version)?.ok_or_else(|| {
                let all = kind.components(grid.dimensions()).join(", ");
                refuse(path, format!("lacks the variable {name}; save all of {all}"))
            })?;
            if (&array.shape, &array.axis_names) != (&first.shape, &first.axis_names) {
                let (ours, theirs) = (array.dimensions(), first.dimensions());
                let fault = format!("has dimensions {ours} and {} has {theirs}", first.path.display());
                return Err(refuse(&array.path, format!("{fault}; give every variable the same")));
            }
            Ok(array)
        };
        let arrays: Vec<Array> =
            kind.components(grid.dimensions()).iter().map(open).collect::<Result<_>>()?;
        let any_double = arrays.iter().any(|array| array.float.precision == Precision::F64);
        let precision = if any_double { Precision::F64 } else { Precision::F32 };
        let mut header = FieldHeader {
            format: "zarr",
            kind,
            grid,
            precision,
            tau: None,
            model: None,
            warnings: Vec::new(),
        };
        attributes::read(&version.attributes(path)?, &mut header).map_err(|fault| refuse(path, fault))?;
        let cache = Cache::for_layers_of(arrays.iter().map(Array::layer_bytes).sum());
        Ok(Self { path: path.to_owned(), header, arrays, cache })
    }
}

/// The name of the first component tells the model.
fn first_array(path: &Path, version: Version) -> Result<(FieldKind, Array)> {
    for kind in KINDS {
        if let Some(array) = Array::open(&path.join(kind.components(3)[0]), version)? {
            return Ok((kind, array));
        }
    }
    let scalar = FieldKind::Scalar.components(3).join(", ");
    Err(refuse(
        path,
        format!("is a Zarr group with no field in it; save the variables of a snapshot, such as {scalar}"),
    ))
}

impl FieldFile for Group {
    fn header(&self) -> &FieldHeader {
        &self.header
    }

    fn read_planes(&self, planes: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let mut components = self.header.zeroed_planes(planes.len());
        for (component, (array, values)) in self.arrays.iter().zip(&mut components).enumerate() {
            for index in array.chunks_on(planes.clone()) {
                let read = || array.read_chunk(&index);
                let chunk = self.cache.get((component, index.clone()), array.chunk_bytes(), read)?;
                array.copy_chunk(&index, chunk.as_deref().map(Vec::as_slice), planes.clone(), values);
            }
        }
        require_finite(&self.path, &self.header, planes.start, &components)?;
        Ok(components)
    }
}
