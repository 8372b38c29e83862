//! Sets of values. None reaches the model: a set becomes a test for membership, or a choice by an
//! input.

use itertools::Itertools;

use super::forecast::too_many_steps;
use super::lowering::Lowering;
use super::term::{Arm, Set, Term};
use crate::limits;
use crate::lower::shared::too_many_expressions;
use crate::lower::shared::{Lowered, Operand};
use crate::model::{Compare, Domain, ExprId, Exprs, Rule, Sort, Value};
use crate::source::Span;
use crate::syntax::ast::Expr;

/// What [`Lowering::map_scalars`] does to each scalar.
type Change<'c, 'a> = dyn FnMut(&mut Lowering<'a>, Operand) -> Lowered<ExprId> + 'c;

impl<'a> Lowering<'a> {
    pub fn union<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>) -> Lowered<Term> {
        let parts = self.terms(parts)?;
        if let [only] = &parts[..] {
            return Ok(only.clone());
        }
        Ok(Set::Union(parts).into())
    }

    /// The result of `lower` on each of `parts`.
    pub fn each_part<T>(
        &mut self,
        parts: &[Term],
        mut lower: impl FnMut(&mut Self, &Term) -> Lowered<T>,
    ) -> Lowered<Vec<T>> {
        let mut results = Vec::with_capacity(parts.len());
        for part in parts {
            results.push(lower(self, part)?);
        }
        Ok(results)
    }

    /// The scalar `case` whose values are those of `arms` and `otherwise` after `lower`.
    fn each_arm(
        &mut self,
        arms: &[Arm],
        otherwise: &Term,
        span: Span,
        mut lower: impl FnMut(&mut Self, &Term) -> Lowered<ExprId>,
    ) -> Lowered<ExprId> {
        let mut lowered = Vec::with_capacity(arms.len());
        for arm in arms {
            lowered.push(Arm::scalar(arm.condition, lower(self, &arm.value)?));
        }
        let otherwise = lower(self, otherwise)?;
        self.scalar_case(lowered, otherwise, span)
    }

    /// `term` with `change` applied to each scalar in it, the conditions of sets included.
    pub fn map_scalars(
        &mut self,
        term: &Term,
        span: Span,
        change: &mut Change<'_, 'a>,
    ) -> Lowered<Term> {
        self.deeper(span, |lowering| {
            if let Some(array) = lowering.as_array(term, span)? {
                let elements = lowering.each_part(&array.elements, |lowering, element| {
                    lowering.map_scalars(element, span, change)
                })?;
                return Ok(Term::array(array.low, elements));
            }
            if let Term::Set(set) = term {
                return lowering.map_set(set, span, change).map(Term::from);
            }
            let scalar = lowering.as_scalar(term, span)?;
            change(lowering, scalar).map(Term::Scalar)
        })
    }

    fn map_set(&mut self, set: &Set, span: Span, change: &mut Change<'_, 'a>) -> Lowered<Set> {
        let mut map = |lowering: &mut Self, part: &Term| lowering.map_scalars(part, span, change);
        match set {
            Set::Range(low, high) => Ok(Set::Range(*low, *high)),
            Set::Union(parts) => Ok(Set::Union(self.each_part(parts, map)?)),
            Set::Case(arms, otherwise) => {
                let mut mapped = Vec::with_capacity(arms.len());
                for arm in arms {
                    let condition = map(self, &Term::Scalar(arm.condition))?;
                    let condition = self.as_scalar(&condition, span)?.id;
                    let value = map(self, &arm.value)?;
                    mapped.push(Arm { condition, value });
                }
                Ok(Set::Case(mapped, map(self, otherwise)?))
            }
        }
    }

    /// `left in right`.
    pub fn inclusion(&mut self, left: &Expr, right: &Expr) -> Lowered<Term> {
        let members = self.term(left)?;
        let set = self.term(right)?;
        let test = self.is_subset(&members, &set, left.span, right.span)?;
        Ok(Term::Scalar(test))
    }

    /// Whether every value of `members`, which is written at `left`, is in `set`.
    fn is_subset(
        &mut self,
        members: &Term,
        set: &Term,
        left: Span,
        right: Span,
    ) -> Lowered<ExprId> {
        let Term::Set(members) = members else {
            return self.contains(set, self.as_scalar(members, left)?, right);
        };
        let is_subset = |lowering: &mut Self, part: &Term| {
            lowering.deeper(left, |lowering| lowering.is_subset(part, set, left, right))
        };
        let tests = match &**members {
            Set::Case(arms, otherwise) => return self.each_arm(arms, otherwise, left, is_subset),
            Set::Union(parts) => self.each_part(parts, is_subset)?,
            // Each member is an expression of its own.
            Set::Range(low, high) if high.abs_diff(*low) > limits::EXPRESSIONS as u64 => {
                return Err(too_many_expressions(left));
            }
            Set::Range(low, high) => {
                let mut tests = Vec::new();
                for member in *low..=*high {
                    let member = Term::Scalar(self.builder.model.exprs.int(member));
                    tests.push(is_subset(self, &member)?);
                }
                tests
            }
        };
        Ok(self.builder.model.exprs.all(tests))
    }

    /// Whether `value` is in `set`, which is written at `span`.
    pub fn contains(&mut self, set: &Term, value: Operand, span: Span) -> Lowered<ExprId> {
        self.membership(set, value, span, |exprs, tests| exprs.any(tests))
    }

    /// The same, where `join` makes one test of those for the parts of a union.
    pub fn membership(
        &mut self,
        set: &Term,
        value: Operand,
        span: Span,
        join: fn(&mut Exprs, Vec<ExprId>) -> ExprId,
    ) -> Lowered<ExprId> {
        let Term::Set(set) = set else {
            return self.is_member(value, self.as_scalar(set, span)?);
        };
        let contains = |lowering: &mut Self, part: &Term| {
            lowering.deeper(span, |lowering| {
                lowering.membership(part, value, span, join)
            })
        };
        match &**set {
            Set::Case(arms, otherwise) => self.each_arm(arms, otherwise, span, contains),
            Set::Union(parts) => {
                let tests = self.each_part(parts, contains)?;
                Ok(join(&mut self.builder.model.exprs, tests))
            }
            Set::Range(low, high) => self.is_in_range(value, *low, *high, span),
        }
    }

    fn is_in_range(&mut self, value: Operand, low: i64, high: i64, span: Span) -> Lowered<ExprId> {
        // What may be a symbol has no order.
        if let Sort::Symbol { mixed: true } = self.builder.sort(value) {
            if high.abs_diff(low) > limits::LOWERING_STEPS as u64 {
                return Err(too_many_steps(span));
            }
            let mut members = Vec::new();
            for member in low..=high {
                self.step(span)?;
                members.push(member.into());
            }
            return Ok(self.builder.fits(value.id, &Domain::Enum(members)));
        }
        let low = self.builder.model.exprs.int(low);
        let high = self.builder.model.exprs.int(high);
        let bound = |id| Operand { id, span };
        let is_above = self.builder.compare(Compare::Ge, value, bound(low))?;
        let is_below = self.builder.compare(Compare::Le, value, bound(high))?;
        Ok(self.builder.model.exprs.all([is_above, is_below]))
    }

    /// A set may mix symbols and integers, though the value is only one of the two.
    fn is_member(&mut self, value: Operand, member: Operand) -> Lowered<ExprId> {
        match (self.builder.sort(value), self.builder.sort(member)) {
            (Sort::Int(..), Sort::Symbol { mixed: false })
            | (Sort::Symbol { mixed: false }, Sort::Int(..)) => {
                Ok(self.builder.model.exprs.truth(false))
            }
            _ => self.builder.compare(Compare::Eq, value, member),
        }
    }

    /// A value that new inputs can make any member of `set`, and nothing else.
    pub fn choose(&mut self, set: &Term, span: Span) -> Lowered<ExprId> {
        let Term::Set(set) = set else {
            return Ok(self.as_scalar(set, span)?.id);
        };
        let choose = |lowering: &mut Self, part: &Term| {
            lowering.deeper(span, |lowering| lowering.choose(part, span))
        };
        let parts = match &**set {
            Set::Case(arms, otherwise) => return self.each_arm(arms, otherwise, span, choose),
            Set::Range(low, high) => return Ok(self.choice(Domain::Range(*low, *high))),
            Set::Union(parts) => parts,
        };
        let values = self.each_part(parts, choose)?;
        let values = values.into_iter().unique().collect_vec();
        if let Some(choice) = self.choose_constant(&values) {
            return Ok(choice);
        }
        // An input picks the place of the value.
        let choice = self.choice(Domain::enumeration((0..values.len() as Value).collect()));
        let exprs = &mut self.builder.model.exprs;
        let mut arms = Vec::new();
        for (&value, place) in values.iter().dropping_back(1).zip(0..) {
            arms.push(Arm::scalar(exprs.equals(choice, place), value));
        }
        let last = Term::Scalar(values[values.len() - 1]);
        self.each_arm(&arms, &last, span, choose)
    }

    /// An input that is itself one of `values`, if they are constants that a domain can list.
    fn choose_constant(&mut self, values: &[ExprId]) -> Option<ExprId> {
        let constants = values.iter().map(|&id| self.builder.constant(id));
        let constants: Vec<Value> = constants.collect::<Option<_>>()?;
        if let [only] = values {
            return Some(*only);
        }
        match self.builder.model.exprs[values[0]].sort {
            Sort::Bool => Some(self.choice(Domain::Bool)),
            Sort::Word { .. } => None,
            _ => Some(self.choice(Domain::enumeration(constants))),
        }
    }

    fn choice(&mut self, domain: Domain) -> ExprId {
        let model = &mut self.builder.model;
        let name = format!("choice{}", model.vars.len());
        model.add_var(name, domain, None, Rule::Choice)
    }
}
