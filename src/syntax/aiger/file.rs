//! The header, the sections and the symbol table.

use super::lines::{Lines, Number, decimal};
use super::tree::{Circuit, Gate, Justice, Latch, Literal, Part};
use crate::limits;
use crate::source::{InputError, Span, decode};
use crate::turn::Turn;

type Parsed<T> = Result<T, InputError>;

const WORD_LENGTH: usize = "aag".len();

fn starts_with_header(bytes: &[u8], word: &[u8]) -> bool {
    let after = bytes.strip_prefix(word).unwrap_or_default();
    let number = after.trim_ascii_start();
    number.len() < after.len() && number.first().is_some_and(u8::is_ascii_digit)
}

pub fn is_binary(bytes: &[u8]) -> bool {
    starts_with_header(bytes, b"aig")
}

pub fn starts_as_aiger(text: &str) -> bool {
    starts_with_header(text.trim_start().as_bytes(), b"aag")
}

/// A binary file for messages to quote. Each byte and each line keeps its place.
pub fn visible_text(bytes: &[u8]) -> String {
    let visible = |&byte: &u8| match byte {
        b'\n' | b' '..=b'~' => char::from(byte),
        _ => '.',
    };
    bytes.iter().map(visible).collect()
}

/// The header's counts, in its order. Those that it leaves out are 0.
struct Header {
    is_binary: bool,
    last_variable: Number,
    inputs: Number,
    latches: Number,
    outputs: Number,
    gates: Number,
    bad: Number,
    constraints: Number,
    justice: Number,
    fairness: Number,
}

struct Parser<'a> {
    lines: Lines<'a>,
    header: Header,
    turn: &'a Turn,
}

/// Spans count from the first of `bytes`.
pub fn parse(bytes: &[u8], turn: &Turn) -> Parsed<Circuit> {
    let mut lines = Lines::new(bytes);
    let header = Header::read(&mut lines)?;
    header.check_sizes()?;
    let mut parser = Parser {
        lines,
        header,
        turn,
    };
    let mut circuit = parser.sections()?;
    parser.symbols(&mut circuit)?;
    Ok(circuit)
}

impl Header {
    fn read(lines: &mut Lines<'_>) -> Parsed<Header> {
        let line = lines.line().unwrap_or_default();
        let text = lines.text(line);
        if !is_binary(text) && !starts_with_header(text, b"aag") {
            let help = "an AIGER file starts with `aag` or `aig`, and five to nine numbers";
            return Err(InputError::new(line, "this is no AIGER header").help(help));
        }
        let rest = Span::new(line.start as usize + WORD_LENGTH, line.end as usize);
        let numbers = lines.numbers_in(rest, "the header", 5..=9)?;
        let none = Number {
            value: 0,
            span: line,
        };
        let count = |place: usize| numbers.get(place).copied().unwrap_or(none);
        Ok(Header {
            is_binary: is_binary(text),
            last_variable: count(0),
            inputs: count(1),
            latches: count(2),
            outputs: count(3),
            gates: count(4),
            bad: count(5),
            constraints: count(6),
            justice: count(7),
            fairness: count(8),
        })
    }

    fn check_sizes(&self) -> Parsed<()> {
        let refuse = |number: Number, message: String, help: &str| {
            Err(InputError::new(number.span, message).help(help))
        };
        let too_large = "check a smaller circuit; if this one is small, its header is damaged";
        let last = self.last_variable;
        if last.value as usize > limits::GATES {
            let message = format!("a circuit may have {} variables at most", limits::GATES);
            return refuse(last, message, too_large);
        }
        let leaves = u64::from(self.inputs.value) + u64::from(self.latches.value);
        let defined = leaves + u64::from(self.gates.value);
        if defined > last.value.into() || (self.is_binary && defined != u64::from(last.value)) {
            let message = format!(
                "the header has {} variables, but {defined} inputs, latches and gates",
                last.value
            );
            let help =
                "in `aag M I L O A`, M is at least I + L + A, and in a binary file just that";
            return refuse(last, message, help);
        }
        let named = [self.outputs, self.bad, self.justice].map(|own| u64::from(own.value));
        if leaves + named.iter().sum::<u64>() > limits::VARIABLES as u64 {
            let message = format!(
                "a circuit may have {} inputs, latches, outputs and properties at most",
                limits::VARIABLES
            );
            return refuse(self.inputs, message, too_large);
        }
        Ok(())
    }
}

