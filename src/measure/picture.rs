//! A small raster of the field. Its columns run along x and its rows along z; in 3D the slice is
//! y = 0 and the projection is along y.

use std::f64::consts::TAU;

use super::Picture;
use super::angle::arg;
use super::planes::map_planes;
use super::rows::{ComplexRow, for_each_marked};
use super::topology::Scanner;
use crate::error::Result;
use crate::lattice::{Real, Source};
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
    let planes = map_planes(
        source,
        || (Scanner::new(grid, model.domain_walls()), Scanner::new(grid, 1)),
        |(slice, strings), window, z| {
            let phi = ComplexRow::phi(window, z, 0);
            let sampled = if (z as usize).is_multiple_of(scale) { 0..width } else { 0..0 };
            let phase: Vec<u8> = sampled
                .map(|column| ((arg(phi.at(column * scale)).widen() / TAU + 0.5) * 255.0).round() as u8)
                .collect();

            let mut defects = vec![0; width];
            slice.scan(window, z, 0);
            for_each_marked(&slice.walls, |x| {
                if slice.walls[x] & IN_SLICE != 0 {
                    defects[x / scale] |= Picture::WALL;
                }
            });
            for piercing in slice.piercings.iter().filter(|piercing| piercing.normal == 1) {
                defects[piercing.x / scale] |= Picture::STRING;
            }

            let mut projection = vec![0u8; projected];
            for y in (0..grid.ny).filter(|_| projected > 0) {
                strings.scan(window, z, y);
                for piercing in &strings.piercings {
                    projection[piercing.x / scale] = projection[piercing.x / scale].saturating_add(1);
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
