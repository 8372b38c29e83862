//! A solver for the states of one frame.

use itertools::{Itertools, chain};

use super::first;
use crate::circuit::{Lit, Netlist};
use crate::solver::Focused;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// For questions about the states themselves, which need not have a successor.
    States,
    Steps,
}

pub struct Layer {
    pub solver: Focused,
    /// How many cubes it has been told to rule out.
    pub cubes: usize,
}

impl Layer {
    /// It has all states, or only the first ones.
    pub fn new(netlist: &Netlist, is_first: bool, purpose: Use) -> Layer {
        let mut conditions = chain!(&netlist.always, &netlist.facts)
            .copied()
            .collect_vec();
        if is_first {
            conditions.extend(first::conditions(netlist));
        }
        if purpose == Use::Steps {
            conditions.extend(chain!(&netlist.step, &netlist.after_step));
        }
        let mut solver = Focused::default();
        for condition in conditions {
            solver.add_clause(&netlist.gates, &[condition]);
        }
        Layer { solver, cubes: 0 }
    }

    pub fn rule_out(&mut self, netlist: &Netlist, cube: &[Lit]) {
        let clause = cube.iter().map(|&lit| !lit).collect_vec();
        self.solver.add_clause(&netlist.gates, &clause);
        self.cubes += 1;
    }
}
