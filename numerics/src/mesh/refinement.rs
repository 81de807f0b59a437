//! What a mesh is asked to be, and what follows from that alone.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::blocks::{Rim, SIDE};
use crate::error::{Error, Result};
use crate::evolve::TimeGrid;
use crate::lattice::Grid;
use crate::physics::{Laplacian, Model};

/// A block's parents may lie this many of its sites further from a string than it does itself: 9√3.
const PARENTS_FURTHER: u32 = 16;
/// Between two regriddings of a level a string moves fewer of its sites than this.
const STRINGS_MOVE: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Refinement {
    /// The base lattice is 2^`levels` times coarser than the finest.
    pub levels: u32,
    /// Each level reaches at least this many of its own sites from every string.
    pub margin: u32,
    /// A link across which θ changes by more than this is refined.
    pub steepness: f64,
}

impl Refinement {
    pub const MOST_LEVELS: u32 = 10;
    pub const USUAL_MARGIN: u32 = 14;
    /// A string may move 3 sites between regriddings, and must stay clear of the sponge.
    pub const MARGINS: (u32, u32) = (10, 256);
    pub const USUAL_STEEPNESS: f64 = 0.5;
    /// A string's plaquette has a link of π/2 or more.
    pub const STEEPNESSES: (f64, f64) = (0.01, 1.5);

    pub fn usual(levels: u32) -> Self {
        Self { levels, margin: Self::USUAL_MARGIN, steepness: Self::USUAL_STEEPNESS }
    }

    pub fn base_spacing(&self) -> usize {
        1 << self.levels
    }

    /// The number of the level with this spacing. That of the base is 0.
    pub fn level_of(&self, spacing: usize) -> usize {
        (self.levels - spacing.ilog2()) as usize
    }

    /// How far a level reaches from the strings, in its own sites, if it has this many levels above it.
    pub fn margin_under(&self, finer_levels: usize) -> u32 {
        self.margin.max(Self::needed_margin(finer_levels))
    }

    /// The least that keeps a string out of the top level's sponge. A level must hold the parents of all that the next
    /// finer one will need, until its own blocks are chosen again.
    pub fn needed_margin(finer_levels: usize) -> u32 {
        let one_level_down = |margin: u32, _| (margin + PARENTS_FURTHER + STRINGS_MOVE).div_ceil(2);
        (0..finer_levels).fold(Rim::DEPTH + STRINGS_MOVE, one_level_down)
    }

    /// Every side of the finest lattice is a multiple of this, and at least twice as long.
    pub fn size_step(&self) -> usize {
        SIDE * self.base_spacing()
    }

    pub fn check_lattice(&self, finest: Grid) -> Result<()> {
        let step = self.size_step();
        match finest.shape().into_iter().find(|side| !side.is_multiple_of(step) || *side < 2 * step) {
            None => Ok(()),
            Some(side) => Err(Error::bad_input(format!(
                "with mesh.levels = {} each side of the lattice must be a multiple of {step}, and at least {}; use {} instead of {side}, or fewer levels",
                self.levels,
                2 * step,
                side.next_multiple_of(step).max(2 * step)
            ))),
        }
    }

    /// Each rank needs a layer of the base lattice's blocks.
    pub fn check_ranks(&self, finest: Grid, ranks: usize) -> Result<()> {
        let most = finest.nz / self.size_step();
        if ranks <= most {
            return Ok(());
        }
        Err(Error::bad_input(format!(
            "too many ranks: a {finest} mesh with mesh.levels = {} can be shared by at most {most}, not {ranks}; use fewer ranks with more threads each, or fewer levels",
            self.levels
        )))
    }

    /// The steps of the base lattice, at which all levels are at one time.
    pub fn times(&self, steps_per_a: u32, start: f64) -> TimeGrid {
        TimeGrid::with_spacing(steps_per_a, start, self.base_spacing() as f64)
    }

    /// The widest spacing that resolves the cores at `tau`: m_s times it is at most `ms_a`.
    pub fn spacing_for(&self, model: &Model, tau: f64) -> usize {
        let resolves = |spacing: &usize| model.ms(tau) * *spacing as f64 <= model.ms_a * (1.0 + 1e-12);
        (1..=self.levels).rev().map(|level| 1 << level).find(resolves).unwrap_or(1)
    }

    /// The fewest steps per a with which the base lattice follows an axion of this m_a².
    pub fn stable_steps_per_a(&self, dimensions: usize, ma2: f64) -> u32 {
        let ma = ma2.sqrt() * self.base_spacing() as f64;
        (1.0 / Laplacian::Nearest.stable_step(dimensions, ma)).floor() as u32 + 1
    }

    /// The largest k at which the base lattice's spectra follow the finest lattice's: a third of its Nyquist k.
    pub fn sound_k(&self) -> f64 {
        PI / (3 * self.base_spacing()) as f64
    }
}

/// The lattice with `spacing` times fewer sites along each side.
pub fn coarsened(finest: Grid, spacing: usize) -> Grid {
    Grid { nx: finest.nx / spacing, ny: finest.ny.div_ceil(spacing), nz: finest.nz / spacing }
}
