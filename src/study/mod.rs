//! A pipeline file: reading it, guarding it and wiring its stages.

mod file;
mod outcome;
mod settings;

pub use file::read;
pub use outcome::*;
pub use settings::*;
