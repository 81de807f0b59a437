//! The words on a figure, written here because kuva's SVG has no subscripts.

use kuva::plot::scatter::MarkerShape;
use kuva::render::render_utils::{generate_ticks, generate_ticks_log};

use super::key::{Key, Pen};
use super::range::{Range, TICKS};
use super::{Figure, Scale, Style, references};
use crate::report::text::{shorten, typeset_length, typeset_svg};

pub const WIDTH: f64 = 560.0;
const FONT: f64 = 12.0;
const LINE: f64 = 18.0;
/// The mean width of a character in the widest of the fonts that we name.
pub const CHARACTER: f64 = 0.58 * FONT;
const LONGEST_ROW_LABEL: usize = 36;
const LONGEST_KEY_LABEL: usize = 68;

/// The box of the axes, in pixels from the top left.
pub struct Frame {
    pub x: Range,
    pub y: Range,
    /// The y axis names the curves.
    pub rows: bool,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn new(figure: &Figure, x: Range, y: Range) -> Self {
        let widest =
            |labels: Vec<String>| labels.iter().map(|label| typeset_length(label)).fold(0.0, f64::max);
        let rows = figure.y.scale == Scale::Rows;
        let (left, height) = if rows {
            let labels = figure.curves.iter().map(|curve| shorten(&curve.label, LONGEST_ROW_LABEL));
            (20.0 + CHARACTER * widest(labels.collect()), (26.0 * (y.high - y.low)).max(280.0))
        } else {
            let ticks =
                if y.log { generate_ticks_log(y.low, y.high) } else { generate_ticks(y.low, y.high, TICKS) };
            let labels = ticks.into_iter().map(|tick| y.tick_label(tick));
            (42.0 + CHARACTER * widest(labels.collect()).max(4.0), 280.0)
        };
        Self { x, y, rows, left: left.round(), right: WIDTH - 22.0, top: 34.0, bottom: 34.0 + height.round() }
    }

    pub fn across(&self, x: f64) -> f64 {
        self.left + self.x.share(x) * (self.right - self.left)
    }

    pub fn down(&self, y: f64) -> f64 {
        self.bottom - self.y.share(y) * (self.bottom - self.top)
    }
}

/// The title, the axes' labels, the reference lines and the key, and the height that the figure needs.
pub fn write(figure: &Figure, key: &Key, frame: &Frame) -> (String, f64) {
    let middle = (frame.left + frame.right) / 2.0;
    let mut svg =
        text(WIDTH / 2.0, 21.0, r#"font-size="14" font-weight="bold" text-anchor="middle""#, &figure.title);
    let axis = r#"font-size="14" text-anchor="middle""#;
    svg += &text(middle, frame.bottom + 41.0, axis, &figure.x.label);
    if frame.rows {
        for curve in figure.curves.chunk_by(|a, b| a.label == b.label).map(|row| &row[0]) {
            let Some(at) = figure.drawable(curve).first().copied() else { continue };
            let label = shorten(&curve.label, LONGEST_ROW_LABEL);
            svg += &text(frame.left - 8.0, frame.down(at.y) + 4.0, r#"text-anchor="end""#, &label);
        }
    } else {
        let turned = format!(r#"{axis} transform="rotate(-90)""#);
        svg += &text(-(frame.top + frame.bottom) / 2.0, 20.0, &turned, &figure.y.label);
    }
    svg += &references::draw(figure, frame);
    let mut baseline = frame.bottom + 46.0;
    for entries in key.entries() {
        baseline = key_rows(&mut svg, &entries, baseline);
    }
    (format!(r#"<g font-size="{FONT}">{svg}</g>"#), baseline + 10.0)
}

pub fn text(x: f64, y: f64, attributes: &str, label: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" {attributes}>{}</text>"#, typeset_svg(label))
}

/// Sets entries in equal columns below `baseline`, and returns the last row's.
fn key_rows(svg: &mut String, entries: &[(&str, Pen)], mut baseline: f64) -> f64 {
    let length = |label: &str| typeset_length(&shorten(label, LONGEST_KEY_LABEL));
    let column = 44.0 + CHARACTER * entries.iter().map(|(label, _)| length(label)).fold(0.0, f64::max);
    let columns = (((WIDTH - 10.0) / column) as usize).min(entries.len()).max(1);
    let left = (WIDTH - column * columns as f64) / 2.0 + 8.0;
    for row in entries.chunks(columns) {
        baseline += LINE;
        for (index, (label, pen)) in row.iter().enumerate() {
            let x = left + column * index as f64;
            *svg += &swatch(x, baseline - 4.0, pen);
            *svg += &text(x + 29.0, baseline, r#"class="key""#, &shorten(label, LONGEST_KEY_LABEL));
        }
    }
    baseline
}

fn swatch(x: f64, y: f64, pen: &Pen) -> String {
    let (color, dashes) = (&pen.color, pen.dashes().unwrap_or("none"));
    let line = format!(
        r#"<path d="M{x:.1} {y}h24" stroke="{color}" stroke-width="1.8" stroke-dasharray="{dashes}"/>"#
    );
    let outline = match pen.shape {
        MarkerShape::Square => "m-3.5-3.5h7v7h-7z",
        MarkerShape::Triangle => "m0-4l4 7.5h-8z",
        MarkerShape::Diamond => "m0-4.5l4.5 4.5-4.5 4.5-4.5-4.5z",
        _ => "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    };
    let marker = format!(r#"<path d="M{:.1} {y}{outline}" fill="{color}"/>"#, x + 12.0);
    match pen.style {
        Style::Markers => marker,
        Style::Joined => line + &marker,
        _ => line,
    }
}
