//! An adaptive mesh for the single scalar. Knows no files.
//!
//! Its levels differ by a factor of 2 in spacing and in step, and are made of blocks of 8 sites a side. Only the top
//! one holds φ, round the strings. The others hold the angle alone, and so have no heavy mode to resolve. Lengths,
//! times and rates are in the units of the finest lattice on all of them.
//!
//! `blocks` holds one level, `step` moves the levels, `transfer` joins each to the next, `regrid` follows the strings,
//! and `sharing` divides the box among ranks.

mod angles;
mod blocks;
mod forecast;
mod hierarchy;
mod measure;
mod refinement;
mod regrid;
mod sharing;
mod step;
mod table;
#[cfg(test)]
mod tests;
mod transfer;
mod uniform;

use std::any::Any;
use std::ops::Range;

pub use blocks::SIDE as BLOCK_SIDE;
pub use forecast::Forecast;
pub use refinement::{Refinement, coarsened};
pub use table::{Contents, ReadChunk};
pub use uniform::ShowBlock;

use crate::error::Result;
use crate::lattice::{Field, Grid, Precision, Ranks, Real};
use crate::measure::{
    AxionNumber, CountMethod, EnergySplit, Formulas, Loops, Mode, Observables, Picture, Spectra,
};
use crate::physics::Model;
use hierarchy::Hierarchy;

/// One rank's part of a mesh. All methods are collective, unless they say otherwise.
pub struct Mesh(Either);

enum Either {
    F32(Hierarchy<f32>),
    F64(Hierarchy<f64>),
}

/// Evaluates `body` with `levels` bound to the hierarchy in an [`Either`].
macro_rules! with_levels {
    ($either:expr, $levels:ident => $body:expr) => {
        match $either {
            Either::F32($levels) => $body,
            Either::F64($levels) => $body,
        }
    };
}

/// Offers these methods of the hierarchy.
macro_rules! in_either_precision {
    ($($(#[$doc:meta])* $method:ident($($argument:ident: $Type:ty),*) -> $Output:ty;)*) => {$(
        $(#[$doc])*
        pub fn $method(&self, $($argument: $Type),*) -> $Output {
            with_levels!(&self.0, levels => levels.$method($($argument),*))
        }
    )*};
}

impl Mesh {
    /// From a scalar on the lattice of any level, in that lattice's own units. `model` and `tau` are in those of the
    /// finest `lattice`.
    pub fn from_field<T: Real>(
        field: Field<T>,
        refinement: Refinement,
        lattice: Grid,
        model: &Model,
        tau: f64,
    ) -> Self {
        fn compiled_here(
            field: Box<dyn Any>,
            refinement: Refinement,
            lattice: Grid,
            model: &Model,
            tau: f64,
        ) -> Mesh {
            Mesh(match field.downcast() {
                Ok(field) => Either::F32(Hierarchy::from_field(*field, refinement, lattice, model, tau)),
                Err(field) => {
                    let field = *field.downcast().expect("a field is f32 or f64");
                    Either::F64(Hierarchy::from_field(field, refinement, lattice, model, tau))
                }
            })
        }
        compiled_here(Box::new(field), refinement, lattice, model, tau)
    }

    /// From a table with these contents.
    pub fn from_table(
        shape: (Refinement, Grid),
        precision: Precision,
        contents: &Contents,
        ranks: &Ranks,
        read: &ReadChunk<'_>,
    ) -> Result<Self> {
        Ok(Self(match precision {
            Precision::F32 => Either::F32(Hierarchy::from_table(shape, contents, ranks, read)?),
            Precision::F64 => Either::F64(Hierarchy::from_table(shape, contents, ranks, read)?),
        }))
    }

    /// φ on the whole lattice of the level with this spacing, in that lattice's units and the mesh's precision.
    pub fn to_field<T: Real>(&self, spacing: usize, model: &Model, tau: f64) -> Result<Field<T>> {
        fn compiled_here(mesh: &Mesh, spacing: usize, model: &Model, tau: f64) -> Result<Box<dyn Any>> {
            with_levels!(&mesh.0, levels => {
                let index = levels.refinement.level_of(spacing);
                Ok(Box::new(levels.to_field(index, model, tau)?))
            })
        }
        Ok(*compiled_here(self, spacing, model, tau)?
            .downcast()
            .expect("it is asked for in the mesh's precision"))
    }

    /// Takes one step of the base, of [`Refinement::times`], and returns this rank's site updates on all levels.
    pub fn advance(&mut self, model: &Model, steps_per_a: u32, from: f64, to: f64) -> u64 {
        with_levels!(&mut self.0, levels => levels.advance(model, steps_per_a, from, to))
    }

    /// Goes on with another margin or steepness, and the same levels. Not collective.
    pub fn refine_by(&mut self, refinement: Refinement) {
        with_levels!(&mut self.0, levels => {
            assert_eq!(levels.refinement.levels, refinement.levels, "a mesh keeps its base");
            levels.refinement = refinement;
        })
    }

    pub fn ranks(&self) -> &Ranks {
        with_levels!(&self.0, levels => &levels.slabs.ranks)
    }

    /// That of the level which holds φ. Not collective.
    pub fn top_spacing(&self) -> usize {
        with_levels!(&self.0, levels => levels.top().spacing)
    }

    /// What this rank holds. Not collective.
    pub fn bytes(&self) -> u64 {
        with_levels!(&self.0, levels => levels.bytes())
    }

    /// What this rank must find for a new level, if the step that ends at `to` brings one.
    pub fn bytes_to_gain(&self, model: &Model, to: f64) -> u64 {
        with_levels!(&self.0, levels => match levels.top().spacing > levels.refinement.spacing_for(model, to) {
            true => levels.bytes_of_next_level(),
            false => 0,
        })
    }

    /// A NaN spreads by a site each step, so one value of each slab of the base soon shows it.
    pub fn seems_finite(&self) -> bool {
        let mine = with_levels!(&self.0, levels => levels.levels[0].layers[levels.own(0).start].blocks[0][0].is_finite());
        !self.ranks().all_gather(mine).contains(&false)
    }

    /// The chunks of the table that this rank holds. Not collective.
    pub fn own_chunks(&self, contents: &Contents) -> Range<usize> {
        with_levels!(&self.0, levels => contents.chunks_of(levels.own(0)))
    }

    in_either_precision! {
        /// The share of the box that each level covers, from the base to the finest lattice.
        shares() -> Vec<f64>;
        contents() -> Contents;
        /// One of [`Self::own_chunks`], unless it has a value that is not finite. Not collective.
        chunk(contents: &Contents, chunk: usize) -> Option<Vec<u8>>;
        /// Shows this rank's blocks of the level with this spacing. Not collective.
        for_each_block(spacing: usize, model: &Model, tau: f64, show: &mut ShowBlock<'_>) -> std::io::Result<()>;
        observe(model: &Model, tau: f64) -> Observables;
        energy_split(model: &Model, tau: f64) -> EnergySplit;
        loops() -> Loops;
        picture(model: &Model, tau: f64) -> Result<Picture>;
        count_axions(model: &Model, tau: f64, method: CountMethod, formulas: Formulas) -> Result<AxionNumber>;
        spectra(model: &Model, tau: f64) -> Result<Spectra>;
        spectrum(model: &Model, tau: f64, mode: Mode) -> Result<Vec<f64>>;
    }
}
