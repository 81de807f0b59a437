//! Observables of a field. Knows no files.
//!
//! Every function that takes a [`Source`](crate::lattice::Source) is collective, and gives the same
//! bits for any number of threads and ranks.

mod angle;
mod count;
mod laplace;
mod observe;
mod planes;
mod potential;
mod results;
mod rows;
#[cfg(test)]
mod tests;
mod topology;

pub use count::{count_axions, count_memory};
pub use observe::{CORE_SLOPE, observe};
pub use results::*;

use crate::lattice::fft::Plan;
use crate::lattice::{Grid, Precision};

/// The bytes that the spectra need on one of `ranks` ranks, besides the field.
pub fn spectra_memory(grid: Grid, precision: Precision, ranks: usize) -> u64 {
    Plan::new(grid, precision, ranks).bytes(rayon::current_num_threads(), grid.min_side())
}
