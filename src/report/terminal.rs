//! A summary laid out for a terminal.

use super::summary::{Column, Summary};
use super::text::printable;

const GAP: usize = 2;

/// Columns that do not fit in `width` go into further blocks below, whose rows are then numbered.
pub fn table(summary: &Summary, width: Option<usize>) -> String {
    let columns: Vec<&Column> = summary.columns().collect();
    let width = width.unwrap_or(usize::MAX);
    let mut text = if width_of(&columns) <= width {
        block(&columns, width)
    } else {
        let cells = summary.points.iter().map(usize::to_string).collect();
        let numbers = (summary.points.len() > 1).then_some(Column { name: "#", symbol: "", cells });
        let blocks: Vec<String> =
            split(&columns, numbers.as_ref(), width).iter().map(|columns| block(columns, width)).collect();
        blocks.join("\n")
    };
    text.extend(summary.notes.iter().flat_map(|note| fold(note, width)));
    printable(&text)
}

fn column_width(column: &Column) -> usize {
    column.cells.iter().map(|cell| cell.chars().count()).fold(column.name.chars().count(), usize::max)
}

fn width_of(columns: &[&Column]) -> usize {
    columns.iter().map(|column| column_width(column) + GAP).sum::<usize>().saturating_sub(GAP)
}

/// Each block starts with `lead`, and has at least one other column.
fn split<'a>(columns: &[&'a Column], lead: Option<&'a Column>, width: usize) -> Vec<Vec<&'a Column>> {
    let mut blocks: Vec<Vec<&Column>> = Vec::new();
    for &column in columns {
        match blocks.last_mut() {
            Some(block) if width_of(block) + GAP + column_width(column) <= width => block.push(column),
            _ => blocks.push(lead.into_iter().chain([column]).collect()),
        }
    }
    blocks
}

fn block(columns: &[&Column], width: usize) -> String {
    let mut lines = vec![String::new(); 1 + columns.first().map_or(0, |column| column.cells.len())];
    for column in columns {
        let cells = [column.name].into_iter().chain(column.cells.iter().map(String::as_str));
        let padded = column_width(column) + GAP;
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &format!("{cell:padded$}");
        }
    }
    lines.iter().flat_map(|line| fold(line.trim_end(), width)).collect()
}

/// Breaks a line that is still too long at its spaces. Each piece ends with a newline.
fn fold(line: &str, width: usize) -> Vec<String> {
    let mut pieces = vec![String::new()];
    for word in line.split_inclusive(' ') {
        let piece = pieces.last_mut().expect("there is a first piece");
        if piece.trim().is_empty() || piece.chars().count() + word.trim_end().chars().count() <= width {
            *piece += word;
        } else if word != " " {
            pieces.push(word.to_owned());
        }
    }
    pieces.iter().map(|piece| format!("{}\n", piece.trim_end())).collect()
}
