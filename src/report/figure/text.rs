//! Words in SVG, and the room that they take.

use crate::report::text::{typeset_length, typeset_svg};

pub const FONT_FAMILY: &str = "Helvetica Neue, Helvetica, Arial, DejaVu Sans, sans-serif";
pub const FONT_SIZE: f64 = 12.0;

/// The mean width of a character in the widest of the fonts that we name.
const CHARACTER: f64 = 0.58 * FONT_SIZE;

/// In pixels, at `FONT_SIZE`.
pub fn width(label: &str) -> f64 {
    CHARACTER * typeset_length(label)
}

pub fn text(x: f64, y: f64, attributes: &str, label: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, typeset_svg(label))
}

/// Text that reads upwards.
pub fn turned_text(x: f64, y: f64, attributes: &str, label: &str) -> String {
    text(-y, x, &format!(r#"{attributes} transform="rotate(-90)""#), label)
}
