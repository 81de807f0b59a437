//! The spectrum of the axions that strings emit between two snapshots.

use serde::{Deserialize, Serialize};

use super::{Observables, Spectra};

/// The power emitted per unit of x = kτ = k_physical/H, in units of f_a²H³, from shell 1 on.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Emission {
    pub x: Vec<f64>,
    pub f: Vec<f64>,
}

/// F = ∂(τ² dρ/dk)/∂τ at fixed comoving k, midway between the snapshots: free waves keep τ² dρ/dk.
/// Like the spectra it is a sum over each shell, and so not smooth in k.
/// Empty unless the snapshots are of one box and in order of time.
pub fn emission_spectrum(earlier: (&Spectra, &Observables), later: (&Spectra, &Observables)) -> Emission {
    let ((before, start), (after, end)) = ((earlier.0, earlier.1.tau), (later.0, later.1.tau));
    if end <= start || before.modes != after.modes {
        return Emission::default();
    }
    let shells = after.k.iter().zip(before.axion_masked.iter().zip(&after.axion_masked));
    let (x, f) = shells
        .skip(1)
        .map(|(k, (before, after))| {
            (k * (start + end) / 2.0, (end * end * after - start * start * before) / (end - start))
        })
        .unzip();
    Emission { x, f }
}
