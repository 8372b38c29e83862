//! Bounded model checking: one solver, and a depth that rises by one.

mod counts;
mod lasso;
mod quota;
mod tableau;

use std::sync::Arc;
use std::time::Instant;

use self::counts::CountFrames;
use self::lasso::Lasso;
use self::quota::Waste;
use super::counting::Guide;
use super::{Method, Outcome, Problem};
use crate::circuit::{Counters, Counts, Lit, Run, System, Unrolling};
use crate::solver::{Backend, Workload};
use crate::turn::{Turn, Work};

pub struct Bmc;

impl Method for Bmc {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::Exact, turn)?;
        let mut search = Search::new(&system, problem.settings.counters, problem.solver(Workload::Unrolling, turn));
        let (mut guide, start) = (Guide::new(&problem.model, &problem.query), Instant::now());
        while !problem.is_searched() {
            turn.poll()?;
            // Counting costs a linear program, so it waits until the search has cost as much.
            if let Some(mut guide) = guide.take_if(|guide| start.elapsed() >= guide.cost_of_learning()) {
                guide.learn_at_start();
                guide
                    .least_depth()
                    .and_then(|least| least.checked_sub(1))
                    .into_iter()
                    .for_each(|depth| problem.clean_to(depth));
                search.wastes = guide.quotas().into_iter().map(Waste::new).collect();
            }
            let depth = search.extend();
            if depth < problem.least_depth() || !problem.wants(depth) {
                continue;
            }
            if search.solve()? {
                problem.report(system.witness(&search.run()), self.name())?;
                break;
            }
            search.rule_out();
            problem.clean_to(depth);
        }
        Ok(Outcome::Finished)
    }
}

/// The runs of a system up to some depth.
pub struct Search<'a> {
    system: &'a System,
    frames: Unrolling<'a>,
    counts: CountFrames<'a>,
    ending: Ending<'a>,
    wastes: Vec<Waste>,
    /// The literal that made the frames a counterexample in the last question.
    violation: Lit,
}

enum Ending<'a> {
    /// The last state meets this condition.
    Target(Lit),
    Lasso(Box<Lasso<'a>>),
}

impl<'a> Search<'a> {
    pub fn new(system: &'a System, encoding: Counters, solver: Box<dyn Backend>) -> Search<'a> {
        let (frames, counts) = (Unrolling::new(&system.machine, true, solver), CountFrames::new(system, encoding));
        let ending =
            system.goal.target().map_or_else(|| Ending::Lasso(Box::new(Lasso::new(system, encoding))), Ending::Target);
        Search { system, frames, counts, ending, wastes: Vec::new(), violation: Lit::FALSE }
    }

    /// Goes one step deeper, and returns the new depth.
    pub fn extend(&mut self) -> usize {
        let before = self.counts.extend(&mut self.frames);
        if let Ending::Lasso(lasso) = &mut self.ending {
            lasso.extend(&mut self.frames, &before);
        }
        self.frames.frames() - 1
    }

    /// Whether there is a counterexample of the present depth.
    pub fn solve(&mut self) -> Work<bool> {
        self.violation = match &mut self.ending {
            Ending::Target(target) => self.frames.at(self.frames.frames() - 1, *target),
            Ending::Lasso(lasso) => lasso.close(&mut self.frames, self.counts.last()),
        };
        let implied = self.wastes.iter_mut().map(|waste| waste.is_bearable(self.system, &mut self.frames));
        let assumptions: Vec<Lit> = [self.violation].into_iter().chain(implied).collect();
        self.frames.cnf.solve(&assumptions)
    }

    /// After "no": lets the solver use that.
    fn rule_out(&mut self) {
        self.frames.cnf.require(!self.violation);
    }

    /// After "yes": the counterexample.
    fn run(&self) -> Run {
        let loop_start = if let Ending::Lasso(lasso) = &self.ending { lasso.start(&self.frames.cnf) } else { None };
        Run { loop_start, ..self.frames.run() }
    }
}
