//! The names and expressions of a service, protocol or formula file.

use std::mem::discriminant;

use itertools::Itertools;

use super::lowering::{Lowering, Meaning};
use super::variant::Variant;
use crate::lower::shared::{Builder, Clients, Lowered, Operand, WithClients};
use crate::model::{Compare, Domain, ExprId, Notation, Op, Sort, Traits, VarId};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Conditional, Expr, Infix, Kind, Name};

/// What is meant by a name that a state shares with a value of an enumeration.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefer {
    State,
    Symbol,
}

impl Prefer {
    /// For a name that is compared with, or assigned to, something of this sort.
    pub fn beside(sort: Sort) -> Prefer {
        match sort {
            Sort::Symbol { .. } => Prefer::Symbol,
            _ => Prefer::State,
        }
    }
}

impl<'a, V: Variant> WithClients<'a> for Lowering<'a, V> {
    fn parts(&mut self) -> (&mut Builder, &mut Clients<'a>) {
        (&mut self.builder, &mut self.clients)
    }

    fn operand(&mut self, expr: &Expr) -> Lowered<Operand> {
        let span = expr.span;
        self.turn.poll()?;
        self.builder.enter(span)?;
        let id = self.expression(expr);
        self.builder.leave();
        Ok(Operand { id: id?, span })
    }
}

impl<'a, V: Variant> Lowering<'a, V> {
    fn expression(&mut self, expr: &Expr) -> Lowered<ExprId> {
        let model = &mut self.builder.model;
        if let Kind::Call(name, arguments) = &expr.kind
            && let Some(id) = self
                .variant
                .predicate(model, &self.clients, name, arguments)
        {
            return id;
        }
        if let Some(id) = self.about_clients(expr)? {
            return Ok(id);
        }
        match &expr.kind {
            Kind::Name(name) => self.name(name, expr.span),
            Kind::Infix(Infix::Compare(op), left, right) => self.comparison(*op, left, right),
            Kind::Call(name, arguments) if V::NOTATION == Notation::Service => {
                self.call(name, arguments)
            }
            Kind::Call(name, _) => Err(self.no_predicate(name)),
            Kind::Conditional(parts) if V::NOTATION == Notation::Service => self.conditional(parts),
            _ => self.operation(expr),
        }
    }

    fn call(&mut self, function: &Name, arguments: &[Expr]) -> Lowered<ExprId> {
        let op = match function.text.as_str() {
            "enabled" | "took" => return self.about_named(function, arguments),
            "min" => Compare::Lt,
            "max" => Compare::Gt,
            _ => return Err(self.no_predicate(function)),
        };
        let [left, right] = arguments else {
            let name = &function.text;
            let error = InputError::new(function.span, format!("`{name}` takes two numbers"));
            return Err(error.help(format!("for more, write `{name}(a, {name}(b, c))`")));
        };
        let left = self.operand(left)?;
        let right = self.operand(right)?;
        self.builder.extreme(op, left, right)
    }

    fn conditional(&mut self, parts: &Conditional) -> Lowered<ExprId> {
        let condition = self.operand(&parts.condition)?;
        let mut then = self.operand(&parts.then)?;
        let otherwise = self.value(&parts.otherwise, Prefer::beside(self.builder.sort(then)))?;
        if parts.then.as_name().is_some() {
            then = self.value(&parts.then, Prefer::beside(self.builder.sort(otherwise)))?;
        }
        self.builder.conditional([condition, then, otherwise])
    }

    fn operation(&mut self, expr: &Expr) -> Lowered<ExprId> {
        let mut operands = Vec::new();
        for child in expr.kind.children() {
            operands.push(self.operand(child)?);
        }
        self.builder
            .shared(&expr.kind, &operands)
            .unwrap_or_else(|| {
                let message = match expr.kind {
                    Kind::Conditional(_) => "only a service has `?:`",
                    _ => "this is SMV, which a service file cannot hold",
                };
                Err(InputError::new(expr.span, message)
                    .help("see docs/services.md for the operators"))
            })
    }

    /// An operand that may be the name of both a state and a value of an enumeration.
    pub(super) fn value(&mut self, expr: &Expr, prefer: Prefer) -> Lowered<Operand> {
        if prefer == Prefer::Symbol
            && let Some(name) = expr.as_name()
            && let Some(Meaning::State(_)) = self.names.get(name)
            && let Some(id) = self.builder.symbol(name)
        {
            let span = expr.span;
            return Ok(Operand { id, span });
        }
        self.operand(expr)
    }

    /// An expression of values, constants and parameters.
    pub fn constant(&mut self, expr: &Expr) -> Lowered<Operand> {
        let operand = self.operand(expr)?;
        self.expect_fixed(operand)?;
        Ok(operand)
    }

    pub(super) fn expect_fixed(&self, operand: Operand) -> Lowered<()> {
        let node = self.builder.node(operand);
        let is_parametric = node.has(Traits::PARAMETER) && !node.has(Traits::VARIES);
        if node.constant().is_none() && !is_parametric {
            return Err(not_constant(operand.span));
        }
        Ok(())
    }

    /// Fails unless `value` is of the same kind as the values of `domain`.
    pub(super) fn assignable(&self, value: Operand, domain: &Domain) -> Lowered<()> {
        if discriminant(&self.builder.sort(value)) != discriminant(&domain.sort()) {
            return Err(self.builder.mismatch(value, &domain.sort().noun()));
        }
        Ok(())
    }

