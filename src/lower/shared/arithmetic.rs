//! Arithmetic: the bounds of each result, the weights of the counts in it, and division by zero.

use itertools::Itertools;

use super::builder::{Builder, Number, Operand};
use super::errors::Lowered;
use crate::limits;
use crate::model::{Arith, Bounds, Compare, ExprId, Op, Sort, Traits, Value, Weight};
use crate::source::{InputError, Span};

const LARGEST_WEIGHT: u64 = 1_000_000;

/// Those of a sum, in the order of the types.
type Weights = Vec<Weight>;

impl Builder {
    pub fn negate(&mut self, operand: Operand) -> Lowered<ExprId> {
        if let sort @ Sort::Word { width, .. } = self.sort(operand) {
            return Ok(match self.constant(operand.id) {
                Some(bits) => self.word(bits.wrapping_neg(), width, sort),
                None => self.model.exprs.add(Op::Negate, &[operand.id], sort),
            });
        }
        let Number { id, low, high } = self.number(operand)?;
        let weights = checked_weights(self.scaled(id, -1), operand.span)?;
        let bounds = Bounds {
            low: Value::from(-high),
            high: Value::from(-low),
        };
        self.integer(Op::Negate, &[id], bounds, weights, operand.span)
    }

    pub fn arith(&mut self, op: Arith, left: Operand, right: Operand) -> Lowered<ExprId> {
        let divides = matches!(op, Arith::Div | Arith::Mod);
        if let Some(sort) = self.common_word(&[left, right])? {
            let mut second = right.id;
            if divides {
                second = self.nonzero(right)?;
            }
            let args = [left.id, second];
            return Ok(self.model.exprs.add(Op::Arith(op), &args, sort));
        }
        let span = left.span.to(right.span);
        let one = self.number(left)?;
        let other = self.number(right)?;
        let weights = self.weights(op, one.id, other.id, span)?;
        let mut second = other.id;
        if divides {
            second = self.nonzero(Operand {
                id: second,
                ..right
            })?;
        }
        let bounds = result_bounds(op, one.into(), other.into());
        self.integer(Op::Arith(op), &[one.id, second], bounds, weights, span)
    }

    pub(super) fn compare_numbers(
        &mut self,
        op: Compare,
        left: Operand,
        right: Operand,
    ) -> Lowered<ExprId> {
        let one = self.number(left)?.id;
        let other = self.number(right)?.id;
        // Two numbers can be compared if they can be subtracted.
        self.weights(Arith::Sub, one, other, left.span.to(right.span))?;
        Ok(self.compared(op, one, other))
    }

    /// `op(args)`, or a constant if its bounds leave one value and nothing is lost by that.
    fn integer(
        &mut self,
        op: Op,
        args: &[ExprId],
        Bounds { low, high }: Bounds,
        weights: Weights,
        span: Span,
    ) -> Lowered<ExprId> {
        let largest = limits::INTEGER;
        if low < -largest || high > largest {
            let message = format!("the value of this can pass {largest}, the largest integer");
            return Err(InputError::new(span, message).help("narrow the ranges of its operands"));
        }
        let exprs = &mut self.model.exprs;
        let has_hazard = args.iter().any(|&arg| exprs[arg].has(Traits::HAZARD));
        if low == high && weights.is_empty() && !has_hazard {
            return Ok(exprs.int(low as i64));
        }
        let id = exprs.add(op, args, Sort::Int(low as i64, high as i64));
        exprs.set_weights(id, weights);
        Ok(id)
    }

    /// The weights of the counts in `left op right`.
    fn weights(&self, op: Arith, left: ExprId, right: ExprId, span: Span) -> Lowered<Weights> {
        let constant = |id| self.constant(id).map(|value| value as i64);
        let has_counts = |id| !self.model.exprs.weights(id).is_empty();
        let (left_factor, right_factor) = match (op, constant(left), constant(right)) {
            (Arith::Add, ..) => (1, 1),
            (Arith::Sub, ..) => (1, -1),
            (Arith::Mul, Some(factor), _) => (0, factor),
            (Arith::Mul, _, Some(factor)) => (factor, 0),
            _ if has_counts(left) || has_counts(right) => {
                let message = "a count can only be added, and multiplied by a constant";
                let help = "a count has no upper bound: to follow its remainder or a product, \
                            keep that in a variable";
                return Err(InputError::new(span, message).help(help));
            }
            _ => return Ok(Vec::new()),
        };
        let left = self.scaled(left, left_factor);
        let right = self.scaled(right, right_factor);
        checked_weights(left.merge(right), span)
    }

