//! A sum whose bits do not depend on the order of its terms.

use serde::{Deserialize, Serialize};

/// Adds terms that are not negative, exactly, as integers in buckets of 32 binary exponents. Only
/// the highest three buckets are kept: a term that is dropped is below 2⁻⁶⁴ of the largest.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Tally {
    top: usize,
    /// `buckets[i]` holds the terms of bucket `top − i`.
    buckets: [u128; 3],
}

impl Tally {
    const BUCKET_BITS: usize = 32;
    /// The bucket of infinities and NaNs.
    const NOT_FINITE: usize = 2047 / Self::BUCKET_BITS;

    #[inline]
    pub fn add(&mut self, term: f64) {
        let bits = term.to_bits();
        let exponent = ((bits >> 52) & 0x7ff) as usize;
        if exponent > 0 {
            let mantissa = u128::from((bits & ((1 << 52) - 1)) | (1 << 52));
            self.deposit(exponent / Self::BUCKET_BITS, mantissa << (exponent % Self::BUCKET_BITS));
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (bucket, &amount) in (0..=other.top).rev().zip(&other.buckets) {
            self.deposit(bucket, amount);
        }
    }

    pub fn value(&self) -> f64 {
        if self.top == Self::NOT_FINITE {
            return f64::NAN;
        }
        let buckets = (0..=self.top).rev().zip(self.buckets);
        buckets
            .map(|(bucket, sum)| libm::scalbn(sum as f64, (bucket * Self::BUCKET_BITS) as i32 - 1075))
            .sum()
    }

    #[inline]
    fn deposit(&mut self, bucket: usize, amount: u128) {
        while self.top < bucket {
            *self = Self { top: self.top + 1, buckets: [0, self.buckets[0], self.buckets[1]] };
        }
        if let Some(sum) = self.buckets.get_mut(self.top - bucket) {
            *sum += amount;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tally<'a>(terms: impl IntoIterator<Item = &'a f64>) -> Tally {
        let mut tally = Tally::default();
        terms.into_iter().for_each(|&term| tally.add(term));
        tally
    }

    #[test]
    fn order_and_grouping_change_no_bit() {
        let terms: Vec<f64> = (0..500).map(|i| (90.0 * f64::from(i * i).sin()).exp()).collect();
        let forward = tally(&terms).value();
        assert!((forward / terms.iter().sum::<f64>() - 1.0).abs() < 1e-14);
        assert_eq!(forward, tally(terms.iter().rev()).value());
        let mut merged = Tally::default();
        terms.chunks(7).rev().for_each(|part| merged.merge(&tally(part)));
        assert_eq!(forward, merged.value());
    }

    #[test]
    fn zero_and_nan_survive() {
        assert_eq!(tally(&[0.0, 0.0]).value(), 0.0);
        assert!(tally(&[1.0, f64::NAN, 2.0]).value().is_nan());
    }
}
