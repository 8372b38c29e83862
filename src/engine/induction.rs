//! k-induction, with the states of a path made distinct on demand.

use std::sync::Arc;

use hashbrown::HashMap;

use super::certificate::{Certificate, FramePair};
use super::method::{Method, Outcome, Shape};
use super::problem::Problem;
use super::prover::{Prover, SafetyAnswer};
use crate::circuit::{Candidates, Lit, Safety, Unrolling};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// An induction that needs more steps seldom ends at all.
const MOST_LIKELY_STEPS: usize = 32;

pub struct Induction;

impl Method for Induction {
    fn name(&self) -> &'static str {
        "kind"
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn weight(&self, _shape: Shape) -> u32 {
        1
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let equal = problem.equivalences(Candidates::Latches, turn)?;
        turn.note_milestone();
        Prover::new(problem, turn, self.name())
            .by_safety(equal, |safety| induct(safety, problem, turn))
    }
}

fn induct(safety: &Safety, problem: &Problem, turn: &Arc<Turn>) -> Work<SafetyAnswer> {
    let unrolling = |from_start| {
        let solver = problem.solver(Workload::Unrolling, turn);
        Unrolling::new(&safety.machine, from_start, solver).merging(&safety.equal)
    };
    let mut base = unrolling(true);
    let mut step = InductionStep {
        safety,
        path: unrolling(false),
        states: Vec::new(),
        distinct: Vec::new(),
    };
    loop {
        let k = base.frames();
        if step.holds_with_one_more_frame()? {
            let distinct = step.distinct;
            return Ok(SafetyAnswer::Safe(Certificate::Induction { k, distinct }));
        }
        base.extend(&[]);
        let bad = base.at(k, safety.bad);
        if base.cnf.solve(&[bad])? {
            return Ok(SafetyAnswer::Unsafe(base.run()));
        }
        base.cnf.require(!bad);
        if k < MOST_LIKELY_STEPS {
            turn.note_milestone();
        }
    }
}

/// Asks whether good frames that start anywhere can lead to a bad one.
struct InductionStep<'a> {
    safety: &'a Safety,
    /// Its frames are all good.
    path: Unrolling<'a>,
    /// The latches of each frame.
    states: Vec<Vec<Lit>>,
    /// The pairs of frames that have been made to differ.
    distinct: Vec<FramePair>,
}

impl InductionStep<'_> {
    /// Adds a frame, and says whether it cannot be bad. If it can, it is good from now on.
    fn holds_with_one_more_frame(&mut self) -> Work<bool> {
        let last = self.path.frames();
        self.path.extend(&[]);
        self.path.require(last, &self.safety.machine.facts);
        let state = self.path.state(last);
        for &bit in &state {
            self.path.cnf.expose(bit);
        }
        self.states.push(state);

        let bad = self.path.at(last, self.safety.bad);
        while self.path.cnf.solve(&[bad])? {
            let repeats = self.repeats();
            if repeats.is_empty() {
                self.path.cnf.require(!bad);
                return Ok(false);
            }
            // A shortest run to a bad frame repeats no state.
            for pair in &repeats {
                self.path.require_distinct(pair.earlier, pair.later);
            }
            self.distinct.extend(repeats);
        }
        Ok(true)
    }

    /// After "yes": the pairs of frames that have the same state.
    fn repeats(&self) -> Vec<FramePair> {
        let mut last_seen: HashMap<Vec<bool>, usize> = HashMap::new();
        let mut repeats = Vec::new();
        for (frame, state) in self.states.iter().enumerate() {
            let values = state.iter().map(|&bit| self.path.cnf.value(bit)).collect();
            if let Some(earlier) = last_seen.insert(values, frame) {
                repeats.push(FramePair {
                    earlier,
                    later: frame,
                });
            }
        }
        repeats
    }
}
