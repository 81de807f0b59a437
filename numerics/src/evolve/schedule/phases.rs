//! The division of a pass among threads: shrinking bands first, then the seams between them.

use std::ops::Range;

use super::band::{Band, Edge};
use crate::lattice::Grid;

/// The planes that a pass must bring up to date.
#[derive(Debug, Clone)]
pub enum Extent {
    /// The whole box, which wraps round.
    Periodic,
    /// One rank's planes, with `depth × reach` planes of halo on each side.
    Slab(Range<isize>),
}

/// Work for one thread: all steps of the pass on part of the y–z plane.
#[derive(Debug, Clone, Copy)]
pub struct Task {
    pub z: Band,
    /// A 2D box has no y axis.
    pub y: Option<Band>,
}

/// Lists of tasks. Lists run one after another; the tasks of a list are independent.
#[derive(Debug)]
pub struct Phases {
    /// These write no plane that a neighbouring rank needs and read no halo, so they can run while
    /// halos travel.
    pub during_exchange: Vec<Vec<Task>>,
    pub after_exchange: Vec<Vec<Task>>,
}

impl Phases {
    pub fn new(grid: Grid, extent: &Extent, depth: usize, reach: usize, threads: usize) -> Self {
        let (halo, min_width) = ((depth * reach) as isize, Band::min_width(depth, reach));
        let (planes, overlapped) = match extent {
            Extent::Periodic => (0..grid.nz as isize, false),
            Extent::Slab(slab) if slab.len() >= 2 * halo as usize + min_width => {
                (slab.start + halo..slab.end - halo, true)
            }
            Extent::Slab(slab) => (slab.start - halo..slab.end + halo, false),
        };
        let (z_parts, y_parts) = divide(planes.len(), grid.ny, min_width, threads);

        let z_cuts = cuts(planes.clone(), z_parts);
        let first_seam = if matches!(extent, Extent::Periodic) { 0 } else { 1 };
        let mut z_seams: Vec<Band> = z_cuts[first_seam..z_parts].iter().map(|&at| Band::seam(at)).collect();
        if overlapped {
            z_seams.push(Band {
                low: Edge::MovingIn(planes.start - 2 * halo),
                high: Edge::MovingOut(planes.start),
            });
            z_seams
                .push(Band { low: Edge::MovingOut(planes.end), high: Edge::MovingIn(planes.end + 2 * halo) });
        }

        let y_cuts = cuts(0..grid.ny as isize, y_parts);
        let y_phases: Vec<Vec<Option<Band>>> = match grid.dimensions() {
            2 => vec![vec![None]],
            _ => vec![
                shrinking(&y_cuts).into_iter().map(Some).collect(),
                y_cuts[..y_parts].iter().map(|&at| Some(Band::seam(at))).collect(),
            ],
        };
        let across_y = |z_bands: &[Band]| -> Vec<Vec<Task>> {
            let tasks = |y_bands: &Vec<Option<Band>>| {
                z_bands.iter().flat_map(|&z| y_bands.iter().map(move |&y| Task { z, y })).collect()
            };
            y_phases.iter().map(tasks).collect()
        };
        let (bulk, seams) = (across_y(&shrinking(&z_cuts)), across_y(&z_seams));
        if overlapped {
            Self { during_exchange: bulk, after_exchange: seams }
        } else {
            Self { during_exchange: Vec::new(), after_exchange: [bulk, seams].concat() }
        }
    }
}

/// Into how many parts to cut z and y: as many tasks as there are threads, with the least seam.
fn divide(planes: usize, rows: usize, min_width: usize, threads: usize) -> (usize, usize) {
    let most = |sites: usize| (sites / min_width).max(1);
    (1..=threads.min(most(planes)))
        .map(|z_parts| (z_parts, (threads / z_parts).min(most(rows))))
        .min_by_key(|&(z_parts, y_parts)| {
            (threads - z_parts * y_parts, z_parts * rows + y_parts * planes, y_parts)
        })
        .unwrap_or((1, 1))
}

fn cuts(sites: Range<isize>, parts: usize) -> Vec<isize> {
    (0..=parts).map(|part| sites.start + (sites.len() * part / parts) as isize).collect()
}

fn shrinking(cuts: &[isize]) -> Vec<Band> {
    cuts.windows(2).map(|ends| Band::shrinking(ends[0]..ends[1])).collect()
}
