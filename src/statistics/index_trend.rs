//! How the emission's index grows with the log.

use serde::Serialize;

use super::Emitted;
use super::line::{StraightLine, fit_line};
use super::mean::jackknife_error;

/// The line q = `intercept` + `slope` ln(m_s τ).
#[derive(Debug, Clone, Serialize)]
pub struct IndexTrend {
    pub slope: f64,
    pub slope_error: Option<f64>,
    pub intercept: f64,
    pub intercept_error: Option<f64>,
    pub from_log: f64,
    pub to_log: f64,
    pub intervals: usize,
}

impl IndexTrend {
    /// Through the intervals that have a q, with equal weights. Neighbours share a snapshot, and so their noise;
    /// the error allows for that by leaving the same seeds out of all.
    pub fn fit(emission: &[Emitted]) -> Option<Self> {
        let fitted: Vec<&Emitted> = emission.iter().filter(|emitted| emitted.q.is_some()).collect();
        let logs: Vec<f64> = fitted.iter().map(|emitted| emitted.log).collect();
        let line_through = |q: &dyn Fn(&Emitted) -> Option<f64>| {
            fit_line(&logs, &fitted.iter().map(|emitted| q(emitted)).collect::<Option<Vec<f64>>>()?)
        };
        let line = line_through(&|emitted| emitted.q)?;
        let has_one_ensemble = fitted.iter().all(|emitted| emitted.seeds == fitted[0].seeds);
        let blocks = if has_one_ensemble { fitted[0].jackknife.len() } else { 0 };
        let error = |part: fn(StraightLine) -> f64| {
            jackknife_error(blocks, |block| line_through(&|emitted| emitted.jackknife[block]).map(part))
        };
        Some(Self {
            slope: line.slope,
            slope_error: error(|line| line.slope),
            intercept: line.intercept,
            intercept_error: error(|line| line.intercept),
            from_log: logs[0],
            to_log: logs[logs.len() - 1],
            intervals: logs.len(),
        })
    }

    pub fn at(&self, log: f64) -> f64 {
        self.intercept + self.slope * log
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lattice::Grid;
    use crate::measure::{Observables, Spectra};
    use crate::physics::Expansion;
    use crate::statistics::test_spectra::shell_sums;
    use crate::statistics::{FitRange, Mean, SnapshotSpectra};

    /// A seed for each slope, whose strings emit with q = 1 + slope (log − 6.5) in each interval.
    fn trend(slopes: &[f64], taus: &[f64]) -> Option<IndexTrend> {
        let grid = Grid::cube(2, 1200).unwrap();
        let history = |slope: f64| -> Vec<(Spectra, Observables)> {
            let emitted = |k: f64, pair: &[f64]| {
                let q = 1.0 + slope * ((0.75 * (pair[0] + pair[1])).ln() - 6.5);
                (pair[1] - pair[0]) * (k / 0.2).powf(-1.0 - q)
            };
            let snapshot = |(index, &tau): (usize, &f64)| {
                let power =
                    |k| taus[..=index].windows(2).map(|pair| emitted(k, pair)).sum::<f64>() / (tau * tau);
                (
                    shell_sums(grid, 0.5, power),
                    Observables { tau, ms_tau: 1.5 * tau, ..Observables::default() },
                )
            };
            taus.iter().enumerate().map(snapshot).collect()
        };
        let histories: Vec<_> = slopes.iter().copied().map(history).collect();
        let members: Vec<Vec<_>> = histories
            .iter()
            .map(|history| {
                history
                    .iter()
                    .map(|(spectra, observables)| SnapshotSpectra { spectra, observables, grid })
                    .collect()
            })
            .collect();
        IndexTrend::fit(&Emitted::between_snapshots(&members, FitRange::default(), Expansion::default()))
    }

    #[test]
    fn the_slope_and_its_error_are_those_of_the_seeds() {
        let slopes = [0.08, 0.1, 0.1, 0.12];
        let found = trend(&slopes, &[250.0, 330.0, 420.0, 510.0, 600.0]).unwrap();
        assert!((found.slope - 0.1).abs() < 3e-3 && (found.at(6.5) - 1.0).abs() < 3e-3, "{found:?}");
        assert!((found.slope_error.unwrap() / Mean::of(slopes).unwrap().error.unwrap() - 1.0).abs() < 0.02);
    }

    #[test]
    fn a_slope_takes_two_intervals_and_its_error_two_seeds() {
        assert!(trend(&[0.1], &[400.0, 500.0]).is_none() && trend(&[0.1], &[40.0, 50.0, 60.0]).is_none());
        assert_eq!(trend(&[0.1], &[400.0, 500.0, 600.0]).unwrap().slope_error, None);
    }
}
