//! Reference lines, each labelled where the label hides least.

use super::lettering::{CHARACTER, Frame, text};
use super::{Figure, Reference};
use crate::report::text::typeset_length;

/// The white outline keeps a label legible where a curve must cross it.
const LABEL: &str = r##"font-size="11" fill="#555" stroke="white" stroke-width="3" stroke-linejoin="round" paint-order="stroke""##;
const HEIGHT: f64 = 14.0;
const GAP: f64 = 6.0;

/// A place in pixels.
type Spot = (f64, f64);

pub fn draw(figure: &Figure, frame: &Frame) -> String {
    let ends = |line: &Reference| match line.vertical {
        true => [frame.bottom, frame.top].map(|y| (frame.across(line.value), y)),
        false => [frame.left, frame.right].map(|x| (x, frame.down(line.value))),
    };
    let shown = |line: &&Reference| {
        (0.0..=1.0).contains(&[frame.y, frame.x][line.vertical as usize].share(line.value))
    };
    let lines: Vec<&Reference> = figure.references.iter().filter(shown).collect();
    if lines.is_empty() {
        return String::new();
    }
    let mut ink = curves(figure, frame);
    lines.iter().for_each(|line| ink.extend(stroke(ends(line), 100)));
    let mut svg = String::new();
    for line in lines {
        let [(x1, y1), (x2, y2)] = ends(line);
        svg += &format!(
            r##"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="#777" stroke-dasharray="4 3"/>"##
        );
        let [(left, top), (right, bottom)] = label_box(line, frame, &ink);
        ink.extend(stroke([(left, top), (right, bottom)], 100));
        svg += &match line.vertical {
            true => text(
                -(top + bottom) / 2.0,
                right - 3.0,
                &format!(r#"{LABEL} text-anchor="middle" transform="rotate(-90)""#),
                &line.label,
            ),
            false => text(
                (left + right) / 2.0,
                bottom - 3.0,
                &format!(r#"{LABEL} text-anchor="middle""#),
                &line.label,
            ),
        };
    }
    svg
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
        let spot = |x: f64, y: f64| (frame.across(x), frame.down(y));
        ink.extend(data.windows(2).flat_map(|pair| stroke([0, 1].map(|i| spot(pair[i].x, pair[i].y)), 8)));
        for at in &data {
            let (dx, dy) = (at.x_error.unwrap_or(0.0), at.y_error.unwrap_or(0.0));
            ink.extend(stroke([spot(at.x - dx, at.y - dy), spot(at.x + dx, at.y + dy)], 8));
        }
    }
    ink
}

/// The corners of the emptiest place: at either end of the line or its middle, on either side.
fn label_box(line: &Reference, frame: &Frame, ink: &[Spot]) -> [Spot; 2] {
    let length = 0.95 * CHARACTER * typeset_length(&line.label);
    let (first, last, at) = match line.vertical {
        true => (frame.top + GAP, frame.bottom - GAP - length, frame.across(line.value)),
        false => (frame.right - GAP - length, frame.left + GAP, frame.down(line.value)),
    };
    let corners = |along: f64, aside: f64| match line.vertical {
        true => [(aside, along), (aside + HEIGHT, along + length)],
        false => [(along, aside), (along + length, aside + HEIGHT)],
    };
    let hidden = |&[(left, top), (right, bottom)]: &[Spot; 2]| {
        let outside = left < frame.left || right > frame.right || top < frame.top || bottom > frame.bottom;
        (outside, ink.iter().filter(|(x, y)| (left..right).contains(x) && (top..bottom).contains(y)).count())
    };
    let places = [first, last, (first + last) / 2.0]
        .map(|along| [at - 2.0 - HEIGHT, at + 2.0].map(|aside| corners(along, aside)));
    places.into_iter().flatten().min_by_key(hidden).expect("there are six places")
}
