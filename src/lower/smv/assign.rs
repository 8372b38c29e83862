//! The right sides of `ASSIGN`: the rule or the constraint that each gives its variable.

use hashbrown::HashMap;
use itertools::Itertools;

use super::forecast::Forecast;
use super::lowering::{Assignment, Derived, Lowering, ProcessId, Target};
use super::names::circular;
use super::term::{Arm, Term, field};
use crate::lower::shared::{Lowered, Operand};
use crate::model::{ExprId, Exprs, Moment, Op, Rule, Traits, VarId};
use crate::source::{InputError, Span};

impl<'a> Lowering<'a> {
    pub fn assign_all(&mut self) -> Result<(), Vec<InputError>> {
        self.forecast = Forecast::of(self.assignments.values().map(|all| all[0].value.span));
        let mut targets = self.assignments.keys().copied().collect_vec();
        targets.sort_by_key(|target| (target.var, target.moment as u8));
        let mut values = HashMap::new();
        for target in targets {
            let before = self.size();
            match self.assign(target) {
                Ok(value) => {
                    values.insert(target, value);
                }
                Err(error) => self.note(error)?,
            }
            self.look_ahead(self.assignments[&target][0].value.span, before)?;
        }
        self.errors.stop_at_any()?;
        self.refuse_circles(&values).map_err(|error| vec![error])?;
        self.note_circles_through_sets(values);
        Ok(())
    }

    /// Sets the rule or the constraint, and gives an expression that mentions what the value
    /// depends on.
    fn assign(&mut self, target: Target) -> Lowered<ExprId> {
        let assignments = self.assignments[&target].clone();
        let model = &mut self.builder.model;
        let sort = model.vars[target.var].domain.sort();
        let own = Operand {
            id: model.exprs.add(Op::Var(target.var), &[], sort),
            span: assignments[0].value.span,
        };
        if target.moment == Moment::Step {
            let value = self.next_value(target, &assignments, own)?;
            self.builder.model.vars[target.var].rule = Rule::Stepped(value);
            return Ok(value);
        }
        let values = match self.derived_value(target.var)? {
            Some(values) => values,
            None => self.assigned(target, &assignments[0])?,
        };
        if let Term::Scalar(value) = values {
            let constant = self.builder.constant(value);
            let var = &mut self.builder.model.vars[target.var];
            if target.moment == Moment::Always {
                var.rule = Rule::Derived(value);
                var.start = None;
                return Ok(value);
            }
            if var.start.is_none() && constant.is_some() {
                var.start = constant;
                return Ok(value);
            }
        }
        self.constrain(target.moment, own, &values)
    }

    /// What the process that runs assigns. If that assigns nothing, the value stays its `own`.
    fn next_value(
        &mut self,
        target: Target,
        assignments: &[Assignment<'a>],
        own: Operand,
    ) -> Lowered<ExprId> {
        let mut arms = Vec::new();
        for assignment in assignments {
            let values = self.assigned(target, assignment)?;
            let runs = self.runs(assignment.process, own.span)?;
            let value = self.choose(&values, own.span)?;
            arms.push(Arm::scalar(runs, value));
        }
        self.scalar_case(arms, own.id, own.span)
    }

    /// That `process` takes this step. Without processes, `running` is a name like any other.
    fn runs(&mut self, process: ProcessId, span: Span) -> Lowered<ExprId> {
        let running = self.find(&field(&self.processes[process], "running"), span)?;
        let always = self.builder.model.exprs.truth(true);
        match running {
            Some(running) if self.processes.len() > 1 => Ok(self.as_scalar(&running, span)?.id),
            _ => Ok(always),
        }
    }

    /// Demands that `var` is one of `values` at `moment`. Gives an expression with all their parts.
    fn constrain(&mut self, moment: Moment, var: Operand, values: &Term) -> Lowered<ExprId> {
        let allowed = self.membership(values, var, var.span, any_with_all_faults)?;
        self.builder.model.constrain(moment, allowed);
        let mut parts = Vec::new();
        self.map_scalars(values, var.span, &mut |_, part| {
            parts.push(part.id);
            Ok(part.id)
        })?;
        Ok(self.builder.model.exprs.test(Op::And, &parts))
    }

    /// The right side of `var := …`, if there is one.
    pub fn derived_value(&mut self, var: VarId) -> Lowered<Option<Term>> {
        let moment = Moment::Always;
        let target = Target { var, moment };
        let Some(assignment) = self.assignments.get(&target).and_then(|all| all.first()) else {
            return Ok(None);
        };
        if let Err(known) = self.derived.try_insert(var, Derived::Open) {
            let name = &self.builder.model.vars[var].name;
            return match known.entry.get() {
                Derived::Known(value) => Ok(Some(value.clone())),
                Derived::Open => Err(circular(name, assignment.target)),
            };
        }
        let assignment = assignment.clone();
        let value = self.assigned(target, &assignment);
        match &value {
            Ok(value) => self.derived.insert(var, Derived::Known(value.clone())),
            Err(_) => self.derived.remove(&var),
        };
        value.map(Some)
    }

    /// The values that `assignment` can give to `target`.
    fn assigned(&mut self, target: Target, assignment: &Assignment<'a>) -> Lowered<Term> {
        let span = assignment.value.span;
        let mut values = self.in_scope(&assignment.scope, assignment.value)?;
        for place in &assignment.places {
            let elements = self.elements(&values, place.length, span)?;
            values = elements[place.offset].clone();
        }
        self.map_scalars(&values, span, &mut |lowering, part| {
            lowering.allowed_at(target.moment, part)?;
            Ok(part.id)
        })?;
        let checked = self.in_domain(&values, target.var, span)?;
        // A constant that has gained a hazard is always out of range.
        if let Term::Scalar(written) = &values
            && let Term::Scalar(checked) = &checked
            && self.builder.constant(*written).is_some()
            && self.builder.constant(*checked).is_none()
        {
            return Err(self.out_of_range(target.var, span));
        }
        Ok(checked)
    }
}

/// Whether one of `tests` is true. Unlike in a test with `in`, a member's fault counts even if another
/// member is the value, since an assignment may give any.
fn any_with_all_faults(exprs: &mut Exprs, tests: Vec<ExprId>) -> ExprId {
    let mut demands = vec![exprs.any(tests.iter().copied())];
    for test in tests {
        if exprs[test].has(Traits::HAZARD) {
            // True wherever the test has a value.
            demands.push(exprs.test(Op::Iff, &[test, test]));
        }
    }
    exprs.all(demands)
}
