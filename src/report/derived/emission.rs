//! The spectrum that an ensemble's strings emit between consecutive snapshots, and its index.

use serde::Serialize;

use super::WHOLE_SHELLS_K;
use crate::measure::{Emission, Observables, emission_spectrum};
use crate::physics::Mean;
use crate::report::ensemble::{MeanSeries, by_time};
use crate::study::AnalyzedSnapshot;

/// The jackknife leaves out one block of seeds at a time; more blocks would only cost time.
const MOST_BLOCKS: usize = 50;
/// The width of a bin in ln x.
const BIN_WIDTH: f64 = 0.15;

#[derive(Debug, Clone, Serialize)]
pub struct Emitted {
    pub from_ms_tau: f64,
    pub to_ms_tau: f64,
    pub q: Option<f64>,
    pub q_error: Option<f64>,
    pub seeds: usize,
    /// F against x = kτ.
    #[serde(skip)]
    pub spectrum: Vec<(f64, Mean)>,
    /// The whole shells, with neighbours merged, which calms the noise at high k.
    #[serde(skip)]
    pub binned: Vec<(f64, Mean)>,
}

impl Emitted {
    /// In order of time, while the axion is massless: the formula takes its waves to be radiation.
    pub fn between_snapshots(histories: &[MeanSeries]) -> Vec<Self> {
        let pairs = histories.iter().flat_map(|history| history.snapshots.windows(2));
        let emissions =
            pairs.filter_map(|pair| Some((&pair[1].observables, (&pair[0], emission(&pair[0], &pair[1])?))));
        let average = |later: &Observables, members: &[(&AnalyzedSnapshot, Emission)]| {
            let (earlier, first) = &members[0];
            let alike: Vec<&Emission> =
                members.iter().map(|(_, emission)| emission).filter(|e| e.x == first.x).collect();
            Self::average(&earlier.observables, later, &alike)
        };
        by_time(emissions).iter().map(|moment| average(moment.clock, &moment.members)).collect()
    }

    pub fn ms_tau(&self) -> f64 {
        (self.from_ms_tau + self.to_ms_tau) / 2.0
    }

    /// Fits the mean spectrum: one seed's is often too noisy to have an index, and to drop it would bias q.
    fn average(earlier: &Observables, later: &Observables, seeds: &[&Emission]) -> Self {
        let (from_ms_tau, to_ms_tau) = (earlier.ms_tau, later.ms_tau);
        let x = &seeds[0].x;
        let mean = |shells: &[usize]| {
            let across =
                |values: &[f64]| shells.iter().map(|&shell| values[shell]).sum::<f64>() / shells.len() as f64;
            Some((across(x), Mean::of(seeds.iter().map(|seed| across(&seed.f)))?))
        };
        let shells: Vec<usize> = (0..x.len()).collect();
        let spectrum: Vec<(f64, Mean)> = shells.chunks(1).filter_map(mean).collect();
        let bin = |shell: usize| (x[shell].ln() / BIN_WIDTH).floor();
        let whole = x.partition_point(|&x| x <= WHOLE_SHELLS_K * (earlier.tau + later.tau) / 2.0);
        let binned = shells[..whole].chunk_by(|&a, &b| bin(a) == bin(b)).filter_map(mean).collect();
        // The index does not depend on the normalisation, so sums serve as well as means.
        let total: Vec<f64> = spectrum.iter().map(|(_, mean)| mean.value * seeds.len() as f64).collect();
        let index = |f: Vec<f64>| Emission { x: x.clone(), f }.index((from_ms_tau + to_ms_tau) / 2.0);
        let blocks = seeds.len().min(MOST_BLOCKS);
        let without = |block: usize| {
            let left_out =
                |shell: usize| seeds[block..].iter().step_by(blocks).map(|seed| seed.f[shell]).sum::<f64>();
            index(total.iter().enumerate().map(|(shell, total)| total - left_out(shell)).collect())
        };
        let q = index(total.clone());
        let jackknife = q.and_then(|_| (0..blocks).map(without).collect::<Option<Vec<f64>>>());
        let q_error = jackknife.and_then(Mean::of).and_then(|mean| Some(mean.error? * (blocks - 1) as f64));
        Self { from_ms_tau, to_ms_tau, q, q_error, seeds: seeds.len(), spectrum, binned }
    }
}

fn emission(earlier: &AnalyzedSnapshot, later: &AnalyzedSnapshot) -> Option<Emission> {
    let spectra = (earlier.spectra.as_ref()?, later.spectra.as_ref()?);
    let emission = emission_spectrum((spectra.0, &earlier.observables), (spectra.1, &later.observables));
    (later.observables.ma2 == 0.0 && !emission.x.is_empty()).then_some(emission)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::made_up::snapshot;

    /// The waves that were there at first only redshift, and new ones come with F = k^(−q).
    fn seed(q: f64) -> [AnalyzedSnapshot; 2] {
        [400.0, 500.0].map(|tau| {
            let mut snapshot = snapshot(tau, 1);
            let spectra = snapshot.spectra.as_mut().unwrap();
            let comoving = |k: &f64| 1e3 * (1.0 + k) + (tau - 400.0) * (k / 0.16).powf(-q);
            spectra.axion_masked = spectra.k.iter().map(|k| comoving(k) / (tau * tau)).collect();
            snapshot
        })
    }

    fn emitted(seeds: &[[AnalyzedSnapshot; 2]]) -> Emitted {
        let histories: Vec<MeanSeries> =
            seeds.iter().map(|seed| MeanSeries { readings: Vec::new(), snapshots: seed }).collect();
        Emitted::between_snapshots(&histories).remove(0)
    }

    #[test]
    fn one_power_law_gives_its_index_and_no_error() {
        let found = emitted(&[seed(1.3)]);
        assert!((found.q.unwrap() - 1.3).abs() < 1e-9 && found.q_error.is_none(), "{found:?}");
        assert_eq!((found.from_ms_tau, found.to_ms_tau), (600.0, 750.0));
    }

    #[test]
    fn the_jackknife_gives_the_standard_error_of_nearly_equal_indices() {
        let indices = [0.99, 1.0, 1.0, 1.01];
        let found = emitted(&indices.map(seed));
        let expected = Mean::of(indices).unwrap();
        assert!((found.q.unwrap() - expected.value).abs() < 1e-4);
        assert!((found.q_error.unwrap() / expected.error.unwrap() - 1.0).abs() < 0.01, "{found:?}");
    }
}
