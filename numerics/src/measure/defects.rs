//! The geometry of strings and walls, for drawing.

use serde::{Deserialize, Serialize};

use super::Defects;
use super::planes::map_planes;
use super::strands::{Face, Passages, core, for_each_chain};
use super::walls::WallFinder;
use crate::error::Result;
use crate::lattice::rows::for_each_marked;
use crate::lattice::{Real, Source};
use crate::models;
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
    let id = |face: Face| face.id([grid.nx + 1, grid.ny + 1, grid.nz + 1]);
    let fields = models::of::<T>(model, grid);
    let planes = map_planes(
        source,
        Passages::<T>::margins(model),
        || (WallFinder::new(&*fields, grid, model.domain_walls()), Passages::new(&*fields, grid)),
        |(walls, strings), window, z| {
            let (mut found, mut segments) = (Defects::default(), Vec::new());
            for y in 0..grid.ny {
                walls.find(window, z, y);
                for_each_marked(&walls.cut, |x| {
                    let axes = (0..3).filter(|axis| walls.cut[x] & (1 << axis) != 0);
                    found.walls.extend(axes.map(|axis| ([x, y, z as usize], axis)));
                });
            }
            if grid.dimensions() == 2 {
                let points = strings.pierced(window, z).into_iter();
                found.strings.extend(
                    points.map(|(_, piercing, corners)| vec![core([piercing.x, 0, z as usize], 1, corners)]),
                );
            } else {
                strings.for_each(window, z, |entry, exit| {
                    let points = [entry, exit].map(|face| core(face.site, face.normal, face.corners));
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
