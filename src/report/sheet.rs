//! CSV in memory, with floats that read back exactly and text that no spreadsheet runs.

use serde::Serialize;

pub struct Sheet(csv::Writer<Vec<u8>>);

impl Sheet {
    pub fn new(columns: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut sheet = Self::continued();
        sheet.row(columns.into_iter().map(|name| inert(name.as_ref())).collect::<Vec<_>>());
        sheet
    }

    /// Rows without a header, to follow those of another sheet.
    pub fn continued() -> Self {
        Self(csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new()))
    }

    /// Nested tuples and lists make one flat row, and `None` an empty cell. Text must be [`inert`].
    pub fn row(&mut self, cells: impl Serialize) {
        self.0.serialize(cells).expect("every row has the same cells");
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.into_inner().expect("memory takes every write")
    }
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula.
pub fn inert(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if formula { format!("'{text}") } else { text.to_owned() }
}

/// Each name followed by that of its error.
pub fn with_errors<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    names.into_iter().flat_map(|name| [name.to_owned(), format!("{name}_error")]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_read_back_and_formulas_do_not_run() {
        let mut sheet = Sheet::new(["name", "x", "y", "z"]);
        sheet.row((inert("=1+2,\"a\""), [0.1 + 0.2, -1e-300], None::<f64>));
        let expected = "name,x,y,z\n\"'=1+2,\"\"a\"\"\",0.30000000000000004,-1e-300,\n";
        assert_eq!(String::from_utf8(sheet.finish()).unwrap(), expected);
    }
}
