//! The temporal operators of LTL and CTL, and their bounds.

use super::quantifier::quantifier_of;
use crate::limits;
use crate::operators::Temporal;
use crate::syntax::ast::{Bounds, Kind, Modality};
use crate::syntax::lexer::{Role, TokenKind};
use crate::syntax::parser::{Parsed, Parser};

impl Parser<'_> {
    /// The temporal operator that a token spells. A letter that is not reserved is one only in
    /// MFSTL, and only if nothing is declared with that name.
    pub(super) fn temporal_at(&self, ahead: usize) -> Option<Temporal> {
        let op = Temporal::from_letter(self.text(ahead))?;
        let is_operator = !self.is_name(ahead) || (self.mfstl && !self.is_declared(ahead));
        is_operator.then_some(op)
    }

    /// `G`, `F[2, 5]`, `AX`, `EBF 2..5` or the like, if that is next.
    pub(super) fn prefix_modality(&mut self) -> Parsed<Option<Modality>> {
        if let Some(op) = self.temporal_at(0)
            && !op.is_infix()
        {
            return self.ltl_modality(op).map(Some);
        }
        let TokenKind::Symbol(word) = self.kind(0) else {
            return Ok(None);
        };
        let op = match word {
            "AX" | "EX" => Temporal::Next,
            "AF" | "EF" | "ABF" | "EBF" => Temporal::Finally,
            "AG" | "EG" | "ABG" | "EBG" => Temporal::Globally,
            _ => return Ok(None),
        };
        self.advance();
        let bounds = if word.contains('B') {
            Some(self.ctl_bounds()?)
        } else {
            None
        };
        Ok(Some(Modality {
            op,
            path: Some(quantifier_of(word)),
            bounds,
        }))
    }

    /// Takes the current token, which spells `op`, and any bounds after it.
    pub(super) fn ltl_modality(&mut self, op: Temporal) -> Parsed<Modality> {
        self.advance();
        let has_bounds = self.at("[") && self.kind(1) == TokenKind::Number && self.text(2) == ",";
        let bounds = if has_bounds {
            Some(self.ltl_bounds()?)
        } else {
            None
        };
        Ok(Modality {
            op,
            path: None,
            bounds,
        })
    }

    /// `A[p U q]`, `E[p U q]`, or either with `BU`.
    pub(super) fn ctl_until(&mut self) -> Parsed<Kind> {
        let path = Some(quantifier_of(self.text(0)));
        self.advance();
        let opening = self.advance();
        let left = self.expr_where_until_ends(true)?;
        let bounds = self.optional("BU", Self::ctl_bounds)?;
        if bounds.is_none() {
            self.expect("U", "write `A[p U q]`")?;
        }
        let right = self.expr()?;
        self.close("]", opening)?;
        let modality = Modality {
            op: Temporal::Until,
            path,
            bounds,
        };
        Ok(Kind::Temporal(modality, vec![left, right]))
    }

    /// `[2, 5]` or `[2, +oo)`.
    fn ltl_bounds(&mut self) -> Parsed<Bounds> {
        const SHAPE: &str = "write bounds as `[2, 5]` or `[2, +oo)`";
        self.mark("[", Role::Suffix);
        self.expect("[", SHAPE)?;
        let first = self.bound(0)?;
        self.expect(",", SHAPE)?;
        self.mark("+", Role::Sign);
        if self.eat("+") {
            self.expect("oo", SHAPE)?;
            self.expect(")", SHAPE)?;
            return Ok(Bounds { first, last: None });
        }
        let last = Some(self.bound(first)?);
        self.expect("]", SHAPE)?;
        Ok(Bounds { first, last })
    }

    /// `2..5`.
    fn ctl_bounds(&mut self) -> Parsed<Bounds> {
        let first = self.bound(0)?;
        self.expect("..", "write bounds as `2..5`")?;
        let last = Some(self.bound(first)?);
        Ok(Bounds { first, last })
    }

    pub fn bound(&mut self, least: u32) -> Parsed<u32> {
        let fix = match self.text(0).parse::<u32>() {
            Ok(bound) if bound < least => "write the smaller bound first",
            Ok(bound) if bound <= limits::TEMPORAL_BOUND => {
                self.advance();
                return Ok(bound);
            }
            _ => "for a longer wait, count steps in a variable",
        };
        let expected = format!("a bound from {least} to {}", limits::TEMPORAL_BOUND);
        Err(self.unexpected(&expected, fix))
    }
}
