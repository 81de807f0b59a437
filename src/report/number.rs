//! Numbers for people to read. Files hold them unrounded.

use crate::statistics::Mean;

/// The power of ten of the leading digit.
fn magnitude(x: f64) -> i32 {
    if x == 0.0 || !x.is_finite() { 0 } else { x.abs().log10().floor() as i32 }
}

/// At most `digits` significant digits, but no fewer than the whole part has, and no trailing zeros.
pub fn rounded(x: f64, digits: i32) -> String {
    let power = magnitude(x);
    if !(-4..6).contains(&power) {
        return format!("{}e{power}", rounded(x / 10f64.powi(power), digits));
    }
    let text = format!("{x:.*}", (digits - 1 - power).max(0) as usize);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// "10.42 ± 0.31" or "(3.26 ± 0.12)e11": the error to two digits, and the value to match. An
/// error that is only rounding is left out.
pub fn with_error(value: f64, error: Option<f64>) -> String {
    let Some(error) = error.filter(|error| *error > 1e-9 * value.abs() && error.is_finite()) else {
        return rounded(value, 4);
    };
    let power = magnitude(value.abs().max(error));
    if !(-4..6).contains(&power) {
        let unit = 10f64.powi(power);
        return format!("({})e{power}", with_error(value / unit, Some(error / unit)));
    }
    let decimals = (1 - magnitude(error)).clamp(0, 8) as usize;
    format!("{value:.decimals$} ± {error:.decimals$}")
}

pub fn mean(mean: Mean) -> String {
    with_error(mean.value, mean.error)
}

/// Rewrites the output of this module with true minus signs and powers of ten. Words stay as they are.
pub fn in_print(number: &str) -> String {
    let Some((mantissa, power)) = number.split_once('e').filter(|(_, power)| power.parse::<i32>().is_ok())
    else {
        return number.replace('-', "−");
    };
    let raised = |c: char| c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
    let power: String = power.chars().map(|c| raised(c).unwrap_or('⁻')).collect();
    match mantissa {
        "1" if power == "⁰" => "1".to_owned(),
        "1" if power == "¹" => "10".to_owned(),
        "1" => format!("10{power}"),
        _ => format!("{}×10{power}", in_print(mantissa)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_value_is_rounded_to_match_its_error() {
        assert_eq!(with_error(10.4234, Some(0.312)), "10.42 ± 0.31");
        assert_eq!(with_error(3.263e11, Some(1.2e10)), "(3.26 ± 0.12)e11");
        assert_eq!(with_error(450.0, None), "450");
        assert_eq!(with_error(0.123456, None), "0.1235");
    }

    #[test]
    fn powers_of_ten_are_raised() {
        assert_eq!(in_print("(3.26 ± 0.12)e11"), "(3.26 ± 0.12)×10¹¹");
        assert_eq!(in_print(&rounded(1e-7, 4)), "10⁻⁷");
        assert_eq!(in_print(&rounded(-2.5e-6, 4)), "−2.5×10⁻⁶");
        assert_eq!(in_print("not measured"), "not measured");
    }
}
