//! Starts the small solvers that IC3 asks its questions of.

use std::sync::Arc;

use crate::circuit::{Lit, Machine, Unrolling};
use crate::engine::problem::Problem;
use crate::solver::Workload;
use crate::turn::Turn;

/// A solver is built anew after this many questions, to shed the gates and clauses that are no
/// longer asked about.
pub const SOLVER_LIFE: usize = 2_000;

/// In an unrolling of one step, where the step starts.
pub const NOW: usize = 0;
/// In an unrolling of one step, where the step ends.
pub const NEXT: usize = 1;

#[derive(Clone, Copy)]
pub struct Solvers<'a> {
    pub machine: &'a Machine,
    pub problem: &'a Problem,
    pub turn: &'a Arc<Turn>,
}

impl<'a> Solvers<'a> {
    /// The first states, with no step.
    pub fn first_states(&self) -> Unrolling<'a> {
        let mut first = self.unrolling(true);
        first.extend(&[]);
        first
    }

    /// One step with no constraint.
    pub fn bare_step(&self, from_start: bool) -> Unrolling<'a> {
        let mut step = self.unrolling(from_start);
        step.add_frame(&[]);
        step.add_frame(&[]);
        step.require(NOW, &self.machine.facts);
        step
    }

    fn unrolling(&self, from_start: bool) -> Unrolling<'a> {
        let solver = self.problem.solver(Workload::Steps, self.turn);
        Unrolling::new(self.machine, from_start, solver)
    }
}

/// The copy of each of `lits` in `frame`.
pub fn copies(unrolling: &mut Unrolling<'_>, frame: usize, lits: &[Lit]) -> Vec<Lit> {
    lits.iter().map(|&lit| unrolling.at(frame, lit)).collect()
}

/// After "no": drops those of `assumed`, all in `frame`, that the answer does not rest on.
pub fn keep_needed(unrolling: &mut Unrolling<'_>, frame: usize, assumed: &mut Vec<Lit>) {
    assumed.retain(|&lit| {
        let copy = unrolling.at(frame, lit);
        unrolling.cnf.was_needed(copy)
    });
}
