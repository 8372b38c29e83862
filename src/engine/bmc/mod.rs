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
            Shape::Bits => 12,
            Shape::Abstraction => 2,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode_for_search(turn)?;
        let mut search = Search::new(
            &system,
            problem.settings.counters,
            problem.solver(Workload::Unrolling, turn),
        );
        if problem.query.must_go_on {
            let mut search = EndlessSearch::new(problem, search);
            while !problem.is_searched() {
                let depth = problem.least_depth();
                match search.fate_at(depth, usize::MAX)? {
                    Fate::GoesOn(run) => problem.report(system.witness(&run), self.name())?,
                    Fate::Ends => problem.clean_to(depth),
                    Fate::Open => break,
                }
            }
            return Ok(Outcome::Finished);
        }
        let (mut guide, start) = (Guide::new(&problem.model, &problem.query), Instant::now());
        while !problem.is_searched() {
            turn.poll()?;
            // Counting costs a linear program, so it waits until the search has cost as much.
            if let Some(mut guide) =
                guide.take_if(|guide| start.elapsed() >= guide.cost_of_learning())
            {
                guide.learn_at_start();
                guide
                    .least_depth()
                    .and_then(|least| least.checked_sub(1))
                    .into_iter()
                    .for_each(|depth| problem.clean_to(depth));
                search.demand(guide.quotas());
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
