//! `axiloom estimate`: from a value of K to f_a and the axion mass.

use super::Context;
use super::cosmology::CosmologyFlags;
use crate::error::Result;
use crate::operations;
use crate::physics::{Estimate, tension_note};
use crate::report::with_error;

/// Turn a production constant K into f_a and the axion mass
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom estimate --k 8 --cosmology paper
  axiloom estimate --k 10.4 --k-error 0.3 --n 7 --chi-table chi.csv --g-table borsanyi")]
pub struct Args {
    /// The production constant K = n_ax τ²/τ₀
    #[arg(long, allow_negative_numbers = true)]
    k: f64,
    /// The standard error of K
    #[arg(long, value_name = "ERROR", allow_negative_numbers = true)]
    k_error: Option<f64>,
    /// The n that K was simulated with, to check against the slope of χ(T)
    #[arg(long, allow_negative_numbers = true)]
    n: Option<f64>,
    #[command(flatten)]
    cosmology: CosmologyFlags,
}

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let answer = operations::estimate(self.k, self.k_error, self.n, &self.cosmology.into())?;
        context.show(&answer, || text(&answer.estimate))?;
        answer.estimate.warnings.iter().for_each(|warning| context.warn(warning));
        context.note(&format!("note: {}", tension_note([])));
        Ok(())
    }
}

fn text(estimate: &Estimate) -> String {
    format!(
        "K    {}\nf_a  {} GeV\nm_a  {} µeV\nT₀   {} GeV, where χ ∝ T^{:.2}",
        with_error(estimate.k, estimate.k_error),
        with_error(estimate.f_a_gev, estimate.f_a_gev_error),
        with_error(estimate.m_a_uev, estimate.m_a_uev_error),
        with_error(estimate.t0_gev, estimate.t0_gev_error),
        -estimate.chi_slope
    )
}
