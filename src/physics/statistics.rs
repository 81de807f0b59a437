//! Means and their errors over an ensemble.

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_needs_two_samples() {
        assert_eq!(Mean::of([]), None);
        assert_eq!(Mean::of([3.0]), Some(Mean { value: 3.0, error: None, samples: 1 }));
        assert_eq!(Mean::of([1.0, 3.0]), Some(Mean { value: 2.0, error: Some(1.0), samples: 2 }));
    }
}
