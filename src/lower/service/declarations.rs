//! The statements that declare something: states, client types, variables and definitions.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::expression::Prefer;
use super::lowering::{Lowering, Meaning, declared_twice};
use super::variant::Variant;
use crate::lower::shared::Lowered;
use crate::model::{Domain, Order, Rule, Service, Serving, StateId, Value, Var, VarId};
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
            Some(_) => "a constant or a definition",
        };
        Err(declared_twice(name, earlier))
    }

    pub(super) fn declare_client_types(&mut self) {
        self.each(&self.file.clients, |lowering, name| {
            if lowering.clients.is_type(&name.text) {
                return Err(declared_twice(name, "a client type"));
            }
            Ok(lowering.clients.declare(&name.text))
        });
    }

    /// `whole` is where the file is written.
    pub fn require_initial_state(&mut self, whole: Span) {
        let Some(first) = self.file.states.first() else {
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
        let domain = self.domain(&var.domain)?;
        self.builder.model.vars[id].domain = domain.clone();
        if let Some(start) = &var.start {
            let start = self.start(start, &var.name, &domain)?;
            self.builder.model.vars[id].start = Some(start);
        }
        Ok(())
    }

    fn domain(&mut self, written: &ast::Domain) -> Lowered<Domain> {
        match written {
            ast::Domain::Boolean => Ok(Domain::Bool),
            ast::Domain::Range(low, high) => {
                let low = self.constant(low)?;
                let high = self.constant(high)?;
                let (low, high) = self.builder.range(low, high)?;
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

    /// The first value of the variable `name`.
    fn start(&mut self, written: &Expr, name: &Name, domain: &Domain) -> Lowered<Value> {
        let start = self.value(written, Prefer::beside(domain.sort()))?;
        let value = self.constant_value(start)?;
        self.assignable(start, domain)?;
        if !domain.contains(value) {
            let error = self.not_a_value(written.span, &name.text, domain);
            return Err(error.help("start with one of its values, or widen it"));
        }
        Ok(value)
    }

    /// Gives the model its service, as yet without transitions.
    /// Messages about expressions need the names of its states and types.
    pub fn outline_service(&mut self) {
        let file = self.file;
        let initial = self.each(&file.initial, |lowering, name| lowering.state(name));
        let orders = self.orders();
        let finals = self.each(&file.finals, |lowering, name| lowering.state(name));
        self.builder.model.service = Arc::new(Service {
            types: self.clients.types.clone(),
            states: file.states.iter().map(|name| name.text.clone()).collect(),
            state_spans: file.states.iter().map(|name| name.span).collect(),
            initial: initial.into_iter().unique().collect(),
            transitions: IndexVec::new(),
            orders,
            finals,
            segments: 0,
            inherited: IndexVec::new(),
        });
    }

    /// A line for one type outweighs the line for all.
    fn orders(&mut self) -> Vec<Serving> {
        let mut written = HashMap::new();
        self.each(&self.file.orders, |lowering, line| {
            let of = match &line.client_type {
                Some(name) => Some(lowering.clients.client_type(name)?),
                None => None,
            };
            let earlier = written.insert(of, line.order);
            if earlier.is_some_and(|earlier| earlier != line.order) {
                let message = "an earlier line gives these clients another order";
                return Err(InputError::new(line.span, message).help("keep one of the two lines"));
            }
            Ok(())
        });
        let mut orders = Vec::new();
        for of in self.clients.types.indices() {
            if let Some(&order) = written.get(&Some(of)).or(written.get(&None))
                && order != Order::Any
            {
                orders.push(Serving { of, order });
            }
        }
        orders
    }

    pub(super) fn state(&self, name: &Name) -> Lowered<StateId> {
        if let Some(&Meaning::State(id)) = self.names.get(name.text.as_str()) {
            return Ok(id);
        }
        let states = self.file.states.iter().map(|state| state.text.as_str());
        let known = states.chain(["any", "same"]);
        let error = InputError::new(name.span, format!("there is no state `{}`", name.text));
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
