//! The stretch of an axis that a plot shows.

use kuva::render::render_utils::{compute_tick_step, generate_ticks_log};

use super::{Axis, Scale};
use crate::report::number::{in_print, rounded};

/// About how many ticks a linear axis has.
pub const TICKS: usize = 6;

/// Space left beyond the data, as a share of their spread.
const PADDING: f64 = 0.05;

/// A log axis shows no more than this ratio; lower values are rounding noise.
const WIDEST_RATIO: f64 = 1e16;

/// Its ends are in multiples of `unit`, because kuva draws no logarithm below 10⁻¹⁰.
#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub log: bool,
    unit: f64,
}

impl Range {
    /// Covers each value and its error.
    pub fn covering(axis: &Axis, values: impl Iterator<Item = (f64, Option<f64>)>) -> Self {
        let log = axis.scale == Scale::Log;
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        for (value, error) in values.filter(|(value, _)| axis.admits(*value)) {
            let error = error.filter(|error| error.is_finite()).unwrap_or(0.0).abs();
            low = low.min(if log { (value - error).max(value / 2.0) } else { value - error });
            high = high.max(value + error);
        }
        let (low, high) = if low <= high { (low, high) } else { (1.0, 1.0) };
        let low = axis.min.unwrap_or(low);
        let high = axis.max.unwrap_or(high).max(low);
        let mut range = match axis.scale {
            Scale::Linear => Self::linear(low, high),
            Scale::Log => Self::logarithmic(low.max(high / WIDEST_RATIO), high),
            Scale::Rows => Self { low: low - 0.7, high: high + 0.7, log, unit: 1.0 },
        };
        range.low = axis.min.map_or(range.low, |min| range.place(min));
        range.high = axis.max.filter(|max| *max > low).map_or(range.high, |max| range.place(max));
        range
    }

    fn linear(low: f64, high: f64) -> Self {
        let size = low.abs().max(high.abs());
        let spread = if size == 0.0 {
            20.0
        } else if high - low > 1e-6 * size {
            high - low
        } else {
            size
        };
        Self { low: low - PADDING * spread, high: high + PADDING * spread, log: false, unit: 1.0 }
    }

    fn logarithmic(low: f64, high: f64) -> Self {
        let unit = 10f64.powi(low.log10().floor() as i32);
        let margin = (high / low).powf(PADDING).max(1.05);
        let (mut low, mut high) = (low / unit / margin, high / unit * margin);
        while generate_ticks_log(low, high).len() < 2 {
            (low, high) = (low / 1.1, high * 1.1);
        }
        Self { low, high, log: true, unit }
    }

    /// Widens a linear range about its middle.
    pub fn widen_to(&mut self, spread: f64) {
        let extra = (spread - (self.high - self.low)) / 2.0;
        (self.low, self.high) = (self.low - extra, self.high + extra);
    }

    /// Where kuva is to put a value: far off the plot, perhaps, but never at infinity.
    pub fn place(&self, value: f64) -> f64 {
        let far = 1e6 * (self.high - self.low);
        let (place, lowest) = if self.log { (value / self.unit, 1e-9) } else { (value, self.low - far) };
        place.max(lowest).min(self.high + far)
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let along = |place: f64| if self.log { place.ln() } else { place };
        (along(self.place(value)) - along(self.low)) / (along(self.high) - along(self.low))
    }

    pub fn tick_label(&self, place: f64) -> String {
        let value = place * self.unit;
        if self.log && self.high / self.low > 1e4 {
            let power = value.log10().round() as i32;
            let crowded = self.high / self.low > 1e11 && power % 2 != 0;
            return if crowded { String::new() } else { in_print(&format!("1e{power}")) };
        }
        let zero = !self.log && place.abs() < 1e-9 * (self.high - self.low);
        let value = if zero { 0.0 } else { value * (1.0 + 1e-12) };
        // Along a linear axis every label but 0 has as many decimals as the step.
        let step = rounded(compute_tick_step(self.low, self.high, TICKS), 3);
        match step.split_once('.').filter(|_| !self.log && !zero && !step.contains('e')) {
            Some((_, decimals)) => in_print(&format!("{value:.*}", decimals.len())),
            None => in_print(&rounded(value, 8)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_log_axis_of_tiny_values_still_has_labels() {
        let range = Range::covering(&Axis::log(""), [(2.25e-14, None), (4.5e-14, None)].into_iter());
        let ticks = generate_ticks_log(range.low, range.high);
        let labels: Vec<String> = ticks.into_iter().map(|tick| range.tick_label(tick)).collect();
        assert_eq!(labels, ["2×10⁻¹⁴", "5×10⁻¹⁴"]);
    }

    #[test]
    fn errors_fit_and_a_stated_end_holds() {
        let range = Range::covering(&Axis::linear("").starting_at(0.0), [(8.0, Some(2.0))].into_iter());
        assert_eq!((range.low, range.high), (0.0, 10.5));
    }
}
