//! LTL on a finite run or a lasso, straight from its definition.

use std::ops::Not;

use hashbrown::HashMap;
use itertools::Itertools;

use super::roster::Roster;
use super::skeleton::{Part, Skeleton};
use crate::model::{Model, Op, Quantifier, Temporal, TypeId};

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
        if self == Truth::Unknown {
            self
        } else {
            (self == Truth::False).into()
        }
    }
}

impl Truth {
    /// It takes no more of `operands` than it needs.
    pub fn of_connective(op: Op, mut operands: impl Iterator<Item = Truth>) -> Truth {
        let mut next = || operands.next();
        let (mut result, decisive) = match op {
            Op::Not => return !next().unwrap_or(Truth::Unknown),
            Op::Iff => {
                return next()
                    .zip(next())
                    .map_or(Truth::Unknown, |(a, b)| a.min(b).max((!a).min(!b)));
            }
            Op::Implies => (!next().unwrap_or(Truth::Unknown), Truth::True),
            Op::Or => (Truth::False, Truth::True),
            // `And`, or a definition.
            _ => (Truth::True, Truth::False),
        };
        while result != decisive
            && let Some(operand) = next()
        {
            result = if decisive == Truth::True {
                result.max(operand)
            } else {
                result.min(operand)
            };
        }
        result
    }
}

/// The truth of each part of a skeleton at each position of a run.
pub struct Timeline {
    truths: HashMap<Part, Vec<Truth>>,
    /// A lasso's loop is written out until the past stops mattering.
    pub length: usize,
    pub depth: usize,
    /// The length of the loop, or 0.
    pub period: usize,
}

impl Timeline {
    /// `atoms` has the truth of each of the skeleton's atoms in each of the states `0..=depth`.
    pub fn new(
        model: &Model,
        skeleton: &Skeleton,
        roster: &Roster,
        atoms: &[Vec<bool>],
        depth: usize,
        loop_start: Option<usize>,
    ) -> Timeline {
        let (exprs, period) = (&model.exprs, loop_start.map_or(0, |start| depth - start));
        let mut pasts: HashMap<&Part, usize> = HashMap::new();
        for (part, operands) in &skeleton.inner {
            let below = operands
                .iter()
                .filter_map(|operand| pasts.get(operand))
                .max()
                .copied()
                .unwrap_or(0);
            pasts.insert(
                part,
                below + usize::from(matches!(exprs[part.id].op, Op::Temporal(op) if op.is_past())),
            );
        }
        let length = depth + 1 + period * pasts.values().max().unwrap_or(&0);
        let mut timeline = Timeline {
            truths: HashMap::new(),
            length,
            depth,
            period,
        };
        for (atom, truths) in skeleton.atoms.iter().zip(atoms) {
            let truths = (0..length)
                .map(|position| truths[timeline.step_of(position)].into())
                .collect();
            timeline.truths.insert(atom.clone(), truths);
        }
        for (part, operands) in &skeleton.inner {
            let args: Vec<&[Truth]> = operands
                .iter()
                .map(|operand| &timeline.truths[operand][..])
                .collect();
            let truths = match exprs[part.id].op {
                Op::Temporal(op) => timeline.temporal(op, args[0], args[args.len() - 1]),
                Op::Quantified(quantifier, variable) => {
                    let of = model.binders[variable.index as usize].client_type;
                    (0..length)
                        .map(|position| {
                            timeline.quantified(quantifier, of, operands, roster, position)
                        })
                        .collect()
                }
                op => (0..length)
                    .map(|position| Truth::of_connective(op, args.iter().map(|arg| arg[position])))
                    .collect(),
            };
            timeline.truths.insert(part.clone(), truths);
        }
        timeline
    }

    /// `bodies` has one for each followed client. What the other clients would make of the body is unknown.
    fn quantified(
        &self,
        quantifier: Quantifier,
        of: TypeId,
        bodies: &[Part],
        roster: &Roster,
        position: usize,
    ) -> Truth {
        let live = roster
            .clients
            .iter()
            .positions(|client| client.of == of && client.is_live(self.step_of(position)));
        let body = |client| {
            bodies
                .iter()
                .find(|body| body.clients.last() == Some(&client))
        };
        // A growing loop has more clients in later turns.
        let later =
            (self.period > 0 && position + self.period > self.depth).then_some(Truth::Unknown);
        let truths = live
            .map(|client| body(client).map_or(Truth::Unknown, |body| self.at(body, position)))
            .chain(later);
        Truth::of_connective(
            if quantifier == Quantifier::Exists {
                Op::Or
            } else {
                Op::And
            },
            truths,
        )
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
    pub fn at(&self, part: &Part, position: usize) -> Truth {
        let turns_past_end = if self.period == 0 {
            0
        } else {
            (position + 1)
                .saturating_sub(self.length)
                .div_ceil(self.period)
        };
        self.truths
            .get(part)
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
                adjacent = if matches!(op, Next | Yesterday | WeakYesterday) {
                    a[at]
                } else {
                    truths[at]
                };
            }
            adjacent
        };
        let edge = Truth::from(matches!(
            op,
            Globally | WeakUntil | Release | Historically | Triggered | WeakYesterday
        ));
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
