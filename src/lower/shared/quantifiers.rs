//! The expressions that speak of clients: quantifiers, their variables, and counts.

use itertools::Itertools;

use super::builder::{Builder, Operand};
use super::clients::{Clients, Extent};
use super::errors::Lowered;
use crate::model::{Arith, Compare, ExprId, Op, Sort, Traits};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Binding, Expr, Infix, Kind, Name};

/// A language whose formulas may speak of clients.
pub trait WithClients<'a> {
    fn parts(&mut self) -> (&mut Builder, &mut Clients<'a>);

    /// Lowers any expression of the language that has one value.
    fn operand(&mut self, expr: &Expr) -> Lowered<Operand>;

    /// Lowers `expr` if its outermost operation is about clients.
    fn about_clients(&mut self, expr: &Expr) -> Lowered<Option<ExprId>> {
        if let Kind::Quantified(binding, body) = &expr.kind {
            return self.quantified(binding, body, expr.span).map(Some);
        }
        let (builder, clients) = self.parts();
        atom(builder, clients, expr)
    }

    fn quantified(&mut self, binding: &Binding, body: &Expr, span: Span) -> Lowered<ExprId> {
        let extent = Extent {
            whole: span,
            body: body.span,
        };
        let (builder, clients) = self.parts();
        clients.bind(&mut builder.model, binding, span)?;
        let body = self.operand(body);
        let (builder, clients) = self.parts();
        let bound = clients.unbind(binding, extent);
        let body = body?;
        if builder.is_smv() && builder.node(body).has(Traits::TEMPORAL) {
            return Err(follows_a_client(body.span));
        }
        let mut formula = builder.truth_value(body)?;
        for variable in bound.iter().rev() {
            let op = Op::Quantified(binding.quantifier, variable.id);
            formula = builder.model.exprs.test(op, &[formula]);
        }
        Ok(formula)
    }
}

/// Lowers `expr` if it is a count, or reads a client variable.
fn atom(builder: &mut Builder, clients: &Clients<'_>, expr: &Expr) -> Lowered<Option<ExprId>> {
    let exprs = &mut builder.model.exprs;
    let id = match &expr.kind {
        Kind::Count(of) => count(builder, clients, of)?,
        Kind::Call(name, arguments) => match clients.predicate(name, arguments)? {
            Some(op) => exprs.test(op, &[]),
            None => return Ok(None),
        },
        Kind::Infix(Infix::Compare(op @ (Compare::Eq | Compare::Ne)), left, right)
            if clients.is_variable(left) || clients.is_variable(right) =>
        {
            let same = exprs.test(clients.same_client(left, right)?, &[]);
            match op {
                Compare::Eq => same,
                _ => exprs.not(same),
            }
        }
        Kind::Name(name) if clients.is_variable(expr) => {
            let message = format!("`{name}` is a client, not a value");
            let help = format!(
                "write `req({name})` or `ans({name})`, or compare it with another client by `=`"
            );
            return Err(InputError::new(expr.span, message).help(help));
        }
        _ => return Ok(None),
    };
    Ok(Some(id))
}

/// `#name`. That of a type with phases is their sum.
fn count(builder: &mut Builder, clients: &Clients<'_>, name: &Name) -> Lowered<ExprId> {
    let mut terms = Vec::new();
    for of in clients.phases_of(name)? {
        let id = builder.model.exprs.add(Op::Count(of), &[], Sort::Int(0, 0));
        terms.push(Ok(Operand {
            id,
            span: name.span,
        }));
    }
    let add = |left: Lowered<Operand>, right: Lowered<Operand>| {
        let id = builder.arith(Arith::Add, left?, right?)?;
        Ok(Operand {
            id,
            span: name.span,
        })
    };
    let Some(sum) = terms.into_iter().tree_reduce(add).transpose()? else {
        return Ok(builder.model.exprs.int(0));
    };
    if clients.group(name)?.phase.is_some() {
        return Ok(sum.id);
    }
    Ok(builder.define_once(&format!("#{}", name.text), sum.id))
}

fn follows_a_client(body: Span) -> InputError {
    let message = "in an `MFSTLSPEC`, a temporal operator cannot stand inside a quantifier";
    let help = "a service file can follow a client; here, speak of one instant in each sentence, \
                as in `G ((exists x) req(x) -> F (exists y) ans(y))`";
    InputError::new(body, message).help(help)
}
