//! Puts a figure's layers together, from back to front.

use super::axes::{self, Axes};
use super::frame::{Frame, WIDTH};
use super::key::Key;
use super::text::{FONT_FAMILY, FONT_SIZE};
use super::{Figure, curves, legend, references};
use crate::report::text::escape;

impl Figure {
    pub(in crate::report) fn svg(&self) -> String {
        let (key, frame) = (Key::new(self), Frame::new(self));
        let axes = Axes::new(self, &frame);
        let (legend, last_baseline) = legend::draw(self, &key, &frame, frame.bottom + axes::DEPTH);
        let height = last_baseline + 10.0;
        // A page holds many figures, and their ids must differ.
        let clip = format!("clip-{}", self.name.bytes().map(id_character).collect::<String>());
        let parts = [
            format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" "#),
            format!(r#"viewBox="0 0 {WIDTH} {height}" role="img" stroke-linejoin="round" "#),
            format!(r##"font-family="{FONT_FAMILY}" font-size="{FONT_SIZE}" fill="#1a1a1a">"##),
            format!("<title>{}</title><desc>{}</desc>", escape(&self.title), escape(&self.caption)),
            format!(r#"<clipPath id="{clip}"><rect {}/></clipPath>"#, frame.rectangle()),
            r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
            axes.grid(),
            references::shading(self, &frame),
            format!(r#"<g clip-path="url(#{clip})">{}</g>"#, curves::draw(self, &key, &frame)),
            references::lines_and_labels(self, &frame),
            axes.outline(),
            axes.labels(),
            legend,
            "</svg>\n".to_owned(),
        ];
        parts.concat()
    }
}

/// Spells out what would end a `url(#…)`.
fn id_character(byte: u8) -> String {
    let plain = byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
    if plain { char::from(byte).to_string() } else { format!(".{byte:02x}") }
}
