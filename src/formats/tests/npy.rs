use super::*;
use crate::formats::{BorrowedArray, open_array, write_npy};
use crate::lattice::Precision;

fn with_header(dictionary: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\0", &(dictionary.len() as u16).to_le_bytes()[..], dictionary.as_bytes(), data].concat()
}

fn npy(descr: &str, fortran: bool, shape: &[usize], data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let shape: String = shape.iter().map(|side| format!("{side}, ")).collect();
    with_header(&format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n"), data)
}

/// The shape and data of a field as the format's definition lays them out, one element at a time.
fn laid_out(
    kind: FieldKind,
    grid: Grid,
    descr: &str,
    fortran: bool,
    components_last: bool,
) -> (Vec<usize>, Vec<u8>) {
    let per_element = if descr.contains('c') { 2 } else { 1 };
    let single = descr.ends_with("f4") || descr.ends_with("c8");
    let (mut shape, component_axis) = (grid.shape(), if components_last { grid.dimensions() } else { 0 });
    shape.insert(component_axis, kind.components(grid.dimensions()).len() / per_element);
    let mut data = Vec::new();
    for mut position in 0..shape.iter().product() {
        let mut index = vec![0; shape.len()];
        for axis in (0..shape.len()).map(|axis| if fortran { axis } else { shape.len() - 1 - axis }) {
            (index[axis], position) = (position % shape[axis], position / shape[axis]);
        }
        let element = index.remove(component_axis);
        let site = if let [z, y, x] = index[..] { [x, y, z] } else { [index[1], 0, index[0]] };
        for value in (0..per_element).map(|part| value(element * per_element + part, site)) {
            let mut bytes =
                if single { (value as f32).to_le_bytes().to_vec() } else { value.to_le_bytes().to_vec() };
            if descr.starts_with('>') {
                bytes.reverse();
            }
            data.extend(bytes);
        }
    }
    (shape, data)
}

fn fortran_strides(shape: &[usize], descr: &str) -> Vec<isize> {
    let element_bytes: usize = descr[2..].parse().unwrap();
    (0..shape.len()).map(|axis| (element_bytes * shape[..axis].iter().product::<usize>()) as isize).collect()
}

fn read_array(array: BorrowedArray<'_>, expected: Option<FieldKind>) -> Result<Contents> {
    contents(&*open_array(array, expected)?)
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
fn every_layout_gives_the_same_field_from_a_file_and_from_memory() {
    let real = ["<f4", ">f4", "<f8", ">f8"];
    let scalar =
        real.into_iter().chain(["<c8", ">c8", "<c16", ">c16"]).map(|descr| (FieldKind::Scalar, descr));
    for (kind, descr) in scalar.chain(real.map(|descr| (FieldKind::Tension, descr))) {
        for grid in [&[7, 6, 5][..], &[5, 8]].map(|shape| Grid::from_shape(shape).unwrap()) {
            for (fortran, last) in [(false, false), (false, true), (true, false), (true, true)] {
                let (shape, data) = laid_out(kind, grid, descr, fortran, last);
                let strides = fortran.then(|| fortran_strides(&shape, descr));
                let array = BorrowedArray {
                    bytes: &data,
                    first: 0,
                    shape: &shape,
                    strides: strides.as_deref(),
                    dtype: descr,
                };
                for outcome in [read_bytes(&npy(descr, fortran, &shape, &data)), read_array(array, None)] {
                    let (header, values) = outcome.unwrap();
                    assert_eq!((header.kind, header.grid, header.warnings.len()), (kind, grid, 0));
                    assert_eq!(values, expected_of(kind, grid), "{descr} {fortran} {last}");
                }
            }
        }
    }
}

#[test]
fn a_view_with_any_strides_is_read_if_it_lies_within_its_bytes() {
    let grid = Grid::from_shape(&[5, 8]).unwrap();
    let (_, data) = laid_out(FieldKind::Scalar, grid, "<f4", false, false);
    // The first row three times over, and every other site of it from the last.
    let view = BorrowedArray {
        bytes: &data,
        first: 28,
        shape: &[4, 3, 4],
        strides: Some(&[160, 0, -8]),
        dtype: "<f4",
    };
    assert_eq!(read_array(view, None).unwrap().1[3], [7, 5, 3, 1].map(|x| value(3, [x, 0, 0])).repeat(3));

    assert_bad_input(read_array(BorrowedArray { first: 20, ..view }, None), "lead outside");
    assert_bad_input(read_array(BorrowedArray { bytes: &data[..511], ..view }, None), "lead outside");
    assert_bad_input(
        read_array(BorrowedArray { strides: Some(&[isize::MAX, 0, 0]), ..view }, None),
        "lead outside",
    );
    assert_bad_input(read_array(BorrowedArray { strides: Some(&[4]), ..view }, None), "3 axes but 1 strides");
    assert_bad_input(read_array(BorrowedArray { strides: None, first: 0, ..view }, None), "has 640 bytes");
}

#[test]
fn a_shape_with_two_readings_follows_the_expected_model_or_warns() {
    use FieldKind::{Scalar, Tension};
    for (shape, expected, kind, sides, warning) in [
        (&[4, 9, 4][..], None, Scalar, &[9, 4][..], Some("np.moveaxis")),
        (&[12, 9, 4], None, Scalar, &[12, 9], Some("give its charge")),
        (&[12, 9, 4], Some(Scalar), Scalar, &[12, 9], None),
        (&[12, 9, 4], Some(Tension), Tension, &[9, 4], None),
        (&[14, 9, 9, 14], None, Tension, &[9, 9, 14], Some("np.moveaxis")),
        (&[4, 9, 9], Some(Tension), Scalar, &[9, 9], None),
    ] {
        let strides = vec![0; shape.len()];
        let array = BorrowedArray { bytes: &[0; 4], first: 0, shape, strides: Some(&strides), dtype: "<f4" };
        let (header, _) = read_array(array, expected).unwrap();
        assert_eq!((header.kind, &header.grid.shape()[..]), (kind, sides), "{shape:?}");
        assert_eq!(header.warnings.len(), usize::from(warning.is_some()));
        assert!(warning.is_none_or(|words| header.warnings[0].contains(words)));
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
        ("<f4", &[4, 1 << 32, 1 << 32, 0], "not 4294967296"),
        ("<f4", &[14, 8, 8], "a high-tension one [12, y, x]"),
        ("<c8", &[6, 8, 8], "a complex field has shape [2,"),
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
    assert_refused(&with_header(&"(".repeat(5000), &[]), "describes no array");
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
