//! Arithmetic on numbers. A result is as wide as it needs to be, so nothing wraps.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Number, Rung, unary_at_least};
use crate::circuit::aig::{Aig, Lit};
use crate::circuit::bits;
use crate::model::{Arith, Bounds, Value};

/// Two unary numbers are combined value by value if that takes no more pairs than this.
const MOST_PAIRS: usize = 2_048;

impl Number {
    pub fn negated(&self, aig: &mut Aig) -> Number {
        let Number::Unary(rungs) = self else {
            return Number::constant(0).apply(aig, Arith::Sub, self);
        };
        // `-x` is at least `-v` just if `x` does not reach the rung above `v`.
        let mut negated = Vec::with_capacity(rungs.len());
        let mut above = Lit::FALSE;
        for rung in rungs.iter().rev() {
            negated.push(Rung {
                value: -rung.value,
                exactly: rung.exactly,
                at_least: !above,
            });
            above = rung.at_least;
        }
        Number::unary(negated)
    }

    pub fn apply(&self, aig: &mut Aig, op: Arith, other: &Number) -> Number {
        let (Number::Unary(own), Number::Unary(theirs)) = (self, other) else {
            return self.apply_in_binary(aig, op, other);
        };
        if own.len() * theirs.len() > MOST_PAIRS && own.len().min(theirs.len()) > 2 {
            return self.apply_in_binary(aig, op, other);
        }
        match (op, &own[..], &theirs[..]) {
            (Arith::Sub, ..) => other.negated(aig).apply(aig, Arith::Add, self),
            (Arith::Add, rungs, [only]) | (Arith::Add, [only], rungs) => {
                rescaled(rungs, |value| value + only.value)
            }
            (Arith::Mul, rungs, [only]) | (Arith::Mul, [only], rungs) if only.value > 0 => {
                rescaled(rungs, |value| value * only.value)
            }
            (Arith::Add, ..) if own.len() > theirs.len() => unary_sum(aig, theirs, own),
            (Arith::Add, ..) => unary_sum(aig, own, theirs),
            _ => pairwise(aig, op, own, theirs),
        }
    }

    fn apply_in_binary(&self, aig: &mut Aig, op: Arith, other: &Number) -> Number {
        let bounds = result_bounds(op, self.bounds(), other.bounds());
        let width = bounds.hull(self.bounds()).hull(other.bounds()).width();
        let left = self.bits(aig, width);
        let right = other.bits(aig, width);
        let result = bits::arith(aig, op, &left, &right, true);
        Number::binary(&result, true, bounds.low, bounds.high)
    }
}

fn result_bounds(op: Arith, left: Bounds, right: Bounds) -> Bounds {
    match op {
        Arith::Add => left + right,
        Arith::Sub => left - right,
        Arith::Mul => left * right,
        Arith::Div if left.low >= 0 && right.low > 0 => Bounds {
            low: left.low / right.high,
            high: left.high / right.low,
        },
        Arith::Div => Bounds {
            low: -left.magnitude(),
            high: left.magnitude(),
        },
        // A remainder has the sign of the dividend, and is no larger than either operand.
        Arith::Mod => Bounds {
            low: left.low.min(0).max(-right.magnitude()),
            high: left.high.max(0).min(right.magnitude()),
        },
    }
}

/// The rungs under a rising function of their values.
fn rescaled(rungs: &[Rung], rising: impl Fn(Value) -> Value) -> Number {
    let rungs = rungs.iter().map(|rung| Rung {
        value: rising(rung.value),
        ..*rung
    });
    Number::Unary(rungs.collect())
}

/// The sum is at least `v` if, for some `a`, one is at least `a` and the other at least `v - a`.
fn unary_sum(aig: &mut Aig, few: &[Rung], many: &[Rung]) -> Number {
    let pairs = few.iter().cartesian_product(many);
    let mut sums = pairs.map(|(a, b)| a.value + b.value).collect_vec();
    sums.sort_unstable();
    sums.dedup();
    let mut cases = Vec::with_capacity(sums.len());
    for sum in sums {
        let mut at_least = Lit::FALSE;
        for rung in few {
            let rest = unary_at_least(many, sum - rung.value);
            at_least = aig.or_both(at_least, rung.at_least, rest);
        }
        cases.push((sum, at_least));
    }
    Number::ordered(aig, cases.into_iter())
}

/// A product, quotient or remainder, with a case for each pair of values.
fn pairwise(aig: &mut Aig, op: Arith, left: &[Rung], right: &[Rung]) -> Number {
    let mut cases: BTreeMap<Value, Lit> = BTreeMap::new();
    for (a, b) in left.iter().cartesian_product(right) {
        let result = match op {
            Arith::Div => a.value.checked_div(b.value),
            Arith::Mod => a.value.checked_rem(b.value),
            _ => a.value.checked_mul(b.value),
        };
        // A divisor can list the value 0, but never takes it.
        if let Some(result) = result {
            let so_far = cases.entry(result).or_insert(Lit::FALSE);
            *so_far = aig.or_both(*so_far, a.exactly, b.exactly);
        }
    }
    Number::one_hot(aig, cases.into_iter())
}
