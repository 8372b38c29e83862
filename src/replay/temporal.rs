//! LTL on a finite run or a lasso, straight from its definition.

use hashbrown::HashMap;
use itertools::Itertools;

use super::observations::Observations;
use super::roster::{ClientId, Roster};
use super::skeleton::Part;
use super::truth::Truth;
use crate::model::{Op, Quantifier, Temporal, TypeId};

/// The truth of each part of a skeleton at each position of a run.
pub struct Timeline {
    truths: HashMap<Part, Vec<Truth>>,
    /// The number of positions. A lasso's loop is written out until the past stops mattering.
    pub length: usize,
    /// The number of steps of the run.
    pub depth: usize,
    /// The length of the loop, or 0.
    pub period: usize,
}

impl Timeline {
    /// The timeline of the first `depth` steps.
    pub fn new(observed: &Observations<'_>, depth: usize, loop_start: Option<usize>) -> Timeline {
        let period = loop_start.map_or(0, |start| depth - start);
        // Each level of past operators can tell one more turn from those after it.
        let length = depth + 1 + period * past_nesting(observed);
        let mut timeline = Timeline {
            truths: HashMap::new(),
            length,
            depth,
            period,
        };
        for (atom, by_step) in observed.skeleton.atoms.iter().zip(&observed.atoms) {
            let truth_at = |position| Truth::from(by_step[timeline.step_of(position)]);
            let truths = (0..length).map(truth_at).collect();
            timeline.truths.insert(atom.clone(), truths);
        }
        for (part, operands) in &observed.skeleton.inner {
            let truths = timeline.truths_of(observed, part, operands);
            timeline.truths.insert(part.clone(), truths);
        }
        timeline
    }

    pub fn has_loop(&self) -> bool {
        self.period > 0
    }

    pub fn loop_start(&self) -> Option<usize> {
        self.has_loop().then_some(self.depth - self.period)
    }

    /// The step of the run that a position shows.
    pub fn step_of(&self, position: usize) -> usize {
        if position <= self.depth {
            return position;
        }
        let turns = (position - self.depth).div_ceil(self.period);
        position - turns * self.period
    }

    /// Any position of a lasso, however late, has a truth.
    pub fn at(&self, part: &Part, mut position: usize) -> Truth {
        if self.has_loop() {
            let past_end = (position + 1).saturating_sub(self.length);
            position -= past_end.next_multiple_of(self.period);
        }
        let truth = self
            .truths
            .get(part)
            .and_then(|truths| truths.get(position));
        truth.copied().unwrap_or(Truth::Unknown)
    }

    /// The truth of `part` at each position, once those of its operands are known.
    fn truths_of(&self, observed: &Observations<'_>, part: &Part, operands: &[Part]) -> Vec<Truth> {
        let Observations { model, roster, .. } = observed;
        let known = |operand: &Part| self.truths[operand].as_slice();
        let args = operands.iter().map(known).collect_vec();
        let positions = 0..self.length;
        match model.exprs[part.id].op {
            Op::Temporal(op) => self.temporal(op, args[0], args[args.len() - 1]),
            Op::Quantified(quantifier, variable) => {
                let of = model.binders[variable.index as usize].client_type;
                positions
                    .map(|position| self.quantified(quantifier, of, operands, roster, position))
                    .collect()
            }
            op => positions
                .map(|position| Truth::of_connective(op, args.iter().map(|arg| arg[position])))
                .collect(),
        }
    }

    /// `bodies` has one for each followed client. What the other clients would make of the body is
    /// unknown.
    fn quantified(
        &self,
        quantifier: Quantifier,
        of: TypeId,
        bodies: &[Part],
        roster: &Roster,
        position: usize,
    ) -> Truth {
        let step = self.step_of(position);
        let truth_for = |client: ClientId| {
            let body = bodies.iter().find(|body| body.subject() == Some(client));
            body.map_or(Truth::Unknown, |body| self.at(body, position))
        };
        let of_live = roster
            .clients
            .iter_enumerated()
            .filter(|(_, client)| client.of == of && client.is_live(step))
            .map(|(id, _)| truth_for(id));
        // A growing loop has more clients in later turns.
        let is_in_loop = self.loop_start().is_some_and(|start| position > start);
        let of_newcomers = is_in_loop.then_some(Truth::Unknown);
        let connective = match quantifier {
            Quantifier::Exists => Op::Or,
            Quantifier::Forall => Op::And,
        };
        Truth::of_connective(connective, of_live.chain(of_newcomers))
    }

    /// The operand of a unary operator is both `left` and `right`.
    fn temporal(&self, op: Temporal, left: &[Truth], right: &[Truth]) -> Vec<Truth> {
        let mut sweep = Sweep {
            op,
            left,
            right,
            truths: vec![Truth::Unknown; self.length],
        };
        let edge = Truth::from(holds_by_default(op));
        if op.is_past() {
            sweep.over(0..self.length, edge);
        } else {
            // One turn of the loop settles the value at its start, which is what follows the end.
            let after_end = if self.has_loop() {
                sweep.over((self.length - self.period..self.length).rev(), edge)
            } else {
                Truth::Unknown
            };
            sweep.over((0..self.length).rev(), after_end);
        }
        sweep.truths
    }
}

/// The most past operators that lie one inside another.
fn past_nesting(observed: &Observations<'_>) -> usize {
    let mut nestings: HashMap<&Part, usize> = HashMap::new();
    for (part, operands) in &observed.skeleton.inner {
        let below = operands.iter().filter_map(|operand| nestings.get(operand));
        let below = below.copied().max().unwrap_or(0);
        let is_past = matches!(observed.model.exprs[part.id].op, Op::Temporal(op) if op.is_past());
        nestings.insert(part, below + usize::from(is_past));
    }
    nestings.into_values().max().unwrap_or(0)
}

/// Whether an operator holds when no position decides it.
fn holds_by_default(op: Temporal) -> bool {
    use Temporal::*;
    matches!(
        op,
        Globally | WeakUntil | Release | Historically | Triggered | WeakYesterday
    )
}

/// Works out a temporal operator at each position from the position next to it.
struct Sweep<'a> {
    op: Temporal,
    left: &'a [Truth],
    right: &'a [Truth],
    truths: Vec<Truth>,
}

impl Sweep<'_> {
    /// `carried` is what the first of `positions` takes over from its neighbour: the operator's
    /// own truth there, or its operand's if it looks one step only. Gives what the last passes on.
    fn over(&mut self, positions: impl Iterator<Item = usize>, mut carried: Truth) -> Truth {
        use Temporal::*;
        for at in positions {
            let left = self.left[at];
            let right = self.right[at];
            self.truths[at] = match self.op {
                Finally | Once => right.max(carried),
                Globally | Historically => right.min(carried),
                Until | WeakUntil | Since => right.max(left.min(carried)),
                Release | Triggered => right.min(left.max(carried)),
                Next | Yesterday | WeakYesterday => carried,
            };
            carried = match self.op {
                Next | Yesterday | WeakYesterday => left,
                _ => self.truths[at],
            };
        }
        carried
    }
}
