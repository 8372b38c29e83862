//! Reads conditions as linear rows. What is not linear is left out, so the rows follow from the
//! condition.

use itertools::Itertools;

use super::row::{Place, Row, range_of};
use crate::model::{Arith, Compare, ExprId, Model, Node, Op, Sort, Temporal, Traits};
use crate::reduce::UnfoldedQuery;

/// Alternatives, each a conjunction of rows.
pub type Cases = Vec<Vec<Row>>;

/// A formula, and the truth that it is to have.
type Signed = (ExprId, bool);

const MOST_CASES: usize = 16;
/// Subexpressions looked at for one condition. This also bounds the recursion.
const MOST_VISITS: usize = 2_000;

/// One case, which asks for nothing.
pub fn anything() -> Cases {
    vec![Vec::new()]
}

fn allows_anything(cases: &Cases) -> bool {
    cases.iter().any(Vec::is_empty)
}

pub struct Conditions<'a> {
    pub model: &'a Model,
    query: &'a UnfoldedQuery,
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
        let exprs = &self.model.exprs;
        let node = &exprs[id];
        if !self.may_visit() || !matches!(node.sort, Sort::Int(..) | Sort::Bool) {
            return None;
        }
        match node.op {
            Op::Const(value) => Some(Row {
                terms: Vec::new(),
                least: -value,
            }),
            Op::At(state) => Some(Row::at_least(Place::State(state), 0)),
            Op::Count(of) if !self.query.moves_in_bulk[of] => {
                Some(Row::at_least(Place::Count(of), 0))
            }
            Op::Var(var) if range_of(self.model, var).is_some() => {
                Some(Row::at_least(Place::Var(var), 0))
            }
            Op::Define(_) | Op::Arith(Arith::Add) => self.combination(&node.args, &[1, 1]),
            Op::Negate => self.combination(&node.args, &[-1]),
            Op::Arith(Arith::Sub) => self.combination(&node.args, &[1, -1]),
            Op::Arith(Arith::Mul) => {
                let factors = match exprs[node.args[0]].constant() {
                    Some(left) => [0, left],
                    None => [exprs[node.args[1]].constant()?, 0],
                };
                self.combination(&node.args, &factors)
            }
            _ => None,
        }
    }

    /// The row which says that the sum of `args`, each times its factor, is at least 0.
    fn combination(&mut self, args: &[ExprId], factors: &[i128]) -> Option<Row> {
        let mut rows = Vec::new();
        for &arg in args {
            rows.push(self.linear(arg)?);
        }
        Row::sum(factors.iter().copied().zip(&rows))
    }

    /// What follows for the present state if each of `parts` has its given truth.
    pub fn all(&mut self, parts: impl Iterator<Item = Signed>) -> Cases {
        let mut cases = anything();
        for (id, truth) in parts {
            let more = self.cases(id, truth);
            // A part that would make too many cases is left out, which only says less.
            if cases.len() * more.len() <= MOST_CASES {
                let pairs = cases.iter().cartesian_product(&more);
                cases = pairs
                    .map(|(one, other)| [&one[..], other].concat())
                    .collect();
            }
        }
        cases
    }

    /// What follows for the present state if one of `parts` has its given truth.
    fn any(&mut self, parts: impl Iterator<Item = Signed>) -> Cases {
        let mut cases = Vec::new();
        for (id, truth) in parts {
            cases.extend(self.cases(id, truth));
        }
        if cases.len() > MOST_CASES || allows_anything(&cases) {
            anything()
        } else {
            cases
        }
    }

    /// What follows for the present state if `id` has this truth.
    fn cases(&mut self, id: ExprId, truth: bool) -> Cases {
        let node = &self.model.exprs[id];
        if !self.may_visit() || node.sort != Sort::Bool {
            return anything();
        }
        match (node.op, truth) {
            (Op::Const(value), _) if (value != 0) == truth => anything(),
            (Op::Const(_), _) => Vec::new(),
            (Op::Not, _) => self.cases(node.args[0], !truth),
            (Op::Define(_), _)
            | (Op::Temporal(Temporal::Globally), true)
            | (Op::Temporal(Temporal::Finally), false) => self.cases(node.args[0], truth),
            (Op::Quantified(..), _) => match self.query.unfolded.get(&id) {
                Some(&unfolded) => self.cases(unfolded, truth),
                None => anything(),
            },
            (Op::And, true) | (Op::Or | Op::Implies, false) => self.all(operands(node, truth)),
            (Op::And | Op::Or | Op::Implies, _) => self.any(operands(node, truth)),
            (Op::Compare(op), _) => match self.combination(&node.args, &[1, -1]) {
                Some(difference) => compared(op, truth, difference),
                None => anything(),
            },
            (Op::At(_) | Op::Var(_), _) => match self.linear(id) {
                Some(value) => compared(Compare::Gt, truth, value),
                None => anything(),
            },
            _ => anything(),
        }
    }

    /// Conditions that each hold in some state of every counterexample.
    pub fn milestones(&mut self) -> Vec<Cases> {
        let assumptions = self.query.assumptions(self.model).iter();
        let mut open = assumptions.map(|&assumed| (assumed, true)).collect_vec();
        open.push((self.query.formula, false));
        let mut milestones = Vec::new();
        while self.visits < MOST_VISITS
            && let Some((id, truth)) = open.pop()
        {
            let cases = self.cases(id, truth);
            if !allows_anything(&cases) {
                milestones.push(cases);
            }
            open.extend(consequences(&self.model.exprs[id], truth));
        }
        milestones.dedup();
        milestones
    }
}

/// The operands of `node` with this truth, but for the premise of an implication.
fn operands(node: &Node, truth: bool) -> impl Iterator<Item = Signed> {
    node.args.iter().enumerate().map(move |(place, &arg)| {
        let is_premise = node.op == Op::Implies && place == 0;
        (arg, truth != is_premise)
    })
}

/// What must be so in some state, if the temporal formula `node` has this truth in some state.
fn consequences(node: &Node, truth: bool) -> Vec<Signed> {
    if !node.has(Traits::TEMPORAL) {
        return Vec::new();
    }
    match (node.op, truth) {
        (Op::Not, _) => vec![(node.args[0], !truth)],
        (Op::And, true)
        | (Op::Or | Op::Implies, false)
        | (Op::Define(_), _)
        | (Op::Temporal(Temporal::Next | Temporal::Finally | Temporal::Globally), _) => {
            operands(node, truth).collect()
        }
        (Op::Temporal(Temporal::Until), true) | (Op::Temporal(Temporal::Release), false) => {
            vec![(node.args[1], truth)]
        }
        _ => Vec::new(),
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
        (Compare::Eq, false) | (Compare::Ne, true) if can_fail(&at_least_zero) => {
            vec![vec![positive], vec![at_least_zero.negated()]]
        }
        (Compare::Eq, false) | (Compare::Ne, true) => vec![vec![positive]],
    }
}

/// Whether `row` may be false, given that no count is negative.
fn can_fail(row: &Row) -> bool {
    let can_be_negative = |&(place, weight): &(Place, i128)| weight < 0 || !place.holds_tokens();
    row.least > 0 || row.terms.iter().any(can_be_negative)
}
