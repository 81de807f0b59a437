//! The two lattice Laplacians and the limits that they set.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Laplacian {
    /// (1, −2, 1) along each axis.
    Nearest,
    /// (−1/12, 4/3, −5/2, 4/3, −1/12) along each axis.
    Improved,
}

impl Laplacian {
    /// How many sites the stencil reaches along an axis.
    pub fn reach(self) -> usize {
        match self {
            Self::Nearest => 1,
            Self::Improved => 2,
        }
    }

    /// The Courant limit: the leapfrog is stable for steps below 2/ω of the fastest mode.
    pub fn stable_step(self, dimensions: usize, ms: f64) -> f64 {
        let per_axis = match self {
            Self::Nearest => 4.0,
            Self::Improved => 16.0 / 3.0,
        };
        2.0 / (per_axis * dimensions as f64 + ms * ms).sqrt()
    }

    /// The largest m_s·a at which strings behave as in the continuum (the paper's appendix A.3).
    pub fn coarsest_ms_a(self) -> f64 {
        match self {
            Self::Nearest => 1.5,
            Self::Improved => 1.8,
        }
    }
}
