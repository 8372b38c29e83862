//! Temporal operators, with their bounded forms written out.

use super::builder::{Builder, Operand};
use super::errors::Lowered;
use crate::model::{ExprId, Exprs, Op, Temporal};
use crate::source::InputError;
use crate::syntax::ast::{Bounds, Modality};

impl Builder {
    /// The formula `modality(operands)`.
    pub fn temporal(&mut self, modality: Modality, operands: &[Operand]) -> Lowered<ExprId> {
        use Temporal::*;
        let args = self.truth_values(operands)?;
        let exprs = &mut self.model.exprs;
        let apply = |exprs: &mut Exprs, op: Temporal, args: &[ExprId]| {
            let formula = exprs.temporal(op, args);
            let on_paths = |quantifier| exprs.test(Op::Path(quantifier), &[formula]);
            modality.path.map_or(formula, on_paths)
        };
        let Some((Bounds { first, last }, &goal)) = modality.bounds.zip(args.last()) else {
            return Ok(apply(exprs, modality.op, &args));
        };
        let (step, join) = match modality.op {
            Finally | Until => (Next, Op::Or),
            Globally => (Next, Op::And),
            Once | Since => (Yesterday, Op::Or),
            Historically => (WeakYesterday, Op::And),
            op => {
                let message = format!("`{}` takes no bounds", op.letter());
                return Err(InputError::new(operands[0].span, message)
                    .help("`F`, `G`, `O`, `H`, `U` and `S` do"));
            }
        };
        // From the farthest step back to the present: `F[1,2] p` is `X (p | X p)`.
        let mut formula = match last {
            Some(_) => goal,
            None => apply(exprs, modality.op, &args),
        };
        for distance in (0..last.unwrap_or(first)).rev() {
            formula = apply(exprs, step, &[formula]);
            if let [meanwhile, _] = args[..] {
                formula = exprs.test(Op::And, &[meanwhile, formula]);
            }
            if distance >= first {
                formula = exprs.test(join, &[goal, formula]);
            }
        }
        Ok(formula)
    }
}
