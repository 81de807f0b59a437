//! Formulas and solvers on plain numbers.

mod cosmology;
mod laplacian;
mod model;
mod statistics;

pub use cosmology::{Cosmology, Estimate};
pub use laplacian::Laplacian;
pub use model::{Model, Tilt};
pub use statistics::Mean;
