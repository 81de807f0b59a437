//! The value of m_s²/m_a² at which the walls collapse.

use serde::Serialize;

use super::{Mean, TimeSeries};
use crate::measure::Observables;

/// The search starts here, long before the walls can turn unstable.
const HIGHEST_RATIO: f64 = 120.0;
/// A collapse halves the wall area while m_s²/m_a² falls by this factor, or within two samples.
const ABRUPT: f64 = 1.3;

#[derive(Debug, Clone, Serialize)]
pub struct Collapse {
    pub ms2_over_ma2: f64,
    pub ms2_over_ma2_error: Option<f64>,
    /// Half the step in m_s²/m_a² between the samples there. The seeds share it, so it does not average away.
    pub resolution: f64,
    /// Those whose walls did collapse.
    pub seeds: usize,
}

/// m_s²/m_a², which is infinite without the tilt.
pub fn mass_ratio(o: &Observables) -> f64 {
    (o.ms_tau / o.tau).powi(2) / o.ma2
}

impl Collapse {
    pub fn find(histories: &[TimeSeries]) -> Option<Self> {
        let found: Vec<(f64, f64)> = histories.iter().filter_map(steepest_fall).collect();
        let ratio = Mean::of(found.iter().map(|(ratio, _)| *ratio))?;
        let resolution = Mean::of(found.iter().map(|(_, resolution)| *resolution))?.value;
        Some(Self {
            ms2_over_ma2: ratio.value,
            ms2_over_ma2_error: ratio.error,
            resolution,
            seeds: found.len(),
        })
    }
}

/// The middle of one history's collapse and its resolution, unless its walls just dwindle or outlast it.
fn steepest_fall(history: &TimeSeries) -> Option<(f64, f64)> {
    let late = history.iter().filter(|o| mass_ratio(o) <= HIGHEST_RATIO);
    let (ratios, areas): (Vec<f64>, Vec<f64>) = late.map(|o| (mass_ratio(o), o.wall_area)).unzip();
    let window_from = |first: usize| {
        let last = (first + 2..ratios.len()).find(|&last| ratios[last] * ABRUPT <= ratios[first])?;
        Some((first, last))
    };
    let fall = |(first, last): (usize, usize)| areas[first] - areas[last];
    let windows = (0..ratios.len()).filter_map(window_from);
    let (first, last) = windows.max_by(|a, b| fall(*a).total_cmp(&fall(*b)))?;
    // A fall that is steepest where the search starts is the tail of the network's own decay.
    let decayed = first == 0;
    // One that is steepest where the run ends may have gone on to be steeper.
    let unfinished = last + 1 == areas.len() && areas[last] > areas[first] / 10.0;
    if decayed || unfinished || areas[last] >= areas[first] / 2.0 {
        return None;
    }
    let weights: Vec<f64> = (first..last).map(|step| fall((step, step + 1)).max(0.0)).collect();
    let middles = (first..last).map(|step| (ratios[step] * ratios[step + 1]).ln() / 2.0);
    let middle = middles.zip(&weights).map(|(middle, weight)| middle * weight).sum::<f64>();
    let ratio = (middle / weights.iter().sum::<f64>()).exp();
    Some((ratio, ratio * (ratios[first] / ratios[last]).ln() / (2 * (last - first)) as f64))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::Model;
    use crate::statistics::time_series;

    fn seed(per_tau0: u32, area: impl Fn(f64) -> f64) -> Vec<Observables> {
        let model = Model::walls(1.5, 450.0, 7.0);
        let sample = |step: u32| {
            let tau = 300.0 * f64::from(step) / f64::from(per_tau0);
            let (ms_tau, ma2) = (1.5 * tau, model.ma2(tau));
            Observables { tau, ms_tau, ma2, wall_area: area(2.25 / ma2), ..Observables::default() }
        };
        (per_tau0..).map(sample).take_while(|o| o.ma2 < 0.11).collect()
    }

    fn dwindling(ratio: f64) -> f64 {
        (ratio / 2000.0).min(1.0).sqrt()
    }

    #[test]
    fn a_sudden_fall_is_placed_within_the_resolution() {
        for (per_tau0, widest) in [(20, 4.5), (200, 0.45)] {
            for at in [36.0, 39.0, 43.0, 47.0] {
                let seeds = [seed(per_tau0, |ratio| if ratio > at { dwindling(ratio) } else { 0.0 })];
                let found = Collapse::find(&time_series(&seeds)).unwrap();
                // The steady decay within the window pulls the middle a little early.
                assert!((found.ms2_over_ma2 - at).abs() < found.resolution + 0.02 * at, "{at}: {found:?}");
                assert!(found.resolution < widest && found.ms2_over_ma2_error.is_none(), "{found:?}");
            }
        }
    }

    #[test]
    fn walls_that_dwindle_last_or_are_gone_do_not_count() {
        let sudden = |ratio: f64| if ratio > 40.0 { 1.0 } else { 0.0 };
        let cut_short = |ratio: f64| ((ratio - 17.0) / 12.0).min(1.0);
        let seeds = [
            seed(20, dwindling),
            seed(20, |_| 1.0),
            seed(20, |_| 0.0),
            seed(20, cut_short),
            seed(20, sudden),
        ];
        assert_eq!(Collapse::find(&time_series(&seeds)).unwrap().seeds, 1);
        assert!(Collapse::find(&time_series(&seeds[..4])).is_none());
    }
}
