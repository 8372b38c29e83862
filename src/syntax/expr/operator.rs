//! Infix and prefix operators, by precedence climbing.

use crate::limits;
use crate::operators::Temporal;
use crate::source::Span;
use crate::syntax::ast::{Conditional, Expr, Infix, Kind};
use crate::syntax::complaints::too_deep;
use crate::syntax::language::Dialect;
use crate::syntax::lexer::Role;
use crate::syntax::parser::{Parsed, Parser};
use crate::syntax::precedence::Level;

impl Parser<'_> {
    /// An expression that takes up all the rest of the text.
    pub fn whole_formula(&mut self) -> Parsed<Expr> {
        let formula = self.expr()?;
        if !self.at_end() {
            return Err(self.unexpected("an operator", "give one formula"));
        }
        Ok(formula)
    }

    pub fn expr(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let expr = self.expr_at(Level::Implies)?;
        // In a service it binds loosest. SMV has it among the other operators.
        if self.dialect == Dialect::Service && self.at("?") {
            let kind = self.nested(|parser| parser.conditional(expr))?;
            return self.node(kind, start);
        }
        Ok(expr)
    }

    /// An expression whose infix operators bind at least as tightly as `floor`.
    pub fn expr_at(&mut self, floor: Level) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.span();
            let mut left = parser.operand()?;
            while let Some(level) = parser.infix_level()
                && level >= floor
            {
                let kind = parser.infix(left, level)?;
                left = parser.node(kind, start)?;
            }
            Ok(left)
        })
    }

    /// An expression in which a `U` outside brackets is an operator, or else its end.
    pub(super) fn expr_where_until_ends(&mut self, until_ends: bool) -> Parsed<Expr> {
        let outer = std::mem::replace(&mut self.until_ends, until_ends);
        let expr = self.expr();
        self.until_ends = outer;
        expr
    }

    /// The expression that runs from `start` to the last token taken, unless it is too deep.
    pub fn node(&self, kind: Kind, start: Span) -> Parsed<Expr> {
        let expr = Expr::new(kind, self.since(start));
        if expr.height > limits::NESTING {
            return Err(too_deep(expr.span));
        }
        Ok(expr)
    }

    /// The level of the current token, if it is an infix operator.
    fn infix_level(&self) -> Option<Level> {
        let is_smv = self.dialect == Dialect::Smv;
        match self.text(0) {
            "U" if self.until_ends => None,
            // The name of the next transition.
            _ if self.is_name(0) && self.text(1) == ":" => None,
            _ if self.temporal_at(0).is_some_and(Temporal::is_infix) => Some(Level::Until),
            _ if self.is_name(0) => None,
            "&" => Some(Level::And),
            "|" => Some(Level::Or),
            "?" if is_smv => Some(Level::Conditional),
            ".." | "<<" | ">>" | "::" if !is_smv => None,
            // A comment as in C, which has a message of its own.
            "/" if matches!(self.text(1), "/" | "*") => None,
            text => Infix::spelt(text).map(|(_, level)| level),
        }
    }

    /// The current operator, of `level`, applied to `left` and to what follows.
    fn infix(&mut self, left: Expr, level: Level) -> Parsed<Kind> {
        if self.at("&") {
            return self.chain(left, "&", level).map(Kind::And);
        }
        if self.at("|") {
            return self.chain(left, "|", level).map(Kind::Or);
        }
        if let Some(op) = self.temporal_at(0) {
            let modality = self.ltl_modality(op)?;
            let right = self.expr_at(level.tighter())?;
            return Ok(Kind::Temporal(modality, vec![left, right]));
        }
        let Some((op, _)) = Infix::spelt(self.text(0)) else {
            return self.conditional(left);
        };
        self.advance();
        let groups_right = op == Infix::Implies;
        let right = self.expr_at(if groups_right { level } else { level.tighter() })?;
        Ok(Kind::Infix(op, Box::new(left), Box::new(right)))
    }

    /// `first` and the operands that follow it, each after `operator`.
    fn chain(&mut self, first: Expr, operator: &str, level: Level) -> Parsed<Vec<Expr>> {
        let mut operands = vec![first];
        while self.eat(operator) {
            operands.push(self.expr_at(level.tighter())?);
        }
        Ok(operands)
    }

    /// The `? a : b` after `condition`.
    fn conditional(&mut self, condition: Expr) -> Parsed<Kind> {
        self.advance();
        let then = self.expr()?;
        self.expect(":", "write `condition ? a : b`")?;
        let otherwise = match self.dialect {
            Dialect::Service => self.expr()?,
            Dialect::Smv => self.expr_at(Level::Conditional)?,
        };
        Ok(Kind::Conditional(Box::new(Conditional {
            condition,
            then,
            otherwise,
        })))
    }

    /// An atom, or a prefix operator with what it applies to.
    fn operand(&mut self) -> Parsed<Expr> {
        let start = self.span();
        self.mark("-", Role::Sign);
        let kind = if self.eat("!") {
            let floor = if self.mfstl {
                Level::Prefix
            } else {
                Level::Sign
            };
            Kind::Not(Box::new(self.expr_at(floor)?))
        } else if self.eat("-") {
            Kind::Negate(Box::new(self.expr_at(Level::Sign)?))
        } else if let Some(modality) = self.prefix_modality()? {
            Kind::Temporal(modality, vec![self.expr_at(Level::Prefix)?])
        } else if let Some(binding) = self.binding()? {
            self.quantified(binding)?
        } else {
            return self.with_selectors();
        };
        self.node(kind, start)
    }
}
