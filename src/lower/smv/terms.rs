//! SMV expressions: names, arrays, `case` and `next`.

use std::rc::Rc;

use itertools::Itertools;

use super::forecast::too_many_steps;
use super::instances::{element, field};
use super::sets::Set;
use super::{Lowering, Term};
use crate::limits;
use crate::lower::Lowered;
use crate::lower::builder::{Builder, Operand};
use crate::lower::clients::{Clients, WithClients};
use crate::model::{Compare, Domain, ExprId, Op, Rule, Sort, Traits};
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
    pub(super) fn term(&mut self, expr: &Expr) -> Lowered<Term> {
        self.deeper(expr.span, |lowering| lowering.term_of_kind(expr))
    }

    /// Runs `inner` one level of recursion deeper, unless a limit is passed.
    pub(super) fn deeper<T>(
        &mut self,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Lowered<T>,
    ) -> Lowered<T> {
        self.step(span)?;
        self.builder.enter(span)?;
        let result = inner(self);
        self.builder.leave();
        result
    }

    pub(super) fn step(&mut self, span: Span) -> Lowered<()> {
        self.steps += 1;
        if self.steps > limits::LOWERING_STEPS {
            return Err(too_many_steps(span));
        }
        Ok(self.turn.poll()?)
    }

    pub(super) fn scalar(&mut self, expr: &Expr) -> Lowered<Operand> {
        let term = self.term(expr)?;
        self.as_scalar(&term, expr.span)
    }

    pub(super) fn as_scalar(&self, term: &Term, span: Span) -> Lowered<Operand> {
        let (what, fix) = match term {
            Term::Scalar(id) => return Ok(Operand { id: *id, span }),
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

    pub(super) fn constant(&mut self, expr: &Expr) -> Lowered<i64> {
        let operand = self.scalar(expr)?;
        self.builder.constant_number(operand)
    }

    pub(super) fn range(&mut self, low: &Expr, high: &Expr) -> Lowered<(i64, i64)> {
        let (low, high) = (self.scalar(low)?, self.scalar(high)?);
        self.builder.range(low, high)
    }

    fn term_of_kind(&mut self, expr: &Expr) -> Lowered<Term> {
        let span = expr.span;
        if let Some(id) = self.about_clients(expr)? {
            return Ok(Term::Scalar(id));
        }
        match &expr.kind {
            Kind::Name(name) if name == "self" => Ok(Term::Named(Rc::clone(&self.scope))),
            Kind::Name(name) => match self.find(&field(&self.scope, name), span)? {
                Some(term) => Ok(term),
                None => self
                    .builder
                    .symbol(name)
                    .map(Term::Scalar)
                    .ok_or_else(|| self.undeclared(&self.scope, name, span)),
            },
            Kind::Field(owner, name) => self.field(owner, &name.text, span).or_else(|error| {
                // A value of an enumeration may have dots in its name.
                self.builder
                    .symbol(&print::expr(expr, Dialect::Smv))
                    .map(Term::Scalar)
                    .ok_or(error)
            }),
            Kind::Index(array, index) => self.index(array, index),
            Kind::Array(items) => Ok(Term::Array(
                0,
                items.iter().map(|item| self.term(item)).try_collect()?,
            )),
            Kind::Set(_) | Kind::Infix(Infix::Union, ..) => self.union(&expr.kind.children()),
            Kind::Infix(Infix::Range, low, high) => self
                .range(low, high)
                .map(|(low, high)| Term::Set(Rc::new(Set::Range(low, high)))),
            Kind::Infix(Infix::In, left, right) => {
                let (members, set) = (self.term(left)?, self.term(right)?);
                self.is_subset(&members, &set, left.span, right.span)
                    .map(Term::Scalar)
            }
            Kind::Infix(Infix::Compare(op @ (Compare::Eq | Compare::Ne)), left, right) => {
                let (one, other) = (self.term(left)?, self.term(right)?);
                self.equality(*op, (&one, left.span), (&other, right.span))
                    .map(Term::Scalar)
            }
            Kind::Case(arms) => {
                let arms = arms
                    .iter()
                    .map(|(condition, value)| -> Lowered<_> {
                        Ok((self.test(condition)?, self.term(value)?))
                    })
                    .try_collect()?;
                let fault = InputError::new(span, "no condition of this `case` holds")
                    .help("end it with a line `TRUE : …;`");
                self.exhaustive_case(arms, fault)
            }
            Kind::Conditional(parts) => {
                let [condition, then, otherwise] = &**parts;
                let (arm, otherwise) = (
                    (self.test(condition)?, self.term(then)?),
                    self.term(otherwise)?,
                );
                self.case(vec![arm], otherwise, span)
            }
            Kind::Call(name, arguments) if name.text == "next" && arguments.len() == 1 => {
                let term = self.term(&arguments[0])?;
                self.map_scalars(&term, span, &mut |lowering, operand| lowering.next(operand))
            }
            _ => {
                let operands: Vec<Operand> = expr
                    .kind
                    .children()
                    .into_iter()
                    .map(|child| self.scalar(child))
                    .try_collect()?;
                self.builder
                    .shared(&expr.kind, &operands)
                    .unwrap_or_else(|| self.function(expr, &operands))
                    .map(Term::Scalar)
            }
        }
    }

    /// The condition of a `case`.
    fn test(&mut self, condition: &Expr) -> Lowered<ExprId> {
        let condition = self.condition(condition)?;
        self.builder
            .at_one_instant(condition)
            .map(|()| condition.id)
    }

    fn field(&mut self, owner: &Expr, name: &str, span: Span) -> Lowered<Term> {
        let Term::Named(path) = self.term(owner)? else {
            return Err(InputError::new(owner.span, "this is not a module instance")
                .help(format!("remove `.{name}`")));
        };
        self.find(&field(&path, name), span)?
            .ok_or_else(|| self.undeclared(&path, name, span))
    }

    /// The first index and the elements, if `term` is an array.
    pub(super) fn elements(
        &mut self,
        term: &Term,
        span: Span,
    ) -> Lowered<Option<(i64, Rc<[Term]>)>> {
        match term {
            Term::Array(low, elements) => Ok(Some((*low, Rc::clone(elements)))),
            Term::Named(path) => {
                let Some(&(low, high)) = self.arrays.get(path) else {
                    return Ok(None);
                };
                let elements = (low..=high)
                    .map(|index| self.declared_element(path, index, span))
                    .try_collect()?;
                Ok(Some((low, elements)))
            }
            _ => Ok(None),
        }
    }

    fn declared_element(&mut self, array: &str, index: i64, span: Span) -> Lowered<Term> {
        self.step(span)?;
        let path = element(array, index);
        self.find(&path, span)?
            .ok_or_else(|| self.undeclared("", &path, span))
    }

    fn index(&mut self, array: &Expr, index: &Expr) -> Lowered<Term> {
        let (term, mut index) = (self.term(array)?, self.scalar(index)?);
        if let Sort::Word { .. } = self.builder.sort(index) {
            index.id = self.integer_of(index)?;
        }
        let (at, least, most) = self.builder.number(index)?;
        let constant = self.builder.model.exprs[at].constant().is_some();
        if let Term::Named(path) = &term
            && self
                .arrays
                .get(path)
                .is_some_and(|&(low, high)| constant && (low..=high).contains(&least))
        {
            return self.declared_element(path, least, index.span);
        }
        let Some((low, elements)) = self.elements(&term, array.span)? else {
            return Err(InputError::new(array.span, "this is not an array")
                .help("to take a bit of a word, write `w[3:3]`"));
        };
        let high = low + elements.len() as i64 - 1;
        let fault = InputError::new(
            index.span,
            format!("this index is outside the array's bounds, {low}..{high}"),
        )
        .help("test the index in a `case` first, or widen the array");
        // A constant that is out of bounds is harmless under a condition that never holds.
        let wanted = if most < low || least > high {
            low..=low
        } else {
            low.max(least)..=high.min(most)
        };
        let mut arms = Vec::new();
        for place in wanted {
            let value = self.builder.model.exprs.int(place);
            arms.push((
                self.builder.compared(Compare::Eq, at, value),
                elements[(place - low) as usize].clone(),
            ));
        }
        if self.builder.fits(at, &Domain::Range(low, high)) == self.builder.model.exprs.truth(true)
            && let Some((_, last)) = arms.pop_if(|_| least < most || constant)
        {
            return self.case(arms, last, index.span);
        }
        self.exhaustive_case(arms, fault)
    }

    fn equality(
        &mut self,
        op: Compare,
        (one, left): (&Term, Span),
        (other, right): (&Term, Span),
    ) -> Lowered<ExprId> {
        let (Some((_, these)), Some((_, those))) =
            (self.elements(one, left)?, self.elements(other, right)?)
        else {
            return self.builder.compare(
                op,
                self.as_scalar(one, left)?,
                self.as_scalar(other, right)?,
            );
        };
        same_length(&these, &those, right)?;
        let pairs = these.iter().zip(those.iter());
        let tests: Vec<ExprId> = pairs
            .map(|(a, b)| {
                self.deeper(left, |lowering| {
                    lowering.equality(op, (a, left), (b, right))
                })
            })
            .try_collect()?;
        Ok(if op == Compare::Eq {
            self.builder.model.exprs.all(tests)
        } else {
            self.builder.model.exprs.any(tests)
        })
    }

    /// The first of `arms` whose condition holds. It is `fault` if none does.
    fn exhaustive_case(
        &mut self,
        mut arms: Vec<(ExprId, Term)>,
        fault: InputError,
    ) -> Lowered<Term> {
        let span = fault.span;
        let Some((condition, last)) = arms.pop() else {
            return Err(fault);
        };
        let (always, fails) = (
            self.builder.model.exprs.truth(true),
            self.builder.model.exprs.not(condition),
        );
        arms.push((self.builder.hazard(always, fails, fault), last.clone()));
        self.case(arms, last, span)
    }

    /// The first of `arms` whose condition holds, else `otherwise`.
    pub(super) fn case(
        &mut self,
        arms: Vec<(ExprId, Term)>,
        mut otherwise: Term,
        span: Span,
    ) -> Lowered<Term> {
        let mut open = Vec::new();
        for (condition, value) in arms {
            match self.builder.model.exprs[condition].constant() {
                None => open.push((condition, value)),
                Some(0) => {}
                Some(_) => {
                    otherwise = value;
                    break;
                }
            }
        }
        if open.is_empty() {
            return Ok(otherwise);
        }
        if let Some((low, last)) = self.elements(&otherwise, span)? {
            return self.array_case(&open, low, &last, span);
        }
        if open
            .iter()
            .map(|arm| &arm.1)
            .chain([&otherwise])
            .any(|value| matches!(value, Term::Set(_)))
        {
            return Ok(Term::Set(Rc::new(Set::Case(open, otherwise))));
        }
        let values: Vec<Operand> = open
            .iter()
            .map(|arm| &arm.1)
            .chain([&otherwise])
            .map(|value| self.as_scalar(value, span))
            .try_collect()?;
        let (values, sort) = self.unify(&values)?;
        let args = values
            .into_iter()
            .enumerate()
            .flat_map(|(place, value)| open.get(place).map(|arm| arm.0).into_iter().chain([value]));
        Ok(Term::Scalar(self.builder.model.exprs.add(
            Op::Case,
            &args.collect_vec(),
            sort,
        )))
    }

    fn array_case(
        &mut self,
        arms: &[(ExprId, Term)],
        low: i64,
        otherwise: &[Term],
        span: Span,
    ) -> Lowered<Term> {
        let mut arrays = Vec::new();
        for (condition, value) in arms {
            let elements = self
                .elements(value, span)?
                .map_or(Rc::from([]), |array| array.1);
            same_length(&elements, otherwise, span)?;
            arrays.push((*condition, elements));
        }
        let elements = otherwise.iter().enumerate().map(|(place, last)| {
            let arms = arrays
                .iter()
                .map(|(condition, elements)| (*condition, elements[place].clone()))
                .collect();
            self.deeper(span, |lowering| lowering.case(arms, last.clone(), span))
        });
        Ok(Term::Array(low, elements.try_collect()?))
    }

    /// The values in one sort that holds them all.
    fn unify(&mut self, values: &[Operand]) -> Lowered<(Vec<ExprId>, Sort)> {
        values
            .iter()
            .try_for_each(|&value| self.builder.at_one_instant(value))?;
        if self.builder.has_counts(values) {
            return Err(
                InputError::new(values[0].span, "a count cannot be the value of a `case`")
                    .help("compare it inside the `case`"),
            );
        }
        let sorts = values
            .iter()
            .map(|&value| self.builder.sort(value))
            .collect_vec();
        if sorts.contains(&Sort::Bool)
            && sorts
                .iter()
                .all(|sort| matches!(sort, Sort::Bool | Sort::Int(0..=1, 0..=1)))
        {
            return Ok((
                values
                    .iter()
                    .map(|&value| self.builder.truth_value(value))
                    .try_collect()?,
                Sort::Bool,
            ));
        }
        let (mut ids, mut joint) = (Vec::new(), None);
        for (&value, sort) in values.iter().zip(sorts) {
            let (id, sort) = if sort == Sort::Bool {
                (self.builder.number(value)?.0, Sort::Int(0, 1))
            } else {
                (value.id, sort)
            };
            ids.push(id);
            joint = Some(match (joint.unwrap_or(sort), sort) {
                (one, other) if one == other => one,
                (Sort::Int(a, b), Sort::Int(c, d)) => Sort::Int(a.min(c), b.max(d)),
                (Sort::Int(..) | Sort::Symbol { .. }, Sort::Int(..) | Sort::Symbol { .. }) => {
                    Sort::Symbol { mixed: true }
                }
                (one, other) => {
                    let message = format!(
                        "the values of this are of different types: {} and {}",
                        one.noun(),
                        other.noun()
                    );
                    return Err(InputError::new(value.span, message).help("give them all one type"));
                }
            });
        }
        Ok((ids, joint.unwrap_or(Sort::Bool)))
    }

    /// The operand's value in the next state.
    fn next(&mut self, operand: Operand) -> Lowered<ExprId> {
        let node = self.builder.node(operand);
        if node.has(Traits::STEP | Traits::TEMPORAL | Traits::CLIENTS) || !node.is_closed() {
            let message = "`next` takes an expression over state variables, with no input, client, `next` or temporal operator";
            return Err(InputError::new(operand.span, message)
                .help("copy what it needs into a state variable"));
        }
        let exprs = &self.builder.model.exprs;
        for id in exprs.cone_where([operand.id], |id| {
            exprs[id].has(Traits::VARIES) && !self.shifted.contains_key(&id)
        }) {
            let node = self.builder.model.exprs[id].clone();
            let args = node
                .args
                .iter()
                .map(|arg| self.shifted.get(arg).copied().unwrap_or(*arg))
                .collect_vec();
            let shifted = match node.op {
                Op::Var(var) => match self.derived_value(var)? {
                    Some(Term::Scalar(id)) => self.deeper(operand.span, |lowering| {
                        lowering.next_of_derived(var, Operand { id, ..operand })
                    })?,
                    _ if self.builder.model.vars[var].rule == Rule::Kept => id,
                    _ => self.builder.model.exprs.add(Op::Next(var), &[], node.sort),
                },
                Op::Define(index) => self.builder.define(
                    &format!("next({})", self.builder.model.defines[index]),
                    args[0],
                ),
                op => self.builder.model.exprs.add(op, &args, node.sort),
            };
            self.shifted.insert(id, shifted);
        }
        Ok(self.shifted.get(&operand.id).copied().unwrap_or(operand.id))
    }

    fn next_of_derived(&mut self, var: crate::model::VarId, value: Operand) -> Lowered<ExprId> {
        // Marked as open meanwhile, so that a circle of assignments is an error.
        let known = self.derived.insert(var, None);
        let shifted = self.next(value);
        self.derived.extend(known.map(|known| (var, known)));
        let name = format!("next({})", self.builder.model.vars[var].name);
        shifted.map(|shifted| self.builder.define(&name, shifted))
    }
}

pub fn same_length(one: &[Term], other: &[Term], span: Span) -> Lowered<()> {
    if one.len() == other.len() {
        return Ok(());
    }
    Err(InputError::new(
        span,
        format!(
            "an array of {} elements does not match one of {}",
            other.len(),
            one.len()
        ),
    )
    .help("give both the same bounds"))
}
