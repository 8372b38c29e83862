//! The search on bits, among the runs whose integers stay small.

use std::sync::Arc;

use crate::engine::bmc::Search;
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// Frames that no run reaches are cheap to add, and would soon fill the memory.
const MOST_GATES: usize = 1 << 23;

/// It takes products and words too. It misses runs, so it calls no depth clean.
pub struct Window;

impl Method for Window {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode_for_search(turn)?;
        let solver = problem.solver(Workload::Unrolling, turn);
        let mut search = Search::new(&system, problem.settings.counters, solver);
        let most_frames = MOST_GATES / system.machine.aig.len();
        while problem.wants(search.frames.frames()) && search.frames.frames() <= most_frames {
            turn.poll()?;
            if search.extend() >= problem.least_depth() && search.solve()? {
                problem.report(system.witness(&search.run()), self.name())?;
            }
        }
        Ok(Outcome::Finished)
    }
}
