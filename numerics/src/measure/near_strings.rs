//! The sites within a radius of the strings, for a mask with a sharp edge.

use std::sync::Arc;

use super::planes::{Margins, map_planes};
use crate::error::Result;
use crate::lattice::fft::Signal;
use crate::lattice::{Grid, Real, Source, Window};
use crate::models;
use crate::physics::Model;

/// Every rank holds the pierced plaquettes of the whole box, so the radius needs no halo.
pub struct NearStrings {
    grid: Grid,
    radius: f64,
    /// For each plane, y, x and the normal of each plaquette that starts in it, in ascending order.
    plaquettes: Vec<Vec<[u32; 3]>>,
}

impl NearStrings {
    /// `radius` is measured from the centres of the pierced plaquettes. Collective.
    pub fn find<T: Real>(source: &dyn Source<T>, model: &Model, radius: f64) -> Result<Self> {
        let grid = source.grid();
        let fields = models::of::<T>(model, grid);
        let plaquettes = map_planes(
            source,
            Margins::of(model),
            || (fields.string_finder(0.0), Vec::new()),
            |(strings, piercings), window, z| {
                let mut in_plane = Vec::new();
                for y in 0..grid.ny {
                    strings.find(window, z, y, piercings);
                    in_plane
                        .extend(piercings.iter().map(|found| [y, found.x, found.normal].map(|n| n as u32)));
                }
                in_plane
            },
        )?;
        // No site is further than this from any other.
        Ok(Self { grid, radius: radius.min((grid.nx + grid.ny + grid.nz) as f64 / 2.0), plaquettes })
    }

    /// `signal`, and zero near the strings.
    pub fn cut_out_of<T: Real>(self: &Arc<Self>, signal: Box<dyn Signal<T>>) -> Box<dyn Signal<T>> {
        Box::new(CutOut { signal, near_strings: self.clone() })
    }

    fn clear_row<T: Real>(&self, z: isize, y: usize, values: &mut [T]) {
        let Grid { nx, ny, nz } = self.grid;
        // The offsets at which a plaquette near this row may start. A further image of it round the box is no nearer.
        let offsets = |side: usize| {
            let most = (self.radius + 0.5).min(side as f64 / 2.0 + 0.5) as isize;
            if side == 1 { 0..=0 } else { -most..=most }
        };
        for (dz, dy) in offsets(nz).flat_map(|dz| offsets(ny).map(move |dy| (dz, dy))) {
            let plane = &self.plaquettes[(z + dz).rem_euclid(nz as isize) as usize];
            let row = (y as isize + dy).rem_euclid(ny as isize) as u32;
            let in_row =
                plane[plane.partition_point(|at| at[0] < row)..].iter().take_while(|at| at[0] == row);
            for &[_, x, normal] in in_row {
                let centre = |axis: u32, start: f64| if axis == normal { start } else { start + 0.5 };
                let left = self.radius.powi(2) - centre(2, dz as f64).powi(2) - centre(1, dy as f64).powi(2);
                if left >= 0.0 {
                    let (middle, half) = (centre(0, f64::from(x)), left.sqrt());
                    let sites = (middle - half).ceil() as isize..=(middle + half).floor() as isize;
                    sites.take(nx).for_each(|x| values[x.rem_euclid(nx as isize) as usize] = T::zero());
                }
            }
        }
    }
}

struct CutOut<T> {
    signal: Box<dyn Signal<T>>,
    near_strings: Arc<NearStrings>,
}

impl<T: Real> Signal<T> for CutOut<T> {
    fn reach(&self) -> usize {
        self.signal.reach()
    }

    fn row(&mut self, window: &Window<'_, T>, z: isize, y: usize, values: &mut [T]) {
        self.signal.row(window, z, y, values);
        self.near_strings.clear_row(z, y, values);
    }
}
