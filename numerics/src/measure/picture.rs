//! A small raster of the field. Its columns run along x and its rows along z; in 3D the slice is
//! y = 0 and the projection is along y.

use std::f64::consts::TAU;

use super::Picture;
use super::planes::{Margins, map_planes};
use super::walls::WallFinder;
use crate::error::Result;
use crate::lattice::phase::arg;
use crate::lattice::rows::for_each_marked;
use crate::lattice::{Real, Source};
use crate::models;
use crate::physics::Model;

const MAX_SIDE: usize = 360;

/// The wall links that lie within the slice: those along x and z.
const IN_SLICE: u8 = 0b101;

/// Collective.
pub fn picture<T: Real>(source: &dyn Source<T>, model: &Model) -> Result<Picture> {
    let grid = source.grid();
    let scale = grid.nx.max(grid.nz).div_ceil(MAX_SIDE);
    let (width, height) = (grid.nx.div_ceil(scale), grid.nz.div_ceil(scale));
    let projected = if grid.dimensions() == 3 { width } else { 0 };
    let fields = models::of::<T>(model, grid);
    let planes = map_planes(
        source,
        Margins::of(model),
        || (WallFinder::new(&*fields, grid, model.domain_walls()), fields.string_finder(0.0)),
        |(walls, strings), window, z| {
            walls.find(window, z, 0);
            let sampled = if (z as usize).is_multiple_of(scale) { 0..width } else { 0..0 };
            let phase: Vec<u8> = sampled
                .map(|column| ((arg(walls.phase(column * scale)).widen() / TAU + 0.5) * 255.0).round() as u8)
                .collect();

            let mut defects = vec![0; width];
            for_each_marked(&walls.cut, |x| {
                if walls.cut[x] & IN_SLICE != 0 {
                    defects[x / scale] |= Picture::WALL;
                }
            });

            let (mut projection, mut piercings) = (vec![0u8; projected], Vec::new());
            for y in 0..grid.ny {
                strings.find(window, z, y, &mut piercings);
                for piercing in &piercings {
                    let column = piercing.x / scale;
                    if y == 0 && piercing.normal == 1 {
                        defects[column] |= Picture::STRING;
                    }
                    if let Some(count) = projection.get_mut(column) {
                        *count = count.saturating_add(1);
                    }
                }
            }
            (phase, defects, projection)
        },
    )?;

    let (defects, projection) = (vec![0; width * height], vec![0; projected * height]);
    let mut picture = Picture { width, height, scale, phase: Vec::new(), defects, projection };
    for (z, (phase, defects, projection)) in planes.into_iter().enumerate() {
        picture.phase.extend(phase);
        picture.defects[z / scale * width..].iter_mut().zip(defects).for_each(|(pixel, bits)| *pixel |= bits);
        let pixels = picture.projection[z / scale * projected..].iter_mut();
        pixels.zip(projection).for_each(|(pixel, count)| *pixel = pixel.saturating_add(count));
    }
    Ok(picture)
}
