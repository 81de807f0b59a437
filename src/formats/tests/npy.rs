use super::*;
use crate::formats::write_npy;
use crate::lattice::Precision;

fn with_header(dictionary: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\0", &(dictionary.len() as u16).to_le_bytes()[..], dictionary.as_bytes(), data].concat()
}

fn npy(descr: &str, fortran: bool, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let shape: String = shape.iter().map(|side| format!("{side}, ")).collect();
    with_header(&format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n"), data)
}

/// The field as the format's definition lays it out, one element at a time.
fn saved(grid: Grid, descr: &str, fortran: bool, components_last: bool) -> Vec<u8> {
    let per_element = if descr.contains('c') { 2 } else { 1 };
    let single = descr.ends_with("f4") || descr.ends_with("c8");
    let (mut shape, component_axis) = (grid.shape(), if components_last { grid.dimensions() } else { 0 });
    shape.insert(component_axis, 4 / per_element);
    let mut data = Vec::new();
    for mut position in 0..shape.iter().product() {
        let mut index = vec![0; shape.len()];
        for axis in (0..shape.len()).map(|axis| if fortran { axis } else { shape.len() - 1 - axis }) {
            (index[axis], position) = (position % shape[axis], position / shape[axis]);
        }
        let element = index.remove(component_axis);
        let site = if let [z, y, x] = index[..] { [x, y, z] } else { [index[1], 0, index[0]] };
        for value in &components(site)[element * per_element..][..per_element] {
            let mut bytes =
                if single { (*value as f32).to_le_bytes().to_vec() } else { value.to_le_bytes().to_vec() };
            if descr.starts_with('>') {
                bytes.reverse();
            }
            data.extend(bytes);
        }
    }
    npy(descr, fortran, &shape, &data)
}

#[test]
fn numpys_own_files_are_read() {
    for (name, shape, precision) in [
        ("real.npy", &[7, 6, 5][..], Precision::F32),
        ("complex-fortran-big-endian.npy", &[7, 6, 5], Precision::F32),
        ("sheet-components-last.npy", &[7, 5], Precision::F64),
    ] {
        let (header, values) = read(&fixture(name)).unwrap();
        assert_eq!(
            (header.format, header.grid.shape(), header.precision),
            ("npy", shape.to_vec(), precision)
        );
        assert_eq!(values, expected(header.grid), "{name}");
    }
}

#[test]
fn every_layout_gives_the_same_field() {
    for grid in [&[7, 6, 5][..], &[5, 8]].map(|shape| Grid::from_shape(shape).unwrap()) {
        for descr in ["<f4", ">f4", "<f8", ">f8", "<c8", ">c8", "<c16", ">c16"] {
            for (fortran, last) in [(false, false), (false, true), (true, false), (true, true)] {
                let (header, values) = read_bytes(&saved(grid, descr, fortran, last)).unwrap();
                assert_eq!((header.grid, values), (grid, expected(grid)), "{descr} {fortran} {last}");
            }
        }
    }
}

#[test]
fn an_exported_field_is_what_numpy_saves() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("field.npy");
    write_npy(&field::<f32>(Grid::from_shape(&[7, 6, 5]).unwrap()), &path).unwrap();
    assert_eq!(fs::read(&path).unwrap(), fs::read(fixture("real.npy")).unwrap());

    let sheet = Grid::from_shape(&[37, 5]).unwrap();
    write_npy(&field::<f64>(sheet), &path).unwrap();
    let (header, values) = read(&path).unwrap();
    assert_eq!((header.grid, header.precision, values), (sheet, Precision::F64, expected(sheet)));
}

#[test]
fn arrays_that_are_no_field_are_named() {
    for (descr, shape, cause) in [
        ("<i4", &[4, 5, 5][..], "dtype '<i4'"),
        ("<f2", &[4, 5, 5], "dtype '<f2'"),
        ("<c32", &[2, 5, 5], "dtype '<c32'"),
        ("|O", &[2], "pickled"),
        ("<f4", &[], "a real field has shape [4,"),
        ("<f4", &[2, 8, 8], "a real field has shape [4,"),
        ("<c8", &[8, 8, 8], "a complex field has shape [2,"),
        ("<f4", &[4, 5, 5, 5, 5], "has shape [4, 5, 5, 5, 5]"),
        ("<f4", &[4, 0, 8], "not 0"),
        ("<f4", &[4, 8, 1, 8], "not 1"),
        ("<f4", &[4, 1 << 30, 8], "not 1073741824"),
        ("<f8", &[4, 1 << 16, 1 << 16, 1 << 16], "truncated"),
        ("<f4", &[4, 1 << 32, 1 << 32, 0], "larger than any file"),
    ] {
        assert_refused(&npy(descr, false, shape, &[0; 400]), cause);
    }
    assert_refused(
        &with_header("{'descr': [('re', '<f4')], 'fortran_order': False, 'shape': (5,)}", &[]),
        "structured",
    );
}

#[test]
fn damaged_headers_are_refused_at_once() {
    assert_refused(b"\x93NUMPY\x02\0\xff\xff\xff\xff{", "4294967295 bytes");
    assert_refused(b"\x93NUMPY\x04\0\x10\0\0\0{", "version 4.0");
    assert_refused(&with_header(&"(".repeat(5000), &[]), "brackets");
    assert_refused(&with_header("{'descr': '<f4'}", &[]), "describes no array");
    let overflowing = "{'descr': '<f4', 'fortran_order': False, 'shape': (4, 0xffffffffff, 0xffffffffff)}";
    assert!(matches!(read_bytes(&with_header(overflowing, &[])), Err(Error::BadInput(_))));
}

#[test]
fn a_file_has_exactly_the_length_of_its_array() {
    let whole = fs::read(fixture("real.npy")).unwrap();
    for len in [6, 9, 60, 128, whole.len() - 1] {
        assert_refused(&whole[..len], "truncated");
    }
    assert_refused(&[&whole[..], &[0]].concat(), "too long");
}

#[test]
fn a_non_finite_value_is_located() {
    let spoiled = |shape: &[usize], index: usize, value: f32| {
        let mut values = vec![1f32; shape.iter().product()];
        values[index] = value;
        npy("<f4", false, shape, bytemuck::cast_slice(&values))
    };
    let box_index = ((2 * 7 + 4) * 6 + 3) * 5 + 1;
    assert_refused(&spoiled(&[4, 7, 6, 5], box_index, f32::NAN), "phi_dot_re is NaN at x = 1, y = 3, z = 4;");
    assert_refused(
        &spoiled(&[4, 7, 5], (7 + 6) * 5 + 2, f32::NEG_INFINITY),
        "phi_im is -inf at x = 2, y = 6;",
    );
}