impl Parser<'_> {
    fn sections(&mut self) -> Parsed<Circuit> {
        Ok(Circuit {
            last_variable: self.header.last_variable.value as usize,
            inputs: self.each(self.header.inputs, Parser::input)?,
            latches: self.each(self.header.latches, Parser::latch)?,
            outputs: self.literals(self.header.outputs, "an output")?,
            bad: self.literals(self.header.bad, "a bad state")?,
            constraints: self.literals(self.header.constraints, "a constraint")?,
            justice: self.justice()?,
            fairness: self.literals(self.header.fairness, "a fairness condition")?,
            gates: self.each(self.header.gates, Parser::gate)?,
            ..Circuit::default()
        })
    }

    /// No room is taken ahead, since the count may be false.
    fn each<T>(
        &mut self,
        count: Number,
        read: impl Fn(&mut Self, u32) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        for place in 0..count.value {
            self.turn.poll()?;
            items.push(read(self, place)?);
        }
        Ok(items)
    }

    fn literal(&self, Number { value, span }: Number) -> Parsed<Literal> {
        let last = self.header.last_variable.value;
        if value / 2 > last {
            let help = format!(
                "the header's first number is {last}, so no literal is above {}",
                2 * last + 1
            );
            return Err(InputError::new(span, "this literal is too large").help(help));
        }
        Ok(Literal { code: value, span })
    }

    fn literals(&mut self, count: Number, what: &str) -> Parsed<Vec<Literal>> {
        self.each(count, |parser, _| {
            let numbers = parser.lines.numbers(what, 1..=1)?;
            parser.literal(numbers[0])
        })
    }

    fn input(&mut self, place: u32) -> Parsed<Literal> {
        if self.header.is_binary {
            return Ok(implied(place, self.header.inputs));
        }
        let numbers = self.lines.numbers("an input", 1..=1)?;
        self.literal(numbers[0])
    }

    fn latch(&mut self, place: u32) -> Parsed<Latch> {
        let spelt = usize::from(!self.header.is_binary);
        let numbers = self.lines.numbers("a latch", spelt + 1..=spelt + 2)?;
        let now = if self.header.is_binary {
            implied(self.header.inputs.value + place, self.header.latches)
        } else {
            self.literal(numbers[0])?
        };
        let start = match numbers.get(spelt + 1) {
            None | Some(Number { value: 0, .. }) => Some(false),
            Some(Number { value: 1, .. }) => Some(true),
            Some(own) if own.value == now.code => None,
            Some(other) => {
                let help = format!("write 0 or 1, or {} to leave it open", now.code);
                return Err(InputError::new(other.span, "this is no first value").help(help));
            }
        };
        let next = self.literal(numbers[spelt])?;
        Ok(Latch { now, next, start })
    }

    /// The sizes of all come before the conditions of any.
    fn justice(&mut self) -> Parsed<Vec<Justice>> {
        let sizes = self.each(self.header.justice, |parser, _| {
            let what = "the size of a justice property";
            Ok(parser.lines.numbers(what, 1..=1)?[0])
        })?;
        let property = |size: Number| {
            Ok(Justice {
                span: size.span,
                conditions: self.literals(size, "a justice condition")?,
            })
        };
        sizes.into_iter().map(property).collect()
    }

    fn gate(&mut self, place: u32) -> Parsed<Gate> {
        if self.header.is_binary {
            return self.packed_gate(place);
        }
        let numbers = self.lines.numbers("a gate", 3..=3)?;
        Ok(Gate {
            output: self.literal(numbers[0])?,
            operands: [self.literal(numbers[1])?, self.literal(numbers[2])?],
        })
    }

    /// Each operand is given by how far it is below the literal before it.
    fn packed_gate(&mut self, place: u32) -> Parsed<Gate> {
        let Header {
            inputs,
            latches,
            gates,
            ..
        } = self.header;
        let output = implied(inputs.value + latches.value + place, gates);
        let byte = self.lines.at;
        let damage = |cause: &str| {
            let message = format!("gate {} of these, at byte {byte}, {cause}", place + 1);
            let help = "the file is damaged; it must be copied as bytes, and not as text";
            InputError::new(gates.span, message).help(help)
        };
        let mut below = |literal: Literal| {
            let distance = self.lines.packed().ok_or_else(|| damage("is cut off"))?;
            let code = literal.code.checked_sub(distance);
            let code = code.filter(|&code| code < output.code);
            let code = code.ok_or_else(|| damage("reads a literal that is not below its own"))?;
            Ok::<_, InputError>(Literal { code, ..literal })
        };
        let first = below(output)?;
        let second = below(first)?;
        Ok(Gate {
            output,
            operands: [first, second],
        })
    }

    /// Up to the end, or to the line `c` that starts a comment.
    fn symbols(&mut self, circuit: &mut Circuit) -> Parsed<()> {
        while let Some(line) = self.lines.line() {
            let text = self.lines.text(line);
            let length = text.iter().position(u8::is_ascii_whitespace);
            let (key, name) = text.split_at(length.unwrap_or(text.len()));
            let place = decimal(&key[1..]);
            // ABC goes on in the same line, with bytes of its own.
            if key[0] == b'c' && place.is_none() {
                break;
            }
            let mut parts = Part::ALL.into_iter();
            let part = parts.find(|part| part.letter() == char::from(key[0]));
            let (Some(part), Some(place)) = (part, place) else {
                let message = "expected a name such as `i0 reset`, or `c` and a comment";
                let help = "if this line is a part of the circuit, the header counts too few";
                return Err(InputError::new(line, message).help(help));
            };
            let count = circuit.count(part);
            if place as usize >= count {
                let help = format!("there are {count} of this kind, numbered from 0");
                return Err(InputError::new(line, "this names nothing").help(help));
            }
            if !name.is_empty() {
                let name = decode(name.trim_ascii_start());
                circuit.symbols.insert((part, place as usize), name);
            }
        }
        Ok(())
    }
}

/// The literal that a binary file defines after `earlier` others. It is one of `count`.
fn implied(earlier: u32, count: Number) -> Literal {
    Literal {
        code: 2 * (earlier + 1),
        span: count.span,
    }
}
