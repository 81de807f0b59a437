//! The spectrum of the axions that strings emit between two snapshots.

use serde::{Deserialize, Serialize};

use super::{Observables, Spectra};
use crate::physics::Expansion;

/// The power emitted per unit of x = kτ, from shell 1 on. In the radiation era x = k_physical/H, and the unit
/// is f_a²H³.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Emission {
    pub x: Vec<f64>,
    pub f: Vec<f64>,
}

/// F = τ² R⁻² ∂(R² dρ/dk)/∂τ at fixed comoving k, midway between the snapshots: free waves keep R² dρ/dk.
/// Like the spectra it is a sum over each shell, and so not smooth in k.
/// Empty unless the snapshots are of one box and in order of time.
pub fn emission_spectrum(
    earlier: (&Spectra, &Observables),
    later: (&Spectra, &Observables),
    expansion: Expansion,
) -> Emission {
    let ((before, start), (after, end)) = ((earlier.0, earlier.1.tau), (later.0, later.1.tau));
    if end <= start || before.modes != after.modes {
        return Emission::default();
    }
    let middle = (start + end) / 2.0;
    let [weight_before, weight_after] =
        [start, end].map(|tau| (middle * expansion.growth(tau, middle)).powi(2));
    let shells = after.k.iter().zip(before.axion_masked.iter().zip(&after.axion_masked));
    let (x, f) = shells
        .skip(1)
        .map(|(k, (before, after))| {
            (k * middle, (weight_after * after - weight_before * before) / (end - start))
        })
        .unzip();
    Emission { x, f }
}
