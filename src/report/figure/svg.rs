//! Draws a figure's axes and curves with kuva.

use std::sync::Arc;

use kuva::backend::svg::SvgBackend;
use kuva::plot::line::{LinePlot, LineStyle};
use kuva::plot::scatter::ScatterPlot;
use kuva::render::layout::{Layout, TickFormat};
use kuva::render::plots::Plot;
use kuva::render::render::{Primitive, Scene, render_multiple};
use kuva::render::theme::Theme;

use super::key::{Key, Pen};
use super::lettering::{self, Frame, WIDTH};
use super::range::{Range, TICKS};
use super::{Datum, Figure, Style};
use crate::report::text::escape;

impl Figure {
    pub(in crate::report) fn svg(&self) -> String {
        let key = Key::new(self);
        let frame = self.frame();
        let (lettering, height) = lettering::write(self, &key, &frame);
        let plots = self.curves.iter().flat_map(|curve| plots(&self.drawable(curve), key.pen(curve), &frame));
        let mut scene = render_multiple(plots.collect(), self.layout(&frame, height));
        name_clips(&mut scene, &self.name);

        let drawing = SvgBackend::new().render_scene(&scene);
        let drawing = drawing.trim_end().trim_start_matches("<svg").trim_end_matches("</svg>");
        let (attributes, drawing) = drawing.split_once('>').unwrap_or_default();
        let (title, caption) = (escape(&self.title), escape(&self.caption));
        format!(
            "<svg{attributes} viewBox=\"0 0 {WIDTH} {height}\" role=\"img\">\
             <title>{title}</title><desc>{caption}</desc>{drawing}{lettering}</svg>\n"
        )
    }

    fn frame(&self) -> Frame {
        let data: Vec<Datum> = self.curves.iter().flat_map(|curve| self.drawable(curve)).collect();
        let lines = |vertical: bool| {
            self.references
                .iter()
                .filter(move |line| line.vertical == vertical)
                .map(|line| (line.value, None))
        };
        let x = Range::covering(&self.x, data.iter().map(|at| (at.x, at.x_error)).chain(lines(true)));
        let shown = data.iter().filter(|at| (0.0..=1.0).contains(&x.share(at.x)));
        let y = Range::covering(&self.y, shown.map(|at| (at.y, at.y_error)).chain(lines(false)));
        let mut frame = Frame::new(self, x, y);
        if self.equal_scales {
            let (across, down) = (frame.right - frame.left, frame.bottom - frame.top);
            let per_pixel = ((x.high - x.low) / across).max((y.high - y.low) / down);
            frame.x.widen_to(per_pixel * across);
            frame.y.widen_to(per_pixel * down);
        }
        frame
    }

    fn layout(&self, frame: &Frame, height: f64) -> Layout {
        let Frame { x, y, .. } = *frame;
        let ticks = |range: Range| TickFormat::Custom(Arc::new(move |place| range.tick_label(place)));
        let mut layout = Layout::new((x.low, x.high), (y.low, y.high))
            .with_theme(Theme {
                grid_color: "#ececec".into(),
                text_color: "#1a1a1a".into(),
                ..Theme::light()
            })
            .with_font_family("Helvetica Neue, Helvetica, Arial, DejaVu Sans, sans-serif")
            .with_width(WIDTH)
            .with_height(height)
            .with_force_margins(frame.left, WIDTH - frame.right)
            .with_force_margins_y(frame.top, height - frame.bottom)
            .with_box_axes()
            .with_ticks(TICKS)
            .with_x_axis_min(x.low)
            .with_x_axis_max(x.high)
            .with_y_axis_min(y.low)
            .with_y_axis_max(y.high)
            .with_x_tick_format(ticks(x))
            .with_y_tick_format(ticks(y));
        (layout.log_x, layout.log_y) = (x.log, y.log);
        if frame.rows {
            layout = layout.with_y_tick_step(1.0);
            layout.suppress_y_ticks = true;
        }
        layout
    }
}

fn plots(data: &[Datum], pen: Pen, frame: &Frame) -> Vec<Plot> {
    let Frame { x, y, .. } = frame;
    let places = || data.iter().map(|at| (x.place(at.x), y.place(at.y)));
    let ends = |range: &Range, value: f64, error: Option<f64>| {
        error
            .filter(|error| error.is_finite())
            .map(|error| [value - error, value + error].map(|end| range.place(end)))
    };
    // A line through one datum would not show.
    let marked = matches!(pen.style, Style::Markers | Style::Joined) || data.len() == 1;
    let mut plots = Vec::new();
    if pen.style != Style::Markers && data.len() > 1 {
        let dashes = pen.dashes().map_or(LineStyle::Solid, |dashes| LineStyle::Custom(dashes.into()));
        let width = if frame.rows {
            5.0
        } else if marked {
            1.2
        } else {
            1.8
        };
        let mut line = LinePlot::new().with_data(places()).with_color(&pen.color);
        line = line.with_stroke_width(width).with_line_style(dashes);
        if !marked && data.iter().any(|at| at.y_error.is_some()) {
            let edge = |side: usize| {
                data.iter().map(move |at| ends(y, at.y, at.y_error).map_or(y.place(at.y), |ends| ends[side]))
            };
            line = line.with_band(edge(0), edge(1));
        }
        plots.push(Plot::Line(line));
    }
    if marked && !data.is_empty() {
        let mut markers =
            ScatterPlot::new().with_data(places()).with_color(&pen.color).with_marker(pen.shape);
        for (marker, at) in markers.data.iter_mut().zip(data) {
            marker.x_err = ends(x, at.x, at.x_error).map(|[low, high]| (marker.x - low, high - marker.x));
            marker.y_err = ends(y, at.y, at.y_error).map(|[low, high]| (marker.y - low, high - marker.y));
        }
        plots.push(Plot::Scatter(markers.with_size(if data.len() > 30 { 2.0 } else { 3.5 })));
    }
    plots
}

/// kuva numbers its clip paths in the order of drawing, which differs from run to run.
fn name_clips(scene: &mut Scene, figure: &str) {
    for (index, element) in scene.elements.iter_mut().enumerate() {
        if let Primitive::ClipStart { id, .. } = element {
            let name = format!("clip-{}-{index}", escape(figure));
            for definition in &mut scene.defs {
                *definition = definition.replace(&format!("\"{id}\""), &format!("\"{name}\""));
            }
            *id = name;
        }
    }
}

impl Pen {
    pub(super) fn dashes(&self) -> Option<&'static str> {
        match self.style {
            Style::Dashed => Some("7 4"),
            Style::Dotted => Some("2 3"),
            _ => None,
        }
    }
}
