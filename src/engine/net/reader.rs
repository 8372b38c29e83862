//! Reads a model's expressions as conditions on a marking.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::condition::{Bound, Condition, SumId};
use crate::model::{Compare, ExprId, Model, Op, Service, Sort, Transition, Weight};

/// The bounds in all conditions, with each shared part written out.
const MOST_BOUNDS: usize = 4_000_000;

pub struct Reader<'a> {
    model: &'a Model,
    service: &'a Service,
    /// The first weight of each is positive, and they have no common factor.
    pub sums: IndexVec<SumId, Vec<Weight>>,
    ids: HashMap<Vec<Weight>, SumId>,
    bounds: usize,
}

fn gcd(one: i64, other: i64) -> i64 {
    if other == 0 {
        one.abs()
    } else {
        gcd(other, one % other)
    }
}

impl<'a> Reader<'a> {
    pub fn new(model: &'a Model, service: &'a Service) -> Reader<'a> {
        let places = service.phases.indices();
        Reader {
            model,
            service,
            sums: places.map(|of| vec![Weight { of, factor: 1 }]).collect(),
            ids: HashMap::new(),
            bounds: 0,
        }
    }

    /// That `id` has this truth. `None` if that is not linear in the counts, or too large.
    pub fn read(&mut self, id: ExprId, truth: bool) -> Option<Condition> {
        self.bounds += 1;
        if self.bounds > MOST_BOUNDS {
            return None;
        }
        let node = &self.model.exprs[id];
        let join =
            |is_all: bool, parts: Vec<Condition>| Some(Condition::join(is_all == truth, parts));
        match (node.op, &node.args[..]) {
            (Op::Const(value), _) => Some(Condition::constant((value != 0) == truth)),
            (Op::At(_), _) => Some(Condition::constant(truth)),
            (Op::Define(_), &[body]) => self.read(body, truth),
            (Op::Not, &[operand]) => self.read(operand, !truth),
            (Op::And | Op::Or, operands) => {
                let parts = operands.iter().map(|&own| self.read(own, truth));
                join(node.op == Op::And, parts.collect::<Option<_>>()?)
            }
            (Op::Implies, &[premise, conclusion]) => join(
                false,
                vec![self.read(premise, !truth)?, self.read(conclusion, truth)?],
            ),
            (Op::Iff, &[left, right]) => {
                let with = [self.read(left, true)?, self.read(right, truth)?];
                let without = [self.read(left, false)?, self.read(right, !truth)?];
                let cases = [with, without].map(|both| Condition::join(true, both));
                Some(Condition::join(false, cases))
            }
            (Op::Compare(op), &[left, right]) => {
                let holds = self.comparison(op, left, right)?;
                Some(if truth { holds } else { holds.negated() })
            }
            (Op::Stuck, _) => {
                let each = self
                    .service
                    .transitions
                    .iter()
                    .map(|own| self.is_enabled(own));
                let can_move = Condition::join(false, each.collect::<Option<Vec<_>>>()?);
                self.bounds += can_move.parts().len();
                Some(if truth { can_move.negated() } else { can_move })
            }
            _ => None,
        }
    }

    pub fn is_enabled(&mut self, transition: &Transition) -> Option<Condition> {
        let needs = transition.needs();
        let needs = needs.map(|need| Bound::at_least(need.of.index().into(), need.clients as i64));
        let mut parts = needs.map(Condition::Bound).collect_vec();
        if let Some(guard) = transition.guard {
            parts.push(self.read(guard, true)?);
        }
        Some(Condition::join(true, parts))
    }

    fn comparison(&mut self, op: Compare, left: ExprId, right: ExprId) -> Option<Condition> {
        let exprs = &self.model.exprs;
        // The bounds of a sort leave the counts out.
        let constant = |id: ExprId| match exprs[id].sort {
            Sort::Int(low, high) if low == high && !exprs.is_bent(id) => Some(low),
            _ => None,
        };
        let limit = constant(right)?.checked_sub(constant(left)?)?;
        if limit.unsigned_abs() > 1 << 61 {
            return None;
        }
        let subtracted = exprs.weights(right).iter().map(|own| Weight {
            factor: -own.factor,
            ..*own
        });
        let weights = Weight::merged(exprs.weights(left).iter().copied().chain(subtracted));
        let mut at_least = |least| self.at_least(&weights, least);
        Some(match op {
            Compare::Ge => at_least(limit),
            Compare::Gt => at_least(limit + 1),
            Compare::Lt => at_least(limit).negated(),
            Compare::Le => at_least(limit + 1).negated(),
            Compare::Eq => Condition::join(true, [at_least(limit), at_least(limit + 1).negated()]),
            Compare::Ne => Condition::join(false, [at_least(limit).negated(), at_least(limit + 1)]),
        })
    }

    fn at_least(&mut self, weights: &[Weight], least: i64) -> Condition {
        let Some(first) = weights.first() else {
            return Condition::constant(least <= 0);
        };
        let divisor =
            weights.iter().fold(0, |all, own| gcd(all, own.factor)) * first.factor.signum();
        let divided = weights.iter().map(|own| Weight {
            factor: own.factor / divisor,
            ..*own
        });
        if divisor < 0 {
            let most = (-least).div_euclid(-divisor);
            return self.at_least(&divided.collect_vec(), most + 1).negated();
        }
        let least = -(-least).div_euclid(divisor);
        if least <= 0 && weights.iter().all(|own| own.factor > 0) {
            return Condition::constant(true);
        }
        let sum = match weights {
            [only] => only.of.index().into(),
            _ => *self
                .ids
                .entry(divided.collect())
                .or_insert_with_key(|own| self.sums.push(own.clone())),
        };
        Condition::Bound(Bound::at_least(sum, least))
    }
}
