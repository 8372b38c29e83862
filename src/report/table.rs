//! Columns of text, lined up.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

pub struct Column {
    heading: String,
    align: Align,
    /// One for each row. A cell may have several lines.
    cells: Vec<String>,
}

/// The lines of the heading, and of each row.
pub struct Table {
    pub heading: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Column {
    pub fn new(
        heading: impl Into<String>,
        align: Align,
        cells: impl Iterator<Item = String>,
    ) -> Column {
        Column {
            heading: heading.into(),
            align,
            cells: cells.collect(),
        }
    }

    fn width(&self) -> usize {
        let lines = self
            .cells
            .iter()
            .chain([&self.heading])
            .flat_map(|cell| cell.lines());
        lines.map(UnicodeWidthStr::width).max().unwrap_or(0)
    }
}

/// A column with only a heading is left out.
pub fn render(columns: &[Column]) -> Table {
    let used = columns
        .iter()
        .filter(|column| column.cells.iter().any(|cell| !cell.is_empty()));
    let used = used.map(|column| (column, column.width())).collect_vec();
    let height = columns.first().map_or(0, |column| column.cells.len());
    Table {
        heading: row_lines(&used, |column| &column.heading),
        rows: (0..height)
            .map(|row| row_lines(&used, |column| &column.cells[row]))
            .collect(),
    }
}

/// `columns` has the width of each.
fn row_lines(columns: &[(&Column, usize)], cell: impl Fn(&Column) -> &String) -> Vec<String> {
    let cells = columns
        .iter()
        .map(|(column, _)| cell(column).lines().collect_vec())
        .collect_vec();
    let height = cells.iter().map(Vec::len).max().unwrap_or(0);
    let line = |line: usize| {
        let mut padded = columns.iter().zip(&cells).map(|(&(column, width), cell)| {
            let text = cell.get(line).copied().unwrap_or("");
            let padding = " ".repeat(width - text.width());
            if column.align == Align::Right {
                padding + text
            } else {
                text.to_owned() + &padding
            }
        });
        padded.join("  ").trim_end().to_owned()
    };
    (0..height).map(line).collect()
}

/// The items with commas between them, in lines of about `width` columns.
pub fn wrap(items: impl Iterator<Item = String>, width: usize) -> String {
    let mut text = String::new();
    let mut line_width = 0;
    for item in items {
        if line_width > 0 && line_width + 2 + item.width() > width {
            text.push_str(",\n");
            line_width = 0;
        } else if line_width > 0 {
            text.push_str(", ");
            line_width += 2;
        }
        line_width += item.width();
        text.push_str(&item);
    }
    text
}
