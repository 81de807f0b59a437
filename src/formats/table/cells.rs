//! From a line of a table to its cells, and from a cell to a number.

/// In the order in which they are tried. A space stands for any run of white space.
pub const SEPARATORS: [char; 5] = [';', '\t', '|', ',', ' '];
/// What spreadsheets put between thousands.
const DIGIT_GROUP_SPACES: [char; 3] = ['\u{a0}', '\u{202f}', '\u{2009}'];

/// The cells of a line, trimmed and without their quotes.
pub fn split(line: &str, separator: char) -> Vec<&str> {
    let mut quoted = false;
    line.split(|c: char| {
        quoted ^= c == '"';
        !quoted && (c == separator || separator == ' ' && c.is_whitespace())
    })
    .filter(|cell| separator != ' ' || !cell.is_empty())
    .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '"' | '\'' | '\u{200b}')))
    .collect()
}

/// The number of cells up to the last one that holds something.
pub fn filled(cells: &[impl AsRef<str>]) -> usize {
    cells.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1)
}

/// A finite number with a decimal point or comma, and an exponent in C's or Fortran's style.
pub fn number(cell: &str) -> Option<f64> {
    let plain =
        cell.replace(',', ".").replace('−', "-").replace(['d', 'D'], "e").replace(DIGIT_GROUP_SPACES, "");
    plain.parse().ok().filter(|value: &f64| value.is_finite() && !cell.ends_with(','))
}

/// Whether the mark in a number such as `1,200` or `1.200` could separate thousands.
pub fn may_group_thousands(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '−']).split_once([',', '.']).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// Whether `text` starts with a cell such as `#N/A` or `#DIV/0!`, which must not pass for a comment.
pub fn starts_with_spreadsheet_error(text: &str) -> bool {
    let cell = text.split(SEPARATORS).next().unwrap_or(text).trim_end_matches('"');
    let is_shout = cell.len() > 3 && cell.ends_with(['!', '?']) && !cell.contains(char::is_lowercase);
    cell.starts_with('#') && (is_shout || ["#N/A", "#N/D", "#NV"].contains(&cell))
}
