//! IC3's main loop, and the method that runs it.

use std::sync::Arc;

use super::cube::Predecessor;
use super::frames::{BadStep, Frames};
use super::generalise::{Obstacles, learn};
use super::obligations::{Due, Obligations};
use super::solvers::Solvers;
use crate::circuit::{Lit, Machine, Run};
use crate::engine::certificate::Certificate;
use crate::engine::method::{Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::engine::prover::{Prover, SafetyAnswer};
use crate::turn::{Turn, Work};

pub struct Ic3;

impl Method for Ic3 {
    fn name(&self) -> &'static str {
        "ic3"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 6,
            Shape::LargeNumbers => 3,
            Shape::Bits => 3,
            Shape::Abstraction => 8,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        Prover::new(problem, turn, self.name()).by_safety(|safety| {
            // Only a run's first bad frame matters, so those before it may be taken to be good.
            Pdr::new(&safety.machine, !safety.bad, problem, turn).prove(safety.bad)
        })
    }
}

/// IC3 at work on one machine.
pub struct Pdr<'a> {
    frames: Frames<'a>,
}

impl<'a> Pdr<'a> {
    /// Only steps from frames where `before_steps` holds are looked at.
    pub fn new(
        machine: &'a Machine,
        before_steps: Lit,
        problem: &'a Problem,
        turn: &'a Arc<Turn>,
    ) -> Pdr<'a> {
        let solvers = Solvers {
            machine,
            problem,
            turn,
        };
        Pdr {
            frames: Frames::new(solvers, before_steps),
        }
    }

    /// It may be called again with another `bad`, and keeps what it has learnt.
    pub fn prove(&mut self, bad: Lit) -> Work<SafetyAnswer> {
        if let Some(run) = self.frames.first.bad_at_once(bad)? {
            return Ok(SafetyAnswer::Unsafe(run));
        }
        loop {
            while let Some(BadStep { from, last_inputs }) = self.frames.step_to_bad(bad)? {
                if let Some(mut run) = self.block(from)? {
                    run.frames.push(last_inputs);
                    return Ok(SafetyAnswer::Unsafe(run));
                }
            }
            self.frames.open();
            if let Some(lemmas) = self.frames.propagate()? {
                return Ok(SafetyAnswer::Safe(Certificate::Invariant(lemmas)));
            }
        }
    }

    /// Rules `states` out of the top frame, or gives a run from the start that ends in them.
    fn block(&mut self, states: Predecessor) -> Work<Option<Run>> {
        let frames = &mut self.frames;
        let top = frames.top();
        let mut obligations = Obligations::default();
        obligations.add(states, None, top);
        while let Some(Due { id, level, is_new }) = obligations.pop() {
            let cube = obligations.cube(id);
            if is_new && let Some(first_state) = frames.first.state_in(cube)? {
                let mut choices = obligations.inputs_from(id);
                choices[0].extend(first_state);
                return Ok(Some(Run {
                    frames: choices,
                    loop_start: None,
                }));
            }
            let blocked_to = if let Some(blocked_to) = frames.blocked_to(cube, level) {
                blocked_to
            } else if frames.can_enter(level, cube)? {
                let predecessor = frames.predecessor(level, cube)?;
                obligations.enqueue(id, level);
                obligations.add(predecessor, Some(id), level - 1);
                continue;
            } else {
                learn(frames, level, cube, Obstacles::Block)?
            };
            // Trying it again further up finds long counterexamples early, and lemmas that will
            // be needed.
            if blocked_to < top {
                obligations.enqueue(id, blocked_to + 1);
            }
        }
        Ok(None)
    }
}
