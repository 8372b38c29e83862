//! Questions about a netlist's first states.

use itertools::chain;

use crate::circuit::{Lit, Netlist};
use crate::solver::Focused;
use crate::turn::{Turn, Work};

pub struct FirstStates<'a> {
    netlist: &'a Netlist,
    /// `None` if the latches' first values say all.
    solver: Option<Focused>,
}

/// What holds in each first state, and says just which those are.
pub fn conditions(netlist: &Netlist) -> impl Iterator<Item = Lit> {
    let latches = netlist.latches.iter();
    let starts = latches.filter_map(|latch| Some(latch.now.negated_if(!latch.start?)));
    chain!(starts, netlist.initial.iter().copied())
}

impl<'a> FirstStates<'a> {
    pub fn new(netlist: &'a Netlist) -> FirstStates<'a> {
        let solver = (!netlist.initial.is_empty()).then(|| {
            let mut solver = Focused::default();
            for condition in conditions(netlist).chain(netlist.always.iter().copied()) {
                solver.add_clause(&netlist.gates, &[condition]);
            }
            solver
        });
        FirstStates { netlist, solver }
    }

    /// A literal of `cube` that goes against its latch's fixed first value.
    pub fn literal_against(&self, cube: &[Lit]) -> Option<Lit> {
        let mut lits = cube.iter().copied();
        lits.find(|&lit| self.netlist.starts_false(lit))
    }

    pub fn has_state_in(&mut self, cube: &[Lit], turn: &Turn) -> Work<bool> {
        if self.literal_against(cube).is_some() {
            return Ok(false);
        }
        let Some(solver) = &mut self.solver else {
            return Ok(true);
        };
        solver.focus_on(&self.netlist.gates, cube.iter().copied());
        solver.solve(cube, turn)
    }

    /// After `has_state_in` said yes: the true latches of that state.
    pub fn state_in(&self, cube: &[Lit]) -> Vec<Lit> {
        let is_true = |latch: &Lit| match &self.solver {
            Some(solver) => solver.value(*latch) == Some(true),
            None => cube.binary_search(latch).is_ok(),
        };
        let latches = self.netlist.latches.iter().map(|latch| latch.now);
        latches.filter(is_true).collect()
    }
}
