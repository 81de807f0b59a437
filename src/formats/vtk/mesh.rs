//! Strings and walls as VTK's points and cells, in lattice units with site 0 at the origin.

use std::collections::HashMap;

use crate::lattice::Grid;
use crate::measure::Defects;

/// The name of the one value that each cell carries: the number of its line of string, or [`WALL`].
pub const LABEL: &str = "string";
const WALL: i32 = -1;

#[derive(Default)]
pub struct Cells {
    /// The points of every cell, one cell after another.
    pub connectivity: Vec<i64>,
    /// Where each cell ends in `connectivity`.
    pub offsets: Vec<i64>,
}

impl Cells {
    fn push(&mut self, points: impl IntoIterator<Item = i64>) {
        self.connectivity.extend(points);
        self.offsets.push(self.connectivity.len() as i64);
    }

    pub fn iter(&self) -> impl Iterator<Item = &[i64]> {
        let starts = std::iter::once(&0).chain(&self.offsets);
        starts.zip(&self.offsets).map(|(&start, &end)| &self.connectivity[start as usize..end as usize])
    }
}

#[derive(Default)]
pub struct Mesh {
    pub points: Vec<[f32; 3]>,
    pub verts: Cells,
    pub lines: Cells,
    pub polys: Cells,
    /// In VTK's order of cells: verts, lines, polys. Strings come first in 2D and in 3D.
    pub labels: Vec<i32>,
}

impl Mesh {
    pub fn new(defects: &Defects, grid: Grid) -> Self {
        let (mut mesh, flat) = (Self::default(), grid.dimensions() == 2);
        for (number, string) in defects.strings.iter().enumerate() {
            let points: Vec<i64> = string.iter().map(|&point| mesh.add_point(point, flat)).collect();
            (if flat { &mut mesh.verts } else { &mut mesh.lines }).push(points);
            mesh.labels.push(number as i32);
        }
        // Neighbouring faces share their corners, so that a wall is one surface to ParaView's filters.
        let mut known = HashMap::new();
        for &(site, axis) in &defects.walls {
            let corners = dual_corners(site, axis, flat).into_iter().map(|corner| {
                *known.entry(corner.map(f64::to_bits)).or_insert_with(|| mesh.add_point(corner, flat))
            });
            let corners: Vec<i64> = corners.collect();
            (if flat { &mut mesh.lines } else { &mut mesh.polys }).push(corners);
            mesh.labels.push(WALL);
        }
        mesh
    }

    /// The second axis of a 2D grid is its z, and is drawn as y.
    fn add_point(&mut self, [x, y, z]: [f64; 3], flat: bool) -> i64 {
        self.points.push(if flat { [x, z, 0.0] } else { [x, y, z] }.map(|coordinate| coordinate as f32));
        self.points.len() as i64 - 1
    }
}

/// The face, or in 2D the segment, that halves the link from `site` along `axis`.
fn dual_corners(site: [usize; 3], axis: usize, flat: bool) -> Vec<[f64; 3]> {
    let across = if flat { [2 - axis, 1] } else { [(axis + 1) % 3, (axis + 2) % 3] };
    let steps: &[[f64; 2]] =
        if flat { &[[-0.5, 0.0], [0.5, 0.0]] } else { &[[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]] };
    let corner = |step: &[f64; 2]| {
        let mut corner = site.map(|coordinate| coordinate as f64);
        corner[axis] += 0.5;
        corner[across[0]] += step[0];
        corner[across[1]] += step[1];
        corner
    };
    steps.iter().map(corner).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shapes(mesh: &Mesh, cells: &Cells) -> Vec<Vec<[f32; 3]>> {
        cells.iter().map(|cell| cell.iter().map(|&point| mesh.points[point as usize]).collect()).collect()
    }

    #[test]
    fn faces_halve_their_links_and_share_corners() {
        let walls = vec![([1, 2, 3], 0), ([1, 3, 3], 0)];
        let mesh = Mesh::new(&Defects { strings: Vec::new(), walls }, Grid::cube(3, 5).unwrap());
        let face = [[1.5, 1.5, 2.5], [1.5, 2.5, 2.5], [1.5, 2.5, 3.5], [1.5, 1.5, 3.5]];
        assert_eq!(shapes(&mesh, &mesh.polys)[0], face);
        assert_eq!((mesh.points.len(), mesh.labels), (6, vec![WALL; 2]));
    }

    #[test]
    fn a_2d_field_lies_in_the_xy_plane() {
        let defects =
            Defects { strings: vec![vec![[1.5, 0.0, 2.5]]], walls: vec![([1, 0, 3], 0), ([2, 0, 3], 2)] };
        let mesh = Mesh::new(&defects, Grid::cube(2, 5).unwrap());
        assert_eq!(shapes(&mesh, &mesh.verts), [[[1.5, 2.5, 0.0]]]);
        assert_eq!(
            shapes(&mesh, &mesh.lines),
            [[[1.5, 2.5, 0.0], [1.5, 3.5, 0.0]], [[1.5, 3.5, 0.0], [2.5, 3.5, 0.0]]]
        );
        assert_eq!(mesh.labels, [0, WALL, WALL]);
    }
}
