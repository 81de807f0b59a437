//! Lines and markers, drawn alike in the plot and in its key.

use super::Style;
use super::frame::Spot;

#[derive(Clone, Copy)]
pub enum Shape {
    Circle,
    Square,
    Triangle,
    Diamond,
}

#[derive(Clone)]
pub struct Pen {
    pub color: String,
    pub shape: Shape,
    pub style: Style,
}

/// The usual size of a marker, in pixels.
pub const RADIUS: f64 = 3.5;

impl Pen {
    pub fn line(&self, spots: impl Iterator<Item = Spot>, width: f64) -> String {
        let dashes = match self.style {
            Style::Dashed => r#" stroke-dasharray="7 4""#,
            Style::Dotted => r#" stroke-dasharray="2 3""#,
            _ => "",
        };
        let (path, color) = (path_through(spots), &self.color);
        format!(r#"<path d="{path}" fill="none" stroke="{color}" stroke-width="{width}"{dashes}/>"#)
    }

    pub fn marker(&self, at: Spot, radius: f64) -> String {
        format!(r#"<path d="{}" fill="{}"/>"#, self.outline(at, radius), self.color)
    }

    /// Marks a doubtful value.
    pub fn open_marker(&self, at: Spot, radius: f64) -> String {
        let (outline, color) = (self.outline(at, radius), &self.color);
        format!(r#"<path class="doubtful" d="{outline}" fill="white" stroke="{color}" stroke-width="1.3"/>"#)
    }

    /// Stands above the marker at `(x, y)`, where its error bar would.
    pub fn question_mark(&self, (x, y): Spot) -> String {
        let outline = format!("M{x:.1} {y:.1}m-2.2-12.5a2.2 2.2 0 1 1 3.2 2q-1 .5-1 1.8m0 2.4v.1");
        let stroke = format!(r#"stroke="{}" stroke-width="1.2" stroke-linecap="round""#, self.color);
        format!(r#"<path class="unknown-error" d="{outline}" fill="none" {stroke}/>"#)
    }

    fn outline(&self, (x, y): Spot, radius: f64) -> String {
        let corners: &[Spot] = match self.shape {
            Shape::Circle => {
                let (arc, diameter) = (format!("a{radius} {radius} 0 1 0"), 2.0 * radius);
                return format!("M{:.2} {y:.2}{arc} {diameter} 0{arc} -{diameter} 0z", x - radius);
            }
            Shape::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Shape::Triangle => &[(0.0, -1.3), (1.15, 0.8), (-1.15, 0.8)],
            Shape::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
        };
        path_through(corners.iter().map(|(dx, dy)| (x + radius * dx, y + radius * dy))) + "z"
    }
}

/// The `d` of a path of straight lines.
pub fn path_through(spots: impl Iterator<Item = Spot>) -> String {
    let step =
        |(index, (x, y)): (usize, Spot)| format!("{}{x:.2} {y:.2}", if index == 0 { 'M' } else { 'L' });
    spots.enumerate().map(step).collect()
}
