//! Finds which latches a step depends on.

use itertools::Itertools;

use super::activity::Activity;
use super::cube::Predecessor;
use crate::circuit::{Lit, Netlist};
use crate::solver::Focused;
use crate::turn::{Stop, Turn, Work};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The first answer will do.
    Once,
    /// It is asked again in other orders, as long as that helps.
    Thorough,
}

pub struct Lifter<'a> {
    netlist: &'a Netlist,
    /// It has no constraint.
    solver: Focused,
    turn: &'a Turn,
    rng: fastrand::Rng,
}

impl<'a> Lifter<'a> {
    pub fn new(netlist: &'a Netlist, turn: &'a Turn) -> Lifter<'a> {
        let mut solver = Focused::default();
        for &fact in &netlist.facts {
            solver.add_clause(&netlist.gates, &[fact]);
        }
        Lifter {
            netlist,
            solver,
            turn,
            rng: fastrand::Rng::with_seed(0),
        }
    }

    /// Widens the state that `found` has, in which all `goals` hold, to all in which its inputs make them hold.
    ///
    /// With the state and the inputs fixed, no goal can fail. The latches that a solver needs to show that
    /// are enough.
    pub fn widen(
        &mut self,
        found: &Focused,
        goals: &[Lit],
        activity: &Activity,
        effort: Effort,
    ) -> Work<Predecessor> {
        let netlist = self.netlist;
        self.solver.focus_on(&netlist.gates, goals.iter().copied());
        let values = |is_wanted: fn(&Netlist, usize) -> bool| {
            let leaves = self
                .solver
                .inside()
                .filter(|&node| is_wanted(netlist, node));
            let valued = |leaf: Lit| Some(leaf.negated_if(!found.value(leaf)?));
            leaves.map(Lit::of_node).filter_map(valued).collect_vec()
        };
        let mut inputs = values(Netlist::is_input);
        let mut cube = values(Netlist::is_latch);
        let some_fails = goals.iter().map(|&goal| !goal).collect_vec();
        activity.sort(&mut cube);
        for round in 0.. {
            let assumptions = [&inputs[..], &cube].concat();
            if self
                .solver
                .solve_with_clause(&assumptions, &some_fails, self.turn)?
            {
                let fault = "a state and its inputs do not settle a step";
                return Err(Stop::Fault(fault.to_owned()));
            }
            let before = cube.len();
            cube.retain(|&lit| self.solver.was_needed(lit));
            if effort == Effort::Once || cube.len() == before {
                break;
            }
            match round {
                0 => cube.reverse(),
                _ => self.rng.shuffle(&mut cube),
            }
        }
        cube.sort_unstable();
        inputs.retain(|input| !input.is_negated());
        Ok(Predecessor { cube, inputs })
    }
}
