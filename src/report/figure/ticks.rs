//! The round values that an axis marks, and their labels.

use super::range::Range;
use super::text::width;
use crate::report::number::{in_print, rounded};

/// A linear axis has at most this many steps.
const MOST_STEPS: f64 = 9.0;

/// Beyond this ratio a log axis writes every label as a power of ten.
const WIDE_RATIO: f64 = 1e4;

/// The least space between two labels, in pixels.
const GAP: f64 = 12.0;

pub struct Tick {
    pub value: f64,
    /// Empty for a minor tick.
    pub label: String,
}

/// The ticks of an axis whose labels stand above one another.
pub fn vertical(range: Range) -> Vec<Tick> {
    at_most(range, MOST_STEPS)
}

/// The ticks of an axis of `length` pixels, few enough for their labels to stand side by side.
pub fn horizontal(range: Range, length: f64) -> Vec<Tick> {
    let fit = |ticks: &Vec<Tick>| {
        let labelled: Vec<&Tick> = ticks.iter().filter(|tick| !tick.label.is_empty()).collect();
        labelled.windows(2).all(|pair| {
            let distance = length * (range.share(pair[1].value) - range.share(pair[0].value));
            distance >= GAP + (width(&pair[0].label) + width(&pair[1].label)) / 2.0
        })
    };
    let mut choices = [MOST_STEPS, 6.0, 4.0].into_iter().map(|steps| at_most(range, steps));
    choices.find(fit).unwrap_or_else(|| at_most(range, 2.5))
}

fn at_most(range: Range, steps: f64) -> Vec<Tick> {
    let labels = |ticks: &Vec<Tick>| ticks.iter().filter(|tick| !tick.label.is_empty()).count();
    // A log axis too narrow for three labels is nearly linear.
    let logarithmic = range.log.then(|| logarithmic(range, steps)).filter(|ticks| labels(ticks) >= 3);
    logarithmic.unwrap_or_else(|| evenly_spaced(range, steps))
}

/// Multiples of 1, 2 or 5 times a power of ten.
fn evenly_spaced(range: Range, steps: f64) -> Vec<Tick> {
    let least_step = (range.high - range.low) / steps;
    if !least_step.is_normal() {
        return Vec::new();
    }
    let power = least_step.log10().floor() as i32;
    let choices = [(1.0, power), (2.0, power), (5.0, power)];
    let large_enough = |&(digit, power): &(f64, i32)| digit * 10f64.powi(power) >= least_step;
    let (digit, power) = choices.into_iter().find(large_enough).unwrap_or((1.0, power + 1));
    let step = digit * 10f64.powi(power);
    let label = |value: f64| match power {
        _ if value == 0.0 => "0".to_owned(),
        // Every label has as many decimals as the step.
        -4..=4 if value.abs() < 1e7 => in_print(&format!("{value:.*}", (-power).max(0) as usize)),
        _ => number(value),
    };
    let first = (range.low / step).floor();
    let values = (0..=steps as u32 + 2).map(|index| (first + f64::from(index)) * step);
    values.filter(|value| range.shows(*value)).map(|value| Tick { value, label: label(value) }).collect()
}

/// Labels 1, 2 and 5 in each decade, or powers of ten, or every few of those.
fn logarithmic(range: Range, steps: f64) -> Vec<Tick> {
    let decades = range.high.log10() - range.low.log10();
    if !decades.is_finite() {
        return Vec::new();
    }
    let stride = ((decades / steps).ceil() as i32).max(1);
    let subdivided = 3.0 * decades <= steps;
    let last_digit = if decades <= steps { 9 } else { 1 };
    let mut ticks = Vec::new();
    for power in range.low.log10().floor() as i32..=range.high.log10().ceil() as i32 {
        for digit in 1..=last_digit {
            let value = f64::from(digit) * 10f64.powi(power);
            let label = match digit {
                1 if power % stride != 0 => String::new(),
                1 if range.high / range.low > WIDE_RATIO => in_print(&format!("1e{power}")),
                1 => number(value),
                2 | 5 if subdivided => number(value),
                _ => String::new(),
            };
            ticks.extend(range.shows(value).then_some(Tick { value, label }));
        }
    }
    ticks
}

fn number(value: f64) -> String {
    // The nudge keeps a power of ten that came out a bit low from being written as 10 × the one below.
    in_print(&rounded(value * (1.0 + 1e-12), 9))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, log: bool) -> Vec<String> {
        let ticks = horizontal(Range { low, high, log }, 460.0);
        ticks.into_iter().map(|tick| tick.label).filter(|label| !label.is_empty()).collect()
    }

    #[test]
    fn linear_labels_are_round_and_share_their_decimals() {
        assert_eq!(labels(-0.6, 1.6, false), ["−0.5", "0", "0.5", "1.0", "1.5"]);
        assert_eq!(labels(0.0, 105.0, false), ["0", "20", "40", "60", "80", "100"]);
    }

    #[test]
    fn a_log_axis_of_any_width_has_labels() {
        assert_eq!(labels(997.0, 1051.0, true), ["1000", "1010", "1020", "1030", "1040", "1050"]);
        assert_eq!(labels(8.0, 300.0, true), ["10", "20", "50", "100", "200"]);
        assert_eq!(labels(1e-9, 2e6, true), ["10⁻⁸", "10⁻⁶", "10⁻⁴", "10⁻²", "1", "10²", "10⁴", "10⁶"]);
        assert_eq!(labels(2.2e-14, 4.6e-14, true)[..2], ["2.5×10⁻¹⁴", "3×10⁻¹⁴"]);
    }

    #[test]
    fn every_range_has_two_different_labels_or_more() {
        for (low, log) in [1e-30, 3e-5, 0.7, 999.0, 4e11].into_iter().flat_map(|x| [(x, false), (x, true)]) {
            for ratio in [1.00001, 1.003, 1.1, 1.9, 4.0, 11.0, 90.0, 1100.0, 1e5, 1e17] {
                let labels = labels(low, low * ratio, log);
                let distinct = labels.windows(2).all(|pair| pair[0] != pair[1]);
                assert!(labels.len() >= 2 && distinct, "{low} × {ratio}: {labels:?}");
            }
        }
    }
}
