//! A plain description of one plot, which becomes an SVG and a CSV of its numbers.
//!
//! In every label an underscore after a one-letter symbol starts a subscript, as in `m_sτ`.

mod key;
mod lettering;
mod range;
mod references;
mod svg;

use std::path::Path;

pub(super) use key::blend;

use super::folder::File;
use super::sheet::{Sheet, inert};
use crate::error::Result;
use crate::physics::Mean;

#[derive(Debug, Clone, Default)]
pub struct Figure {
    /// The stem of its files' names.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub x: Axis,
    pub y: Axis,
    pub curves: Vec<Curve>,
    pub references: Vec<Reference>,
    /// Draw a unit of x as long as a unit of y.
    pub equal_scales: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Axis {
    pub label: String,
    pub scale: Scale,
    /// An end that is not given follows the data.
    pub min: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Scale {
    #[default]
    Linear,
    Log,
    /// For y alone: each curve lies at one height, where its label stands.
    Rows,
}

/// Curves with the same label share a colour, and those with the same quantity a line of the key.
#[derive(Debug, Clone, Default)]
pub struct Curve {
    pub label: String,
    /// Tells apart the curves of one label, such as data and fit.
    pub quantity: String,
    pub style: Style,
    pub data: Vec<Datum>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Style {
    /// Errors show as a band, as they do for the next two.
    #[default]
    Solid,
    Dashed,
    Dotted,
    /// Errors show as bars.
    Markers,
    /// Markers on a line.
    Joined,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Datum {
    pub x: f64,
    pub y: f64,
    pub x_error: Option<f64>,
    pub y_error: Option<f64>,
}

/// A labelled line across the plot.
#[derive(Debug, Clone)]
pub struct Reference {
    label: String,
    value: f64,
    vertical: bool,
}

impl Figure {
    pub fn new(name: impl Into<String>, title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { name: name.into(), title: title.into(), x, y, ..Self::default() }
    }

    pub fn caption(self, caption: impl Into<String>) -> Self {
        Self { caption: caption.into(), ..self }
    }

    pub fn curves(mut self, curves: impl IntoIterator<Item = Curve>) -> Self {
        self.curves.extend(curves);
        self
    }

    pub fn references(mut self, references: impl IntoIterator<Item = Reference>) -> Self {
        self.references.extend(references);
        self
    }

    /// Writes NAME.svg and NAME.csv, and creates `dir` if need be.
    pub fn write(&self, dir: &Path) -> Result<()> {
        File::new(format!("{}.svg", self.name), self.svg()).write(dir)?;
        File::new(format!("{}.csv", self.name), self.csv()).write(dir)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.curves.iter().all(|curve| self.drawable(curve).is_empty())
    }

    pub(super) fn csv(&self) -> Vec<u8> {
        let mut sheet = Sheet::new(["curve", "quantity", "x", "y", "x_error", "y_error"]);
        for curve in &self.curves {
            let names = [inert(&curve.label), inert(&curve.quantity)];
            curve.data.iter().for_each(|at| sheet.row((&names, at.x, at.y, at.x_error, at.y_error)));
        }
        for Reference { label, value, vertical } in &self.references {
            let (x, y) = (vertical.then_some(value), (!vertical).then_some(value));
            sheet.row((inert(label), "reference", x, y, [None::<f64>; 2]));
        }
        sheet.finish()
    }

    fn drawable(&self, curve: &Curve) -> Vec<Datum> {
        curve.data.iter().copied().filter(|at| self.x.admits(at.x) && self.y.admits(at.y)).collect()
    }
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self { scale: Scale::Log, ..Self::linear(label) }
    }

    pub fn rows() -> Self {
        Self { scale: Scale::Rows, ..Self::default() }
    }

    pub fn starting_at(self, min: f64) -> Self {
        Self { min: Some(min), ..self }
    }

    fn admits(&self, value: f64) -> bool {
        value.is_finite() && (self.scale != Scale::Log || value > 0.0)
    }
}

impl Curve {
    /// From pairs of x and y, where y is a number or a [`Mean`] with its error.
    pub fn new(label: impl Into<String>, data: impl IntoIterator<Item = impl Into<Datum>>) -> Self {
        Self { label: label.into(), data: data.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    pub fn style(self, style: Style) -> Self {
        Self { style, ..self }
    }

    pub fn quantity(self, quantity: impl Into<String>) -> Self {
        Self { quantity: quantity.into(), ..self }
    }
}

impl From<(f64, f64)> for Datum {
    fn from((x, y): (f64, f64)) -> Self {
        Self { x, y, ..Self::default() }
    }
}

impl From<(f64, Mean)> for Datum {
    fn from((x, y): (f64, Mean)) -> Self {
        Self { x, y: y.value, x_error: None, y_error: y.error }
    }
}

impl Reference {
    pub fn horizontal(y: f64, label: impl Into<String>) -> Self {
        Self { label: label.into(), value: y, vertical: false }
    }

    pub fn vertical(x: f64, label: impl Into<String>) -> Self {
        Self { label: label.into(), value: x, vertical: true }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_files_hold_the_numbers_and_keep_labels_as_text() {
        let mean = Mean { value: 0.1 + 0.2, error: Some(0.5), samples: 2 };
        let figure = Figure::new("f", "<script>$x$", Axis::log("m_sτ"), Axis::linear("ξ"))
            .curves([Curve::new("=cmd()", [(2.0, mean), (3.0, mean)])])
            .references([Reference::horizontal(8.0, "paper")]);
        let dir = tempfile::tempdir().unwrap();
        figure.write(&dir.path().join("new")).unwrap();
        let read = |name: &str| std::fs::read_to_string(dir.path().join("new").join(name)).unwrap();
        let csv = read("f.csv");
        assert_eq!(csv.lines().nth(1), Some("'=cmd(),,2.0,0.30000000000000004,,0.5"));
        assert_eq!(csv.lines().last(), Some("paper,reference,,8.0,,"));
        let svg = read("f.svg");
        assert!(svg.contains("&lt;script&gt;$x$") && !svg.contains("<script"));
        assert_eq!(svg, figure.svg(), "the same figure gives the same bytes");
    }

    #[test]
    fn awkward_data_never_reaches_the_drawing() {
        let awkward = [0.0, -1.0, 1.0, 1e-200, 1e200, f64::NAN, f64::INFINITY];
        for axis in [Axis::linear("x"), Axis::log("x")] {
            for (a, b) in awkward.iter().flat_map(|&a| awkward.map(|b| (a, b))) {
                let data = [Datum { x: a, y: b, x_error: None, y_error: Some(a) }, (b, a).into()];
                let curves = [Style::Solid, Style::Markers].map(|style| Curve::new("", data).style(style));
                let svg = Figure::new("f", "", axis.clone(), axis.clone()).curves(curves).svg();
                assert!(!svg.contains("NaN") && !svg.contains("inf"), "{a:e}, {b:e}");
            }
        }
    }
}
