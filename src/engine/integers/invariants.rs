//! k-induction in linear arithmetic.

use std::sync::Arc;

use super::frames::Frames;
use super::lasso::Denial;
use crate::engine::ground::Ground;
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::turn::{Turn, Work};

const MOST_STEPS: usize = 32;

/// It takes any invariant, with integer inputs too.
pub struct Induction;

impl Method for Induction {
    fn name(&self) -> &'static str {
        "kind"
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let denial = Denial::of(problem);
        let Some(target) = denial.goal() else {
            return without_runs(problem, &denial, turn);
        };
        let mut base = Frames::new(problem, true, turn)?;
        let mut step = Frames::new(problem, false, turn)?;
        let mut good = Vec::new();
        for k in 0..=MOST_STEPS {
            step.extend()?;
            let is_bad = denial.truth(&mut step, k, target);
            if step.solve(&[&good[..], &[is_bad]].concat())?.is_none() {
                return Ok(Outcome::Proof(vec![Ground::Induction(k)]));
            }
            good.push(!is_bad);
            base.extend()?;
            let is_bad = denial.truth(&mut base, k, target);
            if base.solve(&[is_bad])?.is_some() {
                break;
            }
        }
        Ok(Outcome::Finished)
    }
}

/// Proves any formula if there is no first state, and one that only a loop can break if every run soon ends.
fn without_runs(problem: &Problem, denial: &Denial, turn: &Arc<Turn>) -> Work<Outcome> {
    let mut frames = Frames::new(problem, true, turn)?;
    let most_steps = if denial.needs_loop() { MOST_STEPS } else { 0 };
    for _ in 0..=most_steps {
        frames.extend()?;
        if frames.solve(&[])?.is_none() {
            return Ok(Outcome::Proof(Vec::new()));
        }
    }
    Ok(Outcome::Finished)
}
