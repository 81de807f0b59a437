//! From a value of K to f_a and the axion mass.

use std::path::Path;

use serde::Serialize;

use crate::error::Result;
use crate::formats::CosmologyOptions;
use crate::physics::{Caveat, Cosmology, Estimate};

#[derive(Serialize)]
pub struct EstimateAnswer {
    #[serde(flatten)]
    pub estimate: Estimate,
    pub caveats: Vec<Caveat>,
    pub cosmology: Cosmology,
}

/// `n` is the exponent that K was simulated with. The paths of tables start from the working directory.
pub fn estimate(
    k: f64,
    k_error: Option<f64>,
    n: Option<f64>,
    options: &CosmologyOptions,
) -> Result<EstimateAnswer> {
    let cosmology = options.resolve(Path::new(""))?;
    let mut estimate = cosmology.estimate(k, k_error, n)?;
    let findings = cosmology.findings(&estimate, n);
    estimate.warnings = findings.iter().map(ToString::to_string).collect();
    Ok(EstimateAnswer { estimate, caveats: Caveat::of(&findings), cosmology })
}
