//! The methods that run IC3.

use std::sync::Arc;

use super::pdr::Pdr;
use crate::circuit::{Candidates, Netlist, Safety};
use crate::engine::method::{Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::engine::prover::{Prover, SafetyAnswer};
use crate::solver::Definitions;
use crate::turn::{Stop, Turn, Work};

/// A second IC3 is worth its share if merging signals leaves at most so many nodes of a hundred.
const MOST_LEFT: usize = 60;

pub struct Ic3;

impl Method for Ic3 {
    fn name(&self) -> &'static str {
        "ic3"
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 6,
            Shape::LargeNumbers => 3,
            Shape::Bits | Shape::FewBits => 12,
            Shape::Processes => 72,
            Shape::Abstraction => 8,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let equal = problem.equivalences(Candidates::Latches, turn)?;
        Prover::new(problem, turn, self.name()).by_safety(equal, |safety| {
            let netlist = Netlist::new(&safety.machine, &[safety.bad], &safety.equal, turn)?;
            prove(&netlist, safety, problem, turn)
        })
    }
}

/// IC3 after all equal signals are merged. Finding those can take longer than the proof, so it runs beside
/// the plain one.
pub struct Sweep;

impl Method for Sweep {
    fn name(&self) -> &'static str {
        "sweep"
    }

    fn takes(&self, problem: &Problem) -> bool {
        problem.seat.is_some()
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Bits | Shape::FewBits | Shape::Processes => 3,
            Shape::Transitions | Shape::LargeNumbers | Shape::Abstraction => 0,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let equal_latches = problem.equivalences(Candidates::Latches, turn)?;
        let equal = problem.equivalences(Candidates::Signals, turn)?;
        Prover::new(problem, turn, self.name()).by_safety(equal, |safety| {
            let Safety { machine, bad, .. } = safety;
            let plain = Netlist::new(machine, &[*bad], &equal_latches.within(machine), turn)?;
            let swept = Netlist::new(machine, &[*bad], &safety.equal, turn)?;
            if 100 * swept.gates.nodes() > MOST_LEFT * plain.gates.nodes() {
                return Err(Stop::TooLarge);
            }
            prove(&swept, safety, problem, turn)
        })
    }
}

fn prove(netlist: &Netlist, safety: &Safety, problem: &Problem, turn: &Turn) -> Work<SafetyAnswer> {
    let listener = safety.has_all_depths.then_some(problem);
    Pdr::new(netlist, turn).prove(netlist.targets[0], listener)
}
