//! Quantities worked out from whole histories. Each is found for every seed alone and then averaged, so
//! its error holds however strongly the samples of a history are correlated.

mod collapse;
mod spectra;
mod trend;

pub use collapse::{Collapse, mass_ratio};
pub use spectra::{Shell, loop_distribution};
pub use trend::Trend;
