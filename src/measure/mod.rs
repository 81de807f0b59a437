//! Observables of a field. Knows no files.
//!
//! Every function that takes a [`Source`](crate::lattice::Source) is collective, and gives the same
//! bits for any number of threads and ranks.

mod count;
mod defects;
mod emission;
mod laplace;
mod loops;
mod observe;
mod picture;
mod planes;
mod results;
mod spectra;
mod split;
mod strands;
#[cfg(test)]
mod tests;
mod walls;

pub use crate::models::EnergySplit;
pub use count::{count_axions, count_memory};
pub use defects::defects;
pub use emission::{Emission, emission_spectrum};
pub use loops::loops;
pub use observe::{observe, plaquettes_at_density, xi_rest};
pub use picture::picture;
pub use results::*;
pub use spectra::{spectra, spectra_memory};
pub use split::energy_split;
