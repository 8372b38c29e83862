//! The text of a model, places in it, and errors at those places. It may use `turn`.

mod decode;
mod error;
mod plain;

pub use decode::decode;
pub use error::{InputError, nearest};
pub use plain::{is_steering, one_line, whole_line, without_commands};

/// A range of bytes in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span {
            start: start as u32,
            end: end as u32,
        }
    }

    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end.max(self.start),
        }
    }
}

/// A model's file followed by any formulas from the command line, so that one span type serves all.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    text: String,
    /// The name of each part and the index of its first line.
    parts: Vec<(String, usize)>,
    line_starts: Vec<u32>,
}

/// A place as people count it: lines and columns start at 1.
pub struct Place<'a> {
    pub file: &'a str,
    pub line: usize,
    pub line_text: &'a str,
    /// The byte offset in `line_text`.
    pub offset: usize,
}

impl Sources {
    /// Appends a part, with its line ends made `\n`, and returns where it lies.
    pub fn add(&mut self, name: &str, text: &str) -> Span {
        let start = self.text.len();
        self.parts.push((name.to_owned(), self.line_starts.len()));
        self.line_starts.push(start as u32);
        self.text
            .push_str(&text.replace("\r\n", "\n").replace('\r', "\n"));
        let end = self.text.len();
        self.line_starts.extend(
            self.text[start..]
                .match_indices('\n')
                .map(|(at, _)| (start + at + 1) as u32),
        );
        self.text.push('\n');
        Span::new(start, end)
    }

    /// The name of the first part: the model's file.
    pub fn file(&self) -> &str {
        self.parts.first().map_or("", |(name, _)| name)
    }

    pub fn text(&self, span: Span) -> &str {
        self.text
            .get(span.start as usize..span.end as usize)
            .unwrap_or("")
    }

    pub fn place(&self, span: Span) -> Place<'_> {
        let line = self
            .line_starts
            .partition_point(|&start| start <= span.start)
            .saturating_sub(1);
        let start = self
            .line_starts
            .get(line)
            .map_or(0, |&start| start as usize);
        let part = self
            .parts
            .partition_point(|&(_, first)| first <= line)
            .saturating_sub(1);
        let (file, first_line) = self
            .parts
            .get(part)
            .map_or(("", 0), |(name, first)| (name, *first));
        let line_text = self.text[start..].split('\n').next().unwrap_or("");
        Place {
            file,
            line: line - first_line + 1,
            line_text,
            offset: (span.start as usize - start).min(line_text.len()),
        }
    }
}
