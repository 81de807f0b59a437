//! An ensemble's spectra and loop lengths at one time.

use std::collections::BTreeSet;

use crate::lattice::Grid;
use crate::measure::Spectra;
use crate::physics::Mean;
use crate::report::ensemble::Moment;
use crate::study::AnalyzedSnapshot;

pub struct Shell {
    pub k: f64,
    pub dk: f64,
    pub modes: u64,
    pub axion: Option<Mean>,
    pub axion_masked: Option<Mean>,
    pub density_contrast: Option<Mean>,
}

impl Shell {
    /// Over the members whose shells are those of the first: all, unless the fields differ in size.
    pub fn means(moment: &Moment<&AnalyzedSnapshot>) -> Vec<Self> {
        let Some(first) = moment.members.iter().find_map(|snapshot| snapshot.spectra.as_ref()) else {
            return Vec::new();
        };
        let shell = |(index, (&k, &modes)): (usize, (&f64, &u64))| {
            let mean = |spectrum: fn(&Spectra) -> &[f64]| {
                moment
                    .mean(|s| spectrum(s.spectra.as_ref().filter(|s| s.dk == first.dk)?).get(index).copied())
            };
            Self {
                k,
                dk: first.dk,
                modes,
                axion: mean(|s| &s.axion),
                axion_masked: mean(|s| &s.axion_masked),
                density_contrast: mean(|s| &s.density_contrast),
            }
        };
        first.k.iter().zip(&first.modes).enumerate().map(shell).collect()
    }
}

/// τ³ dn/d ln ℓ of the closed loops against ℓ/τ, in bins a factor of two wide.
pub fn loop_distribution(moment: &Moment<&AnalyzedSnapshot>, grid: Grid) -> Vec<(f64, Mean)> {
    let tau = moment.clock.tau;
    let bin = |length: &f64| length.log2().floor() as i32;
    let lengths =
        moment.members.iter().filter_map(|snapshot| snapshot.loops.as_ref()).flat_map(|l| &l.closed);
    let weight = tau.powi(3) / (grid.sites() as f64 * std::f64::consts::LN_2);
    let density = |index: i32| {
        let count =
            |s: &&AnalyzedSnapshot| Some(s.loops.as_ref()?.closed.iter().filter(|l| bin(l) == index).count());
        let mean = moment.mean(|snapshot| Some(weight * count(snapshot)? as f64))?;
        Some((2f64.powf(f64::from(index) + 0.5) / tau, mean))
    };
    lengths.map(bin).collect::<BTreeSet<_>>().into_iter().filter_map(density).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::Loops;
    use crate::report::ensemble::by_time;
    use crate::report::made_up::snapshot;

    #[test]
    fn the_loop_distribution_integrates_to_the_number_of_loops() {
        let with = |closed: &[f64]| AnalyzedSnapshot {
            loops: Some(Loops { closed: closed.to_vec(), wrapping: vec![99.0] }),
            ..snapshot(10.0, 1)
        };
        let snapshots = [with(&[40.0, 7.0, 5.0, 4.0]), with(&[6.0])];
        let moments = by_time(snapshots.iter().map(|snapshot| (&snapshot.observables, snapshot)));
        let bins = loop_distribution(&moments[0], Grid::cube(3, 10).unwrap());
        let loops: Vec<f64> = bins.iter().map(|(_, mean)| mean.value * std::f64::consts::LN_2).collect();
        assert!(loops.len() == 2 && (loops[0] - 2.0).abs() < 1e-12 && (loops[1] - 0.5).abs() < 1e-12);
        assert!((bins[0].0 - 32f64.sqrt() / 10.0).abs() < 1e-12);
    }

    #[test]
    fn spectra_are_averaged_shell_by_shell() {
        let mut snapshots = [snapshot(10.0, 1), snapshot(10.0, 2)];
        snapshots[0].spectra.as_mut().unwrap().density_contrast[3] = 1.0;
        snapshots[1].spectra.as_mut().unwrap().density_contrast[3] = 3.0;
        let moments = by_time(snapshots.iter().map(|snapshot| (&snapshot.observables, snapshot)));
        let expected = Mean { value: 2.0, error: Some(1.0), samples: 2 };
        assert_eq!(Shell::means(&moments[0])[3].density_contrast, Some(expected));
    }
}
