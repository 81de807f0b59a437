//! Seeds as reports write them: `1..8`, or `1..8 10 12..15`.

use std::ops::RangeInclusive;

/// None for any other text. It must hold a range, since `8` is a count of seeds and `1 500` may be one.
pub fn ranges(text: &str) -> Option<Vec<RangeInclusive<u64>>> {
    let number = |digits: &str| {
        let is_plain = digits == "0" || digits.starts_with(|digit| ('1'..='9').contains(&digit));
        digits.parse::<u64>().ok().filter(|_| is_plain)
    };
    let range = |word: &str| {
        let (first, last) = word.split_once("..").unwrap_or((word, word));
        Some(number(first)?..=number(last)?)
    };
    text.contains("..").then(|| text.split_whitespace().map(range).collect())?
}
