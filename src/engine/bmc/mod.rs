//! Bounded model checking: one solver, and a depth that rises by one.

mod counts;
mod endless;
mod lasso;
mod quota;
mod search;
mod tableau;

use std::sync::Arc;
use std::time::Instant;

pub use self::endless::{EndlessSearch, Fate};
pub use self::search::Search;
use super::counting::Guide;
use super::{Method, Outcome, Problem, Shape};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

pub struct Bmc;

impl Method for Bmc {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 5,
            Shape::LargeNumbers => 3,
            Shape::Bits => 12,
            Shape::Abstraction => 2,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode_for_search(turn)?;
        let solver = problem.solver(Workload::Unrolling, turn);
        let mut search = Search::new(&system, problem.settings.counters, solver);
        if problem.query.must_go_on {
            return self.run_endless(problem, EndlessSearch::new(problem, search, turn));
        }
        let mut guide = Guide::new(&problem.model, &problem.query);
        let start = Instant::now();
        while !problem.is_searched() {
            turn.poll()?;
            // Counting costs a linear program, so it waits until the search has cost as much.
            let is_due = |guide: &mut Guide| start.elapsed() >= guide.cost_of_learning();
            if let Some(guide) = guide.take_if(is_due) {
                learn_by_counting(guide, problem, &mut search);
            }
            let depth = search.extend();
            // Another method may have cleared this depth.
            if depth < problem.least_depth() || !problem.wants(depth) {
                continue;
            }
            if search.solve()? {
                problem.report(system.witness(&search.run()), self.name())?;
            } else {
                search.rule_out();
                problem.clean_to(depth);
            }
        }
        Ok(Outcome::Finished)
    }
}

impl Bmc {
    /// The same, for a counterexample that must go on for ever.
    fn run_endless(&self, problem: &Problem, mut search: EndlessSearch<'_>) -> Work<Outcome> {
        while !problem.is_searched() {
            let depth = problem.least_depth();
            match search.fate_at(depth, usize::MAX)? {
                Fate::GoesOn(witness) => problem.report(witness, self.name())?,
                Fate::Ends => problem.clean_to(depth),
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
