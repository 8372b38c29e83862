//! A limit on how far arithmetic can magnify a count or a parameter that has no upper bound.
//!
//! The bounds of a sort do not cover these, so they cannot rule out an overflow.

use super::builder::Builder;
use super::errors::Lowered;
use crate::limits;
use crate::model::{Arith, ExprId, Op, Traits};
use crate::source::{InputError, Span};

impl Builder {
    /// Notes the steepness of `id`, a number just built, and refuses one past the limit.
    pub(super) fn limit_steepness(&mut self, id: ExprId, span: Span) -> Lowered<()> {
        let node = &self.model.exprs[id];
        if !self.model.exprs.is_bent(id) && !node.has(Traits::PARAMETER) {
            return Ok(());
        }
        let parts = node.args.iter().map(|&arg| self.steepness_of(arg));
        let steepness = match node.op {
            Op::Arith(Arith::Mul) => {
                let factor = node.args.iter().find_map(|&arg| self.constant(arg));
                parts.sum::<i128>() * factor.map_or(1, i128::abs)
            }
            Op::Case => parts.max().unwrap_or(0),
            _ => parts.sum(),
        };
        if steepness > limits::STEEPNESS {
            let message = format!(
                "this multiplies a number without an upper bound by more than {}",
                limits::STEEPNESS
            );
            return Err(InputError::new(span, message).help("scale the comparison down"));
        }
        self.steepness.insert(id, steepness);
        Ok(())
    }

    /// The factors on the unbounded numbers in `id`, added up, as if nothing were divided.
    fn steepness_of(&self, mut id: ExprId) -> i128 {
        let exprs = &self.model.exprs;
        while let (Op::Define(_), &[body]) = (exprs[id].op, &exprs[id].args[..]) {
            id = body;
        }
        if let Op::Parameter(parameter) = exprs[id].op {
            return self.model.parameters[parameter].high.is_none().into();
        }
        let weights = exprs.weights(id).iter();
        let of_sum = || weights.map(|weight| i128::from(weight.factor).abs()).sum();
        self.steepness.get(&id).copied().unwrap_or_else(of_sum)
    }
}
