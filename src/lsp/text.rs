//! A document's text, and places in it as the protocol counts them: in lines and UTF-16 units.

use gen_lsp_types::{Position, Range};
use line_index::{LineIndex, TextSize, WideEncoding, WideLineCol};

use crate::source::{Sources, Span};

/// Its line ends are `\n`, so its spans are those of a model that is read from it.
pub struct Text {
    pub sources: Sources,
    pub whole: Span,
    lines: LineIndex,
}

impl Text {
    pub fn new(text: &str) -> Text {
        let mut sources = Sources::default();
        let whole = sources.add("", text);
        let lines = LineIndex::new(sources.text(whole));
        Text {
            sources,
            whole,
            lines,
        }
    }

    pub fn as_str(&self) -> &str {
        self.sources.text(self.whole)
    }

    pub fn position(&self, offset: u32) -> Position {
        let place = self.lines.try_line_col(offset.min(self.whole.end).into());
        let wide = place.and_then(|place| self.lines.to_wide(WideEncoding::Utf16, place));
        wide.map_or_else(Position::default, |wide| Position::new(wide.line, wide.col))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// A position past the end of a line, or of the text, is that end.
    pub fn offset(&self, position: Position) -> u32 {
        let line = self.line(position.line);
        let wide = WideLineCol {
            line: position.line,
            col: position.character.min(line.end - line.start),
        };
        let column = self
            .lines
            .to_utf8(WideEncoding::Utf16, wide)
            .map_or(0, |place| place.col);
        let mut offset = line.end.min(line.start + column);
        while !self.as_str().is_char_boundary(offset as usize) {
            offset -= 1;
        }
        offset
    }

    /// Without its line end. They are counted from 0.
    pub fn line(&self, number: u32) -> Span {
        let end_of_text = TextSize::from(self.whole.end);
        let line = self.lines.line(number);
        let start = line.map_or(end_of_text, |line| line.start());
        let next = line.map_or(end_of_text, |line| line.end());
        let with_end = Span {
            start: start.into(),
            end: next.into(),
        };
        let length = self.sources.text(with_end).trim_end_matches('\n').len();
        Span::new(start.into(), usize::from(start) + length)
    }
}

/// Whether they overlap or touch.
pub fn meet(one: Range, other: Range) -> bool {
    one.start <= other.end && other.start <= one.end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_count_utf16_units_in_any_script_and_after_any_line_end() {
        let text = Text::new("a\r\nж😀𠀀x\rлast\n");
        let x = text.as_str().find('x').unwrap() as u32;
        assert_eq!(text.position(x), Position::new(1, 5));
        for (offset, _) in text.as_str().char_indices() {
            assert_eq!(text.offset(text.position(offset as u32)), offset as u32);
        }
        assert_eq!(text.position(u32::MAX), Position::new(3, 0));
    }

    #[test]
    fn a_position_that_is_nowhere_is_a_near_one() {
        let text = Text::new("😀b\ncd");
        let offset = |line, character| text.offset(Position::new(line, character));
        assert_eq!(offset(0, 1), 0);
        assert_eq!(offset(0, 4), 5);
        assert_eq!(offset(0, u32::MAX), 5);
        assert_eq!(offset(1, 9), 8);
        assert_eq!(offset(2, 0), 8);
        assert_eq!(offset(u32::MAX, u32::MAX), 8);
    }
}
