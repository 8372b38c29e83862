//! LTL on a finite run or a lasso, straight from its definition.

use std::ops::Not;

use hashbrown::HashMap;

use super::interpreter::Run;
use crate::model::{ExprId, Exprs, Op, Sort, Temporal, Traits};

/// `Unknown` is what depends on steps after the end of a finite run. "And" is the least, and "or" the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    False,
    Unknown,
    True,
}

impl From<bool> for Truth {
    fn from(value: bool) -> Truth {
        if value { Truth::True } else { Truth::False }
    }
}

impl Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        if self == Truth::Unknown { self } else { (self == Truth::False).into() }
    }
}

impl Truth {
    /// It takes no more of `operands` than it needs.
    pub fn of_connective(op: Op, mut operands: impl Iterator<Item = Truth>) -> Truth {
        let mut next = || operands.next();
        let (mut result, decisive) = match op {
            Op::Not => return !next().unwrap_or(Truth::Unknown),
            Op::Iff => return next().zip(next()).map_or(Truth::Unknown, |(a, b)| a.min(b).max((!a).min(!b))),
            Op::Implies => (!next().unwrap_or(Truth::Unknown), Truth::True),
            Op::Or => (Truth::False, Truth::True),
            // `And`, or a definition.
            _ => (Truth::True, Truth::False),
        };
        while result != decisive
            && let Some(operand) = next()
        {
            result = if decisive == Truth::True { result.max(operand) } else { result.min(operand) };
        }
        result
    }
}

/// The logical structure of some formulas.
pub struct Skeleton {
    /// Connectives and temporal operators, operands first.
    pub inner: Vec<ExprId>,
    /// What they are applied to.
    pub atoms: Vec<ExprId>,
}

pub fn is_inner(exprs: &Exprs, id: ExprId) -> bool {
    let node = &exprs[id];
    node.has(Traits::TEMPORAL)
        || (node.sort == Sort::Bool && matches!(node.op, Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff))
}

pub fn skeleton(exprs: &Exprs, formulas: &[ExprId]) -> Skeleton {
    let inner = exprs.cone_where(formulas.iter().copied(), |id| is_inner(exprs, id));
    let atoms =
        inner.iter().flat_map(|&id| exprs[id].args.iter()).chain(formulas).copied().filter(|&id| !is_inner(exprs, id));
    Skeleton { atoms: atoms.collect(), inner }
}

/// The truth of each part of a skeleton at each position of a run.
pub struct Timeline {
    truths: HashMap<ExprId, Vec<Truth>>,
    /// A lasso's loop is written out until the past stops mattering.
    pub length: usize,
    pub depth: usize,
    /// The length of the loop, or 0.
    pub period: usize,
}

impl Timeline {
    pub fn new(exprs: &Exprs, skeleton: &Skeleton, run: &Run, loop_start: Option<usize>) -> Timeline {
        let depth = run.configurations.len() - 1;
        let period = loop_start.map_or(0, |start| depth - start);
        let mut pasts: HashMap<ExprId, usize> = HashMap::new();
        for &id in &skeleton.inner {
            let below = exprs[id].args.iter().filter_map(|arg| pasts.get(arg)).max().copied().unwrap_or(0);
            pasts.insert(id, below + usize::from(matches!(exprs[id].op, Op::Temporal(op) if op.is_past())));
        }
        let length = depth + 1 + period * pasts.values().max().unwrap_or(&0);
        let mut timeline = Timeline { truths: HashMap::new(), length, depth, period };
        for &atom in &skeleton.atoms {
            let truths = (0..length).map(|position| run.holds(atom, timeline.step_of(position)).into()).collect();
            timeline.truths.insert(atom, truths);
        }
        for &id in &skeleton.inner {
            let args: Vec<&[Truth]> = exprs[id].args.iter().map(|arg| &timeline.truths[arg][..]).collect();
            let truths = match exprs[id].op {
                Op::Temporal(op) => timeline.temporal(op, args[0], args[args.len() - 1]),
                op => {
                    (0..length).map(|position| Truth::of_connective(op, args.iter().map(|arg| arg[position]))).collect()
                }
            };
            timeline.truths.insert(id, truths);
        }
        timeline
    }

    /// The step of the run that a position shows.
    pub fn step_of(&self, position: usize) -> usize {
        if position <= self.depth {
            position
        } else {
            self.depth - (self.period - (position - self.depth) % self.period) % self.period
        }
    }

    /// Any position of a lasso, however late, has a truth.
    pub fn at(&self, id: ExprId, position: usize) -> Truth {
        let turns_past_end =
            if self.period == 0 { 0 } else { (position + 1).saturating_sub(self.length).div_ceil(self.period) };
        self.truths
            .get(&id)
            .and_then(|truths| truths.get(position - turns_past_end * self.period))
            .copied()
            .unwrap_or(Truth::Unknown)
    }

    fn temporal(&self, op: Temporal, a: &[Truth], b: &[Truth]) -> Vec<Truth> {
        use Temporal::*;
        // The value at a position, given the operator's own at the position next to it.
        let value = |at: usize, adjacent: Truth| match op {
            Finally | Once => b[at].max(adjacent),
            Globally | Historically => b[at].min(adjacent),
            Until | WeakUntil | Since => b[at].max(a[at].min(adjacent)),
            Release | Triggered => b[at].min(a[at].max(adjacent)),
            Next | Yesterday | WeakYesterday => adjacent,
        };
        let mut truths = vec![Truth::Unknown; self.length];
        let mut sweep = |positions: &mut dyn Iterator<Item = usize>, mut adjacent: Truth| {
            for at in positions {
                truths[at] = value(at, adjacent);
                adjacent = if matches!(op, Next | Yesterday | WeakYesterday) { a[at] } else { truths[at] };
            }
            adjacent
        };
        let edge = Truth::from(matches!(op, Globally | WeakUntil | Release | Historically | Triggered | WeakYesterday));
        if op.is_past() {
            sweep(&mut (0..self.length), edge);
        } else {
            // One turn of the loop settles the value at its start, which is what follows the end.
            let after_end = if self.period == 0 {
                Truth::Unknown
            } else {
                sweep(&mut (self.length - self.period..self.length).rev(), edge)
            };
            sweep(&mut (0..self.length).rev(), after_end);
        }
        truths
    }
}
