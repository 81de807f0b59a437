//! `axiloom estimate`: from a value of K to f_a and the axion mass.

use super::Context;
use super::cosmology::CosmologyFlags;
use crate::error::Result;
use crate::operations::{self, AlpAnswer, AlpOptions};
use crate::physics::{Estimate, tension_note};
use crate::report::{rounded, with_error};

/// Turn a production constant K into f_a and the axion mass, or into the density of an axion-like particle
#[derive(clap::Args)]
#[command(after_help = "Examples:
  axiloom estimate --k 8 --cosmology paper
  axiloom estimate --k 10.4 --k-error 0.3 --n 7 --chi-table chi.csv --g-table borsanyi
  axiloom estimate --m-a-ev 1e-6 --f-a-gev 1e12 --n 0 --k 12")]
pub struct Args {
    /// The production constant K = n_ax τ²/τ₀
    #[arg(long, allow_negative_numbers = true, required_unless_present = "m_a_ev")]
    k: Option<f64>,
    /// The standard error of K
    #[arg(long, value_name = "ERROR", allow_negative_numbers = true)]
    k_error: Option<f64>,
    /// The n that K was simulated with, to check against the slope of χ(T)
    #[arg(long, allow_negative_numbers = true)]
    n: Option<f64>,
    /// The mass today of an axion-like particle. Then n is 0 by default, and K that of misalignment
    #[arg(long, value_name = "EV", allow_negative_numbers = true, help_heading = ALP)]
    m_a_ev: Option<f64>,
    /// Its decay constant, for the relic density
    #[arg(long, value_name = "GEV", allow_negative_numbers = true, requires = "m_a_ev", help_heading = ALP)]
    f_a_gev: Option<f64>,
    /// The temperature at which its mass stops growing, over √(m_a f_a) [default: 1]
    #[arg(long, value_name = "RATIO", allow_negative_numbers = true, requires = "m_a_ev", help_heading = ALP)]
    transition_ratio: Option<f64>,
    #[command(flatten)]
    cosmology: CosmologyFlags,
}

const ALP: &str = "For an axion-like particle";

impl Args {
    pub fn execute(self, context: &Context) -> Result<()> {
        let Self { k, k_error, n, m_a_ev, f_a_gev, transition_ratio, cosmology } = self;
        let warnings = if let Some(m_a_ev) = m_a_ev {
            let options =
                AlpOptions { f_a_gev, n, transition_ratio, k, k_error, cosmology: cosmology.into() };
            let answer = operations::estimate_alp(m_a_ev, &options)?;
            context.show(&answer, || alp_text(&answer))?;
            answer.warnings
        } else {
            let answer = operations::estimate(k.expect("clap requires it"), k_error, n, &cosmology.into())?;
            context.show(&answer, || text(&answer.estimate))?;
            answer.estimate.warnings
        };
        warnings.iter().for_each(|warning| context.warn(warning));
        context.note(&match k {
            Some(_) => format!("note: {}", tension_note([])),
            None => "note: this K is that of misalignment alone; simulate strings and walls for a better one, and give --k".into(),
        });
        Ok(())
    }
}

fn alp_text(AlpAnswer { estimate, .. }: &AlpAnswer) -> String {
    let mut text = format!("K    {} for n = {}\n", with_error(estimate.k, estimate.k_error), estimate.n);
    if let (Some(omega_h2), Some(share), Some(t0_gev)) =
        (estimate.omega_h2, estimate.dark_matter_share, estimate.t0_gev)
    {
        let omega_h2 = with_error(omega_h2, estimate.omega_h2_error);
        text += &format!(
            "Ωh²  {omega_h2}, or {} of the dark matter, with T₀ = {} GeV\n",
            rounded(share, 3),
            rounded(t0_gev, 3)
        );
    }
    let f_a = with_error(estimate.all_dark_matter_f_a_gev, estimate.all_dark_matter_f_a_gev_error);
    text + &format!(
        "f_a  {f_a} GeV for all of the dark matter, with T₀ = {} GeV",
        rounded(estimate.all_dark_matter_t0_gev, 3)
    )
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
