//! Initial fields and their evolution. Knows no files.
//!
//! `stencil` says what happens to a site, `schedule` in which order, and `pass` joins the two.

mod initial;
mod pass;
mod plain;
mod schedule;
mod stencil;
mod step;
mod stepper;
#[cfg(test)]
mod tests;
mod time_grid;

pub use initial::{Smearing, smeared_field};
pub use schedule::Tiling;
pub use stencil::Backend;
pub use stepper::Stepper;
pub use time_grid::TimeGrid;
