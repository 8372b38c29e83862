//! What a prover hands in, and its check by fresh solvers.

use std::sync::Arc;

use super::Problem;
use crate::circuit::{Lit, Safety, Unrolling};
use crate::solver::Workload;
use crate::turn::{Stop, Turn, Work};

pub enum Certificate {
    /// No run is bad within `k - 1` steps, and no `k` good frames lead to a bad one if the `distinct` pairs differ.
    Induction { k: usize, distinct: Vec<(usize, usize)> },
}

impl Certificate {
    pub fn check(&self, safety: &Safety, problem: &Problem, turn: &Arc<Turn>) -> Work<()> {
        let machine = &safety.machine;
        let fresh = |from_start| Unrolling::new(machine, from_start, problem.solver(Workload::Unrolling, turn));
        check_invariant(&machine.facts, fresh(true), fresh(false))?;
        let Certificate::Induction { k, distinct } = self;
        let (mut base, mut step) = (fresh(true), fresh(false));
        for frame in 0..*k {
            base.extend(&[]);
            refute(&mut base, frame, &[!safety.bad], "the base case")?;
            step.extend(&[]);
            step.require(frame, &machine.facts);
            step.require(frame, &[!safety.bad]);
        }
        step.extend(&[]);
        step.require(*k, &machine.facts);
        distinct.iter().for_each(|&(one, other)| step.require_distinct(one, other));
        refute(&mut step, *k, &[!safety.bad], "the induction step")
    }

    pub fn describe(&self) -> Vec<String> {
        let Certificate::Induction { k, .. } = self;
        vec![format!("by induction over {k} steps")]
    }
}

/// Checks that all of `invariant` holds at the start and after each step from where it holds.
fn check_invariant(invariant: &[Lit], mut first: Unrolling<'_>, mut any: Unrolling<'_>) -> Work<()> {
    if invariant.is_empty() {
        return Ok(());
    }
    first.extend(&[]);
    refute(&mut first, 0, invariant, "the invariant's start")?;
    any.extend(&[]);
    any.require(0, invariant);
    any.extend(&[]);
    refute(&mut any, 1, invariant, "the invariant's step")
}

/// Fails if one of `claims` can be false in `frame`. Those that pass are kept as lemmas.
fn refute(frames: &mut Unrolling<'_>, frame: usize, claims: &[Lit], what: &str) -> Work<()> {
    for &claim in claims {
        let claim = frames.at(frame, claim);
        if frames.cnf.solve(&[!claim])? {
            return Err(Stop::Fault(format!("a proof failed its check, at {what}")));
        }
        frames.cnf.require(claim);
    }
    Ok(())
}
