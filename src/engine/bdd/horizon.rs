//! Bounds the depth of a counterexample from below, by how far from the start it has to go.
//!
//! A run of k steps stays within k rings, and a lasso within one less. So where the first rings hold no
//! counterexample of any length, there is no short one anywhere.

use super::common::Visit;
use super::fixpoints::Ledger;
use super::method::report_run;
use super::package::{Bdd, Sets};
use super::space::Space;
use super::walk::Walk;
use crate::engine::problem::Problem;
use crate::turn::{Turn, Work};

/// Looks for the least radius that holds a counterexample. `walk` is one, and `space` is used up.
pub fn close_in(visit: &Visit<'_>, mut space: Space, walk: &Walk, problem: &Problem) -> Work<()> {
    let question = &visit.question;
    let closing_step = usize::from(question.goal.goal.needs_loop);
    let least_open = || problem.least_depth().saturating_sub(closing_step);
    let rings = std::mem::take(&mut space.rings);
    let mut enough = walk.radius().min(rings.len() - 1);
    let mut may_be_shortest = goes_straight_out(walk, &rings, &space.sets);
    while !problem.is_searched() && least_open() < enough {
        let radius = if std::mem::take(&mut may_be_shortest) {
            enough - 1
        } else {
            yield_to_the_search(space.sets.turn());
            least_open().min(enough).midpoint(enough)
        };
        space.confine_to(&rings[..=radius])?;
        let solution = question.solve(&mut space, Ledger::new())?;
        match &solution.lead {
            Some(lead) => {
                let walk = solution.walk(&mut space, lead)?;
                report_run(visit, &walk, &mut space, &solution, problem)?;
                enough = walk.radius().min(radius);
            }
            None => problem.clean_to(radius + closing_step),
        }
    }
    Ok(())
}

/// Whether each step of `walk`, but one that closes a loop, leads to the next ring.
fn goes_straight_out(walk: &Walk, rings: &[Bdd], sets: &Sets) -> bool {
    let furthest = &walk.frames[walk.radius()].state;
    let ring = rings.get(walk.radius());
    ring.is_some_and(|ring| sets.contains(ring, furthest))
}

/// Halving seldom settles the depth, and a method that stays at its first milestone keeps a small share.
fn yield_to_the_search(turn: &Turn) {
    if turn.milestones() == 0 {
        turn.note_milestone();
    }
}
