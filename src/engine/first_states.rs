//! Whether a model has only one first state, which CTL's `EF` needs.

use std::sync::Arc;

use super::method::{Method, Outcome};
use super::problem::Problem;
use crate::circuit::{Counts, Unrolling};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// Its proof says that there is at most one first state.
pub struct SingleStart;

impl Method for SingleStart {
    fn name(&self) -> &'static str {
        "single start"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::UpTo(0), turn)?;
        let solver = problem.solver(Workload::Steps, turn);
        let mut first = Unrolling::new(&system.machine, true, solver);
        first.extend(&[]);
        let state = first.state(0);
        if first.cnf.solve(&[])? {
            let differs: Vec<_> = state
                .iter()
                .map(|&bit| bit.negated_if(first.cnf.value(bit)))
                .collect();
            first.cnf.clause(&differs);
        }
        let has_another = first.cnf.solve(&[])?;
        if has_another {
            return Ok(Outcome::Finished);
        }
        Ok(Outcome::Proof(Vec::new()))
    }
}
