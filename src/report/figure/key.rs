//! The colour and marker of each curve, and the entries that explain them.

use super::pen::{Pen, Shape};
use super::{Curve, Figure, Scale};

/// Okabe and Ito's colours, which colour-blind readers can tell apart, without their faint yellow.
const DISTINCT: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

/// For more curves than that: a ramp of rising lightness, so that their order shows.
const RAMP: [[f64; 3]; 4] = [[40., 10., 90.], [30., 110., 180.], [40., 175., 125.], [235., 185., 20.]];

pub const NEUTRAL: &str = "#444444";

const SHAPES: [Shape; 4] = [Shape::Circle, Shape::Square, Shape::Triangle, Shape::Diamond];

pub struct Key<'a> {
    figure: &'a Figure,
    /// Those of empty curves too, so that a label has the same colour in every plot of a report.
    labels: Vec<&'a str>,
    quantities: Vec<&'a str>,
}

impl<'a> Key<'a> {
    pub fn new(figure: &'a Figure) -> Self {
        let distinct = |name: fn(&Curve) -> &str| {
            let mut seen = std::collections::BTreeSet::new();
            figure.curves.iter().map(name).filter(|name| seen.insert(*name)).collect()
        };
        Self { figure, labels: distinct(|curve| &curve.label), quantities: distinct(|curve| &curve.quantity) }
    }

    /// Colour follows the label, or the quantity where there is only one label or the axis shows it.
    fn colors_labels(&self) -> bool {
        self.labels.len() > 1 && self.figure.y.scale != Scale::Rows
    }

    pub fn pen(&self, curve: &Curve) -> Pen {
        let place = |names: &[&str], name: &str| names.iter().position(|other| *other == name).unwrap_or(0);
        let (label, quantity) = (place(&self.labels, &curve.label), place(&self.quantities, &curve.quantity));
        let color = match self.colors_labels() {
            true => color(label, self.labels.len()),
            false => color(quantity, self.quantities.len()),
        };
        let shape = if self.quantities.len() > 1 || !self.colors_labels() { quantity } else { label };
        Pen { color, shape: SHAPES[shape % SHAPES.len()], style: curve.style }
    }

    /// The entries for labels, and those for quantities.
    pub fn entries(&self) -> [Vec<(&'a str, Pen)>; 2] {
        let drawn: Vec<&Curve> = self.figure.curves.iter().filter(|curve| !curve.data.is_empty()).collect();
        let entries = |names: &[&'a str], name_of: fn(&Curve) -> &str| -> Vec<(&'a str, Pen)> {
            let entry =
                |name: &'a str| Some((name, self.pen(drawn.iter().find(|curve| name_of(curve) == name)?)));
            names.iter().copied().filter(|name| !name.is_empty()).filter_map(entry).collect()
        };
        let mut labels = entries(&self.labels, |curve| &curve.label);
        let mut quantities = entries(&self.quantities, |curve| &curve.quantity);
        if self.colors_labels() {
            quantities.iter_mut().for_each(|(_, pen)| pen.color = NEUTRAL.to_owned());
        } else if self.figure.y.scale == Scale::Rows || !quantities.is_empty() {
            labels.clear();
        }
        [labels, quantities]
    }
}

fn color(index: usize, count: usize) -> String {
    if count <= DISTINCT.len() {
        return DISTINCT[index].to_owned();
    }
    let [red, green, blue] = blend(&RAMP, index as f64 / (count - 1) as f64);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The colour a `share` of the way along evenly spaced `stops`.
pub fn blend(stops: &[[f64; 3]], share: f64) -> [u8; 3] {
    let along = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
    let below = (along as usize).min(stops.len() - 2);
    let (from, to, step) = (stops[below], stops[below + 1], along - below as f64);
    [0, 1, 2].map(|channel| (from[channel] + step * (to[channel] - from[channel])).round() as u8)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_keeps_its_colour_where_an_earlier_curve_is_empty() {
        let curves = [Curve::new("a", [(0.0, 0.0); 0]), Curve::new("b", [(1.0, 1.0)])];
        let figure = Figure::default().curves(curves);
        let [labels, quantities] = Key::new(&figure).entries();
        assert_eq!((labels.len(), quantities.len()), (1, 0));
        assert_eq!((labels[0].0, labels[0].1.color.as_str()), ("b", DISTINCT[1]));
    }
}
