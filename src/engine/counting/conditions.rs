//! Reads conditions as linear rows. What is not linear is left out, so the rows follow from the condition.

use itertools::Itertools;

use super::net::{Place, Row, range_of};
use crate::model::{Arith, Compare, ExprId, Model, Op, Sort, Temporal, Traits};
use crate::reduce::UnfoldedQuery;

/// Alternatives, each a conjunction of rows.
pub type Cases = Vec<Vec<Row>>;

const MOST_CASES: usize = 16;
/// Subexpressions looked at for one condition. This also bounds the recursion.
const MOST_VISITS: usize = 2_000;

fn anything() -> Cases {
    vec![Vec::new()]
}

pub struct Conditions<'a> {
    pub model: &'a Model,
    pub query: &'a UnfoldedQuery,
    visits: usize,
}

impl<'a> Conditions<'a> {
    pub fn new(model: &'a Model, query: &'a UnfoldedQuery) -> Conditions<'a> {
        Conditions {
            model,
            query,
            visits: 0,
        }
    }

    fn may_visit(&mut self) -> bool {
        self.visits += 1;
        self.visits <= MOST_VISITS
    }

    /// The row `id >= 0`, if `id` is a linear function of places.
    pub fn linear(&mut self, id: ExprId) -> Option<Row> {
        let node = &self.model.exprs[id];
        let factors = match node.op {
            _ if !self.may_visit() || !matches!(node.sort, Sort::Int(..) | Sort::Bool) => {
                return None;
            }
            Op::Const(value) => {
                return Some(Row {
                    terms: Vec::new(),
                    least: -value,
                });
            }
            Op::At(state) => return Some(Row::at_least(Place::State(state), 0)),
            Op::Count(of) => return Some(Row::at_least(Place::Count(of), 0)),
            Op::Var(var) => {
                return range_of(self.model, var).map(|_| Row::at_least(Place::Var(var), 0));
            }
            Op::Define(_) | Op::Arith(Arith::Add) => [1, 1],
            Op::Negate => [-1, 0],
            Op::Arith(Arith::Sub) => [1, -1],
            Op::Arith(Arith::Mul) => {
                match [0, 1].map(|side| self.model.exprs[node.args[side]].constant()) {
                    [Some(factor), _] => [0, factor],
                    [_, factor] => [factor?, 0],
                }
            }
            _ => return None,
        };
        self.combination(&node.args, factors)
    }

    fn combination(&mut self, args: &[ExprId], factors: [i128; 2]) -> Option<Row> {
        let rows: Vec<Row> = args
            .iter()
            .map(|&arg| self.linear(arg))
            .collect::<Option<_>>()?;
        Row::sum(factors.into_iter().zip(&rows))
    }

    /// What follows for the present state if each of `parts` has its given truth.
    pub fn all(&mut self, parts: impl Iterator<Item = (ExprId, bool)>) -> Cases {
        parts.fold(anything(), |so_far, (id, truth)| {
            match self.cases(id, truth) {
                more if so_far.len() * more.len() > MOST_CASES => so_far,
                more => so_far
                    .iter()
                    .cartesian_product(&more)
                    .map(|(one, other)| [&one[..], other].concat())
                    .collect(),
            }
        })
    }

    fn cases(&mut self, id: ExprId, truth: bool) -> Cases {
        let node = &self.model.exprs[id];
        let signed = |place: usize| {
            (
                node.args[place],
                truth != (node.op == Op::Implies && place == 0),
            )
        };
        match (node.op, truth) {
            _ if !self.may_visit() || node.sort != Sort::Bool => anything(),
            (Op::Const(value), _) => vec![Vec::new(); usize::from((value != 0) == truth)],
            (Op::Not, _) => self.cases(node.args[0], !truth),
            (Op::Define(_), _)
            | (Op::Temporal(Temporal::Globally), true)
            | (Op::Temporal(Temporal::Finally), false) => self.cases(node.args[0], truth),
            (Op::Quantified(..), _) => self
                .query
                .unfolded
                .get(&id)
                .map_or_else(anything, |&unfolded| self.cases(unfolded, truth)),
            (Op::And, true) | (Op::Or | Op::Implies, false) => {
                self.all((0..node.args.len()).map(signed))
            }
            (Op::And | Op::Or | Op::Implies, _) => {
                let cases = (0..node.args.len())
                    .map(signed)
                    .flat_map(|(part, truth)| self.cases(part, truth))
                    .collect_vec();
                if cases.len() > MOST_CASES || cases.iter().any(Vec::is_empty) {
                    anything()
                } else {
                    cases
                }
            }
            (Op::Compare(op), _) => self
                .combination(&node.args, [1, -1])
                .map_or_else(anything, |difference| compared(op, truth, difference)),
            (Op::At(_) | Op::Var(_), _) => self
                .linear(id)
                .map_or_else(anything, |value| compared(Compare::Gt, truth, value)),
            _ => anything(),
        }
    }

    /// Conditions that each hold in some state of every counterexample.
    pub fn milestones(&mut self) -> Vec<Cases> {
        let exprs = &self.model.exprs;
        let mut open = self
            .query
            .assumptions(self.model)
            .iter()
            .map(|&assumed| (assumed, true))
            .chain([(self.query.formula, false)])
            .collect_vec();
        let mut milestones = Vec::new();
        while let Some((id, truth)) = open.pop().filter(|_| self.visits < MOST_VISITS) {
            milestones.push(self.cases(id, truth));
            let args = &exprs[id].args;
            match (exprs[id].op, truth) {
                _ if !exprs[id].has(Traits::TEMPORAL) => {}
                (Op::Not, _) => open.push((args[0], !truth)),
                (Op::Implies, false) => open.extend([(args[0], true), (args[1], false)]),
                (Op::And, true)
                | (Op::Or, false)
                | (
                    Op::Define(_)
                    | Op::Temporal(Temporal::Next | Temporal::Finally | Temporal::Globally),
                    _,
                ) => {
                    open.extend(args.iter().map(|&arg| (arg, truth)));
                }
                (Op::Temporal(Temporal::Until), true)
                | (Op::Temporal(Temporal::Release), false) => open.push((args[1], truth)),
                _ => {}
            }
        }
        milestones.retain(|cases| !cases.iter().any(Vec::is_empty));
        milestones.into_iter().dedup().collect()
    }
}

/// The cases in which `value op 0` has `truth`, where `at_least_zero` is the row `value >= 0`.
fn compared(op: Compare, truth: bool, at_least_zero: Row) -> Cases {
    let positive = Row {
        least: at_least_zero.least + 1,
        ..at_least_zero.clone()
    };
    match (op, truth) {
        (Compare::Ge, true) | (Compare::Lt, false) => vec![vec![at_least_zero]],
        (Compare::Ge, false) | (Compare::Lt, true) => vec![vec![at_least_zero.negated()]],
        (Compare::Gt, true) | (Compare::Le, false) => vec![vec![positive]],
        (Compare::Gt, false) | (Compare::Le, true) => vec![vec![positive.negated()]],
        (Compare::Eq, true) | (Compare::Ne, false) => vec![vec![at_least_zero, positive.negated()]],
        (Compare::Eq, false) | (Compare::Ne, true) => {
            // No count is negative.
            let can_be_negative = at_least_zero.least > 0
                || at_least_zero
                    .terms
                    .iter()
                    .any(|term| term.1 < 0 || matches!(term.0, Place::Var(_)));
            [vec![positive]]
                .into_iter()
                .chain(can_be_negative.then(|| vec![at_least_zero.negated()]))
                .collect()
        }
    }
}
