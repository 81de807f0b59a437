//! Tables of χ(T) and g*(T), as people, scripts and spreadsheets write them.

mod cells;
mod header;
mod rows;

use crate::error::{Error, Result};
use crate::physics::{Curve, DegreesOfFreedom, Susceptibility};
use header::{CHI, G_RATIO, G_RHO, G_S, Quantity, TEMPERATURE, rounded};

pub const LIMIT_BYTES: u64 = 16 << 20;

/// `origin` names the table in messages.
pub fn parse_chi(text: &str, origin: &str) -> Result<Susceptibility> {
    let (chi, _) = read(text, origin, &[&TEMPERATURE, &CHI], "T/MeV,chi/fm^-4")?;
    if chi.values.last() > chi.values.first() {
        return Err(Error::bad_input(format!(
            "{origin}: χ rises with T, but must fall; check the header, such as the sign in `-log10(chi/fm^-4)`"
        )));
    }
    Ok(Susceptibility::Table(chi))
}

/// Without a column for the entropy, g_s is taken to equal g_ρ.
pub fn parse_g(text: &str, origin: &str) -> Result<DegreesOfFreedom> {
    let (g_rho, optional) = read(text, origin, &[&TEMPERATURE, &G_RHO, &G_S, &G_RATIO], "T/MeV,g_rho,g_s")?;
    let values = match &optional[..] {
        [Some(g_s), _] => g_s.clone(),
        [_, Some(ratios)] => g_rho.values.iter().zip(ratios).map(|(g, ratio)| rounded(g / ratio)).collect(),
        _ => g_rho.values.clone(),
    };
    // The two differ by some tens of per cent at most; more means that the columns are mislabelled.
    if let Some(row) = (0..values.len()).find(|&row| !(0.2..5.0).contains(&(values[row] / g_rho.values[row])))
    {
        return Err(Error::bad_input(format!(
            "{origin}: at T = {} MeV, g_s = {} is far from g_ρ = {}; check the values, and whether the column is \
             `g_s` or `g_rho/g_s`",
            g_rho.t_mev[row], values[row], g_rho.values[row]
        )));
    }
    Ok(DegreesOfFreedom::Table { g_s: Curve { t_mev: g_rho.t_mev.clone(), values }, g_rho })
}

/// The second quantity against the first, and the columns of the others.
fn read(
    text: &str,
    origin: &str,
    sought: &[&Quantity],
    example: &str,
) -> Result<(Curve, Vec<Option<Vec<f64>>>)> {
    let mut columns = rows::read(text, sought, example)
        .map_err(|cause| Error::bad_input(format!("{origin}: {cause}")))?
        .into_iter();
    let mut required = || columns.next().flatten().expect("a header has its first two quantities");
    Ok((Curve { t_mev: required(), values: required() }, columns.collect()))
}

#[cfg(test)]
mod tests;
