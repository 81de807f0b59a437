//! Means and their errors over an ensemble, and straight-line fits.

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Mean {
    pub value: f64,
    /// The standard error, which a single sample does not have.
    pub error: Option<f64>,
    pub samples: usize,
}

impl Mean {
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Option<Self> {
        let samples: Vec<f64> = samples.into_iter().collect();
        let n = samples.len() as f64;
        let value = samples.iter().sum::<f64>() / n;
        let squares: f64 = samples.iter().map(|x| (x - value).powi(2)).sum();
        let error = (samples.len() > 1).then(|| (squares / (n * (n - 1.0))).sqrt());
        (!samples.is_empty()).then_some(Self { value, error, samples: samples.len() })
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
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
    fn the_error_needs_two_samples() {
        assert_eq!(Mean::of([]), None);
        assert_eq!(Mean::of([3.0]), Some(Mean { value: 3.0, error: None, samples: 1 }));
        assert_eq!(Mean::of([1.0, 3.0]), Some(Mean { value: 2.0, error: Some(1.0), samples: 2 }));
    }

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
