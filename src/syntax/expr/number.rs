//! Integers, and SMV's word constants.

use dashu_int::UBig;

use crate::limits;
use crate::source::{InputError, Span};
use crate::syntax::ast::{Kind, WordConstant};
use crate::syntax::language::Dialect;
use crate::syntax::lexer::TokenKind;
use crate::syntax::parser::{Parsed, Parser};

const NOT_A_NUMBER: &str = "a number holds only digits, and a name cannot start with one";

impl Parser<'_> {
    pub(super) fn number(&mut self) -> Parsed<Kind> {
        let text = self.text(0);
        let span = self.advance();
        if self.at(".") && self.kind(1) == TokenKind::Number {
            let error = InputError::new(span.to(self.peek(1).span), "numbers are whole");
            return Err(error.help("scale the model's units up"));
        }
        if text.bytes().all(|byte| byte.is_ascii_digit()) {
            return integer(text, span).map(Kind::Int);
        }
        let fix = match self.dialect {
            Dialect::Service => NOT_A_NUMBER.to_owned(),
            Dialect::Smv => match word_constant(text) {
                Ok(word) => return Ok(Kind::Word(word)),
                Err(fix) => fix,
            },
        };
        Err(InputError::new(span, "this is not a number").help(fix))
    }
}

fn integer(digits: &str, span: Span) -> Parsed<i128> {
    match digits.parse() {
        Ok(value) if value <= limits::INTEGER => Ok(value),
        _ => Err(InputError::new(span, "this number is too large")
            .help(format!("the largest is {}", limits::INTEGER))),
    }
}

/// Reads `0ub4_1010`, `0sd8_100`, `0h_ff` and the like. The error is how to mend it.
fn word_constant(text: &str) -> Result<WordConstant, String> {
    let after_zero = text.strip_prefix('0').ok_or(NOT_A_NUMBER)?;
    let (head, digits) = after_zero.split_once('_').ok_or(NOT_A_NUMBER)?;
    let signed = head.starts_with('s');
    let mut head = head.strip_prefix(['s', 'u']).unwrap_or(head).chars();
    let radix = match head.next() {
        Some('b' | 'B') => 2,
        Some('o' | 'O') => 8,
        Some('d' | 'D') => 10,
        Some('h' | 'H') => 16,
        _ => return Err("write a word constant as in `0ub4_1010` or `0sd8_100`".to_owned()),
    };
    let digits = digits.replace('_', "");
    let width = word_width(head.as_str(), &digits, radix)?;
    // No more digits are worth reading than the widest word has bits.
    let is_short = digits.trim_start_matches('0').len() <= limits::WORD_BITS as usize;
    let bits = is_short
        .then(|| UBig::from_str_radix(&digits, radix).ok())
        .flatten();
    let bits = bits.ok_or_else(|| format!("write {width} bits in base {radix}"))?;
    // A signed decimal may be 2^(width - 1), so that the least value can be written with a minus
    // before it.
    let largest = if signed && radix == 10 {
        UBig::ONE << (width as usize - 1)
    } else {
        UBig::ones(width as usize)
    };
    if bits > largest {
        return Err(format!(
            "the value does not fit in {width} bits: widen the word"
        ));
    }
    Ok(WordConstant {
        signed,
        width,
        bits: Box::new(bits),
    })
}

/// The width that is `written`, or else that of the digits. Decimal digits give none.
fn word_width(written: &str, digits: &str, radix: u32) -> Result<u32, String> {
    let width = if !written.is_empty() {
        written.parse().unwrap_or(0)
    } else if radix.is_power_of_two() {
        digits.len() * radix.ilog2() as usize
    } else {
        0
    };
    let widest = limits::WORD_BITS;
    if !(1..=widest as usize).contains(&width) {
        return Err(format!(
            "give the word a width from 1 to {widest}, as in `0ud8_100`"
        ));
    }
    Ok(width as u32)
}
