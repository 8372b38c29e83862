//! k-liveness: if no run is fair for more than k rounds, no run is fair for ever.

use std::sync::Arc;

use super::ic3::Pdr;
use super::prover::{Finding, Prover};
use super::{Method, Outcome, Problem, Shape};
use crate::circuit::{Lit, Rounds, Safety};
use crate::turn::{Turn, Work};

pub struct KLiveness;

impl Method for KLiveness {
    fn name(&self) -> &'static str {
        "klive"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 2,
            Shape::Bits => 2,
            Shape::Abstraction => 10,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        Prover::new(problem, turn, self.name()).refine(|system| {
            if system.goal.is_finitary() && !system.goal.needs_loop {
                return Ok(None);
            }
            let rounds = Rounds::new(system);
            let mut pdr = Pdr::new(&rounds.machine, Lit::TRUE, problem, turn);
            for &bad in &rounds.more_than {
                let finding = match pdr.prove(bad)? {
                    Finding::Unsafe(run) => rounds.counterexample_in(run).map(Finding::Unsafe),
                    safe => Some(safe),
                };
                if let Some(finding) = finding {
                    return Ok(Some((Safety::whole(rounds.machine.clone(), bad), finding)));
                }
            }
            Ok(None)
        })
    }
}
