//! SMV's functions, and the other operations on scalars that no other language has.

use itertools::Itertools;

use super::lowering::Lowering;
use super::words::{Word, word_width};
use crate::lower::shared::{Lowered, Operand};
use crate::model::{Arith, Compare, ExprId, Op, Sort};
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
    pub fn function(&mut self, expr: &Expr, operands: &[Operand]) -> Lowered<ExprId> {
        if let Kind::Temporal(..) = expr.kind {
            return Err(InputError::new(expr.span, "this is a CTL operator")
                .help("it belongs in a `SPEC`, under `!`, `&`, `|`, `->` or `<->`; LTL has `G`, `F`, `X` and `U`"));
        }
        for &operand in operands {
            self.builder.at_one_instant(operand)?;
        }
        if self.builder.has_counts(operands) {
            let message = "a count can only be added, scaled and compared";
            return Err(InputError::new(expr.span, message).help("compare it first"));
        }
        match (&expr.kind, operands) {
            (Kind::Word(written), _) => {
                let word = Word {
                    signed: written.signed,
                    width: written.width,
                };
                self.written_word(&written.bits, word, expr.span)
            }
            (Kind::Infix(Infix::Concat, ..), &[high, low]) => self.concat(high, low),
            (Kind::Infix(Infix::ShiftLeft, ..), &[word, amount]) => {
                self.shift(Op::ShiftLeft, word, amount)
            }
            (Kind::Infix(Infix::ShiftRight, ..), &[word, amount]) => {
                self.shift(Op::ShiftRight, word, amount)
            }
            (Kind::Slice(_), &[word, high, low]) => self.select_bits(word, high, low),
            (Kind::Call(name, _), _) => self.call(name, operands, expr.span),
            _ => Err(InputError::new(expr.span, "this cannot stand here")
                .help("see docs/smv.md for the operators")),
        }
    }

    fn call(&mut self, name: &Name, operands: &[Operand], span: Span) -> Lowered<ExprId> {
        match (name.text.as_str(), operands) {
            ("abs", &[number]) => {
                let id = self.builder.negate(number)?;
                self.extreme(Compare::Ge, number, Operand { id, ..number })
            }
            ("min", &[one, other]) => self.extreme(Compare::Le, one, other),
            ("max", &[one, other]) => self.extreme(Compare::Ge, one, other),
            ("count", _) => self.count(operands, span),
            ("toint", &[operand]) => self.integer_of(operand),
            ("bool", &[operand]) => self.truth_of(operand),
            ("word1", &[operand]) => {
                let truth = self.builder.truth_value(operand)?;
                Ok(self.cast(truth, Word::unsigned(1)))
            }
            ("signed" | "unsigned", &[word]) => {
                let signed = name.text == "signed";
                let width = self.word_type(word)?.width;
                Ok(self.cast(word.id, Word { signed, width }))
            }
            ("sizeof", &[word]) => {
                let width = self.word_type(word)?.width;
                Ok(self.builder.model.exprs.int(width.into()))
            }
            ("extend", &[word, bits]) => self.extend(word, bits),
            ("resize", &[word, bits]) => {
                let width = word_width(self.builder.constant_number(bits)?, bits.span)?;
                self.resize(word, width)
            }
            ("uwconst" | "swconst", &[value, bits]) => {
                let signed = name.text == "swconst";
                let number = self.builder.constant_number(value)?;
                let width = word_width(self.builder.constant_number(bits)?, bits.span)?;
                self.word_of(number.into(), Word { signed, width }, value.span)
            }
            _ => Err(bad_call(name, span)),
        }
    }

    /// `one` if `one op other`, else `other`.
    fn extreme(&mut self, op: Compare, one: Operand, other: Operand) -> Lowered<ExprId> {
        let wins = self.builder.compare(op, one, other)?;
        self.if_else(wins, one.id, other.id, one.span)
    }

    /// How many of `conditions` hold.
    fn count(&mut self, conditions: &[Operand], span: Span) -> Lowered<ExprId> {
        let builder = &mut self.builder;
        let mut terms: Vec<Lowered<ExprId>> = Vec::new();
        for truth in builder.truth_values(conditions)? {
            terms.push(Ok(builder.truth_as_number(truth)));
        }
        // As a balanced tree, which keeps the partial sums small.
        let operand = |id| Operand { id, span };
        let sum = terms
            .into_iter()
            .tree_reduce(|left, right| builder.arith(Arith::Add, operand(left?), operand(right?)));
        let zero = builder.model.exprs.int(0);
        sum.unwrap_or(Ok(zero))
    }

    /// `toint(operand)`.
    pub fn integer_of(&mut self, operand: Operand) -> Lowered<ExprId> {
        match self.builder.sort(operand) {
            Sort::Bool => Ok(self.builder.truth_as_number(operand.id)),
            Sort::Word { .. } => self.integer_of_word(operand),
            _ => Ok(self.builder.number(operand)?.id),
        }
    }

    /// `bool(operand)`.
    fn truth_of(&mut self, operand: Operand) -> Lowered<ExprId> {
        let builder = &mut self.builder;
        let zero = match builder.sort(operand) {
            Sort::Bool => return Ok(operand.id),
            sort @ Sort::Word { width: 1, .. } => builder.word(0, 1, sort),
            Sort::Int(..) => builder.model.exprs.int(0),
            _ => return Err(builder.mismatch(operand, "a number or an unsigned word[1]")),
        };
        Ok(builder.compared(Compare::Ne, operand.id, zero))
    }
}

/// The error for the call at `span`, whose name or number of arguments is wrong.
fn bad_call(name: &Name, span: Span) -> InputError {
    let function = name.text.as_str();
    if let Some((_, arguments)) = FUNCTIONS.iter().find(|&&(known, _)| known == function) {
        let message = format!("`{function}` has the wrong number of arguments");
        return InputError::new(span, message).help(format!("write `{function}({arguments})`"));
    }
    let known = FUNCTIONS.map(|(known, _)| known);
    let help = "an operator may be missing before the bracket";
    let error = InputError::new(name.span, format!("there is no function `{function}`"));
    error.suggest(function, known, help)
}
