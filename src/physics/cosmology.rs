//! From the production constant K to f_a and the axion mass.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Cosmology {}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    #[serde(rename = "K")]
    pub k: f64,
    #[serde(rename = "K_error")]
    pub k_error: Option<f64>,
    pub f_a_gev: f64,
    pub f_a_gev_error: Option<f64>,
    pub m_a_uev: f64,
    pub m_a_uev_error: Option<f64>,
    pub t0_gev: f64,
    pub t0_gev_error: Option<f64>,
    /// −d ln χ / d ln T at T₀.
    pub chi_slope: f64,
    pub warnings: Vec<String>,
}
