//! A pipeline file: reading it, guarding it and wiring its stages.

mod outcome;
mod settings;

pub use outcome::*;
pub use settings::*;
