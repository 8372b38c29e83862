//! Bounds the depth of a counterexample from below, by how far from the start it has to go.
//!
//! A run of k steps stays within k steps of the start, and a lasso within k - 1. So if the states near the
//! start hold no counterexample of any length, there is no short one anywhere.

use super::common::Visit;
use super::fixpoints::Ledger;
use super::space::Space;
use super::walk::Walk;
use super::witness::report;
use crate::engine::problem::Problem;
use crate::turn::Work;

/// Looks for the least radius that holds a counterexample. The one that begins with `walk` lies within
/// `known_radius`. It uses `space` up.
pub fn close_in(
    visit: &Visit<'_>,
    mut space: Space,
    walk: &Walk,
    known_radius: usize,
    problem: &Problem,
) -> Work<()> {
    let question = &visit.question;
    let closing_step = usize::from(question.goal.goal.needs_loop);
    let mut may_be_shortest = goes_straight_out(walk, known_radius, &space);
    let rings = std::mem::take(&mut space.rings);
    let mut enough = known_radius.min(rings.len() - 1);
    loop {
        let least = problem.least_depth().saturating_sub(closing_step);
        if problem.is_searched() || least >= enough {
            return Ok(());
        }
        let radius = if std::mem::take(&mut may_be_shortest) {
            enough - 1
        } else {
            // Halving seldom settles the depth, so the SAT search comes first.
            space.sets.turn().let_share_fall();
            least.midpoint(enough)
        };
        space.confine_to(&rings[..=radius])?;
        let solution = question.solve(&mut space, Ledger::new())?;
        match &solution.lead {
            Some(lead) => {
                let walk = solution.walk(&mut space, lead)?;
                let reported = report(visit, &walk, &mut space, &solution, problem)?;
                enough = reported.radius.min(radius);
            }
            None => problem.clean_to(radius + closing_step),
        }
    }
}

/// Whether each of the first `steps` of `walk` leads to the next ring.
fn goes_straight_out(walk: &Walk, steps: usize, space: &Space) -> bool {
    let furthest = walk.frames.get(steps).zip(space.rings.get(steps));
    furthest.is_some_and(|(frame, ring)| space.sets.contains(ring, &frame.state))
}
