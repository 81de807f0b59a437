//! The logarithmic growth of the string density.

use serde::Serialize;

use super::line::{StraightLine, fit_line};
use super::{Mean, TimeSeries};
use crate::measure::Observables;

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
    /// Leaves out times with a massive axion, and those past `sound_until`, when the box's size can matter.
    pub fn fit(histories: &[TimeSeries], sound_until: f64, value: fn(&Observables) -> f64) -> Option<Self> {
        Self::fit_from(histories, f64::INFINITY, sound_until, value)
    }

    /// The same, but the fit starts at `start_ms_tau` if that makes it longer.
    pub fn fit_from(
        histories: &[TimeSeries],
        start_ms_tau: f64,
        sound_until: f64,
        value: fn(&Observables) -> f64,
    ) -> Option<Self> {
        let is_scaling = |o: &Observables| o.ma2 == 0.0 && o.tau <= sound_until + 1.0;
        let times = || histories.iter().flatten().filter(|o| is_scaling(o)).map(|o| o.ms_tau);
        let to_ms_tau = times().reduce(f64::max)?;
        let earliest = (to_ms_tau / SPAN).min(start_ms_tau).max(EARLIEST_MS_TAU);
        let from_ms_tau = times().filter(|&ms_tau| ms_tau >= earliest).reduce(f64::min)?;
        let fit = |history: &TimeSeries| {
            let late = history.iter().filter(|o| is_scaling(o) && o.ms_tau >= earliest);
            let (x, y): (Vec<f64>, Vec<f64>) = late.map(|o| (o.ms_tau.ln(), value(o))).unzip();
            if x.len() < FEWEST_SAMPLES { None } else { fit_line(&x, &y) }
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
    use crate::statistics::time_series;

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
        let trend = Trend::fit(&time_series(&seeds), 400.0, |o| o.xi).unwrap();
        assert_eq!((trend.from_ms_tau, trend.to_ms_tau, trend.seeds), (100.0, 400.0, 2));
        assert!((trend.slope - 0.25).abs() < 1e-12 && (trend.intercept - 0.1).abs() < 1e-12);
        assert!((trend.slope_error.unwrap() - 0.05).abs() < 1e-12);
    }

    #[test]
    fn a_stated_start_can_only_lengthen_the_fit() {
        let seeds = [seed(0.2)];
        let from = |start| Trend::fit_from(&time_series(&seeds), start, 400.0, |o| o.xi).unwrap().from_ms_tau;
        assert_eq!([from(50.0), from(200.0)], [50.0, 100.0]);
    }

    #[test]
    fn the_fit_ends_where_the_tilt_starts_and_one_seed_has_no_error() {
        let mut seeds = [seed(0.2)];
        seeds[0].iter_mut().filter(|o| o.tau > 400.0).for_each(|o| o.ma2 = 1e-9);
        let trend = Trend::fit(&time_series(&seeds), 1e6, |o| o.xi).unwrap();
        assert!((trend.slope - 0.2).abs() < 1e-12 && trend.slope_error.is_none());
        assert!(Trend::fit(&time_series(&seeds), 25.0, |o| o.xi).is_none(), "too few samples");
    }
}
