//! `size = "auto"`. The size enters every stage's key, so this rule never changes.

/// The smallest multiple of 16 with no prime factor above 13 that is at least 2 `tau`.
pub fn automatic(tau: f64) -> usize {
    let is_smooth = |&n: &usize| {
        let without = |mut n: usize, prime: usize| {
            while n.is_multiple_of(prime) {
                n /= prime;
            }
            n
        };
        [2, 3, 5, 7, 11, 13].into_iter().fold(n, without) == 1
    };
    let least = ((tau / 8.0).ceil() as usize).max(1);
    16 * (least..).find(is_smooth).expect("powers of two are smooth")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_the_first_smooth_multiples_of_16() {
        let sizes = [0.01, 8.0, 8.1, 128.5, 352.0, 352.1, 800.0, 825.2].map(automatic);
        assert_eq!(sizes, [16, 16, 32, 288, 704, 720, 1600, 1664]);
    }
}
