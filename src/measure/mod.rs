//! Observables of a field. Knows no files.

mod results;

pub use results::*;
