//! Lines up the transitions of a block, and the comments at the ends of neighbouring lines.

use unicode_width::UnicodeWidthStr;

use super::lines::{CELLS, Line};

const INDENT: &str = "    ";
const BEFORE_COMMENT: usize = 4;
/// A wider cell does not widen its column for the others.
const WIDEST_CELL: usize = 30;
/// Nor does a wider line push away the others' comments.
const WIDEST_CODE: usize = 88;

pub fn text(lines: &[Line<'_>]) -> String {
    let mut code = Vec::new();
    for block in lines.split_inclusive(ends_block) {
        let widths = column_widths(block);
        code.extend(block.iter().map(|line| Code {
            text: code_of(line, &widths),
            line,
        }));
    }
    let mut text = String::new();
    for run in code.chunk_by(|one, next| one.has_side_comment() && next.has_side_comment()) {
        let column = widest(run.iter().map(|code| code.text.width()), WIDEST_CODE);
        for code in run {
            text.push_str(&code.text);
            if code.has_side_comment() {
                let padding = column.saturating_sub(code.text.width()) + BEFORE_COMMENT;
                text.push_str(&" ".repeat(padding));
            }
            text.push_str(code.line.comment.unwrap_or(""));
            text.push('\n');
        }
    }
    text
}

/// A line, and all of it that stands before its comment.
struct Code<'l> {
    line: &'l Line<'l>,
    text: String,
}

impl Code<'_> {
    fn has_side_comment(&self) -> bool {
        self.line.has_code() && self.line.comment.is_some()
    }
}

/// A blank line or another statement does. A comment, or a transition's second line, does not.
fn ends_block(line: &Line<'_>) -> bool {
    line.is_blank() || (line.has_code() && line.level == 0 && !line.starts_transition)
}

fn widest(widths: impl Iterator<Item = usize>, limit: usize) -> usize {
    widths.filter(|&width| width <= limit).max().unwrap_or(0)
}

/// Only a cell that has more after it counts.
fn column_widths(block: &[Line<'_>]) -> [usize; CELLS] {
    std::array::from_fn(|column| {
        let goes_on =
            |line: &&Line<'_>| line.cells[column + 1..].iter().any(|cell| !cell.is_empty());
        let cells = block.iter().filter(goes_on).map(|line| &line.cells[column]);
        widest(cells.map(|cell| cell.width()), WIDEST_CELL)
    })
}

fn code_of(line: &Line<'_>, widths: &[usize; CELLS]) -> String {
    if line.is_blank() {
        return String::new();
    }
    let mut text = INDENT.repeat(line.level);
    let mut padding = 0;
    for (cell, &width) in line.cells.iter().zip(widths) {
        if !cell.is_empty() {
            text.push_str(&" ".repeat(padding));
            text.push_str(cell);
            padding = width.saturating_sub(cell.width()) + 1;
        } else if width > 0 {
            padding += width + 1;
        }
    }
    text
}
