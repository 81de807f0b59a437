//! Formulas and solvers on plain numbers.

mod charges;
mod cosmology;
mod curve;
mod laplacian;
mod model;
mod published;
mod roots;
mod statistics;
mod theory;

pub use charges::Charges;
pub use cosmology::{Cosmology, DegreesOfFreedom, Estimate, HBAR_C_MEV_FM, Susceptibility, TENSION_NOTE};
pub use curve::Curve;
pub use laplacian::Laplacian;
pub use model::{Model, Tilt};
pub use published::published_masses;
pub use statistics::{Mean, StraightLine, fit_line};
pub use theory::{Misalignment, OneScale, Profile, StraightString, TensionProfile, WallFamily};
