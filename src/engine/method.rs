//! What every method can say and do.

use std::sync::Arc;

use super::ground::Ground;
use super::problem::{Aim, Problem};
use crate::model::{Domain, Notation, Stepping, Var};
use crate::turn::{Turn, Work};

pub trait Method: Sync {
    /// As reports give it.
    fn name(&self) -> &'static str;

    /// Whether it can be of use on `problem`, as far as that shows without work.
    fn takes(&self, _problem: &Problem) -> bool {
        true
    }

    /// Whether it needs no bound on any number. Only then is it sound on a model that stands for all
    /// values of its parameters, and only then can another tool check its proofs.
    fn reasons_on_numbers(&self) -> bool {
        false
    }

    /// Whether it is of no more use once there is a counterexample.
    fn only_proves(&self) -> bool {
        false
    }

    /// Its weight beside the other methods of `--engine auto`, as measured on the benchmark. With 0
    /// it stays out.
    fn weight(&self, _shape: Shape) -> u32 {
        FULL_SHARE
    }

    /// Works on a thread of its own, beside the problem's other methods.
    ///
    /// - It polls `turn` often, and a search ends once `Problem::is_searched`.
    /// - A run goes to `Problem::report`, or to `Problem::offer` if it may not be real. It settles
    ///   the problem only when some method has shown the depths below it clean.
    /// - `Problem::clean_to` is only for a depth of which every run was covered.
    /// - It checks its own certificate before it returns a proof, as `Prover` does.
    ///   `docs/architecture.md` lists the exceptions.
    /// - It may be stopped and started again, with only what it told the problem left.
    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome>;
}

/// How a method ended, when it was not stopped.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// There is no counterexample.
    Proof(Vec<Ground>),
    /// It has done what it can. A counterexample and a clean depth go to the `Problem` as they are
    /// found.
    Finished,
}

/// The weight of a method that is neither favoured nor held back.
pub const FULL_SHARE: u32 = 8;

/// A method, and its weight against the others that want a core.
#[derive(Clone, Copy)]
pub struct Share {
    pub method: &'static dyn Method,
    pub weight: u32,
}

impl Share {
    pub fn full(method: &'static dyn Method) -> Share {
        Share {
            method,
            weight: FULL_SHARE,
        }
    }
}

/// What about a problem decides which methods do well on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// One of a few transitions fires at each step, and counts have no bound.
    Transitions,
    /// The same, but with numbers so large that bits take many steps to get anywhere.
    LargeNumbers,
    /// Finitely many bits, which all change at once.
    Bits,
    /// The same, and so few that their sets are likely to have small diagrams.
    FewBits,
    /// Few bits, of some copies of one process. IC3 proves these as readily as the diagrams do.
    Processes,
    /// Bits, but only a proof is of use, and the inputs are many.
    Abstraction,
}

impl Shape {
    pub fn of(problem: &Problem) -> Shape {
        match (problem.settings.aim, problem.model.stepping) {
            (Aim::Proof, _) => Shape::Abstraction,
            (Aim::Verdict, Stepping::Transitions) if has_large_numbers(problem) => {
                Shape::LargeNumbers
            }
            (Aim::Verdict, Stepping::Transitions) => Shape::Transitions,
            (Aim::Verdict, Stepping::Rules) if !has_few_bits(problem) => Shape::Bits,
            (Aim::Verdict, Stepping::Rules) if problem.model.has_processes => Shape::Processes,
            (Aim::Verdict, Stepping::Rules) => Shape::FewBits,
        }
    }
}

fn has_large_numbers(problem: &Problem) -> bool {
    const LARGE: u64 = 24;
    let is_wide =
        |var: &Var| matches!(var.domain, Domain::Range(low, high) if high.abs_diff(low) > LARGE);
    problem.model.vars.iter().any(is_wide)
        || problem.query.thresholds.iter().any(|&own| own > LARGE)
}

/// The bits of a netlist come in no useful order, and there IC3 makes better use of the time.
fn has_few_bits(problem: &Problem) -> bool {
    const FEW: usize = 400;
    let model = &problem.model;
    problem.seat.is_some() && model.notation != Notation::Circuit && model.bits() <= FEW
}
