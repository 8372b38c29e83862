//! Reads a run out of the sets that the search has passed through, from its end backwards.

use std::sync::Arc;

use itertools::Itertools;

use super::diagram::Bdd;
use super::relation::Relation;
use crate::circuit::{Lit, Machine, Run, Unrolling};
use crate::engine::Problem;
use crate::solver::Workload;
use crate::turn::{Stop, Turn, Work};

pub struct Path {
    /// The earliest state so far.
    pub head: Bdd,
    /// From the last backwards: each state, and what its frame must meet.
    frames: Vec<(Vec<Lit>, Lit)>,
}

fn lost() -> Stop {
    Stop::Fault("a run through decision diagrams cannot be followed".to_owned())
}

impl Path {
    /// The path of one of `states`, in a frame where `last` holds.
    pub fn new(relation: &mut Relation<'_>, states: &Bdd, last: Lit) -> Work<Path> {
        let (head, state) = relation.pick(states)?;
        Ok(Path {
            head,
            frames: vec![(state, last)],
        })
    }

    pub fn steps(&self) -> usize {
        self.frames.len() - 1
    }

    /// Puts a step from `from` in front, on which `meets` holds.
    pub fn step_back(&mut self, relation: &mut Relation<'_>, from: &Bdd, meets: Lit) -> Work<()> {
        let before = Some(relation.preimage(from, &self.head)?)
            .filter(|before| !before.is_empty())
            .ok_or_else(lost)?;
        let (head, state) = relation.pick(&before)?;
        self.head = head;
        self.frames.push((state, meets));
        Ok(())
    }

    /// Goes back to the first of `rings`. Each ring is reached in one step from the one before it.
    pub fn descend(&mut self, relation: &mut Relation<'_>, rings: &[Bdd]) -> Work<()> {
        let mut is_inside = false;
        for ring in rings.iter().rev() {
            if is_inside {
                self.step_back(relation, ring, Lit::TRUE)?;
            } else {
                is_inside = !relation.sets.and(ring, &self.head)?.is_empty();
            }
        }
        if is_inside { Ok(()) } else { Err(lost()) }
    }

    /// Forgets the last `steps` steps.
    pub fn shorten(&mut self, steps: usize) {
        self.frames.drain(..steps);
        self.frames[0].1 = Lit::TRUE;
    }

    /// The run, with inputs that a solver finds for each step.
    pub fn run(&self, machine: &Machine, problem: &Problem, turn: &Arc<Turn>) -> Work<Run> {
        let unrolled = |frames: usize| {
            let mut unrolling =
                Unrolling::new(machine, false, problem.solver(Workload::Steps, turn));
            unrolling.extend(&[]);
            if frames == 2 {
                unrolling.require(0, &machine.step);
                unrolling.add_frame(&[]);
            }
            unrolling
        };
        let (mut step, mut end) = (unrolled(2), unrolled(1));
        let mut run = Run::default();
        for (place, (state, meets)) in self.frames.iter().enumerate().rev() {
            let next = place.checked_sub(1).map(|next| &self.frames[next].0);
            let solver = if next.is_some() { &mut step } else { &mut end };
            let wanted = state
                .iter()
                .chain([meets])
                .map(|&lit| (0, lit))
                .chain(next.into_iter().flatten().map(|&lit| (1, lit)));
            let assumptions = wanted
                .map(|(frame, lit)| solver.at(frame, lit))
                .collect_vec();
            if !solver.cnf.solve(&assumptions)? {
                return Err(lost());
            }
            run.frames.push(solver.run().frames.swap_remove(0));
        }
        Ok(run)
    }
}
