//! The method that looks among the reachable states for one with no step.

use std::sync::Arc;

use super::common::Visit;
use super::functions::Labels;
use super::run::run_of;
use super::space::Space;
use super::walk::{Walk, lost};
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
        let Some(seat) = &problem.seat else {
            return Ok(Outcome::Finished);
        };
        let visit = Visit::new(&seat.diagrams, turn)?;
        let mut clean_rings = 0;
        let mut dead = None;
        let mut space = visit.space(|space: &mut Space| {
            // A look at all states so far costs about as much as one at a ring.
            if space.is_explored || space.rings.len() > 2 * clean_rings {
                let Space { sets, reached, .. } = space;
                let anywhere = sets.constant(true);
                let alive = space.relation.preimage_by(sets, reached, &anywhere)?;
                dead = Some(sets.without(reached, &alive)?).filter(|dead| !dead.is_empty());
                if dead.is_some() || space.is_explored {
                    return Ok(true);
                }
                problem.clean_to(space.depth());
                clean_rings = space.rings.len();
            }
            space.grow().map(|()| false)
        })?;
        let Some(dead) = dead else {
            return Ok(Outcome::Proof(Vec::new()));
        };
        let distance = space.distance_of(&dead, clean_rings)?.ok_or_else(lost)?;
        if let Some(depth) = distance.checked_sub(1) {
            problem.clean_to(depth);
        }
        let walk = Walk::from_start(&mut space, &dead, distance)?;
        let run = run_of(&walk, &space, &Labels::new(), problem)?;
        problem.report(visit.circuit.system.witness(&run), self.name())?;
        Ok(Outcome::Finished)
    }
}
