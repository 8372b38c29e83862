//! From an SMV expression to the term that it stands for.

use std::rc::Rc;

use super::lowering::Lowering;
use super::term::{Set, Term, field};
use crate::lower::shared::{Builder, Clients, Lowered, Operand, WithClients};
use crate::model::Compare;
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

impl<'a> WithClients<'a> for Lowering<'a> {
    fn parts(&mut self) -> (&mut Builder, &mut Clients<'a>) {
        (&mut self.builder, &mut self.clients)
    }

    fn operand(&mut self, expr: &Expr) -> Lowered<Operand> {
        self.scalar(expr)
    }
}

impl Lowering<'_> {
    pub fn term(&mut self, expr: &Expr) -> Lowered<Term> {
        self.deeper(expr.span, |lowering| lowering.term_of_kind(expr))
    }

    fn term_of_kind(&mut self, expr: &Expr) -> Lowered<Term> {
        let span = expr.span;
        if let Some(id) = self.about_clients(expr)? {
            return Ok(Term::Scalar(id));
        }
        match &expr.kind {
            Kind::Name(name) => self.name(name, span),
            Kind::Field(owner, name) => self.dotted_name(expr, owner, &name.text),
            Kind::Index(array, index) => self.index(array, index),
            Kind::Array(items) => Ok(Term::array(0, self.terms(items)?)),
            Kind::Set(members) => self.union(members),
            Kind::Infix(Infix::Union, left, right) => self.union([&**left, &**right]),
            Kind::Infix(Infix::Range, low, high) => {
                let (low, high) = self.range(low, high)?;
                Ok(Set::Range(low, high).into())
            }
            Kind::Infix(Infix::In, left, right) => self.inclusion(left, right),
            Kind::Infix(Infix::Compare(op @ (Compare::Eq | Compare::Ne)), left, right) => {
                self.equation(*op, left, right)
            }
            Kind::Case(arms) => self.written_case(arms, span),
            Kind::Conditional(parts) => self.conditional(parts, span),
            Kind::Call(name, arguments) if name.text == "next" && arguments.len() == 1 => {
                let term = self.term(&arguments[0])?;
                self.map_scalars(&term, span, &mut Self::next)
            }
            _ => self.operation(expr),
        }
    }

    pub fn terms<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Lowered<Vec<Term>> {
        let mut terms = Vec::new();
        for expr in exprs {
            terms.push(self.term(expr)?);
        }
        Ok(terms)
    }

    /// An operator or a function whose operands are all scalars.
    fn operation(&mut self, expr: &Expr) -> Lowered<Term> {
        let mut operands = Vec::new();
        for child in expr.kind.children() {
            operands.push(self.scalar(child)?);
        }
        let id = match self.builder.shared(&expr.kind, &operands) {
            Some(id) => id?,
            None => self.function(expr, &operands)?,
        };
        Ok(Term::Scalar(id))
    }

    fn name(&mut self, name: &str, span: Span) -> Lowered<Term> {
        if name == "self" {
            return Ok(Term::Named(Rc::clone(&self.scope)));
        }
        if let Some(term) = self.find(&field(&self.scope, name), span)? {
            return Ok(term);
        }
        match self.builder.symbol(name) {
            Some(symbol) => Ok(Term::Scalar(symbol)),
            None => Err(self.undeclared(&self.scope, name, span)),
        }
    }

    /// `whole`, which is `owner.name`.
    fn dotted_name(&mut self, whole: &Expr, owner: &Expr, name: &str) -> Lowered<Term> {
        if let Some(path) = self.spelt_path(whole)
            && let Some(term) = self.find(&path, whole.span)?
        {
            return Ok(term);
        }
        let error = match self.field(owner, name, whole.span) {
            Ok(term) => return Ok(term),
            Err(error) => error,
        };
        // A value of an enumeration may have dots in its name.
        let symbol = self.builder.symbol(&print::expr(whole, Dialect::Smv));
        symbol.map(Term::Scalar).ok_or(error)
    }

    fn field(&mut self, owner: &Expr, name: &str, span: Span) -> Lowered<Term> {
        let Term::Named(path) = self.term(owner)? else {
            return Err(InputError::new(owner.span, "this is not a module instance")
                .help(format!("remove `.{name}`")));
        };
        self.find(&field(&path, name), span)?
            .ok_or_else(|| self.undeclared(&path, name, span))
    }

    pub fn scalar(&mut self, expr: &Expr) -> Lowered<Operand> {
        let term = self.term(expr)?;
        self.as_scalar(&term, expr.span)
    }

    pub fn as_scalar(&self, term: &Term, span: Span) -> Lowered<Operand> {
        let (what, fix) = match term {
            Term::Scalar(id) => return Ok(Operand { id: *id, span }),
            Term::Named(path) if self.selector_values.contains_key(path) => {
                let id = self.selector_values[path];
                return Ok(Operand { id, span });
            }
            Term::Set(_) => (
                "a set",
                "a set stands on the right of an assignment, or of `in`",
            ),
            Term::Named(path) if !self.arrays.contains_key(path) => (
                "a module instance",
                "name one of its variables, as in `a.ready`",
            ),
            _ => ("an array", "pick an element, as in `a[0]`"),
        };
        Err(InputError::new(span, format!("expected one value, but this is {what}")).help(fix))
    }

    pub fn condition(&mut self, expr: &Expr) -> Lowered<Operand> {
        let operand = self.scalar(expr)?;
        let id = self.builder.truth_value(operand)?;
        Ok(Operand { id, ..operand })
    }

    pub fn constant(&mut self, expr: &Expr) -> Lowered<i64> {
        let operand = self.scalar(expr)?;
        self.builder.constant_number(operand)
    }

    /// The least and the greatest value of `low..high`.
    pub fn range(&mut self, low: &Expr, high: &Expr) -> Lowered<(i64, i64)> {
        let low = self.scalar(low)?;
        let high = self.scalar(high)?;
        self.builder.range(low, high)
    }
}
