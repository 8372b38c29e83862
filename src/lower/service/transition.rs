//! Transitions, with their guards and assignments.

use std::sync::Arc;

use itertools::Itertools;

use super::expression::Prefer;
use super::lowering::{Lowering, Meaning};
use super::variant::Variant;
use crate::lower::shared::{Lowered, Operand, WithClients};
use crate::model::{Compare, Domain, ExprId, StateId, Traits, Transition, Update, VarId};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Name};
use crate::syntax::service as ast;

impl<V: Variant> Lowering<'_, V> {
    /// Adds the transitions to the outline of the service.
    pub fn transitions(&mut self) {
        let transitions = self.each(&self.file.transitions, Self::transition);
        Arc::make_mut(&mut self.builder.model.service).transitions = transitions.into();
    }

    pub(super) fn transition(&mut self, written: &ast::Transition) -> Lowered<Transition> {
        self.is_in_transition = true;
        let transition = self.parts_of_transition(written);
        self.is_in_transition = false;
        transition
    }

    fn parts_of_transition(&mut self, written: &ast::Transition) -> Lowered<Transition> {
        let mut transition = Transition {
            span: written.span,
            event_spans: written.events.iter().map(|event| event.span).collect(),
            ..Transition::default()
        };
        if let Some(name) = &written.name {
            transition.name = Some(self.transition_name(&name.text, name.span)?);
        }
        if let Some(names) = &written.from {
            let states: Vec<StateId> = names.iter().map(|name| self.state(name)).try_collect()?;
            transition.from = Some(states.into_iter().unique().collect());
        }
        if let Some(name) = &written.to {
            transition.to = Some(self.state(name)?);
        }
        refuse_repeats(written)?;
        self.add_events(&mut transition, &written.events)?;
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
        let fits = self.fits(value.id, var);
        let may_not_fit = self.builder.constant(fits) != Some(1);
        Ok(Update {
            var,
            value: value.id,
            fits: may_not_fit.then_some(fits),
            span: name.span.to(value.span),
        })
    }

    /// While parameters are open, no sort shows that a number is in range.
    fn fits(&mut self, value: ExprId, var: VarId) -> ExprId {
        let model = &mut self.builder.model;
        let domain = model.vars[var].domain.clone();
        let (Some(generality), &Domain::Range(low, high)) = (&model.generality, &domain) else {
            return self.builder.fits(value, &domain);
        };
        let open = generality.ranges.get(&var).copied();
        let [low, high] = open.unwrap_or_else(|| [low, high].map(|end| model.exprs.int(end)));
        let sides = [
            self.builder.compared(Compare::Ge, value, low),
            self.builder.compared(Compare::Le, value, high),
        ];
        self.builder.model.exprs.all(sides)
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
            return Err(reads_transitions(what, operand.span));
        }
        Ok(())
    }
}

pub(super) fn reads_transitions(what: &str, span: Span) -> InputError {
    let message = format!(
        "{what} cannot use `stuck`, `stalled`, `enabled` or `took`, which depend on the transitions"
    );
    InputError::new(span, message)
        .help("spell out the condition that is meant, or keep it in a variable")
}

/// Fails if `written` assigns a variable twice.
fn refuse_repeats(written: &ast::Transition) -> Lowered<()> {
    let vars = written.updates.iter().map(|update| &update.var);
    if let Some(name) = vars.duplicates_by(|name| &name.text).next() {
        let message = format!("this step already assigns `{}`", name.text);
        return Err(InputError::new(name.span, message).help("keep one of the assignments"));
    }
    Ok(())
}
