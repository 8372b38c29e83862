//! All the text that a model is read from, and its lines.

use super::span::Span;

/// A model's file followed by any formulas from the command line, so that one span type serves
/// all.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    text: String,
    parts: Vec<Part>,
    /// The byte at which each line starts, through all the parts.
    line_starts: Vec<u32>,
}

/// The file, or one formula.
#[derive(Clone, Debug)]
struct Part {
    name: String,
    /// An index into `line_starts`.
    first_line: usize,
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
        self.parts.push(Part {
            name: name.to_owned(),
            first_line: self.line_starts.len(),
        });
        self.line_starts.push(start as u32);
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        for (at, _) in text.match_indices('\n') {
            self.line_starts.push((start + at + 1) as u32);
        }
        self.text.push_str(&text);
        let end = self.text.len();
        self.text.push('\n');
        Span::new(start, end)
    }

    /// The name of the first part: the model's file.
    pub fn file(&self) -> &str {
        self.parts.first().map_or("", |part| &part.name)
    }

    /// The text of all parts.
    pub fn whole(&self) -> &str {
        &self.text
    }

    pub fn text(&self, span: Span) -> &str {
        self.text
            .get(span.start as usize..span.end as usize)
            .unwrap_or("")
    }

    pub fn place(&self, span: Span) -> Place<'_> {
        let lines_begun = self
            .line_starts
            .partition_point(|&start| start <= span.start);
        let line = lines_begun.saturating_sub(1);
        let line_start = self.line_starts.get(line).copied().unwrap_or(0) as usize;
        let next_start = self.line_starts.get(line + 1);
        let line_end = next_start.map_or(self.text.len(), |&start| start as usize);
        let line_text = self.text[line_start..line_end].trim_end_matches('\n');
        let parts_begun = self.parts.partition_point(|part| part.first_line <= line);
        let part = self.parts.get(parts_begun.saturating_sub(1));
        let first_line = part.map_or(0, |part| part.first_line);
        Place {
            file: part.map_or("", |part| &part.name),
            line: line - first_line + 1,
            line_text,
            offset: (span.start as usize - line_start).min(line_text.len()),
        }
    }
}
