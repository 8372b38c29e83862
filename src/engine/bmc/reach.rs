//! The search for a condition in a system with no counts. It needs only the condition's cone.

use std::sync::Arc;

use super::{Bmc, note_depth};
use crate::circuit::{Equivalences, Lit, Netlist, Rollout, System};
use crate::engine::method::Method;
use crate::engine::problem::Problem;
use crate::solver::Tiered;
use crate::turn::{Stop, Turn, Work};

/// Frames are cheap to add, and would soon take the provers' memory. So with no depth to get to, the search
/// ends at this size.
const USUAL_SIZE: usize = 1 << 26;
/// The solver counts its clauses' places in 31 bits.
const LARGEST_SIZE: usize = 1 << 30;

/// Whether `rollout` may grow for `problem`.
pub fn has_room(rollout: &Rollout, problem: &Problem) -> bool {
    let has_goal = problem.settings.depth.is_some() || problem.found().is_some();
    rollout.size() <= if has_goal { LARGEST_SIZE } else { USUAL_SIZE }
}

pub fn reach(system: &System, target: Lit, problem: &Problem, turn: &Arc<Turn>) -> Work<()> {
    let mut rollout = Rollout::new(Netlist::new(
        &system.machine,
        &[target],
        Equivalences::NONE,
        turn,
    )?);
    let mut solver = Tiered::new(problem.settings.solver, turn);
    while problem.wants(rollout.frames().max(problem.least_depth())) {
        turn.poll()?;
        if !has_room(&rollout, problem) {
            return Err(Stop::TooLarge);
        }
        let depth = rollout.frames();
        for condition in rollout.extend() {
            solver.require(&rollout.gates, condition);
        }
        note_depth(depth, turn);
        let Some(claim) = problem.depths.claim(depth) else {
            continue;
        };
        if solver.can_hold(&rollout.gates, rollout.target_at(depth, 0))? {
            let run = rollout.run(depth, |leaf| solver.is_true(leaf));
            problem.report(system.witness(&run), Bmc.name())?;
        } else {
            claim.note_clean();
        }
    }
    Ok(())
}