    pub(super) fn name(&mut self, name: &str, span: Span) -> Lowered<ExprId> {
        let Some((&name, &meaning)) = self.names.get_key_value(name) else {
            let id = self.variant.other_name(&mut self.builder, name);
            if id.is_none() && name == "stalled" && V::NOTATION == Notation::Service {
                return self.stalled(span);
            }
            return id.ok_or_else(|| self.undeclared(name, span));
        };
        match meaning {
            Meaning::State(state) => {
                self.variant.check_bare_state(name, span)?;
                Ok(self.builder.model.exprs.test(Op::At(state), &[]))
            }
            Meaning::Var(var) => self.read_var(var, span),
            Meaning::Const(body) | Meaning::Define(body) => self.definition(name, meaning, body),
            Meaning::Parameter => {
                let message = format!("the parameter `{name}` is not declared before this");
                Err(InputError::new(span, message).help("move its `param` line up"))
            }
            Meaning::Open => {
                let message = format!("`{name}` is defined in terms of itself");
                Err(InputError::new(span, message).help("break the circle of definitions"))
            }
            Meaning::Known(id) => Ok(id),
        }
    }

    fn read_var(&mut self, var: VarId, span: Span) -> Lowered<ExprId> {
        let model = &mut self.builder.model;
        // Only the declaration of an earlier variable can meet one that the model lacks.
        let declared = model.vars.get(var).ok_or_else(|| not_constant(span))?;
        Ok(model.exprs.add(Op::Var(var), &[], declared.domain.sort()))
    }

    /// Lowers the `body` of a `const` or `define` at its first use. After an error, `name` means
    /// what is `written` again.
    fn definition(&mut self, name: &'a str, written: Meaning<'a>, body: &Expr) -> Lowered<ExprId> {
        self.names.insert(name, Meaning::Open);
        // A definition does not see the client variables of the place that uses it.
        let scope = std::mem::take(&mut self.clients.scope);
        let value = match written {
            Meaning::Const(_) => self.constant(body),
            _ => self.operand(body),
        };
        self.clients.scope = scope;
        match value {
            Ok(value) => {
                let id = self.builder.define(name, value.id);
                self.names.insert(name, Meaning::Known(id));
                Ok(id)
            }
            Err(error) => {
                self.names.insert(name, written);
                Err(error)
            }
        }
    }

    fn undeclared(&self, name: &str, span: Span) -> InputError {
        if let Some(error) = self.clients.out_of_scope(name, span) {
            return error;
        }
        let error = InputError::new(span, format!("`{name}` is not declared"));
        if self.clients.is_group(name) {
            let noun = self.clients.noun(name);
            return error.help(format!(
                "`{name}` is {noun}: `#{name}` is the number of its pending clients"
            ));
        }
        if self.transition_names.contains_key(name) {
            return error.help(format!(
                "`{name}` is a transition: write `enabled({name})` or `took({name})`"
            ));
        }
        if let (Some(first), "state") = (self.file.states.first(), name)
            && V::NOTATION == Notation::Service
        {
            return error.help(format!(
                "a state's name is a condition by itself: write `{}`",
                first.text
            ));
        }
        // The other languages have symbols that no one wrote.
        let symbols = self.builder.model.symbols.iter().map(String::as_str);
        let symbols = symbols.filter(|_| V::NOTATION == Notation::Service);
        let built_in = ["TRUE", "FALSE"].iter().chain(V::BUILT_IN_NAMES);
        let known = self.names.keys().chain(built_in).copied().chain(symbols);
        let help = "declare it as a state, or with `var`, `const` or `define`";
        error.suggest(name, known, help)
    }

    fn comparison(&mut self, op: Compare, left: &Expr, right: &Expr) -> Lowered<ExprId> {
        let mut one = self.operand(left)?;
        let other = self.value(right, Prefer::beside(self.builder.sort(one)))?;
        // Only now is it known what a name on the left stands beside.
        if left.as_name().is_some() {
            one = self.value(left, Prefer::beside(self.builder.sort(other)))?;
        }
        self.refuse_foreign_value(one, other)?;
        self.refuse_foreign_value(other, one)?;
        self.builder.compare(op, one, other)
    }

    /// Fails if `var` is a variable, and `value` a constant that its enumeration lacks.
    fn refuse_foreign_value(&self, var: Operand, value: Operand) -> Lowered<()> {
        let Op::Var(var) = self.builder.node(var).op else {
            return Ok(());
        };
        let var = &self.builder.model.vars[var];
        if let Some(constant) = self.builder.constant(value.id)
            && matches!(var.domain, Domain::Enum(_))
            && !var.domain.contains(constant)
        {
            let error = self.not_a_value(value.span, &var.name, &var.domain);
            return Err(error.help("compare it with one of its own values"));
        }
        Ok(())
    }

    pub(super) fn not_a_value(&self, span: Span, var: &str, domain: &Domain) -> InputError {
        let declared = self.builder.declared_as(var, domain);
        InputError::new(span, format!("this is not a value of {declared}"))
    }

    fn no_predicate(&self, name: &Name) -> InputError {
        let error = InputError::new(name.span, format!("there is no predicate `{}`", name.text));
        let capitals = name.text.to_uppercase();
        if capitals.chars().all(|letter| "XFG".contains(letter)) {
            let spaced = capitals.chars().join(" ");
            return error.help(format!(
                "temporal operators are capitals, with spaces between: `{spaced}`"
            ));
        }
        let help = "the predicates are `req(x)`, `ans(x)`, `dropped(x)` and the phases";
        let built_in = ["req", "ans", "dropped", "enabled", "took", "min", "max"];
        let phases = self.clients.phases.iter().map(String::as_str);
        error.suggest(&name.text, phases.chain(built_in), help)
    }
}

fn not_constant(span: Span) -> InputError {
    let help = "use only values, `const` names and parameters here";
    InputError::new(span, "this must be a constant").help(help)
}
