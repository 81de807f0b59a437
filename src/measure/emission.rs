//! The spectrum of the axions that strings emit between two snapshots.

use serde::{Deserialize, Serialize};

use super::planes::totals;
use super::{Observables, Spectra};

/// The power emitted per unit of x = kτ = k_physical/H, in units of f_a²H³.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Emission {
    pub x: Vec<f64>,
    pub f: Vec<f64>,
}

/// F = ∂(τ² dρ/dk)/∂τ at fixed comoving k, midway between the snapshots: free waves keep τ² dρ/dk.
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

impl Emission {
    /// The fit keeps clear of the peak near the horizon, x ≈ 10, …
    const LOWEST_X: f64 = 30.0;
    /// … and of the resonance at half the saxion mass.
    const HIGHEST_K_OVER_MS: f64 = 0.25;
    const FEWEST_SHELLS: usize = 5;

    /// q in F ∝ x^(−q), for 30 ≤ x ≤ m_s τ/4; none if that holds too few shells or no emission.
    ///
    /// It is the q for which F x^q has no trend in ln x. That condition is linear in F, so shells
    /// that noise has made negative take part, where a fit to ln F would have to drop them.
    pub fn index(&self, ms_tau: f64) -> Option<f64> {
        let range = Self::LOWEST_X..=Self::HIGHEST_K_OVER_MS * ms_tau;
        let shells = || self.x.iter().zip(&self.f).filter(|(x, _)| range.contains(x));
        if shells().count() < Self::FEWEST_SHELLS {
            return None;
        }
        // A weight of 1/x gives every interval of ln x the same say.
        let centre = shells().map(|(&x, _)| libm::log(x) / x).sum::<f64>()
            / shells().map(|(x, _)| 1.0 / x).sum::<f64>();
        let mut q = 1.0;
        for _ in 0..100 {
            let [level, trend, spread] = totals(shells().map(|(&x, f)| {
                let u = libm::log(x) - centre;
                let flattened = f / x * libm::exp(q * u);
                [flattened, flattened * u, flattened * u * u]
            }));
            // Newton's method on trend/level, whose derivative is this variance.
            let variance = spread / level - (trend / level) * (trend / level);
            if !(level > 0.0 && variance > 0.0) {
                return None;
            }
            let step = trend / level / variance;
            q -= step.clamp(-1.0, 1.0);
            if step.abs() < 1e-10 {
                return Some(q);
            }
        }
        None
    }
}
