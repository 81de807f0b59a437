//! Draws the data: error bands at the back, then lines, then markers with their error bars.

use super::frame::Frame;
use super::key::Key;
use super::pen::{Pen, RADIUS, path_through};
use super::{Curve, Datum, Figure, Style};

/// Of one band alone. Several share it, so that where they overlap they stay faint.
const BAND_OPACITY: f64 = 0.18;

/// A curve with more points than this has small markers.
const FEW_POINTS: usize = 30;

/// A curve as it is drawn.
struct Trace<'a> {
    curve: &'a Curve,
    data: Vec<Datum>,
    pen: Pen,
    frame: &'a Frame,
}

pub fn draw(figure: &Figure, key: &Key, frame: &Frame) -> String {
    let traces = figure.curves.iter();
    let traces: Vec<Trace> = traces
        .map(|curve| Trace { curve, data: figure.drawable(curve), pen: key.pen(curve), frame })
        .collect();
    let bands: Vec<String> = traces.iter().filter_map(Trace::band).collect();
    let opacity = BAND_OPACITY / (bands.len().max(1) as f64).sqrt();
    let mut svg = format!(r#"<g class="bands" fill-opacity="{opacity:.3}">{}</g>"#, bands.concat());
    svg.extend(traces.iter().filter_map(Trace::line));
    svg.extend(traces.iter().map(Trace::markers));
    svg
}

impl Trace<'_> {
    fn has_markers(&self) -> bool {
        self.curve.style.has_markers(self.data.len())
    }

    fn band(&self) -> Option<String> {
        if self.has_markers() || self.data.iter().all(|at| known(at.y_error).is_none()) {
            return None;
        }
        let edge = |sign: f64| {
            self.data
                .iter()
                .map(move |at| self.frame.spot(at.x, at.y + sign * known(at.y_error).unwrap_or(0.0)))
        };
        let outline = path_through(edge(1.0).chain(edge(-1.0).rev()));
        Some(format!(r#"<path d="{outline}z" fill="{}"/>"#, self.pen.color))
    }

    fn line(&self) -> Option<String> {
        if self.curve.style == Style::Markers || self.data.len() < 2 {
            return None;
        }
        let width = if self.frame.rows {
            5.0
        } else if self.has_markers() {
            1.2
        } else {
            1.8
        };
        Some(self.pen.line(self.data.iter().map(|at| self.frame.spot(at.x, at.y)), width))
    }

    fn markers(&self) -> String {
        let radius = if self.data.len() > FEW_POINTS { 2.0 } else { RADIUS };
        let mut svg = String::new();
        for at in &self.data {
            let spot = self.frame.spot(at.x, at.y);
            if self.has_markers() {
                svg += &self.error_bars(at, radius);
                if self.curve.lacks_error(at) {
                    svg += &self.pen.question_mark(spot);
                }
            }
            if self.curve.doubts(at) {
                svg += &self.pen.open_marker(spot, radius);
            } else if self.has_markers() {
                svg += &self.pen.marker(spot, radius);
            }
        }
        svg
    }

    /// With caps that reach `cap` pixels to each side.
    fn error_bars(&self, at: &Datum, cap: f64) -> String {
        let ((x, y), across) = (self.frame.spot(at.x, at.y), 2.0 * cap);
        let mut path = String::new();
        if let Some(error) = known(at.x_error) {
            let [from, to] = [at.x - error, at.x + error].map(|end| self.frame.across(end));
            path += &format!("M{from:.2} {y:.2}m0-{cap}v{across}m0-{cap}H{to:.2}m0-{cap}v{across}");
        }
        if let Some(error) = known(at.y_error) {
            let [from, to] = [at.y - error, at.y + error].map(|end| self.frame.down(end));
            path += &format!("M{x:.2} {from:.2}m-{cap} 0h{across}m-{cap} 0V{to:.2}m-{cap} 0h{across}");
        }
        if path.is_empty() {
            return path;
        }
        format!(r#"<path d="{path}" fill="none" stroke="{}"/>"#, self.pen.color)
    }
}

fn known(error: Option<f64>) -> Option<f64> {
    error.filter(|error| error.is_finite())
}