    /// The weights of the counts in `id * factor`.
    fn scaled(&self, id: ExprId, factor: i64) -> impl Iterator<Item = Weight> {
        let weights = self.model.exprs.weights(id).iter();
        weights.map(move |weight| Weight {
            of: weight.of,
            factor: weight.factor.saturating_mul(factor),
        })
    }

    /// The divisor, with 1 in place of 0 and a hazard for that.
    fn nonzero(&mut self, divisor: Operand) -> Lowered<ExprId> {
        let is_never_zero =
            matches!(self.sort(divisor), Sort::Int(low, high) if low > 0 || high < 0);
        if is_never_zero || self.constant(divisor.id).is_some_and(|value| value != 0) {
            return Ok(divisor.id);
        }
        let sort = self.sort(divisor);
        let exprs = &mut self.model.exprs;
        let mut constant = |value: i64| match sort {
            Sort::Int(..) => exprs.int(value),
            _ => exprs.add(Op::Const(value.into()), &[], sort),
        };
        let zero = constant(0);
        let one = constant(1);
        if !self.is_smv() {
            return Err(InputError::new(divisor.span, "this divisor can be zero")
                .help("give it a range that starts at 1"));
        }
        let sort_with_one = match sort {
            Sort::Int(low, high) => Sort::Int(low, high.max(1)),
            word => word,
        };
        let is_zero = self.compared(Compare::Eq, divisor.id, zero);
        let args = [is_zero, one, divisor.id];
        let safe = self.model.exprs.add(Op::Case, &args, sort_with_one);
        let fault = InputError::new(divisor.span, "division by zero")
            .help("test the divisor in a `case` first");
        Ok(self.hazard(safe, is_zero, fault))
    }
}

/// Sums the `terms` of each type, which come in the order of the types. All must have one sign.
fn checked_weights(terms: impl Iterator<Item = Weight>, span: Span) -> Lowered<Weights> {
    let weights: Weights = terms.filter(|weight| weight.factor != 0).collect();
    if !weights.iter().map(|weight| weight.factor > 0).all_equal() {
        let message = "one count cannot be set against another: both are unbounded, \
                       so no threshold settles it";
        let help = "compare a sum of counts with a bounded number, as in `#a + #b < 5`, \
                    or keep the difference in a variable";
        return Err(InputError::new(span, message).help(help));
    }
    let mut sums = Weights::with_capacity(weights.len());
    for weight in weights {
        match sums.last_mut() {
            Some(sum) if sum.of == weight.of => {
                sum.factor = sum.factor.saturating_add(weight.factor)
            }
            _ => sums.push(weight),
        }
    }
    if sums
        .iter()
        .any(|sum| sum.factor.unsigned_abs() > LARGEST_WEIGHT)
    {
        let message = format!("the weight of a count is above {LARGEST_WEIGHT}");
        return Err(InputError::new(span, message).help("scale the comparison down"));
    }
    Ok(sums)
}

impl From<Number> for Bounds {
    fn from(number: Number) -> Bounds {
        Bounds {
            low: number.low.into(),
            high: number.high.into(),
        }
    }
}

/// The bounds of `left op right`. A divisor of 0 stands for 1.
fn result_bounds(op: Arith, left: Bounds, right: Bounds) -> Bounds {
    match op {
        Arith::Add => left + right,
        Arith::Sub => left - right,
        Arith::Mul => left * right,
        Arith::Div => {
            // A quotient is extreme where the divisor is at an end, or next to zero.
            let divisors = [right.low, right.high, -1, 0, 1]
                .into_iter()
                .filter(|&divisor| right.contains(divisor))
                .map(|divisor| if divisor == 0 { 1 } else { divisor });
            Bounds::around(divisors.flat_map(|by| [left.low / by, left.high / by]))
        }
        Arith::Mod if left.low == left.high && right.low == right.high && right.low != 0 => {
            Bounds::around([left.low % right.low])
        }
        Arith::Mod => {
            let most = (right.magnitude() - 1).max(0);
            Bounds {
                low: left.low.clamp(-most, 0),
                high: left.high.clamp(0, most),
            }
        }
    }
}
