//! Arithmetic: the bounds of each result, the weights of the counts in it, and division by zero.

use itertools::Itertools;

use super::builder::{Builder, Number, Operand};
use super::errors::Lowered;
use crate::limits;
use crate::model::{Arith, Bounds, Compare, ExprId, Notation, Op, Sort, Traits, Value, Weight};
use crate::source::{InputError, Span};

/// Those of a sum, in the order of the phases. `None` if a number with counts is no such sum.
type Weights = Option<Vec<Weight>>;

impl Builder {
    pub fn negate(&mut self, operand: Operand) -> Lowered<ExprId> {
        if let sort @ Sort::Word { width, .. } = self.sort(operand) {
            return Ok(match self.constant(operand.id) {
                Some(bits) => self.word(bits.wrapping_neg(), width, sort),
                None => self.model.exprs.add(Op::Negate, &[operand.id], sort),
            });
        }
        let Number { id, low, high } = self.number(operand)?;
        let weights = self.sum([(id, -1), (id, 0)], operand.span)?;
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
        let bounds = Bounds::from(one).apply(op, other.into());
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
    pub(super) fn integer(
        &mut self,
        op: Op,
        args: &[ExprId],
        Bounds { mut low, mut high }: Bounds,
        weights: Weights,
        span: Span,
    ) -> Lowered<ExprId> {
        let largest = limits::INTEGER;
        let any_has = |traits| args.iter().any(|&arg| self.model.exprs[arg].has(traits));
        let has_hazard = any_has(Traits::HAZARD);
        // While parameters are open, bounds rest on stand-ins. Each instance has the true ones.
        let is_general = !self.model.parameters.is_empty();
        let is_exact = !(is_general && any_has(Traits::VARIES | Traits::PARAMETER));
        if is_general && any_has(Traits::VARIES) {
            low = low.clamp(-largest, largest);
            high = high.clamp(-largest, largest);
        }
        let is_unbounded = |place: usize| self.model.exprs[args[place]].sort == Sort::ANY_INTEGER;
        let is_remainder = op == Op::Arith(Arith::Mod) && !is_unbounded(1);
        if self.model.has_integers && (0..args.len()).any(is_unbounded) && !is_remainder {
            low = -largest;
            high = largest;
        }
        if low < -largest || high > largest {
            let message = format!("the value of this can pass {largest}, the largest integer");
            return Err(InputError::new(span, message).help("narrow the ranges of its operands"));
        }
        let exprs = &mut self.model.exprs;
        if is_exact && low == high && weights.as_ref().is_some_and(Vec::is_empty) && !has_hazard {
            return Ok(exprs.int(low as i64));
        }
        let id = exprs.add(op, args, Sort::Int(low as i64, high as i64));
        match weights {
            Some(weights) => exprs.set_weights(id, weights),
            None => exprs.set_bent(id),
        }
        self.limit_steepness(id, span)?;
        Ok(id)
    }

    /// The weights of the counts in `left op right`.
    fn weights(&self, op: Arith, left: ExprId, right: ExprId, span: Span) -> Lowered<Weights> {
        let constant = |id| self.constant(id).map(|value| value as i64);
        let exprs = &self.model.exprs;
        let has_counts = exprs.has_counts(left) || exprs.has_counts(right);
        let has_parameter = |id: ExprId| exprs[id].has(Traits::PARAMETER);
        let (left_factor, right_factor) = match (op, constant(left), constant(right)) {
            (Arith::Add, ..) => (1, 1),
            (Arith::Sub, ..) => (1, -1),
            (Arith::Mul, Some(factor), _) => (0, factor),
            (Arith::Mul, _, Some(factor)) => (factor, 0),
            _ if has_counts && !self.has_linear_arithmetic() => {
                let message = "a count can only be added, and multiplied by a constant";
                let help = "a count has no upper bound: to follow its remainder or a product, \
                            keep that in a variable";
                return Err(InputError::new(span, message).help(help));
            }
            (Arith::Div | Arith::Mod, _, Some(_)) if has_counts => return Ok(None),
            (Arith::Div | Arith::Mod, _, Some(_)) => return Ok(Some(Vec::new())),
            _ if has_counts || has_parameter(left) || has_parameter(right) => {
                return Err(not_linear(op, has_counts, span));
            }
            _ => return Ok(Some(Vec::new())),
        };
        self.sum([(left, left_factor), (right, right_factor)], span)
    }

    /// Whether counts may stand in any linear expression, and not only in a sum with one sign.
    fn has_linear_arithmetic(&self) -> bool {
        matches!(self.model.notation, Notation::Service | Notation::Net)
    }

    /// The weights of the counts in the sum of two numbers, each times its factor.
    fn sum(&self, terms: [(ExprId, i64); 2], span: Span) -> Lowered<Weights> {
        let [left, right] = terms.map(|(id, factor)| self.scaled(id, factor));
        let weights = left
            .merge(right)
            .filter(|weight| weight.factor != 0)
            .collect_vec();
        let has_one_sign = weights.iter().map(|weight| weight.factor > 0).all_equal();
        if !has_one_sign && !self.has_linear_arithmetic() {
            let message = "one count cannot be set against another: both are unbounded, \
                           so no threshold settles it";
            let help = "compare a sum of counts with a bounded number, as in `#a + #b < 5`, \
                        or keep the difference in a variable";
            return Err(InputError::new(span, message).help(help));
        }
        let sums = Weight::merged(weights);
        let is_too_heavy = |sum: &Weight| sum.factor.unsigned_abs() > limits::WEIGHT;
        if sums.iter().any(is_too_heavy) {
            let message = format!("the weight of a count is above {}", limits::WEIGHT);
            return Err(InputError::new(span, message).help("scale the comparison down"));
        }
        let is_bent = terms.iter().any(|&(id, _)| self.model.exprs.is_bent(id));
        Ok((!is_bent).then_some(sums))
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
        let mut constant = |value: i64| match sort {
            Sort::Word { width, .. } => self.word(value.into(), width, sort),
            _ => self.model.exprs.int(value),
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

fn not_linear(op: Arith, has_counts: bool, span: Span) -> InputError {
    let (what, help) = if has_counts {
        (
            "a count",
            "a count has no upper bound: keep what is needed of it in a variable, as in `do n := min(#a, 8)`",
        )
    } else {
        (
            "an open parameter",
            "fix the parameter with -D, or make it a `const`",
        )
    };
    let message = match op {
        Arith::Mul => format!("a product with {what} needs a constant on its other side"),
        _ => format!("with {what}, `/` and `mod` need a constant divisor"),
    };
    InputError::new(span, message).help(help)
}

impl From<Number> for Bounds {
    fn from(number: Number) -> Bounds {
        Bounds {
            low: number.low.into(),
            high: number.high.into(),
        }
    }
}
