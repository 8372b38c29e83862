//! Two quick ways to show that what a run does from one first state, some run does from each.

use std::sync::Arc;

use super::ground::Ground;
use super::method::{Method, Outcome};
use super::problem::Problem;
use crate::circuit::ltl::target_of;
use crate::circuit::{Counts, Unrolling};
use crate::model::{Op, Quantifier};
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

/// It proves `EF p` if `p` holds in each first state, whatever the fair runs are.
pub struct TrueAtStart;

impl Method for TrueAtStart {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn takes(&self, problem: &Problem) -> bool {
        problem.model.exprs[problem.query.formula].op == Op::Path(Quantifier::Exists)
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::UpTo(0), turn)?;
        let mut branches = system.branches.iter();
        let whole = branches.find(|branch| branch.source == problem.query.formula);
        let Some(goal) = whole.and_then(|branch| target_of(&branch.nodes)) else {
            return Ok(Outcome::Finished);
        };
        let solver = problem.solver(Workload::Steps, turn);
        let mut first = Unrolling::new(&system.machine, true, solver);
        first.extend(&[]);
        let is_missed = first.at(0, !goal);
        if first.cnf.solve(&[is_missed])? {
            return Ok(Outcome::Finished);
        }
        Ok(Outcome::Proof(vec![Ground::AtStart]))
    }
}
