//! `case` and `? :`, whose values may be scalars, sets or arrays.

use super::lowering::Lowering;
use super::term::{Arm, Array, Set, Term};
use crate::lower::shared::{Lowered, Operand};
use crate::model::{ExprId, Op, Sort};
use crate::source::{InputError, Span};
use crate::syntax::ast::{CaseArm, Conditional, Expr};

impl Lowering<'_> {
    pub fn written_case(&mut self, written: &[CaseArm], span: Span) -> Lowered<Term> {
        let mut arms = Vec::new();
        for CaseArm { condition, value } in written {
            arms.push(self.arm(condition, value)?);
        }
        let fault = InputError::new(span, "no condition of this `case` holds")
            .help("end it with a line `TRUE : …;`");
        self.exhaustive_case(arms, fault)
    }

    pub fn conditional(&mut self, parts: &Conditional, span: Span) -> Lowered<Term> {
        let arm = self.arm(&parts.condition, &parts.then)?;
        let otherwise = self.term(&parts.otherwise)?;
        self.case(vec![arm], otherwise, span)
    }

    fn arm(&mut self, condition: &Expr, value: &Expr) -> Lowered<Arm> {
        let condition = self.condition(condition)?;
        self.builder.at_one_instant(condition)?;
        Ok(Arm {
            condition: condition.id,
            value: self.term(value)?,
        })
    }

    /// The first of `arms` whose condition holds. It is `fault` if none does.
    pub fn exhaustive_case(&mut self, mut arms: Vec<Arm>, fault: InputError) -> Lowered<Term> {
        let span = fault.span;
        let Some(last) = arms.last_mut() else {
            return Err(fault);
        };
        // The last arm is taken whenever it is reached, and its own condition becomes the hazard.
        let always = self.builder.model.exprs.truth(true);
        let fails = self.builder.model.exprs.not(last.condition);
        last.condition = self.builder.hazard(always, fails, fault);
        let otherwise = last.value.clone();
        self.case(arms, otherwise, span)
    }

    /// `then` if `condition` holds, else `otherwise`.
    pub fn if_else(
        &mut self,
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
        span: Span,
    ) -> Lowered<ExprId> {
        self.scalar_case(vec![Arm::scalar(condition, then)], otherwise, span)
    }

    /// [`Self::case`], where all the values are scalars.
    pub fn scalar_case(
        &mut self,
        arms: Vec<Arm>,
        otherwise: ExprId,
        span: Span,
    ) -> Lowered<ExprId> {
        let case = self.case(arms, Term::Scalar(otherwise), span)?;
        Ok(self.as_scalar(&case, span)?.id)
    }

    /// The first of `arms` whose condition holds, else `otherwise`.
    pub fn case(&mut self, arms: Vec<Arm>, mut otherwise: Term, span: Span) -> Lowered<Term> {
        let mut open = Vec::new();
        for arm in arms {
            match self.builder.constant(arm.condition) {
                None => open.push(arm),
                Some(0) => {}
                Some(_) => {
                    otherwise = arm.value;
                    break;
                }
            }
        }
        if open.is_empty() {
            return Ok(otherwise);
        }
        if let Some(otherwise) = self.as_array(&otherwise, span)? {
            return self.array_case(&open, &otherwise, span);
        }
        let is_set = |value: &Term| matches!(value, Term::Set(_));
        if is_set(&otherwise) || open.iter().any(|arm| is_set(&arm.value)) {
            return Ok(Set::Case(open, otherwise).into());
        }
        self.add_case(&open, &otherwise, span).map(Term::Scalar)
    }

    /// An array with a `case` for each element.
    fn array_case(&mut self, arms: &[Arm], otherwise: &Array, span: Span) -> Lowered<Term> {
        let mut arrays = Vec::new();
        for arm in arms {
            arrays.push(self.elements(&arm.value, otherwise.elements.len(), span)?);
        }
        let mut cases = Vec::new();
        for (place, last) in otherwise.elements.iter().enumerate() {
            let arms_here = arms.iter().zip(&arrays).map(|(arm, elements)| Arm {
                condition: arm.condition,
                value: elements[place].clone(),
            });
            let arms_here = arms_here.collect();
            cases.push(self.deeper(span, |lowering| {
                lowering.case(arms_here, last.clone(), span)
            })?);
        }
        Ok(Term::array(otherwise.low, cases))
    }

    /// The [`Op::Case`] of scalars.
    fn add_case(&mut self, arms: &[Arm], otherwise: &Term, span: Span) -> Lowered<ExprId> {
        let mut values = Vec::new();
        for arm in arms {
            values.push(self.as_scalar(&arm.value, span)?);
        }
        values.push(self.as_scalar(otherwise, span)?);
        self.check_values(&values, span)?;
        let (values, sort) = self.unify(&values)?;
        let mut args = Vec::new();
        for (place, value) in values.into_iter().enumerate() {
            if let Some(arm) = arms.get(place) {
                args.push(arm.condition);
            }
            args.push(value);
        }
        Ok(self.builder.model.exprs.add(Op::Case, &args, sort))
    }

    /// Fails if one of `values` cannot be the value of a `case`.
    fn check_values(&self, values: &[Operand], span: Span) -> Lowered<()> {
        for &value in values {
            self.builder.at_one_instant(value)?;
        }
        if self.builder.has_counts(values) {
            let message = "a count cannot be the value of a `case`";
            return Err(InputError::new(span, message).help("compare it inside the `case`"));
        }
        Ok(())
    }

    /// The values in one sort that holds them all, and that sort.
    fn unify(&mut self, values: &[Operand]) -> Lowered<(Vec<ExprId>, Sort)> {
        let sorts = || values.iter().map(|&value| self.builder.sort(value));
        let may_be_truth = |sort| matches!(sort, Sort::Bool | Sort::Int(0..=1, 0..=1));
        if sorts().any(|sort| sort == Sort::Bool) && sorts().all(may_be_truth) {
            return Ok((self.builder.truth_values(values)?, Sort::Bool));
        }
        let mut ids = Vec::new();
        let mut joint = None;
        for &value in values {
            let mut id = value.id;
            let mut sort = self.builder.sort(value);
            if sort == Sort::Bool {
                id = self.builder.number(value)?.id;
                sort = Sort::Int(0, 1);
            }
            ids.push(id);
            joint = Some(join(joint.unwrap_or(sort), sort, value.span)?);
        }
        Ok((ids, joint.unwrap_or(Sort::Bool)))
    }
}

/// The least sort that holds both.
fn join(one: Sort, other: Sort, span: Span) -> Lowered<Sort> {
    match (one, other) {
        _ if one == other => Ok(one),
        (Sort::Int(low, high), Sort::Int(other_low, other_high)) => {
            Ok(Sort::Int(low.min(other_low), high.max(other_high)))
        }
        (Sort::Int(..) | Sort::Symbol { .. }, Sort::Int(..) | Sort::Symbol { .. }) => {
            Ok(Sort::Symbol { mixed: true })
        }
        _ => {
            let message = format!(
                "the values of this are of different types: {} and {}",
                one.noun(),
                other.noun()
            );
            Err(InputError::new(span, message).help("give them all one type"))
        }
    }
}
