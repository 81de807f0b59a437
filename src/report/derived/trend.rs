//! The logarithmic growth of the string density.

use serde::Serialize;

use crate::measure::Observables;
use crate::physics::{Mean, StraightLine, fit_line};
use crate::report::ensemble::MeanSeries;

/// The fit covers the last two doublings of m_s τ,
const SPAN: f64 = 4.0;
/// but not the time when the network is still forming.
const EARLIEST_MS_TAU: f64 = 20.0;
const FEWEST_SAMPLES: usize = 4;

/// The line `intercept` + `slope` ln(m_s τ).
#[derive(Debug, Clone, Serialize)]
pub struct Trend {
    pub slope: f64,
    pub slope_error: Option<f64>,
    pub intercept: f64,
    pub intercept_error: Option<f64>,
    pub from_ms_tau: f64,
    pub to_ms_tau: f64,
    pub seeds: usize,
}

impl Trend {
    /// Leaves out times with a massive axion, and those past `half_box`, when the box's size can matter.
    pub fn fit(histories: &[MeanSeries], half_box: f64, value: fn(&Observables) -> f64) -> Option<Self> {
        let scaling = |o: &&Observables| o.ma2 == 0.0 && o.tau <= half_box + 1.0;
        let all =
            || histories.iter().flat_map(|history| &history.readings).map(|r| r.observables).filter(scaling);
        let to_ms_tau = all().map(|o| o.ms_tau).reduce(f64::max)?;
        let earliest = (to_ms_tau / SPAN).max(EARLIEST_MS_TAU);
        let from_ms_tau = all().map(|o| o.ms_tau).filter(|&ms_tau| ms_tau >= earliest).reduce(f64::min)?;
        let fit = |history: &MeanSeries| {
            let late = history
                .readings
                .iter()
                .map(|r| r.observables)
                .filter(scaling)
                .filter(|o| o.ms_tau >= earliest);
            let (x, y): (Vec<f64>, Vec<f64>) = late.map(|o| (o.ms_tau.ln(), value(o))).unzip();
            (x.len() >= FEWEST_SAMPLES).then(|| fit_line(&x, &y))?
        };
        let lines: Vec<StraightLine> = histories.iter().filter_map(fit).collect();
        let slope = Mean::of(lines.iter().map(|line| line.slope))?;
        let intercept = Mean::of(lines.iter().map(|line| line.intercept))?;
        Some(Self {
            slope: slope.value,
            slope_error: slope.error,
            intercept: intercept.value,
            intercept_error: intercept.error,
            from_ms_tau,
            to_ms_tau,
            seeds: lines.len(),
        })
    }

    pub fn at(&self, ms_tau: f64) -> f64 {
        self.intercept + self.slope * ms_tau.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::made_up::histories;

    /// Exactly straight between m_s τ = 100 and 400, and far off the line elsewhere.
    fn seed(slope: f64) -> Vec<Observables> {
        let sample = |step: i32| {
            let tau = 400.0 * 2f64.powf(f64::from(step) / 4.0);
            let xi = if (-8..=0).contains(&step) { 0.1 + slope * tau.ln() } else { 9.0 };
            Observables { tau, ms_tau: tau, xi, ..Observables::default() }
        };
        (-20..4).map(sample).collect()
    }

    #[test]
    fn the_error_is_the_scatter_between_seeds_though_each_line_is_exact() {
        let seeds = [seed(0.2), seed(0.3)];
        let trend = Trend::fit(&histories(&seeds), 400.0, |o| o.xi).unwrap();
        assert_eq!((trend.from_ms_tau, trend.to_ms_tau, trend.seeds), (100.0, 400.0, 2));
        assert!((trend.slope - 0.25).abs() < 1e-12 && (trend.intercept - 0.1).abs() < 1e-12);
        assert!((trend.slope_error.unwrap() - 0.05).abs() < 1e-12);
    }

    #[test]
    fn the_fit_ends_where_the_tilt_starts_and_one_seed_has_no_error() {
        let mut seeds = [seed(0.2)];
        seeds[0].iter_mut().filter(|o| o.tau > 400.0).for_each(|o| o.ma2 = 1e-9);
        let trend = Trend::fit(&histories(&seeds), 1e6, |o| o.xi).unwrap();
        assert!((trend.slope - 0.2).abs() < 1e-12 && trend.slope_error.is_none());
        assert!(Trend::fit(&histories(&seeds), 25.0, |o| o.xi).is_none(), "too few samples");
    }
}
