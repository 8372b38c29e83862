//! k-liveness: if no run is fair for more than k rounds, no run is fair for ever.

use std::sync::Arc;

use super::ic3::Pdr;
use super::method::{Method, Outcome, Shape};
use super::problem::Problem;
use super::prover::{Prover, SafetyAnswer};
use crate::circuit::{Candidates, Netlist, Rounds, Safety};
use crate::turn::{Turn, Work};

pub struct KLiveness;

impl Method for KLiveness {
    fn name(&self) -> &'static str {
        "klive"
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 2,
            Shape::LargeNumbers => 1,
            Shape::Bits | Shape::FewBits | Shape::Processes => 5,
            Shape::Abstraction => 36,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        Prover::new(problem, turn, self.name()).refine(|system| {
            if system.goal.is_finitary() && !system.goal.needs_loop {
                return Ok(None);
            }
            let rounds = Rounds::new(system);
            // One IC3 serves every k, so that it keeps its lemmas.
            let equal = problem.equivalences(Candidates::Latches, turn)?;
            let equal = equal.within(&rounds.machine);
            let netlist = Netlist::new(&rounds.machine, &rounds.more_than, &equal, turn)?;
            let mut pdr = Pdr::new(&netlist, turn);
            for (&more_than_k, &target) in rounds.more_than.iter().zip(&netlist.targets) {
                let answer = match pdr.prove(target, None)? {
                    SafetyAnswer::Safe(certificate) => SafetyAnswer::Safe(certificate),
                    SafetyAnswer::Unsafe(run) => match rounds.counterexample_in(run) {
                        Some(counterexample) => SafetyAnswer::Unsafe(counterexample),
                        None => continue,
                    },
                };
                let mut safety = Safety::whole(rounds.machine.clone(), more_than_k);
                safety.equal = equal;
                return Ok(Some((safety, answer)));
            }
            Ok(None)
        })
    }
}
