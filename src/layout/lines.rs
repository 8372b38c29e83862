//! Deals the tokens and comments of a file into lines, and the line of a transition into cells.

use std::ops::Range;

use super::spacing::has_space_before;
use crate::source::Span;
use crate::syntax::{Role, Sketch};

/// Deeper brackets are indented no further.
const MOST_LEVELS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Statements {
    OneToALine,
    AsTheyStand,
}

/// The parts of `name: from -> to on events when …`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cell {
    /// Also all of any other line.
    Name,
    From,
    To,
    Events,
    Rest,
}

pub const CELLS: usize = Cell::Rest as usize + 1;

#[derive(Default)]
pub struct Line<'a> {
    /// More than 0 if it goes on with a statement.
    pub level: usize,
    pub starts_transition: bool,
    pub cells: [String; CELLS],
    pub comment: Option<&'a str>,
}

impl Line<'_> {
    pub fn has_code(&self) -> bool {
        self.cells.iter().any(|cell| !cell.is_empty())
    }

    pub fn is_blank(&self) -> bool {
        !self.has_code() && self.comment.is_none()
    }
}

/// The blanks and comments before the token at `index`, or after the last one.
pub fn gap_before<'a>(sketch: &Sketch<'a>, index: usize) -> &'a str {
    let before = index.checked_sub(1).map(|before| sketch.tokens[before]);
    let after = sketch.tokens.get(index);
    sketch.sources.text(Span {
        start: before.map_or(sketch.file.start, |token| token.span.end),
        end: after.map_or(sketch.file.end, |token| token.span.start),
    })
}

/// The comment in one line of a gap.
pub fn comment_in(line: &str) -> Option<&str> {
    let start = line.find("--")?;
    Some(line[start..].trim_end_matches([' ', '\t']))
}

pub fn of<'a>(sketch: &Sketch<'a>, statements: Statements) -> Vec<Line<'a>> {
    let mut dealer = Dealer {
        sketch,
        lines: vec![Line::default()],
        open_brackets: Vec::new(),
        clause_level: 0,
    };
    for tokens in sketch.statements() {
        dealer.add_statement(tokens, statements);
    }
    dealer.add_gap(sketch.tokens.len(), 0);
    let mut lines = dealer.lines;
    lines.dedup_by(|line, above| line.is_blank() && above.is_blank());
    lines.pop_if(|last| last.is_blank());
    if lines.first().is_some_and(Line::is_blank) {
        lines.remove(0);
    }
    lines
}

struct Dealer<'s, 'a> {
    sketch: &'s Sketch<'a>,
    /// The last one is being filled.
    lines: Vec<Line<'a>>,
    /// The level of the line of each.
    open_brackets: Vec<usize>,
    /// The level of the line on which the present statement or clause began.
    clause_level: usize,
}

impl<'a> Dealer<'_, 'a> {
    fn add_statement(&mut self, tokens: Range<usize>, statements: Statements) {
        let sketch = self.sketch;
        let first = tokens.start;
        // Elsewhere, `on` can only name a property.
        let starts_events = |index| sketch.text(index) == "on" && sketch.text(index + 1) != ":";
        let is_transition = tokens.clone().any(starts_events);
        let mut cell = Cell::Name;
        for index in tokens {
            let level = if index == first {
                0
            } else {
                self.level_of(index)
            };
            self.add_gap(index, level);
            let may_follow = statements == Statements::AsTheyStand || sketch.text(index) == ";";
            if index == first && !may_follow && self.line().has_code() {
                self.lines.push(Line::default());
            }
            let line = self.line();
            if !line.has_code() {
                line.level = level;
                line.starts_transition = is_transition && index == first;
            }
            if line.starts_transition {
                cell = cell.max(cell_started_by(sketch, index));
            }
            if index == first || matches!(sketch.text(index), "on" | "when" | "do") {
                self.clause_level = self.line().level.min(1);
            }
            self.add_token(index, cell);
        }
    }

    fn line(&mut self) -> &mut Line<'a> {
        let last = self.lines.len() - 1;
        &mut self.lines[last]
    }

    /// The level of a line that goes on with a statement at this token.
    fn level_of(&self, index: usize) -> usize {
        match self.open_brackets.last() {
            Some(&level) if is_closing(self.sketch.text(index)) => level,
            Some(&level) => MOST_LEVELS.min(level + 1),
            // The list before goes on, as that of the assignments after `do`.
            None if self.sketch.text(index - 1) == "," => self.clause_level + 1,
            None => 1,
        }
    }

    /// Comments on lines of their own get this `level`.
    fn add_gap(&mut self, index: usize, level: usize) {
        for (number, part) in gap_before(self.sketch, index).split('\n').enumerate() {
            if number > 0 {
                self.lines.push(Line {
                    level,
                    ..Line::default()
                });
            }
            self.line().comment = comment_in(part);
        }
    }

    fn add_token(&mut self, index: usize, cell: Cell) {
        let sketch = self.sketch;
        let line = self.line();
        // Nothing may go before what is on the line already.
        let last_filled = line.cells.iter().rposition(|text| !text.is_empty());
        let own = if line.starts_transition {
            cell as usize
        } else {
            0
        };
        let text = &mut line.cells[own.max(last_filled.unwrap_or(0))];
        if !text.is_empty() && has_space_before(sketch, index) {
            text.push(' ');
        }
        text.push_str(sketch.sources.text(sketch.tokens[index].span));
        let level = line.level;
        match sketch.text(index) {
            "(" | "[" | "{" => self.open_brackets.push(level),
            text if is_closing(text) => drop(self.open_brackets.pop()),
            _ => {}
        }
    }
}

fn is_closing(text: &str) -> bool {
    matches!(text, ")" | "]" | "}")
}

/// `Name` if the token at `index` starts none.
fn cell_started_by(sketch: &Sketch<'_>, index: usize) -> Cell {
    match (sketch.tokens[index].role, sketch.text(index)) {
        (Role::Source, _) => Cell::From,
        (Role::Arrow, _) => Cell::To,
        (_, "on") => Cell::Events,
        (_, "when" | "do") => Cell::Rest,
        _ => Cell::Name,
    }
}
