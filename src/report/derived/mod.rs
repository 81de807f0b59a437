//! Quantities worked out from whole histories. Every error comes from the scatter between seeds, so it
//! holds however strongly the samples of one history are correlated.

mod collapse;
mod emission;
mod spectra;
mod trend;

pub use collapse::{Collapse, PAPER_COLLAPSE, critical_ratio, mass_ratio};
pub use emission::Emitted;
pub use spectra::{Shell, loop_distribution};
pub use trend::Trend;
