//! The grid, fields on it, and the ranks that share them.

pub mod fft;
mod field;
mod grid;
mod layout;
pub mod phase;
mod prefetch;
mod ranks;
mod real;
pub mod rows;
mod source;
pub mod wire;

pub use field::Field;
pub use grid::Grid;
pub use layout::{CACHE_LINE, Layout, ROW_GHOSTS};
pub use prefetch::prefetch;
pub use ranks::Ranks;
#[cfg(feature = "mpi")]
pub use ranks::Session;
pub(crate) use real::with_precision;
pub use real::{Precision, Real};
pub use source::{Plane, Source, Window};
