//! IC3, also called property-directed reachability. `encodings/ic3.md` explains it.

mod frames;
mod generalise;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use self::frames::{Cube, Frames, Predecessor};
use super::certificate::Certificate;
use super::prover::{Finding, Prover};
use super::{Method, Outcome, Problem, Shape};
use crate::circuit::{Lit, Machine, Run};
use crate::turn::{Turn, Work};

pub struct Ic3;

impl Method for Ic3 {
    fn name(&self) -> &'static str {
        "ic3"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 6,
            Shape::Bits => 3,
            Shape::Abstraction => 8,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        Prover::new(problem, turn, self.name()).by_safety(|safety| {
            // Only a run's first bad frame matters, so the frames before it may be taken to be good.
            Pdr::new(&safety.machine, !safety.bad, problem, turn).prove(safety.bad)
        })
    }
}

/// States that lead to a bad frame, and must be shown unreachable.
struct Obligation {
    cube: Cube,
    /// The inputs that are true on the step from there.
    inputs: Vec<Lit>,
    /// The obligation that this step leads into; the last leads to the bad frame.
    successor: Option<usize>,
}

pub struct Pdr<'a> {
    frames: Frames<'a>,
    /// For each node, how often its latch has been in recent lemmas.
    activity: Vec<f64>,
    bump: f64,
}

impl<'a> Pdr<'a> {
    /// Only steps from frames where `before_steps` holds are looked at.
    pub fn new(
        machine: &'a Machine,
        before_steps: Lit,
        problem: &'a Problem,
        turn: &'a Arc<Turn>,
    ) -> Pdr<'a> {
        Pdr {
            frames: Frames::new(machine, before_steps, problem, turn),
            activity: vec![0.0; machine.aig.len()],
            bump: 1.0,
        }
    }

    /// It may be called again with another `bad`, and keeps what it has learnt.
    pub fn prove(&mut self, bad: Lit) -> Work<Finding> {
        if let Some(run) = self.frames.bad_at_once(bad)? {
            return Ok(Finding::Unsafe(run));
        }
        loop {
            while let Some((predecessor, last_inputs)) =
                self.frames.before_bad(bad, &self.activity)?
            {
                if let Some(mut frames) = self.block(predecessor)? {
                    frames.push(last_inputs);
                    return Ok(Finding::Unsafe(Run {
                        frames,
                        loop_start: None,
                    }));
                }
            }
            self.frames.open();
            if let Some(lemmas) = self.frames.propagate()? {
                return Ok(Finding::Safe(Certificate::Invariant(lemmas)));
            }
        }
    }

    /// Rules the states out of the top frame, or gives the choices that lead from the start through them.
    fn block(&mut self, Predecessor { cube, inputs }: Predecessor) -> Work<Option<Vec<Vec<Lit>>>> {
        let top = self.frames.top();
        let mut obligations = vec![Obligation {
            cube,
            inputs,
            successor: None,
        }];
        // The lowest level first, and there the newest.
        let mut queue = BinaryHeap::from([(Reverse(top), 0)]);
        let mut newest = Some(0);
        while let Some((Reverse(level), index)) = queue.pop() {
            let cube = obligations[index].cube.clone();
            if newest.take_if(|newest| *newest == index).is_some()
                && let Some(first_state) = self.frames.first_state_in(&cube)?
            {
                let path = std::iter::successors(Some(&obligations[index]), |step| {
                    step.successor.map(|next| &obligations[next])
                });
                let mut frames: Vec<Vec<Lit>> = path.map(|step| step.inputs.clone()).collect();
                frames[0].extend(first_state);
                return Ok(Some(frames));
            }
            let blocked_to = match self.frames.blocked_to(&cube, level) {
                Some(level) => level,
                None if self.frames.can_enter(level, &cube, true, &self.activity)? => {
                    let Predecessor { cube, inputs } =
                        self.frames.predecessor(level, &cube, &self.activity)?;
                    newest = Some(obligations.len());
                    queue.extend([
                        (Reverse(level), index),
                        (Reverse(level - 1), obligations.len()),
                    ]);
                    obligations.push(Obligation {
                        cube,
                        inputs,
                        successor: Some(index),
                    });
                    continue;
                }
                None => self.learn(level, &cube, true)?,
            };
            // Trying it again further up finds long counterexamples early, and lemmas that will be needed.
            queue.extend((blocked_to < top).then_some((Reverse(blocked_to + 1), index)));
        }
        Ok(None)
    }
}
