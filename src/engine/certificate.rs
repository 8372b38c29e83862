//! What a prover hands in, and its check by fresh solvers.

use std::sync::Arc;

use itertools::Itertools;

use super::Problem;
use crate::circuit::{Lit, Safety, Unrolling};
use crate::solver::Workload;
use crate::turn::{Stop, Turn, Work};

pub enum Certificate {
    /// No run is bad within `k - 1` steps, and no `k` good frames lead to a bad one if the `distinct` pairs differ.
    Induction {
        k: usize,
        distinct: Vec<(usize, usize)>,
    },
    /// No run enters any of these cubes, and no step from outside them is the first to reach a bad frame.
    Invariant(Vec<Vec<Lit>>),
    /// The reachable states, all within `depth` steps, as decision diagrams. Their method has checked them itself.
    Diagrams { depth: usize, has_loops: bool },
}

impl Certificate {
    pub fn check(&self, safety: &Safety, problem: &Problem, turn: &Arc<Turn>) -> Work<()> {
        let machine = &safety.machine;
        let fresh = |from_start| {
            Unrolling::new(
                machine,
                from_start,
                problem.solver(Workload::Unrolling, turn),
            )
        };
        let facts = machine.facts.iter().map(|&fact| vec![!fact]).collect_vec();
        match self {
            Certificate::Invariant(cubes) => check_invariant(
                &[&facts[..], cubes, &[vec![safety.bad]]].concat(),
                fresh(true),
                fresh(false),
            ),
            Certificate::Diagrams { .. } => Ok(()),
            Certificate::Induction { k, distinct } => {
                check_invariant(&facts, fresh(true), fresh(false))?;
                let (mut base, mut step) = (fresh(true), fresh(false));
                for frame in 0..*k {
                    base.extend(&[]);
                    refute(&mut base, frame, &[vec![safety.bad]], "the base case")?;
                    step.extend(&[]);
                    step.require(frame, &[&machine.facts[..], &[!safety.bad]].concat());
                }
                step.extend(&[]);
                step.require(*k, &machine.facts);
                distinct
                    .iter()
                    .for_each(|&(one, other)| step.require_distinct(one, other));
                refute(&mut step, *k, &[vec![safety.bad]], "the induction step")
            }
        }
    }

    /// The argument, with `name` for each literal of a latch.
    pub fn describe(&self, name: impl Fn(Lit) -> String) -> Vec<String> {
        match self {
            Certificate::Diagrams { depth, has_loops } => {
                let what = if *has_loops {
                    "no fair loop among them"
                } else {
                    "none of them"
                };
                vec![format!(
                    "every reachable state lies within {depth} steps, and {what} breaks it"
                )]
            }
            Certificate::Induction { k: 0, .. } => vec!["no state at all breaks it".to_owned()],
            Certificate::Induction { k, .. } => {
                vec![format!(
                    "by induction: where it holds in {k} state{} in a row, it holds in the next",
                    if *k == 1 { "" } else { "s" }
                )]
            }
            Certificate::Invariant(cubes) if cubes.is_empty() => {
                vec!["no step from where it holds breaks it".to_owned()]
            }
            Certificate::Invariant(cubes) => {
                let clauses = cubes
                    .iter()
                    .sorted_by_key(|cube| (cube.len(), *cube))
                    .map(|cube| cube.iter().map(|&lit| name(!lit)).join(" | "));
                clauses
                    .map(|clause| {
                        format!(
                            "invariant: {}",
                            if clause.is_empty() { "FALSE" } else { &clause }
                        )
                    })
                    .collect()
            }
        }
    }
}

/// Checks that no run starts in one of `cubes`, and that no step from outside them all enters one.
fn check_invariant(
    cubes: &[Vec<Lit>],
    mut first: Unrolling<'_>,
    mut any: Unrolling<'_>,
) -> Work<()> {
    if cubes.is_empty() {
        return Ok(());
    }
    first.extend(&[]);
    refute(&mut first, 0, cubes, "the invariant's start")?;
    any.extend(&[]);
    cubes.iter().for_each(|cube| any.forbid(0, cube));
    any.extend(&[]);
    refute(&mut any, 1, cubes, "the invariant's step")
}

/// Fails if one of `cubes` can hold in `frame`. Those that pass are kept as lemmas.
fn refute(frames: &mut Unrolling<'_>, frame: usize, cubes: &[Vec<Lit>], what: &str) -> Work<()> {
    for cube in cubes {
        let assumptions = cube.iter().map(|&lit| frames.at(frame, lit)).collect_vec();
        if frames.cnf.solve(&assumptions)? {
            return Err(Stop::Fault(format!("a proof failed its check, at {what}")));
        }
        frames.forbid(frame, cube);
    }
    Ok(())
}
