//! `ASSIGN`: the rule of each variable, with its checks for range, double assignment and circles.

use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::forecast::Forecast;
use super::instances::{circular, field};
use super::sets::Set;
use super::terms::same_length;
use super::{Instance, Lowering, Path, Term};
use crate::lower::Lowered;
use crate::lower::builder::Operand;
use crate::lower::fits::covers;
use crate::model::{Compare, Domain, ExprId, Moment, Op, Rule, Sort, VarId};
use crate::source::{InputError, Span};
use crate::syntax::ast::Expr;
use crate::syntax::smv::Item;

#[derive(Clone)]
pub struct Assignment<'a> {
    value: &'a Expr,
    /// When a whole array is assigned: at each level, the variable's place and the number of elements.
    places: Vec<(usize, Rc<[Term]>)>,
    scope: Path,
    process: usize,
    target: Span,
}

fn written(moment: Moment, name: &str) -> String {
    match moment {
        Moment::Start => format!("init({name})"),
        Moment::Always => name.to_owned(),
        Moment::Step => format!("next({name})"),
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn note_assignment(
        &mut self,
        instance: &Instance<'a>,
        item: &'a Item,
    ) -> Lowered<()> {
        let Item::Assign(moment, target, value) = item else {
            return Ok(());
        };
        let process = if *moment == Moment::Step {
            instance.process
        } else {
            0
        };
        let assignment = Assignment {
            value,
            places: Vec::new(),
            scope: Rc::clone(&instance.path),
            process,
            target: target.span,
        };
        let target = self.term(target)?;
        self.note_target(&target, *moment, assignment)
    }

    fn note_target(
        &mut self,
        target: &Term,
        moment: Moment,
        assignment: Assignment<'a>,
    ) -> Lowered<()> {
        let span = assignment.target;
        if let Some((_, elements)) = self.elements(target, span)? {
            return elements
                .iter()
                .enumerate()
                .try_for_each(|(place, element)| {
                    let mut part = assignment.clone();
                    part.places.push((place, Rc::clone(&elements)));
                    self.deeper(span, |lowering| lowering.note_target(element, moment, part))
                });
        }
        let Op::Var(id) = self.builder.node(self.as_scalar(target, span)?).op else {
            return Err(InputError::new(span, "only a variable can be assigned")
                .help("name a `VAR`, with constant indices within its bounds"));
        };
        let var = &self.builder.model.vars[id];
        if var.is_input() || (var.rule == Rule::Kept && moment != Moment::Start) {
            let kind = if var.is_input() { "an input" } else { "frozen" };
            let message = format!(
                "`{}` cannot be assigned, because `{}` is {kind}",
                written(moment, &var.name),
                var.name
            );
            return Err(InputError::new(span, message).help("declare it under `VAR`"));
        }
        let clashes = |other: Moment| {
            let earlier = self
                .assignments
                .get(&(id, other))
                .map_or(&[][..], Vec::as_slice);
            let overlap = other == moment || other == Moment::Always || moment == Moment::Always;
            overlap
                && earlier
                    .iter()
                    .any(|earlier| other != moment || earlier.process == assignment.process)
        };
        if let Some(other) = [Moment::Start, Moment::Always, Moment::Step]
            .into_iter()
            .find(|&other| clashes(other))
        {
            let message = format!(
                "`{}` is assigned here, and `{}` is assigned earlier",
                written(moment, &var.name),
                written(other, &var.name)
            );
            return Err(InputError::new(span, message)
                .help("a variable has one `v :=`, or at most one `init` and one `next`: join them with `case`"));
        }
        self.assignments
            .entry((id, moment))
            .or_default()
            .push(assignment);
        Ok(())
    }

    /// The values that `assignment` can give to `var`.
    fn assigned(
        &mut self,
        var: VarId,
        moment: Moment,
        assignment: &Assignment<'a>,
    ) -> Lowered<Term> {
        let span = assignment.value.span;
        let mut value = self.in_scope(&assignment.scope, assignment.value)?;
        for (place, targets) in &assignment.places {
            let elements = self
                .elements(&value, span)?
                .map_or(Rc::from([]), |array| array.1);
            same_length(&elements, targets, span)?;
            value = elements[*place].clone();
        }
        self.map_scalars(&value, span, &mut |lowering, part| {
            lowering.allowed_at(moment, part).map(|()| part.id)
        })?;
        let checked = self.in_domain(&value, var, span)?;
        if let (Term::Scalar(written), Term::Scalar(checked)) = (&value, &checked)
            && self.builder.model.exprs[*written].constant().is_some()
            && self.builder.model.exprs[*checked].constant().is_none()
        {
            return Err(self.out_of_range(var, span));
        }
        Ok(checked)
    }

    fn out_of_range(&self, var: VarId, span: Span) -> InputError {
        let var = &self.builder.model.vars[var];
        InputError::new(
            span,
            format!(
                "this gives a value outside the range of {}",
                self.builder.declared_as(&var.name, &var.domain)
            ),
        )
        .help("widen the variable, or test for the bound in a `case`")
    }

    /// `term` with each value made one of the variable's, and a hazard where that changes it.
    fn in_domain(&mut self, term: &Term, var: VarId, span: Span) -> Lowered<Term> {
        let checked = |lowering: &mut Self, part: &Term| {
            lowering.deeper(span, |lowering| lowering.in_domain(part, var, span))
        };
        let (arms, otherwise) = match term {
            Term::Set(set) => match &**set {
                Set::Case(arms, otherwise) => (arms.clone(), otherwise.clone()),
                Set::Union(parts) => {
                    return Ok(Term::Set(Rc::new(Set::Union(
                        parts.iter().map(|part| checked(self, part)).try_collect()?,
                    ))));
                }
                &Set::Range(low, high) => {
                    let domain = &self.builder.model.vars[var].domain;
                    if !matches!(domain, Domain::Bool | Domain::Word { .. })
                        && covers(domain, low, high)
                    {
                        return Ok(term.clone());
                    }
                    // The ends and a missing value between them show the fault, or are all of `0..1`.
                    let missing = (low..=high).find(|&value| !domain.contains(value.into()));
                    let members = [low, high]
                        .into_iter()
                        .chain(missing)
                        .map(|value| Term::Scalar(self.builder.model.exprs.int(value)));
                    let members = Term::Set(Rc::new(Set::Union(members.collect())));
                    return checked(self, &members);
                }
            },
            _ => {
                let value = self.as_scalar(term, span)?;
                let node = self.builder.node(value);
                let (Op::Case, Some((&last, arms))) = (node.op, node.args.split_last()) else {
                    return self.scalar_in_domain(value, var).map(Term::Scalar);
                };
                // Arm by arm, since most arms plainly fit.
                (
                    arms.iter()
                        .tuples()
                        .map(|(&condition, &value)| (condition, Term::Scalar(value)))
                        .collect(),
                    Term::Scalar(last),
                )
            }
        };
        let arms = arms
            .iter()
            .map(|(condition, value)| checked(self, value).map(|value| (*condition, value)))
            .try_collect()?;
        let otherwise = checked(self, &otherwise)?;
        self.case(arms, otherwise, span)
    }

    fn scalar_in_domain(&mut self, value: Operand, var: VarId) -> Lowered<ExprId> {
        let domain = self.builder.model.vars[var].domain.clone();
        let (id, fits) = match (domain.sort(), self.builder.sort(value)) {
            (Sort::Bool, Sort::Int(..)) => {
                self.builder.old_booleans.get_or_insert(value.span);
                let one = self.builder.model.exprs.int(1);
                (
                    self.builder.compared(Compare::Eq, value.id, one),
                    self.builder.fits(value.id, &Domain::Range(0, 1)),
                )
            }
            (Sort::Int(..), Sort::Bool) => self
                .builder
                .number(value)
                .map(|(id, ..)| (id, self.builder.fits(id, &domain)))?,
            (Sort::Int(..) | Sort::Symbol { mixed: true }, Sort::Int(..))
            | (Sort::Symbol { .. }, Sort::Symbol { .. }) => {
                (value.id, self.builder.fits(value.id, &domain))
            }
            (expected, found) if expected == found => return Ok(value.id),
            (expected, _) => return Err(self.builder.mismatch(value, &expected.noun())),
        };
        let exprs = &mut self.builder.model.exprs;
        let first = if domain == Domain::Bool {
            id
        } else {
            exprs.scalar(domain.first())
        };
        let safe = match exprs[fits].constant() {
            Some(0) => first,
            Some(_) => id,
            None => exprs.add(Op::Case, &[fits, id, first], domain.sort()),
        };
        let outside = exprs.not(fits);
        let fault = self.out_of_range(var, value.span);
        Ok(self.builder.hazard(safe, outside, fault))
    }

    /// The right side of `var := …`, if there is one.
    pub(super) fn derived_value(&mut self, var: VarId) -> Lowered<Option<Term>> {
        let Some(assignment) = self
            .assignments
            .get(&(var, Moment::Always))
            .and_then(|all| all.first())
            .cloned()
        else {
            return Ok(None);
        };
        match self.derived.try_insert(var, None) {
            Ok(_) => {}
            Err(known) => {
                return known.entry.get().clone().map(Some).ok_or_else(|| {
                    circular(&self.builder.model.vars[var].name, assignment.target)
                });
            }
        }
        let value = self.assigned(var, Moment::Always, &assignment);
        match &value {
            Ok(value) => self.derived.insert(var, Some(value.clone())),
            Err(_) => self.derived.remove(&var),
        };
        value.map(Some)
    }

    pub(super) fn assign_all(&mut self) -> Result<(), Vec<InputError>> {
        let mut values = HashMap::new();
        self.forecast = Forecast::of(self.assignments.values().map(|all| all[0].value.span));
        for (var, moment) in self
            .assignments
            .keys()
            .copied()
            .sorted_by_key(|&(var, moment)| (var, moment as u8))
        {
            let before = self.size();
            let result = self
                .assign(var, moment)
                .map(|value| values.extend([((var, moment), value)]));
            self.note(result)?;
            self.look_ahead(self.assignments[&(var, moment)][0].value.span, before)?;
        }
        self.stop_at_errors()?;
        self.refuse_circles(&values).map_err(|error| vec![error])
    }

    /// Sets the rule or the constraint, and returns an expression that mentions what the value depends on.
    fn assign(&mut self, var: VarId, moment: Moment) -> Lowered<ExprId> {
        let assignments = self.assignments[&(var, moment)].clone();
        let span = assignments[0].value.span;
        let sort = self.builder.model.vars[var].domain.sort();
        let own = self.builder.model.exprs.add(Op::Var(var), &[], sort);
        if moment == Moment::Step {
            let mut arms = Vec::new();
            for assignment in &assignments {
                let values = self.assigned(var, moment, assignment)?;
                let running = self
                    .find(&field(&self.processes[assignment.process], "running"), span)?
                    .filter(|_| self.processes.len() > 1);
                let running = running
                    .map_or(Ok(self.builder.model.exprs.truth(true)), |running| {
                        self.as_scalar(&running, span).map(|it| it.id)
                    })?;
                arms.push((running, Term::Scalar(self.choose(&values, span)?)));
            }
            let value = self.case(arms, Term::Scalar(own), span)?;
            let value = self.as_scalar(&value, span)?.id;
            self.builder.model.vars[var].rule = Rule::Stepped(value);
            return Ok(value);
        }
        let value = match self.derived_value(var)? {
            Some(value) => value,
            None => self.assigned(var, moment, &assignments[0])?,
        };
        match value {
            Term::Scalar(value) if moment == Moment::Always => {
                self.builder.model.vars[var].rule = Rule::Derived(value);
                self.builder.model.vars[var].start = None;
                return Ok(value);
            }
            Term::Scalar(value)
                if self.builder.model.vars[var].start.is_none()
                    && self.builder.model.exprs[value].constant().is_some() =>
            {
                self.builder.model.vars[var].start = self.builder.model.exprs[value].constant();
                return Ok(value);
            }
            _ => {}
        }
        let allowed = self.contains(&value, Operand { id: own, span }, span)?;
        self.builder.model.constraints.push((moment, allowed));
        let mut parts = Vec::new();
        self.map_scalars(&value, span, &mut |_, part| {
            Ok((parts.push(part.id), part.id).1)
        })?;
        Ok(self.builder.model.exprs.test(Op::And, &parts))
    }

    /// Fails if a first value, or a next value, depends on itself.
    fn refuse_circles(&mut self, values: &HashMap<(VarId, Moment), ExprId>) -> Lowered<()> {
        let model = &self.builder.model;
        let assigned = |id: ExprId| match model.exprs[id].op {
            Op::Var(var) => [Moment::Always, Moment::Start]
                .map(|moment| (var, moment))
                .into_iter()
                .find(|key| values.contains_key(key)),
            Op::Next(var) => Some((var, Moment::Step)).filter(|key| values.contains_key(key)),
            _ => None,
        };
        let Err(circle) = model.in_order(values.values().copied().sorted(), |id| {
            assigned(id).map(|key| values[&key])
        }) else {
            return Ok(());
        };
        let keys = circle.into_iter().filter_map(assigned).collect_vec();
        let names = keys
            .iter()
            .chain(keys.first())
            .map(|&(var, moment)| format!("`{}`", written(moment, &model.vars[var].name)))
            .take(8);
        let span = keys
            .first()
            .map_or(Span::default(), |key| self.assignments[key][0].target);
        Err(InputError::new(span, format!("these assignments form a circle: {}", names.format(" needs ")))
            .help("let one of them read the previous state, or state the relation with `INIT`, `INVAR` or `TRANS`"))
    }
}
