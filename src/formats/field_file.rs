//! A field in another program's file, whatever its format.

use std::fmt::Display;
use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::{hdf5, jaxions, npy, sniff};
use crate::error::{Error, Result};
use crate::lattice::{Grid, Precision};
use crate::models::FieldKind;
use crate::physics::Model;

/// What a file says about its field.
#[derive(Debug, Clone, PartialEq)]
pub struct FieldHeader {
    /// "npy" or "jaxions".
    pub format: &'static str,
    pub grid: Grid,
    pub precision: Precision,
    pub tau: Option<f64>,
    pub model: Option<Model>,
    /// Where our model differs from the one that made the field.
    pub warnings: Vec<String>,
}

impl FieldHeader {
    pub fn components(&self) -> &'static [&'static str] {
        FieldKind::Scalar.components(self.grid.dimensions())
    }
}

/// A field that is read about a chunk at a time, from any thread and in any order.
pub trait FieldFile: Send + Sync {
    fn header(&self) -> &FieldHeader;

    /// The components on these planes, in lattice units, x fastest. Every value is finite, also
    /// once rounded to the header's precision.
    fn read_planes(&self, planes: Range<usize>) -> Result<[Vec<f64>; 4]>;
}

/// Opens a .npy file or a jaxions dump, told apart by their content.
pub fn open_field(path: &Path) -> Result<Box<dyn FieldFile>> {
    let input = Input::open(path)?;
    let start = input.read(0, input.len.min(sniff::BYTES) as usize)?;
    if start.starts_with(npy::MAGIC) {
        return Ok(Box::new(npy::NpyFile::open(input)?));
    }
    if hdf5::has_signature(&input)? {
        return Ok(Box::new(jaxions::Dump::open(input)?));
    }
    Err(input.refuse(sniff::describe(&start)))
}

/// An open file that names itself in errors.
pub struct Input {
    pub path: PathBuf,
    pub file: File,
    pub len: u64,
}

impl Input {
    fn open(path: &Path) -> Result<Self> {
        let unreadable = |cause: io::Error| {
            Error::bad_input(format!(
                "cannot read {}: {cause}; check the path and its permissions",
                path.display()
            ))
        };
        // Asked before opening, which would wait for a pipe's writer.
        let metadata = fs::metadata(path).map_err(unreadable)?;
        if metadata.is_dir() {
            return Err(refuse(path, "is a folder; name a .npy file or a jaxions dump"));
        }
        if !metadata.is_file() {
            return Err(refuse(path, "is a pipe or a device; save the field to a file first"));
        }
        Ok(Self { path: path.to_owned(), file: File::open(path).map_err(unreadable)?, len: metadata.len() })
    }

    pub fn read(&self, offset: u64, len: usize) -> Result<Vec<u8>> {
        let mut bytes = vec![0; len];
        self.file.read_exact_at(&mut bytes, offset).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => self.refuse("is truncated; copy or save it again"),
            _ => Error::io("read", &self.path, cause),
        })?;
        Ok(bytes)
    }

    pub fn refuse(&self, fault: impl Display) -> Error {
        refuse(&self.path, fault)
    }
}

/// Reads "`path` `fault`".
pub(super) fn refuse(path: &Path, fault: impl Display) -> Error {
    Error::bad_input(format!("{} {fault}", path.display()))
}

/// Names the first value that is not finite among `components`, which start at `first_plane`.
pub(super) fn require_finite(
    path: &Path,
    header: &FieldHeader,
    first_plane: usize,
    components: &[Vec<f64>; 4],
) -> Result<()> {
    let largest = match header.precision {
        Precision::F32 => f64::from(f32::MAX),
        Precision::F64 => f64::MAX,
    };
    let grid = header.grid;
    for (name, values) in header.components().iter().zip(components) {
        let Some(index) = values.iter().position(|value| value.is_nan() || value.abs() > largest) else {
            continue;
        };
        let (x, y, z) =
            (index % grid.nx, index / grid.nx % grid.ny, first_plane + index / grid.plane_sites());
        let site = match grid.dimensions() {
            2 => format!("x = {x}, y = {z}"),
            _ => format!("x = {x}, y = {y}, z = {z}"),
        };
        return Err(refuse(
            path,
            format!(
                "holds a non-finite value: {name} is {:e} at {site}; the run that wrote it may have blown up, so take an earlier snapshot",
                values[index]
            ),
        ));
    }
    Ok(())
}
