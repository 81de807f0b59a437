use super::*;
use crate::formats::{write_vtk, write_vtk_image};
use crate::measure::Defects;
use crate::physics::Model;

/// One string of three points, and one face.
fn written(name: &str) -> Result<Vec<u8>> {
    let string = vec![[0.5, 0.5, 0.0], [0.5, 0.5, 1.0], [1.0, 0.5, 1.5]];
    let defects = Defects { strings: vec![string], walls: vec![([1, 2, 3], 2)] };
    let folder = tempfile::tempdir().unwrap();
    write_vtk(&defects, Grid::cube(3, 5).unwrap(), &folder.path().join(name))?;
    Ok(fs::read(folder.path().join(name)).unwrap())
}

fn after<'a>(bytes: &'a [u8], marker: &str) -> &'a [u8] {
    let start = bytes.windows(marker.len()).position(|window| window == marker.as_bytes());
    &bytes[start.unwrap_or_else(|| panic!("no {marker:?}")) + marker.len()..]
}

/// The first array of this name within an element, found as a reader finds it.
fn appended<T: bytemuck::Pod>(file: &[u8], element: &str, name: &str) -> Vec<T> {
    let offset = after(after(after(file, element), &format!("Name=\"{name}\"")), "offset=\"");
    let offset: usize = String::from_utf8_lossy(offset).split('"').next().unwrap().parse().unwrap();
    let (len, data) = after(file, "encoding=\"raw\">\n_")[offset..].split_first_chunk().unwrap();
    data[..u64::from_le_bytes(*len) as usize]
        .chunks(size_of::<T>())
        .map(bytemuck::pod_read_unaligned)
        .collect()
}

#[test]
fn a_legacy_file_holds_lines_and_faces() {
    let file = written("defects.VTK").unwrap();
    let words = |marker: &str, count: usize| after(&file, marker).as_chunks().0[..count].to_vec();
    assert_eq!(words("POINTS 7 float\n", 3), [0.5, 0.5, 0.0].map(f32::to_be_bytes));
    assert_eq!(words("LINES 1 4\n", 4), [3, 0, 1, 2].map(i32::to_be_bytes));
    assert_eq!(words("POLYGONS 1 5\n", 5), [4, 3, 4, 5, 6].map(i32::to_be_bytes));
    assert_eq!(words("LOOKUP_TABLE default\n", 2), [0, -1].map(i32::to_be_bytes));
}

#[test]
fn an_xml_file_holds_lines_and_faces() {
    let file = written("defects.vtp").unwrap();
    assert_eq!(appended::<[f32; 3]>(&file, "<Points>", "points")[2..4], [[1.0, 0.5, 1.5], [0.5, 1.5, 3.5]]);
    assert_eq!(appended::<i64>(&file, "<Lines>", "offsets"), [3]);
    assert_eq!(appended::<i64>(&file, "<Polys>", "connectivity"), [3, 4, 5, 6]);
    assert_eq!(appended::<i32>(&file, "<CellData", "string"), [0, -1]);
    assert!(matches!(written("defects.obj"), Err(Error::BadInput(_))));
}

#[test]
fn an_image_holds_the_phase_and_the_modulus() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("field.vti");
    for (shape, extent) in [(&[7, 6, 5][..], "0 4 0 5 0 6"), (&[7, 5], "0 4 0 6 0 0")] {
        let grid = Grid::from_shape(shape).unwrap();
        write_vtk_image(&field::<f64>(grid), &Model::strings(1.0), &path).unwrap();
        let file = fs::read(&path).unwrap();
        assert!(after(&file, "WholeExtent=\"").starts_with(extent.as_bytes()));
        let [phase, modulus] = ["phase", "modulus"].map(|name| appended::<f64>(&file, "<PointData", name));
        let components = expected(grid);
        let (re, im) = (&components[0], &components[1]);
        for site in 0..grid.sites() {
            let (sin, cos) = phase[site].sin_cos();
            assert!((modulus[site] * cos - re[site]).hypot(modulus[site] * sin - im[site]) < 1e-14);
        }
    }
}
