//! Reads a model's formulas into negation normal form, for the goal of refuting one.

use hashbrown::HashMap;
use itertools::Itertools;

use super::formulas::{FALSE, Formulas, TRUE};
use super::goal::Goal;
use super::node::{Ltl, LtlId};
use crate::circuit::aig::Lit;
use crate::model::{ExprId, Exprs, Op, Temporal, Traits};

/// An expression and its negation.
#[derive(Clone, Copy)]
struct Sides {
    positive: LtlId,
    negative: LtlId,
}

impl Sides {
    fn side(self, positive: bool) -> LtlId {
        if positive {
            self.positive
        } else {
            self.negative
        }
    }
}

/// The expressions that have been read.
struct Reading<F> {
    /// Those with a temporal operator in them.
    temporal: HashMap<ExprId, Sides>,
    /// Gives the value of any other.
    signal: F,
}

impl<F: Fn(ExprId) -> Lit> Reading<F> {
    /// The sides of each of `ids`. An expression with no temporal operator becomes two atoms.
    fn sides(&self, formulas: &mut Formulas<'_>, ids: &[ExprId]) -> Vec<Sides> {
        let mut all = Vec::with_capacity(ids.len());
        for &id in ids {
            if let Some(&sides) = self.temporal.get(&id) {
                all.push(sides);
            } else {
                let signal = (self.signal)(id);
                let positive = formulas.add(Ltl::Atom(signal));
                let negative = formulas.add(Ltl::Atom(!signal));
                all.push(Sides { positive, negative });
            }
        }
        all
    }
}

impl Formulas<'_> {
    /// The goal of breaking the first of `formulas` and meeting the others, with the fairness of
    /// `fair`. `signal` gives the value of a part with no temporal operator.
    pub fn refuting(
        mut self,
        exprs: &Exprs,
        formulas: &[ExprId],
        signal: impl Fn(ExprId) -> Lit,
        fair: Goal,
    ) -> Goal {
        let roots = self.read(exprs, formulas, signal).into_iter().enumerate();
        let demands = roots.map(|(place, root)| root.side(place > 0));
        self.goal(demands.collect(), fair)
    }

    /// The nodes of `formula` if `positive`, or else of its negation.
    pub fn nodes_of(
        mut self,
        exprs: &Exprs,
        formula: ExprId,
        positive: bool,
        signal: impl Fn(ExprId) -> Lit,
    ) -> Vec<Ltl> {
        let root = self.read(exprs, &[formula], signal)[0];
        self.cone(root.side(positive))
    }

    fn read(
        &mut self,
        exprs: &Exprs,
        formulas: &[ExprId],
        signal: impl Fn(ExprId) -> Lit,
    ) -> Vec<Sides> {
        let mut reading = Reading {
            temporal: HashMap::new(),
            signal,
        };
        for id in exprs.cone_with(formulas.iter().copied(), Traits::TEMPORAL) {
            let args = reading.sides(self, &exprs[id].args);
            let positive = self.operation(exprs[id].op, &args, true);
            let negative = self.operation(exprs[id].op, &args, false);
            reading.temporal.insert(id, Sides { positive, negative });
        }
        reading.sides(self, formulas)
    }

    /// `op` on `args` if `positive`, or else the negation of that.
    fn operation(&mut self, op: Op, args: &[Sides], positive: bool) -> LtlId {
        let first = args[0];
        let last = args[args.len() - 1];
        let operands = || args.iter().map(|arg| arg.side(positive)).collect_vec();
        match (op, positive) {
            (Op::Not, _) => first.side(!positive),
            (Op::And, true) | (Op::Or, false) => self.and(&operands()),
            (Op::And, false) | (Op::Or, true) => self.or(&operands()),
            (Op::Implies, true) => self.or(&[first.negative, last.positive]),
            (Op::Implies, false) => self.and(&[first.positive, last.negative]),
            (Op::Iff, _) => {
                let with_first = self.and(&[first.positive, last.side(positive)]);
                let without_first = self.and(&[first.negative, last.side(!positive)]);
                self.or(&[with_first, without_first])
            }
            (Op::Temporal(op), _) => {
                self.temporal(op, first.side(positive), last.side(positive), positive)
            }
            // A definition.
            _ => first.side(positive),
        }
    }

    /// `op` if `positive`, or else its dual, on `a` and `b`. For a unary one they are the same.
    fn temporal(&mut self, op: Temporal, a: LtlId, b: LtlId, positive: bool) -> LtlId {
        let node = match (op, positive) {
            (Temporal::Next, _) => Ltl::Next(a),
            (Temporal::Finally, true) | (Temporal::Globally, false) => Ltl::Until(TRUE, b),
            (Temporal::Finally, false) | (Temporal::Globally, true) => Ltl::Release(FALSE, b),
            (Temporal::Until, true) | (Temporal::Release, false) => Ltl::Until(a, b),
            (Temporal::Until, false) | (Temporal::Release, true) => Ltl::Release(a, b),
            (Temporal::WeakUntil, true) => Ltl::Release(b, self.or(&[a, b])),
            (Temporal::WeakUntil, false) => Ltl::Until(b, self.and(&[a, b])),
            (Temporal::Yesterday, _) => Ltl::Previous(a, !positive),
            (Temporal::WeakYesterday, _) => Ltl::Previous(a, positive),
            (Temporal::Once, true) | (Temporal::Historically, false) => Ltl::Since(TRUE, b),
            (Temporal::Once, false) | (Temporal::Historically, true) => Ltl::Triggered(FALSE, b),
            (Temporal::Since, true) | (Temporal::Triggered, false) => Ltl::Since(a, b),
            (Temporal::Since, false) | (Temporal::Triggered, true) => Ltl::Triggered(a, b),
        };
        self.add(node)
    }
}
