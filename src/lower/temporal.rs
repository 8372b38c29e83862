//! Temporal operators, with their bounded forms written out.

use itertools::Itertools;

use super::Lowered;
use super::builder::{Builder, Operand};
use crate::model::{ExprId, Op, Temporal};
use crate::syntax::ast::Modality;

impl Builder {
    /// The LTL formula `modality(operands)`. A path quantifier is the caller's business.
    pub fn temporal(&mut self, modality: Modality, operands: &[Operand]) -> Lowered<ExprId> {
        use Temporal::*;
        let args: Vec<ExprId> = operands
            .iter()
            .map(|&operand| self.truth_value(operand))
            .try_collect()?;
        let exprs = &mut self.model.exprs;
        let (Some((first, last)), Some(&goal)) = (modality.bounds, args.last()) else {
            return Ok(exprs.temporal(modality.op, &args));
        };
        let (step, join) = match modality.op {
            Finally | Until => (Next, Op::Or),
            Globally => (Next, Op::And),
            Once | Since => (Yesterday, Op::Or),
            Historically => (WeakYesterday, Op::And),
            op => {
                let message = format!("`{}` takes no bounds", op.letter());
                return Err(crate::source::InputError::new(operands[0].span, message)
                    .help("`F`, `G`, `O`, `H`, `U` and `S` do"));
            }
        };
        let mut formula = if last.is_some() {
            goal
        } else {
            exprs.temporal(modality.op, &args)
        };
        for at in (0..last.unwrap_or(first)).rev() {
            formula = exprs.temporal(step, &[formula]);
            if let [meanwhile, _] = args[..] {
                formula = exprs.test(Op::And, &[meanwhile, formula]);
            }
            if at >= first {
                formula = exprs.test(join, &[goal, formula]);
            }
        }
        Ok(formula)
    }
}
