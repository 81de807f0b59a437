//! Means and their errors.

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

    /// Times a positive `factor`.
    pub fn scaled(self, factor: f64) -> Self {
        Self { value: factor * self.value, error: self.error.map(|error| factor * error), ..self }
    }
}

/// The standard error of an estimator, from its values with each of `blocks` blocks of the samples left
/// out in turn. None for a single block, or if the estimator fails on any subset.
pub fn jackknife_error(blocks: usize, without_block: impl Fn(usize) -> Option<f64>) -> Option<f64> {
    let estimates: Vec<f64> = (0..blocks).map(without_block).collect::<Option<_>>()?;
    Some(Mean::of(estimates)?.error? * (blocks - 1) as f64)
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
    fn the_jackknife_of_a_mean_is_its_standard_error() {
        let samples = [1.0, 4.0, 2.0, 9.0];
        let error = jackknife_error(4, |block| Some((16.0 - samples[block]) / 3.0)).unwrap();
        assert!((error - Mean::of(samples).unwrap().error.unwrap()).abs() < 1e-14);
        assert_eq!(jackknife_error(1, |_| Some(1.0)), None);
        assert_eq!(jackknife_error(4, |block| (block > 0).then_some(1.0)), None);
    }
}
