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

/// Beyond this k only the corners of the Brillouin zone have modes, and a spectrum falls for that reason alone.
pub const WHOLE_SHELLS_K: f64 = std::f64::consts::PI;
