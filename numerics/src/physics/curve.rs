//! A positive function of temperature, given as a table.

use serde::{Deserialize, Serialize};

/// At least two rows, in strictly ascending order of temperature, all positive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Curve {
    pub t_mev: Vec<f64>,
    pub values: Vec<f64>,
}

impl Curve {
    pub fn range_mev(&self) -> (f64, f64) {
        (self.t_mev[0], self.t_mev[self.t_mev.len() - 1])
    }

    /// The logarithm of the value at `t_mev`, and its slope against ln T.
    ///
    /// Between rows this is a cubic in the logarithms with a continuous slope and no overshoot. Beyond the
    /// table it is the power law through the nearest two rows.
    pub fn ln_and_slope(&self, t_mev: f64) -> (f64, f64) {
        let last = self.t_mev.len() - 1;
        let row = self.t_mev.partition_point(|&t| t <= t_mev).saturating_sub(1);
        let (start, slope) = (libm::log(self.values[row]), self.slope_at_row(row));
        let x = libm::log(t_mev / self.t_mev[row]);
        if x < 0.0 || row == last {
            return (start + slope * x, slope);
        }
        let (width, secant) = self.interval(row);
        let end_slope = self.slope_at_row(row + 1);
        let square = (3.0 * secant - 2.0 * slope - end_slope) / width;
        let cube = (slope + end_slope - 2.0 * secant) / (width * width);
        (start + x * (slope + x * (square + x * cube)), slope + x * (2.0 * square + 3.0 * x * cube))
    }

    /// The logarithm of the value at `t_mev`, held constant beyond the table.
    pub fn ln_clamped(&self, t_mev: f64) -> f64 {
        let (low, high) = self.range_mev();
        self.ln_and_slope(t_mev.clamp(low, high)).0
    }

    /// The width in ln T and the mean slope from `row` to the next.
    fn interval(&self, row: usize) -> (f64, f64) {
        let width = libm::log(self.t_mev[row + 1] / self.t_mev[row]);
        (width, libm::log(self.values[row + 1] / self.values[row]) / width)
    }

    /// The weighted harmonic mean of the neighbouring secants, which keeps the cubic monotone.
    fn slope_at_row(&self, row: usize) -> f64 {
        let (left_width, left) = self.interval(row.saturating_sub(1));
        let (right_width, right) = self.interval(row.min(self.t_mev.len() - 2));
        if left * right <= 0.0 {
            return 0.0;
        }
        let (left_weight, right_weight) = (left_width + 2.0 * right_width, 2.0 * left_width + right_width);
        (left_weight + right_weight) / (left_weight / left + right_weight / right)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_is_exact_inside_and_beyond_the_table() {
        let t_mev = vec![100.0, 130.0, 400.0, 1000.0];
        let curve = Curve { values: t_mev.iter().map(|t: &f64| t.powi(-7)).collect(), t_mev };
        for t in [10.0, 100.0, 129.0, 777.0, 1000.0, 5000.0] {
            let (ln, slope) = curve.ln_and_slope(t);
            assert!((ln + 7.0 * t.ln()).abs() < 1e-12 && (slope + 7.0).abs() < 1e-12, "{t}");
        }
        assert_eq!(curve.ln_clamped(5000.0), curve.ln_and_slope(1000.0).0);
    }

    #[test]
    fn a_step_is_crossed_smoothly_without_overshoot() {
        let curve =
            Curve { t_mev: vec![1.0, 2.0, 2.2, 4.0, 5.0], values: vec![10.0, 10.1, 60.0, 61.0, 61.0] };
        let mut previous = curve.ln_and_slope(1.0).0;
        for t in (1..=400).map(|i| 1.0 + f64::from(i) / 100.0) {
            let (ln, slope) = curve.ln_and_slope(t);
            let difference =
                (curve.ln_and_slope(t * (1.0 + 1e-8)).0 - curve.ln_and_slope(t * (1.0 - 1e-8)).0) / 2e-8;
            assert!(ln >= previous && ln <= libm::log(61.0) && (slope - difference).abs() < 1e-4, "{t}");
            previous = ln;
        }
    }
}
