//! The strings, walls, velocities and energies of one field.

use serde::Serialize;

use super::{Environment, OpenedField, TrueMass};
use crate::error::Result;
use crate::measure::{EnergySplit, Loops, Observables, Spectra, spectra_memory};
use crate::physics::{Caveat, Finding};
use crate::pipeline::machine;
use crate::stages::{Analysis, Analyze};
use crate::statistics::SnapshotSpectra;
use crate::store::Hash;

#[derive(Serialize)]
pub struct AnalyzeAnswer {
    pub hash: Option<Hash>,
    pub shape: Vec<usize>,
    #[serde(flatten)]
    pub numbers: Numbers,
    pub spectra: Option<SmoothableSpectra>,
    pub loops: Option<Loops>,
    pub warnings: Vec<String>,
    pub caveats: Vec<Caveat>,
}

#[derive(Serialize)]
pub struct SmoothableSpectra {
    #[serde(flatten)]
    pub sums: Spectra,
    /// For each shell, the factor that makes its sums smooth in k.
    pub smoothing: Vec<Option<f64>>,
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
    let spectra = spectra.map(|sums| {
        let snapshot = SnapshotSpectra { spectra: &sums, observables: &observables, grid: info.grid };
        let smoothing = (0..sums.k.len()).map(|shell| snapshot.smoothing(shell)).collect();
        SmoothableSpectra { sums, smoothing }
    });
    let findings = Finding::of_field(&info.model, info.tau);
    Ok(AnalyzeAnswer {
        hash: field.hash(),
        shape: info.grid.shape(),
        numbers: Numbers { mass: field.true_mass(), observables, energy_split },
        spectra,
        loops,
        warnings: field.warn_of(&findings, environment),
        caveats: Caveat::of(&findings),
    })
}
