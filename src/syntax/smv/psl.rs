//! Reads the part of PSL that is LTL or CTL. Its operators bind as in NuSMV, which is not as in SMV.

use crate::limits;
use crate::operators::{Arith, Compare, Quantifier, Temporal};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Bounds, Conditional, Expr, Infix, Kind, Modality};
use crate::syntax::expr::quantifier_of;
use crate::syntax::lexer::TokenKind;
use crate::syntax::parser::{Parsed, Parser};

const SUBSET: &str = "Throng reads the PSL that is LTL or CTL, with no sequences and no `abort`";

/// How tightly an operator binds, from loosest to tightest. An operand takes all that is tighter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Always,
    Implies,
    Eventually,
    Before,
    Until,
    Letter,
    In,
    Conditional,
    LooseOr,
    LooseAnd,
    Or,
    Xor,
    And,
    Equal,
    Less,
    Shift,
    Sum,
    Product,
}

fn not(operand: Expr) -> Expr {
    let span = operand.span;
    Expr::new(Kind::Not(Box::new(operand)), span)
}

fn both(one: Expr, other: Expr) -> Expr {
    let span = other.span;
    Expr::new(Kind::And(vec![one, other]), span)
}

/// With `is_strong`, the `end` has to come.
fn until(is_strong: bool, meanwhile: Expr, end: Expr) -> Kind {
    let op = if is_strong {
        Temporal::Until
    } else {
        Temporal::WeakUntil
    };
    Kind::Temporal(op.into(), vec![meanwhile, end])
}

/// `left & right` or `left | right`, as one chain with those before it.
fn chained(is_and: bool, left: Expr, right: Expr) -> Kind {
    let mut parts = match (left.kind, is_and) {
        (Kind::And(parts), true) | (Kind::Or(parts), false) => parts,
        (other, _) => vec![Expr::new(other, left.span)],
    };
    parts.push(right);
    if is_and {
        Kind::And(parts)
    } else {
        Kind::Or(parts)
    }
}

