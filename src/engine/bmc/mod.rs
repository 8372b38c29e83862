//! Bounded model checking: one solver, and a depth that rises by one. Several searches take the depths in turn.

mod counts;
mod endless;
mod joint;
mod lasso;
mod quota;
mod reach;
mod search;
mod tableau;

use std::sync::Arc;
use std::time::Instant;

pub use self::endless::{EndlessSearch, Fate};
pub use self::joint::Joint;
pub use self::search::Search;
use super::counting::Guide;
use super::{Method, Outcome, Problem, Shape};
use crate::circuit::System;
use crate::solver::Workload;
use crate::turn::{Turn, Work};

const LIKELY_DEPTH: usize = 128;

pub struct Bmc;

impl Method for Bmc {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 5,
            Shape::LargeNumbers => 3,
            Shape::Bits | Shape::FewBits | Shape::Processes => 72,
            Shape::Abstraction => 2,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode_for_search(turn)?;
        if problem.query.must_go_on {
            let search = search_of(&system, problem, turn);
            return self.run_endless(problem, EndlessSearch::new(problem, search, turn), turn);
        }
        if let (Some(seat), Some(_)) = (&problem.seat, system.goal.target())
            && let Some(joint) = seat.joint(turn)?
        {
            joint.search(seat.place, &system, problem, turn)?;
        }
        // A search that is stopped leaves its depth open, and the others may be past that.
        while !problem.is_searched() {
            match system.goal.target() {
                Some(target) if problem.seat.is_some() => {
                    reach::reach(&system, target, problem, turn)?
                }
                _ => self.search(&system, problem, turn)?,
            }
            if problem.depths.is_in_hand() {
                break;
            }
        }
        Ok(Outcome::Finished)
    }
}

fn search_of<'a>(system: &'a System, problem: &Problem, turn: &Arc<Turn>) -> Search<'a> {
    let solver = problem.solver(Workload::Unrolling, turn);
    Search::new(system, problem.settings.counters, solver)
}

/// Counterexamples get rarer with depth, so past `LIKELY_DEPTH` it takes more and more to count as progress.
fn note_depth(depth: usize, turn: &Turn) {
    if depth < LIKELY_DEPTH || depth.is_multiple_of(depth.next_power_of_two() / 16) {
        turn.note_milestone();
    }
}

impl Bmc {
    fn search(&self, system: &System, problem: &Problem, turn: &Arc<Turn>) -> Work<()> {
        let covers = system.covers(turn)?;
        let mut search = search_of(system, problem, turn);
        search.frames.use_covers(&covers);
        let mut guide = Guide::new(&problem.model, &problem.query);
        let start = Instant::now();
        while problem.wants(search.frames.frames().max(problem.least_depth())) {
            turn.poll()?;
            // Counting costs a linear program, so it waits until the search has cost as much.
            let is_due = |guide: &mut Guide| start.elapsed() >= guide.cost_of_learning();
            if let Some(guide) = guide.take_if(is_due) {
                learn_by_counting(guide, problem, &mut search);
            }
            let depth = search.extend();
            // A service's other methods count no milestones, so the search alone would lose its share.
            if problem.seat.is_some() {
                note_depth(depth, turn);
            }
            let Some(claim) = problem.depths.claim(depth) else {
                continue;
            };
            if search.solve()? {
                problem.report(system.witness(&search.run()), self.name())?;
            } else {
                search.rule_out();
                claim.note_clean();
            }
        }
        Ok(())
    }

    /// The same, for a counterexample that must go on for ever.
    fn run_endless(
        &self,
        problem: &Problem,
        mut search: EndlessSearch<'_>,
        turn: &Turn,
    ) -> Work<Outcome> {
        while !problem.is_searched() {
            let depth = problem.least_depth();
            match search.fate_at(depth, usize::MAX)? {
                Fate::GoesOn(witness) => problem.report(witness, self.name())?,
                Fate::Ends => {
                    note_depth(depth, turn);
                    problem.clean_to(depth);
                }
                Fate::Open => break,
            }
        }
        Ok(Outcome::Finished)
    }
}

/// Clears the depths that are too short for the goal, and tells the search what steps it needs.
fn learn_by_counting(mut guide: Guide, problem: &Problem, search: &mut Search<'_>) {
    guide.learn_at_start();
    if let Some(least @ 1..) = guide.least_depth() {
        problem.clean_to(least - 1);
    }
    search.demand(guide.quotas());
}
