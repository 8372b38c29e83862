//! The operators that all languages share, and among them the connectives and comparisons.

use itertools::Itertools;

use super::builder::{Builder, Operand};
use super::errors::Lowered;
use crate::model::{Compare, ExprId, Op, Sort};
use crate::syntax::ast::{Infix, Kind};

impl Builder {
    /// The operation `kind` on its lowered `operands`, if it is one that all languages share.
    pub fn shared(&mut self, kind: &Kind, operands: &[Operand]) -> Option<Lowered<ExprId>> {
        Some(match (kind, operands) {
            (Kind::Bool(value), _) => Ok(self.model.exprs.truth(*value)),
            (Kind::Int(value), _) => Ok(self.model.exprs.scalar(*value)),
            (Kind::Not(_), _) => self.logic(Op::Not, operands),
            (Kind::And(_), _) => self.logic(Op::And, operands),
            (Kind::Or(_), _) => self.logic(Op::Or, operands),
            (Kind::Infix(Infix::Implies, ..), _) => self.logic(Op::Implies, operands),
            (Kind::Infix(Infix::Iff | Infix::Xnor, ..), _) => self.logic(Op::Iff, operands),
            (Kind::Infix(Infix::Xor, ..), &[left, right]) => self.xor(left, right),
            (Kind::Infix(Infix::Compare(op), ..), &[left, right]) => self.compare(*op, left, right),
            (Kind::Infix(Infix::Arith(op), ..), &[left, right]) => self.arith(*op, left, right),
            (Kind::Negate(_), &[operand]) => self.negate(operand),
            (Kind::Temporal(modality, _), _) if modality.path.is_none() => {
                self.temporal(*modality, operands)
            }
            _ => return None,
        })
    }

    /// `!`, `&`, `|`, `->` or `<->`, on truth values or on words of one type.
    pub fn logic(&mut self, op: Op, operands: &[Operand]) -> Lowered<ExprId> {
        if let Some(sort) = self.common_word(operands)? {
            let words = operands.iter().map(|operand| operand.id).collect_vec();
            return Ok(self.model.exprs.add(op, &words, sort));
        }
        let args = self.truth_values(operands)?;
        let constants: Option<Vec<bool>> = args
            .iter()
            .map(|&arg| self.constant(arg).map(|value| value != 0))
            .collect();
        let value = match (op, constants.as_deref()) {
            (Op::Not, Some(&[value])) => !value,
            (Op::And, Some(values)) => !values.contains(&false),
            (Op::Or, Some(values)) => values.contains(&true),
            (Op::Implies, Some(&[premise, conclusion])) => !premise || conclusion,
            (Op::Iff, Some(&[left, right])) => left == right,
            _ => return Ok(self.model.exprs.test(op, &args)),
        };
        Ok(self.model.exprs.truth(value))
    }

    fn xor(&mut self, left: Operand, right: Operand) -> Lowered<ExprId> {
        let id = self.logic(Op::Iff, &[left, right])?;
        self.logic(Op::Not, &[Operand { id, ..left }])
    }

    pub fn compare(&mut self, op: Compare, left: Operand, right: Operand) -> Lowered<ExprId> {
        let is_equality = matches!(op, Compare::Eq | Compare::Ne);
        match (self.sort(left), self.sort(right)) {
            (Sort::Word { .. }, _) => {
                self.common_word(&[left, right])?;
                Ok(self.model.exprs.compare(op, left.id, right.id))
            }
            (Sort::Bool, Sort::Bool | Sort::Int(0..=1, 0..=1))
            | (Sort::Int(0..=1, 0..=1), Sort::Bool)
                if is_equality =>
            {
                let same = self.logic(Op::Iff, &[left, right])?;
                if op == Compare::Eq {
                    return Ok(same);
                }
                Ok(self.model.exprs.not(same))
            }
            (Sort::Symbol { .. }, Sort::Symbol { .. }) if is_equality => {
                Ok(self.compared(op, left.id, right.id))
            }
            (Sort::Symbol { mixed }, other) | (other, Sort::Symbol { mixed }) if is_equality => {
                // An SMV `case` may mix symbols and integers, and lose one kind when it is folded.
                let is_var = |operand| matches!(self.node(operand).op, Op::Var(_));
                let may_be_integer = mixed || (self.is_smv() && !is_var(left) && !is_var(right));
                let is_integer = matches!(other, Sort::Int(..));
                if !may_be_integer || !is_integer || self.has_counts(&[left, right]) {
                    return Err(self.mismatch(right, &self.sort(left).noun()));
                }
                Ok(self.compared(op, left.id, right.id))
            }
            _ => self.compare_numbers(op, left, right),
        }
    }
}
