//! Transitions, with their events, guards and assignments.

use std::sync::Arc;

use itertools::Itertools;

use super::expression::Prefer;
use super::lowering::{Lowering, Meaning};
use super::variant::Variant;
use crate::lower::shared::{Lowered, Operand, WithClients};
use crate::model::{ClientEvent, ExprId, StateId, Traits, Transition, Update, VarId};
use crate::source::InputError;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::service as ast;

impl<V: Variant> Lowering<'_, V> {
    /// Adds the transitions to the outline of the service.
    pub fn transitions(&mut self) {
        let transitions = self.each(&self.file.transitions, Self::transition);
        Arc::make_mut(&mut self.builder.model.service).transitions = transitions.into();
    }

    fn transition(&mut self, written: &ast::Transition) -> Lowered<Transition> {
        let mut transition = Transition {
            span: written.span,
            ..Transition::default()
        };
        if let Some(names) = &written.from {
            let states: Vec<StateId> = names.iter().map(|name| self.state(name)).try_collect()?;
            transition.from = Some(states.into_iter().unique().collect());
        }
        if let Some(name) = &written.to {
            transition.to = Some(self.state(name)?);
        }
        refuse_repeats(written)?;
        for own in &written.events {
            transition.events.push(ClientEvent {
                event: own.event,
                of: self.clients.client_type(&own.client_type)?,
            });
        }
        if let Some(guard) = &written.guard {
            transition.guard = Some(self.guard(guard)?);
        }
        for ast::Update { var, value } in &written.updates {
            transition.updates.push(self.update(var, value)?);
        }
        Ok(transition)
    }

    fn guard(&mut self, guard: &Expr) -> Lowered<ExprId> {
        let guard = self.operand(guard)?;
        self.before_the_step(guard, "a guard")?;
        self.builder.truth_value(guard)
    }

    fn update(&mut self, name: &Name, value: &Expr) -> Lowered<Update> {
        let var = self.var(name)?;
        let domain = self.builder.model.vars[var].domain.clone();
        let value = self.value(value, Prefer::beside(domain.sort()))?;
        self.before_the_step(value, "an assignment")?;
        self.assignable(value, &domain)?;
        let fits = self.builder.fits(value.id, &domain);
        let may_not_fit = self.builder.constant(fits) != Some(1);
        Ok(Update {
            var,
            value: value.id,
            fits: may_not_fit.then_some(fits),
            span: name.span.to(value.span),
        })
    }

    fn var(&self, name: &Name) -> Lowered<VarId> {
        if let Some(&Meaning::Var(var)) = self.names.get(name.text.as_str()) {
            return Ok(var);
        }
        let vars = self.builder.model.vars.iter().map(|var| var.name.as_str());
        let help = "only a name declared with `var` can be assigned";
        let error = InputError::new(name.span, format!("there is no variable `{}`", name.text));
        Err(error.suggest(&name.text, vars, help))
    }

    /// Fails unless the operand has a value before it is known which transition fires.
    fn before_the_step(&self, operand: Operand, what: &str) -> Lowered<()> {
        let node = self.builder.node(operand);
        if node.has(Traits::TEMPORAL) {
            let message =
                format!("{what} cannot use a temporal operator: it reads only the present");
            return Err(InputError::new(operand.span, message)
                .help("remember the past in a variable, or restrict the runs with `assume`"));
        }
        if node.has(Traits::STUCK) {
            let message = format!("{what} cannot use `stuck`, which depends on the transitions");
            let help = "spell out the condition that is meant";
            return Err(InputError::new(operand.span, message).help(help));
        }
        Ok(())
    }
}

/// Fails if `written` has two events for one type, or assigns a variable twice.
fn refuse_repeats(written: &ast::Transition) -> Lowered<()> {
    let types = written.events.iter().map(|own| &own.client_type);
    if let Some(name) = types.duplicates_by(|name| &name.text).next() {
        let message = format!("this step already has an event for `{}`", name.text);
        let help =
            "a step carries each type at most once: use two steps, with a state between them";
        return Err(InputError::new(name.span, message).help(help));
    }
    let vars = written.updates.iter().map(|update| &update.var);
    if let Some(name) = vars.duplicates_by(|name| &name.text).next() {
        let message = format!("this step already assigns `{}`", name.text);
        return Err(InputError::new(name.span, message).help("keep one of the assignments"));
    }
    Ok(())
}
