//! Straight-line fits.

use super::Mean;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StraightLine {
    pub slope: f64,
    pub intercept: f64,
}

/// The least-squares line. None unless the points are paired, finite and at two or more different x.
pub fn fit_line(x: &[f64], y: &[f64]) -> Option<StraightLine> {
    if x.len() != y.len() || x.iter().all(|&value| value == x[0]) {
        return None;
    }
    let (x_mean, y_mean) = (Mean::of(x.iter().copied())?.value, Mean::of(y.iter().copied())?.value);
    let covariance: f64 = x.iter().zip(y).map(|(x, y)| (x - x_mean) * (y - y_mean)).sum();
    let slope = covariance / x.iter().map(|x| (x - x_mean).powi(2)).sum::<f64>();
    slope.is_finite().then_some(StraightLine { slope, intercept: y_mean - slope * x_mean })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_needs_two_different_abscissae() {
        assert_eq!(
            fit_line(&[0.0, 1.0, 2.0], &[1.0, 0.0, 5.0]),
            Some(StraightLine { slope: 2.0, intercept: 0.0 })
        );
        assert_eq!(fit_line(&[0.1, 0.1, 0.1], &[1.0, 2.0, 3.0]), None);
        assert_eq!(fit_line(&[0.0, 1.0], &[1.0, f64::NAN]), None);
        assert_eq!(fit_line(&[], &[]), None);
    }
}
