//! Columns of text, lined up.

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

/// The first row is the heading. A cell may have several lines, and a column with only a heading is left out.
pub fn render(rows: &[Vec<String>], right_aligned: impl Fn(usize) -> bool) -> Vec<String> {
    let columns = rows.first().map_or(0, Vec::len);
    let used = (0..columns).filter(|&column| rows.iter().skip(1).any(|row| !row[column].is_empty()));
    let width =
        |column: usize| rows.iter().flat_map(|row| row[column].lines()).map(UnicodeWidthStr::width).max().unwrap_or(0);
    let used = used.map(|column| (column, width(column))).collect_vec();
    let mut lines = Vec::new();
    for row in rows {
        let mut cells = used.iter().map(|&(column, _)| row[column].lines()).collect_vec();
        for _ in 0..row.iter().map(|cell| cell.lines().count()).max().unwrap_or(0) {
            let mut padded = used.iter().zip(&mut cells).map(|(&(column, width), cell)| {
                let text = cell.next().unwrap_or("");
                let padding = " ".repeat(width - text.width());
                if right_aligned(column) { padding + text } else { text.to_owned() + &padding }
            });
            lines.push(padded.join("  ").trim_end().to_owned());
        }
    }
    lines
}

/// The items with commas between them, in lines of about `width` columns.
pub fn wrap(items: impl Iterator<Item = String>, width: usize) -> String {
    let (mut text, mut line) = (String::new(), 0);
    for item in items {
        if line > 0 {
            let breaks = line + item.width() + 2 > width;
            text.push_str(if breaks { ",\n" } else { ", " });
            line = if breaks { 0 } else { line + 2 };
        }
        line += item.width();
        text.push_str(&item);
    }
    text
}
