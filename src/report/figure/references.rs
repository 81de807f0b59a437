//! Reference lines and shaded ranges, each labelled where the label hides least.

use super::frame::{Frame, Spot};
use super::text::{text, turned_text, width};
use super::{Figure, Reference};

/// The white outline keeps a label legible where a curve must cross it.
const LABEL: &str = r##"font-size="11" text-anchor="middle" fill="#555" stroke="white" stroke-width="3" paint-order="stroke""##;
const HEIGHT: f64 = 14.0;
const GAP: f64 = 6.0;

/// Goes behind the curves.
pub fn shading(figure: &Figure, frame: &Frame) -> String {
    let shade = |range: &Reference| {
        let ([left, right], Frame { top, bottom, .. }) = (edges(range, frame), frame);
        let outline = format!("M{left:.1} {top}H{right:.1}V{bottom}H{left:.1}z");
        format!(r##"<path class="shaded" d="{outline}" fill="#777" fill-opacity="0.15"/>"##)
    };
    shown(figure, frame).filter(|reference| reference.is_range()).map(shade).collect()
}

pub fn lines_and_labels(figure: &Figure, frame: &Frame) -> String {
    if figure.references.is_empty() {
        return String::new();
    }
    let mut svg = String::new();
    let mut ink = curves(figure, frame);
    for line in shown(figure, frame).filter(|reference| !reference.is_range()) {
        let [at, _] = edges(line, frame);
        let ends @ [(x1, y1), (x2, y2)] = match line.vertical {
            true => [(at, frame.bottom), (at, frame.top)],
            false => [(frame.left, at), (frame.right, at)],
        };
        svg += &format!(
            r##"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="#777" stroke-dasharray="4 3"/>"##
        );
        ink.extend(stroke(ends, 100));
    }
    for reference in shown(figure, frame) {
        let corners @ [(left, top), (right, bottom)] = label_box(reference, frame, &ink);
        ink.extend(stroke(corners, 100));
        svg += &match reference.vertical {
            true => turned_text(right - 3.0, (top + bottom) / 2.0, LABEL, &reference.label),
            false => text((left + right) / 2.0, bottom - 3.0, LABEL, &reference.label),
        };
    }
    svg
}

fn shown<'a>(figure: &'a Figure, frame: &'a Frame) -> impl Iterator<Item = &'a Reference> {
    figure.references.iter().filter(|reference| {
        let range = if reference.vertical { frame.x } else { frame.y };
        range.share(reference.from) <= 1.0 && range.share(reference.to) >= 0.0
    })
}

/// Where a reference starts and ends within the frame, in pixels. For a line the two are the same.
fn edges(reference: &Reference, frame: &Frame) -> [f64; 2] {
    [reference.from, reference.to].map(|value| match reference.vertical {
        true => frame.across(value).clamp(frame.left, frame.right),
        false => frame.down(value),
    })
}

fn stroke([(x1, y1), (x2, y2)]: [Spot; 2], steps: u32) -> impl Iterator<Item = Spot> {
    (0..=steps)
        .map(move |step| f64::from(step) / f64::from(steps))
        .map(move |t| (x1 + t * (x2 - x1), y1 + t * (y2 - y1)))
}

/// Spots along the curves and their errors.
fn curves(figure: &Figure, frame: &Frame) -> Vec<Spot> {
    let mut ink = Vec::new();
    for data in figure.curves.iter().map(|curve| figure.drawable(curve)) {
        for pair in data.windows(2) {
            ink.extend(stroke([frame.spot(pair[0].x, pair[0].y), frame.spot(pair[1].x, pair[1].y)], 8));
        }
        for at in &data {
            let (dx, dy) = (at.x_error.unwrap_or(0.0), at.y_error.unwrap_or(0.0));
            ink.extend(stroke([frame.spot(at.x - dx, at.y - dy), frame.spot(at.x + dx, at.y + dy)], 8));
        }
    }
    ink
}

/// The corners of the emptiest place at either end of the reference or at its middle: inside a range that
/// is wide enough, and otherwise on either side.
fn label_box(reference: &Reference, frame: &Frame, ink: &[Spot]) -> [Spot; 2] {
    let length = 0.95 * width(&reference.label);
    let (first, last) = match reference.vertical {
        true => (frame.top + GAP, frame.bottom - GAP - length),
        false => (frame.right - GAP - length, frame.left + GAP),
    };
    let [start, end] = edges(reference, frame);
    let sides = match end - start >= HEIGHT {
        true => vec![(start + end - HEIGHT) / 2.0],
        false => vec![start - 2.0 - HEIGHT, end + 2.0],
    };
    let corners = |along: f64, aside: f64| match reference.vertical {
        true => [(aside, along), (aside + HEIGHT, along + length)],
        false => [(along, aside), (along + length, aside + HEIGHT)],
    };
    let hidden = |&[(left, top), (right, bottom)]: &[Spot; 2]| {
        let outside = left < frame.left || right > frame.right || top < frame.top || bottom > frame.bottom;
        (outside, ink.iter().filter(|(x, y)| (left..right).contains(x) && (top..bottom).contains(y)).count())
    };
    let places = [first, last, (first + last) / 2.0].into_iter();
    let places = places.flat_map(|along| sides.iter().map(move |&aside| corners(along, aside)));
    places.min_by_key(hidden).expect("there are three places or more")
}
