//! The statements that declare something: states, variables and definitions.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::expression::Prefer;
use super::lowering::{Lowering, Meaning, declared_twice};
use super::variant::Variant;
use crate::lower::shared::Lowered;
use crate::model::{Compare, Domain, ExprId, Notation, Rule, Service, StateId, Var, VarId};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Name};
use crate::syntax::service as ast;

impl<'a, V: Variant> Lowering<'a, V> {
    /// Gives a meaning to each name that an expression can use. `overrides` replace constants.
    pub fn declare_names(&mut self, overrides: &[(String, i64)]) {
        let file = self.file;
        let mut declared = Vec::new();
        for (index, name) in file.states.iter().enumerate() {
            declared.push((name, Meaning::State(StateId::new(index))));
        }
        for (index, var) in file.vars.iter().enumerate() {
            declared.push((&var.name, Meaning::Var(VarId::new(index))));
        }
        for parameter in &file.parameters {
            declared.push((&parameter.name, Meaning::Parameter));
        }
        for ast::Definition { name, body } in &file.consts {
            declared.push((name, Meaning::Const(body)));
        }
        for ast::Definition { name, body } in &file.defines {
            declared.push((name, Meaning::Define(body)));
        }
        // Of two with one name, the later is the error.
        declared.sort_by_key(|(name, _)| name.span);
        for (name, meaning) in declared {
            self.attempt(|lowering| lowering.declare_name(name, meaning));
        }
        for (wanted, value) in overrides {
            let mut names = file.consts.iter().map(|constant| &constant.name);
            if let Some(name) = names.find(|name| name.text == *wanted) {
                let value = self.builder.model.exprs.int(*value);
                self.names.insert(&name.text, Meaning::Known(value));
            }
        }
    }

    fn declare_name(&mut self, name: &'a Name, meaning: Meaning<'a>) -> Lowered<()> {
        let earlier = match self.names.insert(&name.text, meaning) {
            None => return Ok(()),
            Some(Meaning::State(_)) => "a state",
            Some(Meaning::Var(_)) => "a variable",
            Some(Meaning::Parameter) => "a parameter",
            Some(_) => "a constant or a definition",
        };
        Err(declared_twice(name, earlier))
    }

    /// `whole` is where the file is written.
    pub fn require_initial_state(&mut self, whole: Span) {
        let Some(first) = self.file.states.first() else {
            if V::NOTATION == Notation::Service {
                return;
            }
            let top = Span {
                end: whole.start,
                ..whole
            };
            let error = InputError::new(top, "there are no states")
                .help("a model needs at least `states idle`, `initial idle` and a property");
            self.errors.push(error);
            return;
        };
        if self.file.initial.is_empty() {
            let error = InputError::new(first.span, "no state is initial")
                .help(format!("add `initial {}`", first.text));
            self.errors.push(error);
        }
    }

    pub(super) fn declare_vars(&mut self) {
        self.each(&self.file.vars, Self::declare_var);
    }

    fn declare_var(&mut self, var: &ast::Var) -> Lowered<()> {
        // Declared first, so that an error here leaves the later variables in their places.
        let id = self.builder.model.vars.push(Var {
            name: var.name.text.clone(),
            domain: Domain::Bool,
            start: None,
            rule: Rule::Kept,
        });
        let domain = self.domain(id, &var.domain)?;
        self.builder.model.vars[id].domain = domain.clone();
        if let Some(start) = &var.start {
            let start = self.start(start, var, &domain)?;
            let model = &mut self.builder.model;
            model.vars[id].start = model.exprs[start].constant();
            if let (Some(generality), None) = (&mut model.generality, model.vars[id].start) {
                generality.starts.insert(id, start);
            }
        }
        Ok(())
    }

    fn domain(&mut self, var: VarId, written: &ast::Domain) -> Lowered<Domain> {
        match written {
            ast::Domain::Boolean => Ok(Domain::Bool),
            ast::Domain::Range(low, high) => {
                let low = self.constant(low)?;
                let high = self.constant(high)?;
                let model = &mut self.builder.model;
                let ends = [low.id, high.id];
                if let Some(generality) = &mut model.generality
                    && ends
                        .iter()
                        .any(|&end| model.exprs[end].constant().is_none())
                {
                    generality.ranges.insert(var, ends);
                }
                let (low, high) = self.widest_range(low, high)?;
                Ok(Domain::Range(low, high))
            }
            ast::Domain::Enum(names) => {
                let mut values = Vec::new();
                for name in names {
                    values.push(self.builder.declare_symbol(&name.text));
                }
                Ok(Domain::enumeration(values))
            }
        }
    }

    /// The first value of `var`.
    fn start(&mut self, written: &Expr, var: &ast::Var, domain: &Domain) -> Lowered<ExprId> {
        let start = self.value(written, Prefer::beside(domain.sort()))?;
        self.expect_fixed(start)?;
        self.assignable(start, domain)?;
        let help = "start with one of its values, or widen it";
        let value = self.builder.constant(start.id);
        if value.is_some_and(|value| !domain.contains(value)) {
            return Err(self
                .not_a_value(written.span, &var.name.text, domain)
                .help(help));
        }
        if let ast::Domain::Range(low, high) = &var.domain {
            let message = format!("this is not a value of `{}`", var.name.text);
            let error = InputError::new(written.span, message).help(help);
            for (op, bound) in [(Compare::Lt, low), (Compare::Gt, high)] {
                let bound = self.constant(bound)?;
                self.forbid(start.id, op, bound.id, &error)?;
            }
        }
        Ok(start.id)
    }

    /// Gives the model its service, as yet without transitions.
    /// Messages about expressions need the names of its states and types.
    pub fn outline_service(&mut self) {
        let file = self.file;
        let initial = self.each(&file.initial, |lowering, name| lowering.state(name));
        let orders = self.orders();
        let finals = self.each(&file.finals, |lowering, name| lowering.state(name));
        let mut service = Service {
            types: self.clients.types.clone(),
            phases: self.clients.phases.clone(),
            openings: vec![self.opening()],
            transitions: IndexVec::new(),
            names: self.declare_transition_names(),
            orders,
            finals,
            ..Service::default()
        };
        if !file.states.is_empty() {
            service.states = file.states.iter().map(|name| name.text.clone()).collect();
            service.state_spans = file.states.iter().map(|name| name.span).collect();
            service.initial = initial.into_iter().unique().collect();
        }
        self.builder.model.service = Arc::new(service);
    }

    pub(super) fn state(&self, name: &Name) -> Lowered<StateId> {
        if let Some(&Meaning::State(id)) = self.names.get(name.text.as_str()) {
            return Ok(id);
        }
        let states = self.file.states.iter().map(|state| state.text.as_str());
        let known = states.chain(["any", "same"]);
        let error = InputError::new(name.span, format!("there is no state `{}`", name.text));
        if self.clients.is_group(&name.text) && V::NOTATION == Notation::Service {
            return Err(error.help("a move between phases comes after `on`, as in `on a -> b`"));
        }
        Err(error.suggest(&name.text, known, "add it to the `states` line"))
    }

    /// Lowers every `const` and `define`, also those that nothing uses.
    pub fn definitions(&mut self) {
        let file = self.file;
        for ast::Definition { name, .. } in file.consts.iter().chain(&file.defines) {
            self.attempt(|lowering| lowering.name(&name.text, name.span));
        }
    }
}
