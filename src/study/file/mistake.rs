//! A mistake in the input, and the message that points at it.

use std::path::Path;

use crate::error::Error;

pub type Checked<T> = Result<T, Mistake>;

/// Where something was written. A later place is the likelier culprit of a conflict.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// No one line: a default, or the file as a whole.
    File,
    /// A byte offset into the file's text.
    Text(usize),
    /// An index into the `--set` arguments.
    Argument(usize),
}

impl Place {
    pub fn mistake(self, cause: impl Into<String>) -> Mistake {
        Mistake { place: self, cause: cause.into() }
    }
}

#[derive(Debug)]
pub struct Mistake {
    place: Place,
    cause: String,
}

impl Mistake {
    pub fn into_error(self, path: &Path, text: &str, arguments: &[String]) -> Error {
        let (path, cause) = (path.display(), self.cause);
        Error::bad_input(match self.place {
            Place::File => format!("{path}: {cause}"),
            Place::Argument(index) => format!("⟦set⟧ {}: {cause}", excerpt(&arguments[index])),
            Place::Text(offset) => {
                let (number, line) = line_at(text, offset);
                format!("{path}:{number}: {cause}\n  {number} | {}", excerpt(line.trim()))
            }
        })
    }
}

/// The line that holds a byte, and its number.
pub fn line_at(text: &str, offset: usize) -> (usize, &str) {
    // A mistake found at the very end belongs to the last line that has anything on it.
    let before = &text.as_bytes()[..offset.min(text.trim_end().len())];
    let index = before.iter().filter(|&&byte| byte == b'\n').count();
    (index + 1, text.lines().nth(index).unwrap_or(""))
}

/// A user's text, short enough and safe to print on a terminal.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 120;
    let printable = |c: char| match c {
        '\t' | '\n' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    let cut = text.chars().nth(LONGEST).map(|_| '…');
    text.chars().take(LONGEST).map(printable).chain(cut).collect()
}

/// The candidate whose name is spelled most like `typed`; the first among equals.
pub fn nearest<T>(typed: &str, candidates: impl IntoIterator<Item = (T, impl AsRef<str>)>) -> Option<T> {
    let typed = excerpt(typed).to_lowercase();
    let unlikeness = |name: &str| {
        -strsim::normalized_damerau_levenshtein(&typed, name) - strsim::jaro_winkler(&typed, name)
    };
    let scored = candidates.into_iter().map(|(candidate, name)| (candidate, unlikeness(name.as_ref())));
    scored.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(candidate, _)| candidate)
}

/// A derived number as a message shows it: two decimals at most, or an exponent.
pub fn rounded(x: f64) -> String {
    if x == 0.0 || (0.1..1e9).contains(&x) {
        ((x * 100.0).round() / 100.0).to_string()
    } else {
        format!("{x:.2e}")
    }
}
