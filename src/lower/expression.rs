//! Lowers the names and expressions of a service, protocol or formula file.

use itertools::Itertools;

use super::Lowered;
use super::builder::{Builder, Operand};
use super::clients::{Clients, WithClients};
use super::service::Lowering;
use crate::model::{Compare, Domain, ExprId, Op, Sort, StateId, Var, VarId};
use crate::source::{InputError, Span};
use crate::syntax::Language;
use crate::syntax::ast::{Expr, Infix, Kind};

#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    State(StateId),
    Var(VarId),
    /// A `const` or a `define` that has not been lowered yet.
    Written {
        body: &'a Expr,
        is_const: bool,
    },
    /// One that is being lowered, so that meeting it again is a circle.
    Open,
    Known(ExprId),
}

impl Lowering<'_> {
    /// An operand. A value of an enumeration may share its name with a state; `prefer_symbol` says which is meant.
    pub(super) fn value(&mut self, expr: &Expr, prefer_symbol: bool) -> Lowered<Operand> {
        let name = expr.as_name().filter(|&name| {
            prefer_symbol && matches!(self.names.get(name), Some(Meaning::State(_)))
        });
        match name.and_then(|name| self.builder.symbol(name)) {
            Some(id) => Ok(Operand {
                id,
                span: expr.span,
            }),
            None => self.operand(expr),
        }
    }

    pub(super) fn name(&mut self, name: &str, span: Span) -> Lowered<ExprId> {
        let model = &mut self.builder.model;
        match self
            .names
            .get_key_value(name)
            .map(|(&key, &meaning)| (key, meaning))
        {
            Some((_, Meaning::State(_))) if self.language == Language::Protocol => {
                Err(InputError::new(
                    span,
                    format!("each process has its own state, so `{name}` needs one"),
                )
                .help(format!(
                    "write `(exists x) {name}(x)`, `(forall x) {name}(x)` or `#{name} > 0`"
                )))
            }
            Some((_, Meaning::State(state))) => Ok(model.exprs.test(Op::At(state), &[])),
            Some((_, Meaning::Var(var))) => match model.vars.get(var) {
                Some(declared) => Ok(model.exprs.add(Op::Var(var), &[], declared.domain.sort())),
                None => Err(InputError::new(span, "this must be a constant")
                    .help("use only values and `const` names here")),
            },
            Some((_, Meaning::Known(id))) => Ok(id),
            Some((_, Meaning::Open)) => Err(InputError::new(
                span,
                format!("`{name}` is defined in terms of itself"),
            )
            .help("break the circle of definitions")),
            Some((key, written @ Meaning::Written { body, is_const })) => {
                self.names.insert(key, Meaning::Open);
                // A definition does not see the client variables of the place that uses it.
                let scope = std::mem::take(&mut self.clients.scope);
                let value = if is_const {
                    self.constant(body, false)
                } else {
                    self.operand(body)
                };
                self.clients.scope = scope;
                let id = value.map(|value| self.builder.define(key, value.id));
                self.names
                    .insert(key, id.as_ref().map_or(written, |&id| Meaning::Known(id)));
                id
            }
            None if self.language != Language::Service => Err(self.unknown(name, span)),
            None if name == "stuck" => Ok(model.exprs.test(Op::Stuck, &[])),
            None => self
                .builder
                .symbol(name)
                .ok_or_else(|| self.unknown(name, span)),
        }
    }

    fn unknown(&self, name: &str, span: Span) -> InputError {
        if let Some(error) = self.clients.out_of_scope(name, span) {
            return error;
        }
        let error = InputError::new(span, format!("`{name}` is not declared"));
        if self.clients.find(name).is_some() {
            return error.help(format!(
                "`{name}` is a client type: `#{name}` is the number of its pending clients"
            ));
        }
        let known = self
            .names
            .keys()
            .copied()
            .chain(self.builder.model.symbols.iter().map(String::as_str));
        error.suggest(
            name,
            known.chain(["TRUE", "FALSE", "stuck"]),
            "declare it as a state, or with `var`, `const` or `define`",
        )
    }

    fn comparison(&mut self, op: Compare, left: &Expr, right: &Expr) -> Lowered<ExprId> {
        let is_symbol = |lowering: &Self, operand| {
            matches!(lowering.builder.sort(operand), Sort::Symbol { .. })
        };
        let mut one = self.operand(left)?;
        let other = self.value(right, is_symbol(self, one))?;
        if left.as_name().is_some() {
            one = self.value(left, is_symbol(self, other))?;
        }
        for (var, value) in [(one, other), (other, one)] {
            if let (Op::Var(var), Op::Const(symbol)) =
                (self.builder.node(var).op, self.builder.node(value).op)
                && let Var {
                    name,
                    domain: domain @ Domain::Enum(_),
                    ..
                } = &self.builder.model.vars[var]
                && !domain.contains(symbol)
            {
                let message = format!(
                    "this is not a value of {}",
                    self.builder.declared_as(name, domain)
                );
                return Err(InputError::new(value.span, message)
                    .help("compare it with one of its own values"));
            }
        }
        self.builder.compare(op, one, other)
    }

    fn expression(&mut self, expr: &Expr) -> Lowered<ExprId> {
        if let (Kind::Call(name, arguments), true) = (&expr.kind, self.clients.are_processes) {
            return self.predicate(name, arguments);
        }
        if let Some(id) = self.about_clients(expr)? {
            return Ok(id);
        }
        match &expr.kind {
            Kind::Name(name) => return self.name(name, expr.span),
            Kind::Infix(Infix::Compare(op), left, right) => {
                return self.comparison(*op, left, right);
            }
            Kind::Call(name, _) => {
                let error =
                    InputError::new(name.span, format!("there is no predicate `{}`", name.text));
                return Err(match name.text.to_uppercase().as_str() {
                    letters if letters.chars().all(|letter| "XFG".contains(letter)) => {
                        error.help(format!(
                            "temporal operators are capitals, with spaces between: `{}`",
                            letters.chars().join(" ")
                        ))
                    }
                    _ => error.suggest(
                        &name.text,
                        ["req", "ans"],
                        "the predicates are `req(x)` and `ans(x)`",
                    ),
                });
            }
            _ => {}
        }
        let operands: Vec<Operand> = expr
            .kind
            .children()
            .into_iter()
            .map(|child| self.operand(child))
            .try_collect()?;
        self.builder
            .shared(&expr.kind, &operands)
            .unwrap_or_else(|| {
                Err(
                    InputError::new(expr.span, "this is SMV, which a service file cannot hold")
                        .help("see docs/services.md for the operators"),
                )
            })
    }
}

impl<'a> WithClients<'a> for Lowering<'a> {
    fn parts(&mut self) -> (&mut Builder, &mut Clients<'a>) {
        (&mut self.builder, &mut self.clients)
    }

    fn operand(&mut self, expr: &Expr) -> Lowered<Operand> {
        self.turn.poll()?;
        self.builder.enter(expr.span)?;
        let id = self.expression(expr);
        self.builder.leave();
        Ok(Operand {
            id: id?,
            span: expr.span,
        })
    }
}
