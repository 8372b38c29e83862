//! A service's `c ? a : b`, `min` and `max`.

use super::builder::{Builder, Operand};
use super::errors::Lowered;
use crate::model::{Bounds, Compare, ExprId, Op, Sort};

impl Builder {
    pub fn conditional(&mut self, [condition, then, otherwise]: [Operand; 3]) -> Lowered<ExprId> {
        let test = self.truth_value(condition)?;
        let args = [test, then.id, otherwise.id];
        match (self.sort(then), self.sort(otherwise)) {
            (Sort::Bool, Sort::Bool) => self.either_truth(condition, then, otherwise),
            (Sort::Int(..), Sort::Int(..)) => {
                self.at_one_instant(condition)?;
                let bounds = self.bounds(then)?.hull(self.bounds(otherwise)?);
                self.either_number(args, bounds, self.has_counts(&[then, otherwise]), condition)
            }
            (sort @ Sort::Symbol { .. }, Sort::Symbol { .. }) => {
                self.at_one_instant(condition)?;
                Ok(self
                    .settled(args)
                    .unwrap_or_else(|| self.model.exprs.add(Op::Case, &args, sort)))
            }
            (sort, _) => Err(self.mismatch(otherwise, &sort.noun())),
        }
    }

    /// `min` with `Compare::Lt`, and `max` with `Compare::Gt`.
    pub fn extreme(&mut self, op: Compare, left: Operand, right: Operand) -> Lowered<ExprId> {
        let test = self.compare_numbers(op, left, right)?;
        let is_min = op == Compare::Lt;
        let pick = |one, other| {
            if is_min {
                Ord::min(one, other)
            } else {
                Ord::max(one, other)
            }
        };
        let one = self.bounds(left)?;
        let other = self.bounds(right)?;
        let mut bounds = Bounds {
            low: pick(one.low, other.low),
            high: pick(one.high, other.high),
        };
        let mut has_counts = self.has_counts(&[left, right]);
        // In `min(#a, 4)`, the bounded side stops all that the counts can add.
        for (counted, limit) in [(left, right), (right, left)] {
            let weights = self.model.exprs.weights(counted.id);
            let runs_into_limit = weights.iter().all(|weight| (weight.factor > 0) == is_min);
            if !weights.is_empty() && runs_into_limit && !self.has_counts(&[limit]) {
                bounds = bounds.hull(self.bounds(limit)?);
                has_counts = false;
            }
        }
        self.either_number([test, left.id, right.id], bounds, has_counts, left)
    }

    fn bounds(&mut self, operand: Operand) -> Lowered<Bounds> {
        Ok(self.number(operand)?.into())
    }

    /// The arm that a constant condition picks.
    fn settled(&self, [test, then, otherwise]: [ExprId; 3]) -> Option<ExprId> {
        Some(if self.constant(test)? != 0 {
            then
        } else {
            otherwise
        })
    }

    fn either_number(
        &mut self,
        args: [ExprId; 3],
        bounds: Bounds,
        has_counts: bool,
        first: Operand,
    ) -> Lowered<ExprId> {
        if let Some(arm) = self.settled(args) {
            return Ok(arm);
        }
        let weights = (!has_counts).then(Vec::new);
        self.integer(Op::Case, &args, bounds, weights, first.span)
    }

    /// With connectives, which can take temporal formulas and client variables.
    fn either_truth(
        &mut self,
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    ) -> Lowered<ExprId> {
        let beside = |id| Operand { id, ..condition };
        let if_true = beside(self.logic(Op::Implies, &[condition, then])?);
        let if_false = beside(self.logic(Op::Or, &[condition, otherwise])?);
        self.logic(Op::And, &[if_true, if_false])
    }
}
