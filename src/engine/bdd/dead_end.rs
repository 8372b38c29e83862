//! The method that looks among the reachable states for one with no step.

use std::sync::Arc;

use super::path::Path;
use super::relation::Relation;
use super::rings::Rings;
use crate::circuit::{Counts, Lit};
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::turn::{Turn, Work};

/// Does the job of `DeadEndSearch`, and is quicker where constraints leave few ways out of a state.
pub struct DeadEndDiagrams;

impl Method for DeadEndDiagrams {
    fn name(&self) -> &'static str {
        "dead end"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::UpTo(0), turn)?;
        // Any frame meets this target, so its states are those that the constraints allow.
        let mut relation = Relation::new(&system.machine, Lit::TRUE, &[], turn)?;
        let valid = relation.target_states()?;
        let mut reachable = Rings::round_start(&mut relation, valid.clone());
        while let Some(ring) = reachable.grow(&mut relation)? {
            let alive = relation.preimage(&ring, &valid)?;
            let dead = relation.sets.without(&ring, &alive)?;
            if !dead.is_empty() {
                let mut path = Path::new(&mut relation, &dead, Lit::TRUE)?;
                path.descend(&mut relation, &reachable.by_distance)?;
                let run = path.run(&system.machine, problem, turn)?;
                problem.report(system.witness(&run), self.name())?;
                return Ok(Outcome::Finished);
            }
            problem.clean_to(reachable.depth());
        }
        Ok(Outcome::Proof(Vec::new()))
    }
}
