//! VTK's XML formats. The arrays follow the markup as raw bytes, each after its length.

use std::io::{self, Write};

use bytemuck::cast_slice;

use super::mesh::{LABEL, Mesh};
use crate::formats::rows::for_each_row;
use crate::lattice::{Real, Source};

const END: &[u8] = b"\n</AppendedData>\n</VTKFile>\n";

pub fn write_mesh(mesh: &Mesh, out: &mut dyn Write) -> io::Result<()> {
    let (mut tags, mut arrays) = (Tags::default(), Vec::<&[u8]>::new());
    let mut array = |number_type, name, components, bytes| {
        arrays.push(bytes);
        tags.next(number_type, name, components, bytes.len())
    };
    let mut counts = format!(r#"NumberOfPoints="{}""#, mesh.points.len());
    let mut body = format!("<Points>{}</Points>\n", array("Float32", "points", 3, cast_slice(&mesh.points)));
    for (name, cells) in [("Verts", &mesh.verts), ("Lines", &mesh.lines), ("Polys", &mesh.polys)] {
        let connectivity = array("Int64", "connectivity", 1, cast_slice(&cells.connectivity));
        let offsets = array("Int64", "offsets", 1, cast_slice(&cells.offsets));
        counts += &format!(r#" NumberOf{name}="{}""#, cells.offsets.len());
        body += &format!("<{name}>{connectivity}{offsets}</{name}>\n");
    }
    let labels = array("Int32", LABEL, 1, cast_slice(&mesh.labels));
    body += &format!(r#"<CellData Scalars="{LABEL}">{labels}</CellData>"#);

    write_markup(out, "PolyData", "", &counts, &body)?;
    for bytes in arrays {
        out.write_all(&(bytes.len() as u64).to_le_bytes())?;
        out.write_all(bytes)?;
    }
    out.write_all(END)
}

pub fn write_image<T: Real>(source: &dyn Source<T>, out: &mut dyn Write) -> io::Result<()> {
    let grid = source.grid();
    let [nx, ny, nz] =
        if grid.dimensions() == 2 { [grid.nx, grid.nz, 1] } else { [grid.nx, grid.ny, grid.nz] };
    let extent = format!(r#"Extent="0 {} 0 {} 0 {}""#, nx - 1, ny - 1, nz - 1);
    let (number_type, bytes) = (format!("Float{}", 8 * size_of::<T>()), grid.sites() * size_of::<T>());
    let mut tags = Tags::default();
    let arrays = ["phase", "modulus"].map(|name| tags.next(&number_type, name, 1, bytes)).concat();
    let placement = format!(r#" Whole{extent} Origin="0 0 0" Spacing="1 1 1""#);
    write_markup(
        out,
        "ImageData",
        &placement,
        &extent,
        &format!(r#"<PointData Scalars="phase">{arrays}</PointData>"#),
    )?;

    let mut row = Vec::with_capacity(nx);
    for quantity in [libm::atan2, libm::hypot] {
        out.write_all(&(bytes as u64).to_le_bytes())?;
        for_each_row(source, |window, z, y| {
            let (re, im) = (window.row(0, z, y), window.row(1, z, y));
            row.clear();
            row.extend(re.iter().zip(im).map(|(re, im)| T::of(quantity(im.widen(), re.widen()))));
            out.write_all(cast_slice(&row))
        })?;
    }
    out.write_all(END)
}

/// Everything before the first array.
fn write_markup(out: &mut dyn Write, kind: &str, whole: &str, piece: &str, body: &str) -> io::Result<()> {
    write!(
        out,
        r#"<?xml version="1.0"?>
<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<{kind}{whole}>
<Piece {piece}>
{body}
</Piece>
</{kind}>
<AppendedData encoding="raw">
_"#
    )
}

/// Describes the arrays in the order in which they are appended.
#[derive(Default)]
struct Tags {
    offset: usize,
}

impl Tags {
    fn next(&mut self, number_type: &str, name: &str, components: usize, bytes: usize) -> String {
        let offset = self.offset;
        self.offset += size_of::<u64>() + bytes;
        format!(
            r#"<DataArray type="{number_type}" Name="{name}" NumberOfComponents="{components}" format="appended" offset="{offset}"/>"#
        )
    }
}
