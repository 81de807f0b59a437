//! The strings, walls, velocities and energies of one field.

use serde::Serialize;

use super::{Environment, OpenedField, TrueMass};
use crate::error::Result;
use crate::measure::{EnergySplit, Loops, Observables, Spectra, spectra_memory};
use crate::pipeline::machine;
use crate::stages::{Analysis, Analyze};
use crate::store::Hash;

#[derive(Serialize)]
pub struct AnalyzeAnswer {
    pub hash: Option<Hash>,
    pub shape: Vec<usize>,
    #[serde(flatten)]
    pub numbers: Numbers,
    pub spectra: Option<Spectra>,
    pub loops: Option<Loops>,
    pub warnings: Vec<String>,
}

#[derive(Serialize)]
pub struct Numbers {
    #[serde(flatten)]
    pub mass: TrueMass,
    #[serde(flatten)]
    pub observables: Observables,
    #[serde(flatten)]
    pub energy_split: EnergySplit,
}

/// Collective.
pub fn analyze(field: &OpenedField, stage: Analyze, environment: &Environment) -> Result<AnalyzeAnswer> {
    let (info, ranks) = (field.info, &environment.ranks);
    if stage.spectra {
        let needed = spectra_memory(info.grid, info.precision, ranks.size());
        ranks.agree(machine::check_memory("a spectrum", needed, 1))?;
    }
    let Analysis { observables, energy_split, spectra, loops, .. } = field.stage(&stage, environment)?;
    Ok(AnalyzeAnswer {
        hash: field.hash(),
        shape: info.grid.shape(),
        numbers: Numbers { mass: field.true_mass(), observables, energy_split },
        spectra,
        loops,
        warnings: field.warnings.clone(),
    })
}
