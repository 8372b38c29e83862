//! SMV's functions, and its operators on words.

use itertools::Itertools;

use super::instances::word_width;
use super::{Lowering, Term};
use crate::lower::Lowered;
use crate::lower::builder::Operand;
use crate::model::{Arith, Compare, Domain, ExprId, Op, Sort, Value};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Infix, Kind, Name};

/// Each function with its arguments.
const FUNCTIONS: [(&str, &str); 15] = [
    ("abs", "n"),
    ("min", "a, b"),
    ("max", "a, b"),
    ("count", "p, q, …"),
    ("toint", "e"),
    ("bool", "e"),
    ("word1", "p"),
    ("signed", "w"),
    ("unsigned", "w"),
    ("extend", "w, bits"),
    ("resize", "w, bits"),
    ("sizeof", "w"),
    ("uwconst", "value, bits"),
    ("swconst", "value, bits"),
    ("next", "e"),
];

impl Lowering<'_> {
    /// An operation that only SMV has, on its lowered `operands`.
    pub(super) fn function(&mut self, expr: &Expr, operands: &[Operand]) -> Lowered<ExprId> {
        if let Kind::Temporal(..) = expr.kind {
            return Err(InputError::new(expr.span, "this is a CTL operator")
                .help("it belongs in a `SPEC`; LTL has `G`, `F`, `X` and `U`"));
        }
        operands
            .iter()
            .try_for_each(|&operand| self.builder.at_one_instant(operand))?;
        if self.builder.has_counts(operands) {
            return Err(InputError::new(
                expr.span,
                "a count can only be added, scaled and compared",
            )
            .help("compare it first"));
        }
        match (&expr.kind, operands) {
            (Kind::Word(word), _) => Ok(self.builder.word(
                word.bits as Value,
                word.width,
                Sort::Word {
                    signed: word.signed,
                    width: word.width,
                },
            )),
            (Kind::Infix(Infix::Concat, ..), &[high, low]) => self.concat(high, low),
            (Kind::Infix(Infix::ShiftLeft, ..), &[word, amount]) => {
                self.shift(Op::ShiftLeft, word, amount)
            }
            (Kind::Infix(Infix::ShiftRight, ..), &[word, amount]) => {
                self.shift(Op::ShiftRight, word, amount)
            }
            (Kind::Slice(_), &[word, high, low]) => {
                let (top, bottom) = (
                    self.builder.constant_number(high)?,
                    self.builder.constant_number(low)?,
                );
                let width = self.word_type(word)?.1;
                if !(0 <= bottom && bottom <= top && top < width.into()) {
                    return Err(InputError::new(
                        high.span.to(low.span),
                        format!("a word of {width} bits has no bits {top} down to {bottom}"),
                    )
                    .help(format!(
                        "write the higher bit first; all of it is `[{}:0]`",
                        width - 1
                    )));
                }
                Ok(self
                    .slice(word, bottom as u32, (top - bottom + 1) as u32)
                    .id)
            }
            (Kind::Call(name, _), _) => self.call(name, operands, expr.span),
            _ => Err(InputError::new(expr.span, "this cannot stand here")
                .help("see docs/smv.md for the operators")),
        }
    }

    fn call(&mut self, name: &Name, operands: &[Operand], span: Span) -> Lowered<ExprId> {
        match (name.text.as_str(), operands) {
            ("abs", &[number]) => {
                let opposite = Operand {
                    id: self.builder.negate(number)?,
                    ..number
                };
                self.extreme(Compare::Ge, number, opposite)
            }
            ("min", &[one, other]) => self.extreme(Compare::Le, one, other),
            ("max", &[one, other]) => self.extreme(Compare::Ge, one, other),
            ("count", _) => {
                let truths: Vec<ExprId> = operands
                    .iter()
                    .map(|&operand| self.builder.truth_value(operand))
                    .try_collect()?;
                let terms = truths
                    .into_iter()
                    .map(|truth| {
                        Ok(Operand {
                            id: self.builder.truth_as_number(truth),
                            span,
                        })
                    })
                    .collect_vec();
                // As a balanced tree, which keeps the partial sums small.
                let sum = terms.into_iter().tree_reduce(|a, b| {
                    Ok(Operand {
                        id: self.builder.arith(Arith::Add, a?, b?)?,
                        span,
                    })
                });
                sum.map_or(Ok(self.builder.model.exprs.int(0)), |sum| {
                    sum.map(|sum| sum.id)
                })
            }
            ("toint", &[operand]) => self.integer_of(operand),
            ("bool", &[operand]) => {
                let zero = match self.builder.sort(operand) {
                    Sort::Bool => return Ok(operand.id),
                    sort @ Sort::Word { width: 1, .. } => self.builder.word(0, 1, sort),
                    Sort::Int(..) => self.builder.model.exprs.int(0),
                    _ => {
                        return Err(self
                            .builder
                            .mismatch(operand, "a number or an unsigned word[1]"));
                    }
                };
                Ok(self.builder.compared(Compare::Ne, operand.id, zero))
            }
            ("word1", &[operand]) => self
                .builder
                .truth_value(operand)
                .map(|id| self.cast(Operand { id, span }, false, 1).id),
            ("signed" | "unsigned", &[word]) => self
                .word_type(word)
                .map(|(_, width)| self.cast(word, name.text == "signed", width).id),
            ("sizeof", &[word]) => self
                .word_type(word)
                .map(|(_, width)| self.builder.model.exprs.int(width.into())),
            ("extend", &[word, bits]) => {
                let (width, more) = (self.word_type(word)?.1, self.builder.constant_number(bits)?);
                if more < 0 {
                    return Err(InputError::new(bits.span, "`extend` cannot take bits away")
                        .help("use `resize`"));
                }
                self.resize(word, word_width(more + i64::from(width), bits.span)?)
            }
            ("resize", &[word, bits]) => {
                let width = word_width(self.builder.constant_number(bits)?, bits.span)?;
                self.resize(word, width)
            }
            ("uwconst" | "swconst", &[value, bits]) => {
                let (number, signed) = (
                    Value::from(self.builder.constant_number(value)?),
                    name.text == "swconst",
                );
                let width = word_width(self.builder.constant_number(bits)?, bits.span)?;
                let spare = number >> (width - u32::from(signed)).min(127);
                if spare != 0 && !(signed && spare == -1) {
                    let message = format!(
                        "{number} does not fit in {}",
                        Sort::Word { signed, width }.noun()
                    );
                    return Err(InputError::new(value.span, message).help("widen the word"));
                }
                Ok(self
                    .builder
                    .word(number, width, Sort::Word { signed, width }))
            }
            (function, _) => Err(match FUNCTIONS.iter().find(|entry| entry.0 == function) {
                Some((_, arguments)) => InputError::new(
                    span,
                    format!("`{function}` has the wrong number of arguments"),
                )
                .help(format!("write `{function}({arguments})`")),
                None => InputError::new(name.span, format!("there is no function `{function}`"))
                    .suggest(
                        function,
                        FUNCTIONS.map(|entry| entry.0),
                        "an operator may be missing before the bracket",
                    ),
            }),
        }
    }

    /// `one` if `one op other`, else `other`.
    fn extreme(&mut self, op: Compare, one: Operand, other: Operand) -> Lowered<ExprId> {
        let wins = self.builder.compare(op, one, other)?;
        let case = self.case(
            vec![(wins, Term::Scalar(one.id))],
            Term::Scalar(other.id),
            one.span,
        )?;
        Ok(self.as_scalar(&case, one.span)?.id)
    }

    fn word_type(&self, word: Operand) -> Lowered<(bool, u32)> {
        match self.builder.sort(word) {
            Sort::Word { signed, width } => Ok((signed, width)),
            _ => Err(self.builder.mismatch(word, "a word")),
        }
    }

    pub(super) fn integer_of(&mut self, operand: Operand) -> Lowered<ExprId> {
        let (signed, width) = match self.builder.sort(operand) {
            Sort::Bool => return Ok(self.builder.truth_as_number(operand.id)),
            Sort::Word { signed, width } => (signed, width),
            _ => return Ok(self.builder.number(operand)?.0),
        };
        let constant = self.builder.node(operand).constant().map(|bits| {
            if signed {
                bits << (128 - width) >> (128 - width)
            } else {
                bits
            }
        });
        let limit = crate::limits::INTEGER;
        match constant {
            Some(value) if (if signed { -limit } else { 0 }..=limit).contains(&value) => {
                Ok(self.builder.model.exprs.scalar(value))
            }
            _ if width > 62 => Err(InputError::new(
                operand.span,
                "a word of more than 62 bits does not fit in an integer",
            )
            .help("select its low bits first")),
            _ => {
                let low = if signed { -1 << (width - 1) } else { 0 };
                Ok(self.builder.model.exprs.add(
                    Op::Cast,
                    &[operand.id],
                    Sort::Int(low, low + ((1 << width) - 1)),
                ))
            }
        }
    }

    fn cast(&mut self, operand: Operand, signed: bool, width: u32) -> Operand {
        let sort = Sort::Word { signed, width };
        if sort == self.builder.sort(operand) {
            operand
        } else {
            Operand {
                id: self.builder.model.exprs.add(Op::Cast, &[operand.id], sort),
                ..operand
            }
        }
    }

    fn slice(&mut self, word: Operand, low: u32, width: u32) -> Operand {
        Operand {
            id: self.builder.model.exprs.add(
                Op::Slice(low),
                &[word.id],
                Sort::Word {
                    signed: false,
                    width,
                },
            ),
            ..word
        }
    }

    fn concat(&mut self, high: Operand, low: Operand) -> Lowered<ExprId> {
        let width = word_width(
            (self.word_type(high)?.1 + self.word_type(low)?.1).into(),
            high.span.to(low.span),
        )?;
        Ok(self.builder.model.exprs.add(
            Op::Concat,
            &[high.id, low.id],
            Sort::Word {
                signed: false,
                width,
            },
        ))
    }

    /// A signed word keeps its sign when it is narrowed.
    fn resize(&mut self, word: Operand, width: u32) -> Lowered<ExprId> {
        let (signed, old) = self.word_type(word)?;
        let bits = match (width >= old, signed) {
            (true, _) => word,
            (false, false) => self.slice(word, 0, width),
            (false, true) if width == 1 => self.slice(word, old - 1, 1),
            (false, true) => {
                let (sign, rest) = (self.slice(word, old - 1, 1), self.slice(word, 0, width - 1));
                Operand {
                    id: self.concat(sign, rest)?,
                    ..word
                }
            }
        };
        Ok(self.cast(bits, signed, width).id)
    }

    fn shift(&mut self, op: Op, word: Operand, amount: Operand) -> Lowered<ExprId> {
        let width = self.word_type(word)?.1;
        let (id, fits, zero) = match self.builder.sort(amount) {
            sort @ Sort::Word {
                signed: false,
                width: bits,
            } => {
                let (most, zero) = (
                    self.builder.word(width.into(), bits, sort),
                    self.builder.word(0, bits, sort),
                );
                let can_pass = bits >= 8 || (1 << bits) - 1 > width;
                let exprs = &mut self.builder.model.exprs;
                (
                    amount.id,
                    if can_pass {
                        exprs.compare(Compare::Le, amount.id, most)
                    } else {
                        exprs.truth(true)
                    },
                    zero,
                )
            }
            _ => {
                let id = self.builder.number(amount)?.0;
                (
                    id,
                    self.builder.fits(id, &Domain::Range(0, width.into())),
                    self.builder.model.exprs.int(0),
                )
            }
        };
        let safe = self.case(
            vec![(fits, Term::Scalar(id))],
            Term::Scalar(zero),
            amount.span,
        )?;
        let (safe, outside) = (
            self.as_scalar(&safe, amount.span)?.id,
            self.builder.model.exprs.not(fits),
        );
        let fault = InputError::new(
            amount.span,
            format!("this shift is outside 0..{width}, the width of its word"),
        )
        .help("test it in a `case` first");
        let (amount, sort) = (
            self.builder.hazard(safe, outside, fault),
            self.builder.sort(word),
        );
        Ok(self.builder.model.exprs.add(op, &[word.id, amount], sort))
    }
}
