//! Keeps an assigned value inside its variable's domain, with a hazard where it would leave it.

use itertools::Itertools;

use super::lowering::Lowering;
use super::term::{Arm, Set, Term};
use crate::lower::shared::{Lowered, Operand, covers};
use crate::model::{Domain, ExprId, Op, Sort, VarId};
use crate::source::{InputError, Span};

impl Lowering<'_> {
    /// `term` with each value made one of the variable's, and a hazard where that changes it.
    pub fn in_domain(&mut self, term: &Term, var: VarId, span: Span) -> Lowered<Term> {
        if let Term::Set(set) = term {
            return match &**set {
                Set::Case(arms, otherwise) => self.case_in_domain(arms, otherwise, var, span),
                Set::Range(low, high) => self.range_in_domain(*low, *high, var, span),
                Set::Union(parts) => {
                    let parts = self.each_part(parts, |lowering, part| {
                        lowering.part_in_domain(part, var, span)
                    })?;
                    Ok(Set::Union(parts).into())
                }
            };
        }
        let value = self.as_scalar(term, span)?;
        let node = self.builder.node(value);
        let (Op::Case, Some((&otherwise, arms))) = (node.op, node.args.split_last()) else {
            return self.scalar_in_domain(value, var).map(Term::Scalar);
        };
        // Arm by arm, since most arms plainly fit.
        let arms = arms
            .iter()
            .tuples()
            .map(|(&condition, &value)| Arm::scalar(condition, value))
            .collect_vec();
        self.case_in_domain(&arms, &Term::Scalar(otherwise), var, span)
    }

    fn part_in_domain(&mut self, part: &Term, var: VarId, span: Span) -> Lowered<Term> {
        self.deeper(span, |lowering| lowering.in_domain(part, var, span))
    }

    fn case_in_domain(
        &mut self,
        arms: &[Arm],
        otherwise: &Term,
        var: VarId,
        span: Span,
    ) -> Lowered<Term> {
        let mut checked = Vec::with_capacity(arms.len());
        for arm in arms {
            checked.push(Arm {
                condition: arm.condition,
                value: self.part_in_domain(&arm.value, var, span)?,
            });
        }
        let otherwise = self.part_in_domain(otherwise, var, span)?;
        self.case(checked, otherwise, span)
    }

    fn range_in_domain(&mut self, low: i64, high: i64, var: VarId, span: Span) -> Lowered<Term> {
        let domain = &self.builder.model.vars[var].domain;
        if !matches!(domain, Domain::Bool | Domain::Word { .. }) && covers(domain, low, high) {
            return Ok(Set::Range(low, high).into());
        }
        // The ends and a missing value between them show the fault, or are all of `0..1`.
        let missing = match domain {
            Domain::Enum(_) => (low..=high).find(|&value| !domain.contains(value.into())),
            _ => None,
        };
        let mut members = Vec::new();
        for member in [low, high].into_iter().chain(missing) {
            members.push(Term::Scalar(self.builder.model.exprs.int(member)));
        }
        self.part_in_domain(&Set::Union(members).into(), var, span)
    }

    fn scalar_in_domain(&mut self, value: Operand, var: VarId) -> Lowered<ExprId> {
        let domain = self.builder.model.vars[var].domain.clone();
        let builder = &mut self.builder;
        let (id, fits) = match (domain.sort(), builder.sort(value)) {
            (Sort::Bool, Sort::Int(..)) => {
                let truth = builder.number_as_truth(value);
                (truth, builder.fits(value.id, &Domain::Range(0, 1)))
            }
            (Sort::Int(..), Sort::Bool) => {
                let number = builder.number(value)?.id;
                (number, builder.fits(number, &domain))
            }
            (Sort::Int(..) | Sort::Symbol { mixed: true }, Sort::Int(..))
            | (Sort::Symbol { .. }, Sort::Symbol { .. }) => {
                (value.id, builder.fits(value.id, &domain))
            }
            (expected, found) if expected == found => return Ok(value.id),
            (expected, _) => return Err(builder.mismatch(value, &expected.noun())),
        };
        let exprs = &mut builder.model.exprs;
        let stand_in = match domain {
            Domain::Bool => id,
            _ => exprs.scalar(domain.first()),
        };
        let safe = match exprs[fits].constant() {
            Some(0) => stand_in,
            Some(_) => id,
            None => exprs.add(Op::Case, &[fits, id, stand_in], domain.sort()),
        };
        let outside = exprs.not(fits);
        let fault = self.out_of_range(var, value.span);
        Ok(self.builder.hazard(safe, outside, fault))
    }

    pub fn out_of_range(&self, var: VarId, span: Span) -> InputError {
        let var = &self.builder.model.vars[var];
        let declared = self.builder.declared_as(&var.name, &var.domain);
        let message = format!("this gives a value outside the range of {declared}");
        InputError::new(span, message).help("widen the variable, or test for the bound in a `case`")
    }
}
