//! Ratios between two ensembles.

use super::Mean;
use crate::measure::Observables;

/// The mean of the first values over that of the second, where each pair shares its noise.
pub fn paired_ratio(pairs: &[(f64, f64)]) -> Option<Mean> {
    let denominator = Mean::of(pairs.iter().map(|&(_, below)| below))?.value;
    let value = Mean::of(pairs.iter().map(|&(above, _)| above))?.value / denominator;
    let residual = Mean::of(pairs.iter().map(|&(above, below)| (above - value * below) / denominator))?;
    value.is_finite().then_some(Mean { value, ..residual })
}

/// For ensembles that share no noise, whose errors add in quadrature.
pub fn independent_ratio(above: Mean, below: Mean) -> Option<Mean> {
    let value = above.value / below.value;
    let error = above.error.zip(below.error).map(|(a, b)| a.hypot(value * b) / below.value);
    value.is_finite().then_some(Mean { value, error, ..above })
}

/// `value` at `tau`, as a power law between the nearest samples. A sample falls on a step, and so at a
/// slightly different time in each run.
pub fn interpolate(
    history: &[&Observables],
    tau: f64,
    value: fn(&Observables) -> Option<f64>,
) -> Option<f64> {
    let next = history.partition_point(|o| o.tau < tau * (1.0 - 1e-12));
    let after = history.get(next)?;
    if after.tau <= tau * (1.0 + 1e-12) {
        return value(after);
    }
    let before = history.get(next.checked_sub(1)?).filter(|before| before.tau > 0.0)?;
    let share = (tau / before.tau).ln() / (after.tau / before.tau).ln();
    let (from, to) = (value(before)?, value(after)?);
    Some(if from > 0.0 && to > 0.0 { from * (to / from).powf(share) } else { from + share * (to - from) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairing_cancels_the_noise_that_the_pairs_share() {
        let paired = paired_ratio(&[(2.0, 1.0), (6.0, 3.0)]).unwrap();
        assert_eq!((paired.value, paired.error), (2.0, Some(0.0)));
        let apart = independent_ratio(Mean::of([2.0, 6.0]).unwrap(), Mean::of([1.0, 3.0]).unwrap()).unwrap();
        assert!(apart.value == 2.0 && (apart.error.unwrap() - 2f64.sqrt()).abs() < 1e-15);
        assert_eq!(paired_ratio(&[(1.0, 0.0)]), None);
    }

    #[test]
    fn a_power_law_is_interpolated_exactly_and_never_extrapolated() {
        let samples = [0.0, 1.0, 4.0].map(|tau| Observables { tau, xi: tau * tau, ..Observables::default() });
        let xi = |tau| interpolate(&samples.each_ref(), tau, |o| Some(o.xi));
        assert!((xi(3.0).unwrap() - 9.0).abs() < 1e-14);
        assert_eq!([xi(4.0), xi(0.5), xi(5.0)], [Some(16.0), None, None]);
    }
}
