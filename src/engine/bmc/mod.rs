//! Bounded model checking: one solver, and a depth that rises by one.

mod counts;
mod lasso;
mod tableau;

use std::sync::Arc;

use self::counts::CountFrames;
use self::lasso::Lasso;
use super::{Method, Outcome, Problem};
use crate::circuit::{Counts, Lit, Run, System, Unrolling};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

pub struct Bmc;

impl Method for Bmc {
    fn name(&self) -> &'static str {
        "bmc"
    }

    fn is_search(&self) -> bool {
        true
    }

    fn weight(&self) -> u32 {
        4
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::Exact, turn)?;
        let mut search = Search::new(&system, problem, turn);
        for depth in (0..).take_while(|&depth| problem.wants(depth)) {
            turn.poll()?;
            search.extend();
            if depth < problem.least_depth() {
                continue;
            }
            let violation = search.violation();
            if search.frames.cnf.solve(&[violation])? {
                problem.report(system.witness(&search.run()), self.name())?;
                break;
            }
            search.frames.cnf.require(!violation);
            problem.clean_to(depth);
        }
        Ok(Outcome::Finished)
    }
}

/// The runs of a system up to some depth.
pub struct Search<'a> {
    pub frames: Unrolling<'a>,
    counts: CountFrames<'a>,
    ending: Ending<'a>,
}

enum Ending<'a> {
    /// The last state meets this condition.
    Target(Lit),
    Lasso(Box<Lasso<'a>>),
}

impl<'a> Search<'a> {
    pub fn new(system: &'a System, problem: &Problem, turn: &Arc<Turn>) -> Search<'a> {
        let frames = Unrolling::new(&system.machine, true, problem.solver(Workload::Unrolling, turn));
        let ending = system
            .goal
            .target()
            .map_or_else(|| Ending::Lasso(Box::new(Lasso::new(system, problem.settings.counters))), Ending::Target);
        Search { frames, counts: CountFrames::new(system, problem.settings.counters), ending }
    }

    /// Goes one step deeper.
    pub fn extend(&mut self) {
        let before = self.counts.extend(&mut self.frames);
        if let Ending::Lasso(lasso) = &mut self.ending {
            lasso.extend(&mut self.frames, &before);
        }
    }

    /// A literal that makes the frames so far a counterexample.
    pub fn violation(&mut self) -> Lit {
        match &mut self.ending {
            Ending::Target(target) => self.frames.at(self.frames.frames() - 1, *target),
            Ending::Lasso(lasso) => lasso.close(&mut self.frames, self.counts.last()),
        }
    }

    /// After "yes": the counterexample.
    pub fn run(&self) -> Run {
        let loop_start = if let Ending::Lasso(lasso) = &self.ending { lasso.start(&self.frames.cnf) } else { None };
        Run { loop_start, ..self.frames.run() }
    }
}