impl Parser<'_> {
    pub(super) fn psl_property(&mut self) -> Parsed<Expr> {
        self.copied_parts = 0;
        let formula = self.psl(Level::Always);
        self.replicated.clear();
        let formula = formula?;
        if !(self.at(";") || self.at("IN") || self.at_section() || self.at_end()) {
            return Err(self.unexpected("an operator or `;`", SUBSET));
        }
        Ok(formula)
    }

    /// An expression whose infix operators bind more tightly than `floor`.
    fn psl(&mut self, floor: Level) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = parser.psl_operand()?;
            while let Some(level) = parser.psl_level().filter(|&level| level > floor) {
                let kind = parser.psl_infix(left, level)?;
                left = parser.node(kind, start)?;
            }
            Ok(left)
        })
    }

    /// The level of the current token, if it is an infix operator.
    fn psl_level(&self) -> Option<Level> {
        Some(match self.text(0) {
            "->" | "<->" => Level::Implies,
            "before" | "before_" => Level::Before,
            "until" | "until_" => Level::Until,
            "in" | "union" => Level::In,
            "?" => Level::Conditional,
            "|" if self.spelling() == "||" => Level::LooseOr,
            "&" if self.spelling() == "&&" => Level::LooseAnd,
            "|" => Level::Or,
            "^" | "xor" | "xnor" => Level::Xor,
            "&" => Level::And,
            "=" | "!=" => Level::Equal,
            "<" | "<=" | ">" | ">=" => Level::Less,
            "<<" | ">>" => Level::Shift,
            "+" | "-" => Level::Sum,
            "*" | "/" | "%" | "mod" | "::" => Level::Product,
            _ => return None,
        })
    }

    /// Takes `text` if it follows the last token with no space between.
    fn eat_suffix(&mut self, text: &str) -> bool {
        let own = self.span();
        self.since(Span::default()).end == own.start && self.eat(text)
    }

    fn psl_infix(&mut self, left: Expr, level: Level) -> Parsed<Kind> {
        let word = self.text(0);
        self.advance();
        if matches!(level, Level::Before | Level::Until) {
            let is_strong = !word.ends_with('_') && self.eat_suffix("!");
            let overlaps = word.ends_with('_') || (is_strong && self.eat_suffix("_"));
            let right = self.psl(level)?;
            return Ok(match (level, overlaps) {
                (Level::Until, false) => until(is_strong, left, right),
                (Level::Until, true) => until(is_strong, self.copy(&left)?, both(left, right)),
                (_, false) => until(is_strong, not(self.copy(&right)?), both(left, not(right))),
                (_, true) => until(is_strong, not(right), left),
            });
        }
        if level == Level::Conditional {
            let then = self.psl(Level::Always)?;
            self.expect(":", "write `condition ? a : b`")?;
            return Ok(Kind::Conditional(Box::new(Conditional {
                condition: left,
                then,
                otherwise: self.psl(Level::In)?,
            })));
        }
        let right = self.psl(level)?;
        let op = match word {
            "&" | "|" => return Ok(chained(word == "&", left, right)),
            "^" => Infix::Xor,
            "%" => Infix::Arith(Arith::Mod),
            _ => Infix::spelt(word).map_or(Infix::Compare(Compare::Eq), |(op, _)| op),
        };
        Ok(Kind::Infix(op, Box::new(left), Box::new(right)))
    }

    /// Notes that an expression is written out once more.
    fn note_copy(&mut self, copy: &Expr) -> Parsed<()> {
        let mut open = vec![copy];
        while let Some(part) = open.pop() {
            self.copied_parts += 1;
            open.extend(part.kind.children());
        }
        if self.copied_parts > limits::PSL_COPIES {
            let message = "this property is too large once it is written out";
            return Err(InputError::new(copy.span, message).help("split it into several"));
        }
        Ok(())
    }

    fn copy(&mut self, expr: &Expr) -> Parsed<Expr> {
        self.note_copy(expr)?;
        Ok(expr.clone())
    }

    fn psl_operand(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let word = self.text(0);
        let kind = match word {
            "(" => return self.psl_bracketed(),
            // Braces hold a sequence, except where they hold a set.
            "{" if !matches!(self.last_text(), "in" | "union") => {
                return Err(self.unexpected("a formula", SUBSET));
            }
            "!" | "-" => {
                self.advance();
                let operand = Box::new(self.nested(Self::psl_operand)?);
                match word {
                    "!" => Kind::Not(operand),
                    _ => Kind::Negate(operand),
                }
            }
            "[" => self.psl_until(None)?,
            "A" | "E" => {
                self.advance();
                self.psl_until(Some(quantifier_of(word)))?
            }
            "forall" | "forany" => self.replicator()?,
            "next_event" => self.next_event()?,
            _ => match self.psl_prefix()? {
                Some(kind) => kind,
                None => return self.with_selectors(),
            },
        };
        self.node(kind, start)
    }

    fn psl_bracketed(&mut self) -> Parsed<Expr> {
        let opening = self.span();
        self.expect("(", SUBSET)?;
        let inner = self.psl(Level::Always)?;
        if !self.eat(")") {
            return Err(self.unexpected("an operator or `)`", SUBSET));
        }
        Ok(Expr::new(inner.kind, self.since(opening)))
    }

    /// `[p U q]` or `[p W q]`.
    fn psl_until(&mut self, path: Option<Quantifier>) -> Parsed<Kind> {
        const SHAPE: &str = "write `[p U q]`";
        self.expect("[", SHAPE)?;
        let meanwhile = self.psl(Level::Always)?;
        let op = if path.is_none() && self.eat("W") {
            Temporal::WeakUntil
        } else {
            self.expect("U", SHAPE)?;
            Temporal::Until
        };
        let end = self.psl(Level::Always)?;
        self.expect("]", SHAPE)?;
        let modality = Modality { path, ..op.into() };
        Ok(Kind::Temporal(modality, vec![meanwhile, end]))
    }

    /// A temporal operator with its operand, if that is next.
    fn psl_prefix(&mut self) -> Parsed<Option<Kind>> {
        let word = self.text(0);
        let (op, level) = match word {
            "always" | "never" | "G" => (Temporal::Globally, Level::Always),
            "eventually" => (Temporal::Finally, Level::Eventually),
            "next" => (Temporal::Next, Level::Eventually),
            "next_a" | "AG" | "EG" => (Temporal::Globally, Level::Letter),
            "next_e" | "F" | "AF" | "EF" => (Temporal::Finally, Level::Letter),
            "X" | "AX" | "EX" => (Temporal::Next, Level::Letter),
            _ => return Ok(None),
        };
        self.advance();
        // Every run goes on for ever, so a strong `next` is a weak one.
        if word == "eventually" || word == "X" || word.starts_with("next") {
            self.eat_suffix("!");
        }
        let mut modality = Modality::from(op);
        if word.starts_with(['A', 'E']) {
            modality.path = Some(quantifier_of(word));
        }
        let has_count =
            op == Temporal::Next && self.kind(1) == TokenKind::Number && self.text(2) == "]";
        if word.starts_with("next_") || (has_count && self.at("[")) {
            modality.bounds = Some(self.psl_bounds()?);
            if op == Temporal::Next {
                modality.op = Temporal::Finally;
            }
            return Ok(Some(Kind::Temporal(modality, vec![self.psl_bracketed()?])));
        }
        let operand = self.psl(level)?;
        let operand = if word == "never" {
            not(operand)
        } else {
            operand
        };
        Ok(Some(Kind::Temporal(modality, vec![operand])))
    }

    /// `[3]` or `[2:5]`.
    fn psl_bounds(&mut self) -> Parsed<Bounds> {
        const SHAPE: &str = "write `next[3] (p)` or `next_a[2:5] (p)`";
        self.expect("[", SHAPE)?;
        let first = self.bound(0)?;
        let last = self.optional(":", |parser| parser.bound(first))?;
        self.expect("]", SHAPE)?;
        let last = Some(last.unwrap_or(first));
        Ok(Bounds { first, last })
    }

    /// `next_event(event)(formula)`.
    fn next_event(&mut self) -> Parsed<Kind> {
        self.advance();
        let is_strong = self.eat_suffix("!");
        let event = self.psl_bracketed()?;
        let formula = self.psl_bracketed()?;
        Ok(until(
            is_strong,
            not(self.copy(&event)?),
            both(event, formula),
        ))
    }

    /// `forall i in {1, 3:5} : p`. Its body is read once for each value.
    fn replicator(&mut self) -> Parsed<Kind> {
        const SHAPE: &str = "write `forall i in {1, 3:5} : p`, with numbers or names for values";
        let is_for_all = self.at("forall");
        self.advance();
        let variable = self.text(0);
        self.name("a variable")?;
        self.expect("in", SHAPE)?;
        let values = self.replicator_values(SHAPE)?;
        self.expect(":", SHAPE)?;
        let body = self.position();
        let mut copies = Vec::new();
        for value in values {
            self.go_back_to(body);
            self.replicated.push((variable, value));
            let copy = self.psl(Level::In)?;
            self.note_copy(&copy)?;
            copies.push(copy);
            self.replicated.pop();
        }
        Ok(if is_for_all {
            Kind::And(copies)
        } else {
            Kind::Or(copies)
        })
    }

    fn replicator_values(&mut self, shape: &str) -> Parsed<Vec<Expr>> {
        let span = self.span();
        if self.eat("boolean") {
            return Ok([false, true]
                .map(|truth| Expr::new(Kind::Bool(truth), span))
                .into());
        }
        self.expect("{", shape)?;
        // One more than is allowed makes `note_copy` fail.
        let mut room = limits::PSL_COPIES + 1;
        let stretches = self.list(|parser| {
            let first = parser.psl(Level::Conditional)?;
            let Some(last) = parser.optional(":", |parser| parser.psl(Level::Conditional))? else {
                return Ok(vec![first]);
            };
            match (first.kind, last.kind) {
                (Kind::Int(low), Kind::Int(high)) if low <= high => {
                    let value = |value| Expr::new(Kind::Int(value), last.span);
                    let values: Vec<Expr> = (low..=high).take(room).map(value).collect();
                    room -= values.len();
                    Ok(values)
                }
                _ => Err(InputError::new(last.span, "this is no range of numbers").help(shape)),
            }
        })?;
        self.expect("}", shape)?;
        Ok(stretches.concat())
    }
}
