//! Questions about a machine's first states.

use super::solvers::{NOW, Solvers, copies};
use crate::circuit::{Lit, Machine, Run, Unrolling};
use crate::turn::Work;

pub struct FirstStates<'a> {
    machine: &'a Machine,
    unrolling: Unrolling<'a>,
    /// For each node, its latch's first value if that is fixed.
    fixed: Vec<Option<bool>>,
}

impl<'a> FirstStates<'a> {
    pub fn new(solvers: Solvers<'a>) -> FirstStates<'a> {
        let machine = solvers.machine;
        let mut fixed = vec![None; machine.aig.len()];
        for latch in &machine.latches {
            fixed[latch.now.node()] = latch.start;
        }
        FirstStates {
            machine,
            unrolling: solvers.first_states(),
            fixed,
        }
    }

    /// A run of no steps to a bad frame.
    pub fn bad_at_once(&mut self, bad: Lit) -> Work<Option<Run>> {
        let bad = self.unrolling.at(NOW, bad);
        if !self.unrolling.cnf.solve(&[bad])? {
            return Ok(None);
        }
        Ok(Some(self.unrolling.run()))
    }

    /// A literal of `cube` that goes against its latch's fixed first value.
    pub fn literal_against(&self, cube: &[Lit]) -> Option<Lit> {
        let is_against = |lit: &Lit| self.fixed[lit.node()] == Some(lit.is_negated());
        cube.iter().copied().find(is_against)
    }

    /// The true latches of a first state in `cube`, if there is one.
    pub fn state_in(&mut self, cube: &[Lit]) -> Work<Option<Vec<Lit>>> {
        if self.literal_against(cube).is_some() {
            return Ok(None);
        }
        let assumptions = copies(&mut self.unrolling, NOW, cube);
        if !self.unrolling.cnf.solve(&assumptions)? {
            return Ok(None);
        }
        let mut true_leaves = self.unrolling.run().frames.concat();
        true_leaves.retain(|leaf| !self.machine.inputs.contains(leaf));
        Ok(Some(true_leaves))
    }

    pub fn has_state_in(&mut self, cube: &[Lit]) -> Work<bool> {
        Ok(self.state_in(cube)?.is_some())
    }
}
