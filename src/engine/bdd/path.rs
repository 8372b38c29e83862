//! Reads a run out of the sets that the search has passed through, from its end backwards.

use std::sync::Arc;

use super::relation::{Relation, State};
use super::sets::Bdd;
use crate::circuit::{Lit, Machine, Run, Unrolling};
use crate::engine::problem::Problem;
use crate::solver::Workload;
use crate::turn::{Stop, Turn, Work};

pub struct Path {
    /// The earliest state so far.
    pub head: Bdd,
    /// From the last backwards.
    frames: Vec<Frame>,
    /// The steps of the loop that it ends in, if it does.
    period: Option<usize>,
}

struct Frame {
    /// A literal for each latch.
    state: Vec<Lit>,
    /// What the inputs must make true.
    meets: Lit,
}

fn lost() -> Stop {
    Stop::Fault("a run through decision diagrams cannot be followed".to_owned())
}

impl Path {
    /// The path of one of `states`, in a frame where `meets` holds.
    pub fn new(relation: &mut Relation<'_>, states: &Bdd, meets: Lit) -> Work<Path> {
        let State { set, literals } = relation.pick(states)?;
        Ok(Path {
            head: set,
            frames: vec![Frame {
                state: literals,
                meets,
            }],
            period: None,
        })
    }

    pub fn steps(&self) -> usize {
        self.frames.len() - 1
    }

    /// Puts a step from `from` in front, on which `meets` holds.
    pub fn step_back(&mut self, relation: &mut Relation<'_>, from: &Bdd, meets: Lit) -> Work<()> {
        let before = relation.preimage(from, &self.head)?;
        if before.is_empty() {
            return Err(lost());
        }
        let State { set, literals } = relation.pick(&before)?;
        self.head = set;
        self.frames.push(Frame {
            state: literals,
            meets,
        });
        Ok(())
    }

    /// Goes back to the first of `rings`. Each ring is reached in one step from the one before it.
    pub fn descend(&mut self, relation: &mut Relation<'_>, rings: &[Bdd]) -> Work<()> {
        let distance = self.distance_of_head(relation, rings)?;
        for ring in rings[..distance].iter().rev() {
            self.step_back(relation, ring, Lit::TRUE)?;
        }
        Ok(())
    }

    fn distance_of_head(&self, relation: &mut Relation<'_>, rings: &[Bdd]) -> Work<usize> {
        for (distance, ring) in rings.iter().enumerate().rev() {
            if !relation.sets.and(ring, &self.head)?.is_empty() {
                return Ok(distance);
            }
        }
        Err(lost())
    }

    /// Makes it a loop. The head's state comes again with `steps_after` steps left, which go.
    pub fn close_loop(&mut self, steps_after: usize) {
        self.frames.drain(..steps_after);
        self.frames[0].meets = Lit::TRUE;
        self.period = Some(self.steps());
    }

    /// The run, with inputs that a solver finds for each step.
    pub fn run(&self, machine: &Machine, problem: &Problem, turn: &Arc<Turn>) -> Work<Run> {
        let one_frame = || {
            let solver = problem.solver(Workload::Steps, turn);
            let mut unrolling = Unrolling::new(machine, false, solver);
            unrolling.extend(&[]);
            unrolling
        };
        let mut step = one_frame();
        step.require(0, &machine.step);
        step.add_frame(&[]);
        let mut end = one_frame();

        let mut frames = Vec::new();
        for place in (1..self.frames.len()).rev() {
            let next_state = &self.frames[place - 1].state;
            frames.push(self.frames[place].choices(&mut step, next_state)?);
        }
        frames.push(self.frames[0].choices(&mut end, &[])?);
        let loop_start = self.period.map(|period| self.steps() - period);
        Ok(Run { frames, loop_start })
    }
}

impl Frame {
    /// The leaves that are true in this frame, if it leads to `next_state`.
    fn choices(&self, unrolling: &mut Unrolling<'_>, next_state: &[Lit]) -> Work<Vec<Lit>> {
        let mut assumptions = Vec::with_capacity(self.state.len() + 1 + next_state.len());
        for &lit in &self.state {
            assumptions.push(unrolling.at(0, lit));
        }
        assumptions.push(unrolling.at(0, self.meets));
        for &lit in next_state {
            assumptions.push(unrolling.at(1, lit));
        }
        if !unrolling.cnf.solve(&assumptions)? {
            return Err(lost());
        }
        Ok(unrolling.run().frames.swap_remove(0))
    }
}
