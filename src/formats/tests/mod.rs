//! Tests of the field files as their users meet them. `fixtures/make.py` writes the fixtures.

mod fuzz;
mod jaxions;
mod npy;
mod vtk;
mod zarr;

use std::fs;
use std::path::{Path, PathBuf};

use super::open::open_field;
use super::{FieldFile, FieldHeader};
use crate::error::{Error, Result};
use crate::lattice::{Field, Grid, Ranks, Real};
use crate::models::FieldKind;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src/formats/fixtures").join(name)
}

/// The field in every fixture.
fn value(component: usize, [x, y, z]: [usize; 3]) -> f64 {
    1.0 + component as f64 + x as f64 / 8.0 + y as f64 / 64.0 + z as f64 / 512.0
}

fn components(site: [usize; 3]) -> [f64; 4] {
    [0, 1, 2, 3].map(|component| value(component, site))
}

fn field<T: Real>(grid: Grid) -> Field<T> {
    Field::from_fn(grid, &Ranks::solo(), 0, components)
}

fn expected(grid: Grid) -> Vec<Vec<f64>> {
    expected_of(FieldKind::Scalar, grid)
}

fn expected_of(kind: FieldKind, grid: Grid) -> Vec<Vec<f64>> {
    let site = |index: usize| [index % grid.nx, index / grid.nx % grid.ny, index / grid.plane_sites()];
    let component = |component| (0..grid.sites()).map(|index| value(component, site(index))).collect();
    (0..kind.components(grid.dimensions()).len()).map(component).collect()
}

type Contents = (FieldHeader, Vec<Vec<f64>>);

/// Reads three planes at a time.
fn contents(file: &dyn FieldFile) -> Result<Contents> {
    let (nz, mut whole) = (file.header().grid.nz, file.header().zeroed_planes(0));
    for first in (0..nz).step_by(3) {
        let planes = file.read_planes(first..nz.min(first + 3))?;
        whole.iter_mut().zip(planes).for_each(|(whole, planes)| whole.extend(planes));
    }
    Ok((file.header().clone(), whole))
}

fn read(path: &Path) -> Result<Contents> {
    contents(&*open_field(path)?)
}

fn read_bytes(bytes: &[u8]) -> Result<Contents> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    read(file.path())
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    assert_bad_input(read_bytes(bytes), cause);
}

#[track_caller]
fn assert_bad_input(outcome: Result<Contents>, cause: &str) {
    match outcome {
        Err(Error::BadInput(message)) => assert!(message.contains(cause), "{message:?} lacks {cause:?}"),
        other => panic!("{:?} in place of {cause:?}", other.map(|(header, _)| header)),
    }
}

#[test]
fn other_kinds_of_file_are_named() {
    let cases: [(&[u8], &str); 9] = [
        (b"", "is empty"),
        (b"\x93NUM", "truncated"),
        (b"PK\x03\x04\x14\0", ".npz"),
        (b"\x80\x04\x95\x88", "pickle"),
        (b"\x1f\x8b\x08\0", "gzip"),
        ("# φ\n1.0 2.0\r\n".as_bytes(), "is text"),
        (b"\xff\xfe1\0.\0", "is text"),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (&1f32.to_le_bytes(), "no known format"),
    ];
    for (bytes, cause) in cases {
        assert_refused(bytes, cause);
    }
}

#[test]
fn a_path_that_is_no_file_is_bad_input() {
    for (path, cause) in [(fixture(""), "is a folder"), (fixture("absent.npy"), "cannot read")] {
        assert_bad_input(read(&path), cause);
    }
}
