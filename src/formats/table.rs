//! Tables of χ(T) and g*(T).

use crate::error::{Error, Result};
use crate::physics::{Curve, DegreesOfFreedom, HBAR_C_MEV_FM, Susceptibility};

pub const LIMIT_BYTES: u64 = 16 << 20;

fn columns(text: &str, origin: &str, header: &str) -> Result<Vec<Vec<f64>>> {
    let mut lines = text.lines().filter(|line| !line.starts_with('#'));
    let bad = || Error::bad_input(format!("{origin}: expected the header `{header}` and rows of numbers"));
    lines.next().filter(|line| *line == header).ok_or_else(bad)?;
    let mut columns = vec![Vec::new(); header.split(',').count()];
    for line in lines {
        let mut cells = line.split(',');
        for column in &mut columns {
            column.push(cells.next().and_then(|cell| cell.parse().ok()).ok_or_else(bad)?);
        }
    }
    Ok(columns)
}

pub fn parse_chi(text: &str, origin: &str) -> Result<Susceptibility> {
    let columns = columns(text, origin, "T/MeV,-log10(chi/fm^-4)")?;
    let values = columns[1].iter().map(|x| libm::exp10(-x) * libm::pow(HBAR_C_MEV_FM, 4.0)).collect();
    Ok(Susceptibility::Table(Curve { t_mev: columns[0].clone(), values }))
}

pub fn parse_g(text: &str, origin: &str) -> Result<DegreesOfFreedom> {
    let columns = columns(text, origin, "log10(T/MeV),g_rho,g_rho/g_s")?;
    let t_mev: Vec<f64> = columns[0].iter().map(|&x| libm::exp10(x)).collect();
    let g_s = columns[1].iter().zip(&columns[2]).map(|(g, ratio)| g / ratio).collect();
    Ok(DegreesOfFreedom::Table {
        g_rho: Curve { t_mev: t_mev.clone(), values: columns[1].clone() },
        g_s: Curve { t_mev, values: g_s },
    })
}
