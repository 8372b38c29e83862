//! Reads a file's lines of numbers, and its packed numbers.

use std::ops::RangeInclusive;

use crate::source::{InputError, Span};

#[derive(Clone, Copy)]
pub struct Number {
    /// One that is too large for this is `u32::MAX`, which every limit refuses.
    pub value: u32,
    pub span: Span,
}

pub struct Lines<'a> {
    bytes: &'a [u8],
    /// The next byte to read.
    pub at: usize,
}

impl<'a> Lines<'a> {
    pub fn new(bytes: &'a [u8]) -> Lines<'a> {
        Lines { bytes, at: 0 }
    }

    pub fn text(&self, span: Span) -> &'a [u8] {
        &self.bytes[span.start as usize..span.end as usize]
    }

    /// The next line that is not blank, without the space around it.
    pub fn line(&mut self) -> Option<Span> {
        while self.at < self.bytes.len() {
            let rest = &self.bytes[self.at..];
            let length = rest.iter().position(|&byte| byte == b'\n');
            let line = &rest[..length.unwrap_or(rest.len())];
            let start = self.at + line.len() - line.trim_ascii_start().len();
            let end = self.at + line.trim_ascii_end().len();
            self.at = self.bytes.len().min(self.at + line.len() + 1);
            if start < end {
                return Some(Span::new(start, end));
            }
        }
        None
    }

    /// The numbers of the next line, which is `what` and has `so_many`.
    pub fn numbers(
        &mut self,
        what: &str,
        so_many: RangeInclusive<usize>,
    ) -> Result<Vec<Number>, InputError> {
        let Some(line) = self.line() else {
            let end = self.bytes.trim_ascii_end().len();
            let message = format!("the file ends where {what} should be");
            let error = InputError::new(Span::new(end, end), message);
            return Err(error.help("it may be cut short, or the header may count too many"));
        };
        self.numbers_in(line, what, so_many)
    }

    pub fn numbers_in(
        &self,
        line: Span,
        what: &str,
        so_many: RangeInclusive<usize>,
    ) -> Result<Vec<Number>, InputError> {
        let misfit = || {
            let expected = match (*so_many.start(), *so_many.end()) {
                (1, 1) => "one number".to_owned(),
                (least, most) if least == most => format!("{least} numbers"),
                (least, most) => format!("{least} to {most} numbers"),
            };
            InputError::new(line, format!("expected {what}, which has {expected}"))
                .help("the header `aag M I L O A B C J F` says how many lines of each kind follow")
        };
        let mut numbers = Vec::new();
        let mut start = line.start as usize;
        for word in self.text(line).split(u8::is_ascii_whitespace) {
            let span = Span::new(start, start + word.len());
            start += word.len() + 1;
            if !word.is_empty() {
                let value = decimal(word).ok_or_else(misfit)?;
                numbers.push(Number { value, span });
            }
            if numbers.len() > *so_many.end() {
                break;
            }
        }
        if so_many.contains(&numbers.len()) {
            Ok(numbers)
        } else {
            Err(misfit())
        }
    }

    /// A number in seven bits a byte, the lowest first. `None` if the file ends in it.
    pub fn packed(&mut self) -> Option<u32> {
        let mut value: u64 = 0;
        for shift in (0..u32::BITS).step_by(7) {
            let byte = *self.bytes.get(self.at)?;
            self.at += 1;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(u32::try_from(value).unwrap_or(u32::MAX));
            }
        }
        Some(u32::MAX)
    }
}

pub fn decimal(digits: &[u8]) -> Option<u32> {
    let mut value: u32 = 0;
    for &digit in digits {
        let digit = char::from(digit).to_digit(10)?;
        value = value.saturating_mul(10).saturating_add(digit);
    }
    (!digits.is_empty()).then_some(value)
}
