//! The geometry of strings and walls, for drawing.

use serde::{Deserialize, Serialize};

use super::Defects;
use super::planes::map_planes;
use super::rows::{cross, for_each_marked};
use super::strands::{Face, for_each_chain, for_each_passage, plaquette_id};
use super::topology::{Cells, Scanner, plaquette_corners};
use crate::error::Result;
use crate::lattice::{Real, Source};
use crate::physics::Model;

/// A string's way across one cell.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Segment {
    ends: [u64; 2],
    points: [[f64; 3]; 2],
}

/// Every rank gets the defects of the whole box. Collective.
pub fn defects<T: Real>(source: &dyn Source<T>, model: &Model) -> Result<Defects> {
    let grid = source.grid();
    // Opposite sides of the box get different numbers, so that no line jumps between them.
    let id = |face: Face| plaquette_id(face.site, face.normal, [grid.nx + 1, grid.ny + 1, grid.nz + 1]);
    let planes = map_planes(
        source,
        || Scanner::new(grid, model.domain_walls()),
        |scanner, window, z| {
            let (mut found, mut segments) = (Defects::default(), Vec::new());
            for y in 0..grid.ny {
                scanner.scan(window, z, y);
                for_each_marked(&scanner.walls, |x| {
                    let axes = (0..3).filter(|axis| scanner.walls[x] & (1 << axis) != 0);
                    found.walls.extend(axes.map(|axis| ([x, y, z as usize], axis)));
                });
            }
            if grid.dimensions() == 2 {
                found.strings.extend(scanner.piercings.iter().map(|piercing| {
                    let phi = plaquette_corners(1)
                        .map(|corner| Cells::new(window, grid, 0, z, 0).at(piercing.x, corner));
                    vec![core([piercing.x, 0, z as usize], 1, phi)]
                }));
            } else {
                for_each_passage(scanner, window, grid, z, |entry, exit| {
                    let points = [entry, exit].map(|face| core(face.site, face.normal, face.phi));
                    segments.push(Segment { ends: [id(entry), id(exit)], points });
                });
            }
            (found, segments)
        },
    )?;
    let (mut all, mut segments) = (Defects::default(), Vec::new());
    for (found, more) in planes {
        all.strings.extend(found.strings);
        all.walls.extend(found.walls);
        segments.extend(more);
    }
    for_each_chain(
        segments,
        |segment| segment.ends,
        |chain| {
            let later = chain.iter().map(|segment| segment.points[1]);
            all.strings.push(std::iter::once(chain[0].points[0]).chain(later).collect());
        },
    );
    Ok(all)
}

/// Where, within a pierced plaquette, the linear fit to φ at its corners vanishes.
fn core(site: [usize; 3], normal: usize, [a, b, c, d]: [[f64; 2]; 4]) -> [f64; 3] {
    let middle = [0, 1].map(|i| (a[i] + b[i] + c[i] + d[i]) / 4.0);
    let along = [0, 1].map(|i| (b[i] + c[i] - a[i] - d[i]) / 2.0);
    let across = [0, 1].map(|i| (c[i] + d[i] - a[i] - b[i]) / 2.0);
    let mut point = site.map(|position| position as f64);
    for (axis, area) in [(normal + 1, cross(across, middle)), (normal + 2, cross(middle, along))] {
        let offset = area / cross(along, across);
        point[axis % 3] += 0.5 + if offset.is_finite() { offset.clamp(-0.5, 0.5) } else { 0.0 };
    }
    point
}
