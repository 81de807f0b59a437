//! The stretch of an axis that a plot shows.

use super::{Axis, Scale};

/// Space left beyond the data, as a share of their spread.
const PADDING: f64 = 0.05;

/// Values closer than this, relative to their size, differ by rounding and are shown as one.
const NARROWEST: f64 = 1e-6;

/// A log axis shows no more than this ratio; lower values are rounding noise.
const WIDEST_RATIO: f64 = 1e16;

/// What lies further off the plot than this many of its lengths is drawn there, and never at infinity.
const FAR: f64 = 1e3;

#[derive(Debug, Clone, Copy)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub log: bool,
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
        let [min, max] = [axis.min, axis.max].map(|end| end.filter(|end| axis.admits(*end)));
        let low = min.unwrap_or(low);
        let high = max.unwrap_or(high).max(low);
        let padded = match axis.scale {
            Scale::Linear => Self::linear(low, high),
            Scale::Log => Self::logarithmic(low.max(high / WIDEST_RATIO), high),
            Scale::Rows => Self { low: low - 0.7, high: high + 0.7, log },
        };
        Self {
            low: min.unwrap_or(padded.low),
            high: max.filter(|max| *max > low).unwrap_or(padded.high),
            log,
        }
    }

    fn linear(low: f64, high: f64) -> Self {
        let size = low.abs().max(high.abs());
        let spread = if size == 0.0 {
            20.0
        } else if high - low > NARROWEST * size {
            high - low
        } else {
            size
        };
        Self { low: low - PADDING * spread, high: high + PADDING * spread, log: false }
    }

    fn logarithmic(low: f64, high: f64) -> Self {
        let ratio = high / low;
        let margin = if ratio > 1.0 + NARROWEST { ratio.powf(PADDING) } else { 1.0 + PADDING };
        Self { low: low / margin, high: high * margin, log: true }
    }

    /// Widens a linear range about its middle.
    pub fn widen_to(&mut self, spread: f64) {
        let extra = (spread - (self.high - self.low)) / 2.0;
        (self.low, self.high) = (self.low - extra, self.high + extra);
    }

    /// How far along the axis a value lies: from 0 to 1 if it shows, and always finite.
    pub fn share(&self, value: f64) -> f64 {
        let along = |value: f64| if self.log { value.ln() } else { value };
        let share = (along(value) - along(self.low)) / (along(self.high) - along(self.low));
        if share.is_nan() { -FAR } else { share.clamp(-FAR, FAR) }
    }

    pub fn shows(&self, value: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.share(value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_log_axis_fits_narrow_data() {
        let range = Range::covering(&Axis::log(""), [(1000.0, None), (1048.0, None)].into_iter());
        assert!((995.0..1000.0).contains(&range.low) && (1048.0..1053.0).contains(&range.high), "{range:?}");
    }

    #[test]
    fn errors_fit_and_a_stated_end_holds() {
        let range = Range::covering(&Axis::linear("").starting_at(0.0), [(8.0, Some(2.0))].into_iter());
        assert_eq!((range.low, range.high), (0.0, 10.5));
    }
}
