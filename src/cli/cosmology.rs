//! The flags that state a cosmology.

use crate::formats::CosmologyOptions;

#[derive(clap::Args)]
#[command(next_help_heading = "Cosmology", about = None, long_about = None)]
pub struct CosmologyFlags {
    /// The preset that the other inputs change: default, paper or borsanyi
    #[arg(long, value_name = "PRESET")]
    cosmology: Option<String>,
    /// Constant degrees of freedom g* [default: 64]
    #[arg(long, value_name = "G", allow_negative_numbers = true)]
    g_star: Option<f64>,
    /// α in χ(T) = α Λ⁴ (Λ/T)^exponent [default: 1.68e-7]
    #[arg(long, allow_negative_numbers = true)]
    alpha: Option<f64>,
    /// Λ in χ(T) [default: 400]
    #[arg(long, value_name = "MEV", allow_negative_numbers = true)]
    lambda_mev: Option<f64>,
    /// The exponent in χ(T) [default: 6.68]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    chi_exponent: Option<f64>,
    /// The fourth root of χ(0) = m_a² f_a² [default: 76]
    #[arg(long, value_name = "MEV", allow_negative_numbers = true)]
    chi0_fourth_root_mev: Option<f64>,
    /// Dark-matter density over entropy density [default: about 0.4353]
    #[arg(long, value_name = "EV", allow_negative_numbers = true)]
    rho_dm_over_s_ev: Option<f64>,
    /// The Planck mass, not reduced [default: 1.22091e19]
    #[arg(long, value_name = "GEV", allow_negative_numbers = true)]
    planck_mass_gev: Option<f64>,
    /// χ(T) as a table in place of the power law: borsanyi, or a file
    #[arg(long, value_name = "TABLE")]
    chi_table: Option<String>,
    /// g*(T) as a table in place of the constant: borsanyi, or a file
    #[arg(long, value_name = "TABLE")]
    g_table: Option<String>,
}

impl From<CosmologyFlags> for CosmologyOptions {
    fn from(flags: CosmologyFlags) -> Self {
        Self {
            cosmology: flags.cosmology,
            g_star: flags.g_star,
            alpha: flags.alpha,
            lambda_mev: flags.lambda_mev,
            chi_exponent: flags.chi_exponent,
            chi0_fourth_root_mev: flags.chi0_fourth_root_mev,
            rho_dm_over_s_ev: flags.rho_dm_over_s_ev,
            planck_mass_gev: flags.planck_mass_gev,
            chi_table: flags.chi_table,
            g_table: flags.g_table,
        }
    }
}
