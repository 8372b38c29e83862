//! The splitter, and behind it the learner for what that gives up on.

use std::sync::Arc;

use super::Solved;
use super::formula::{Formula, Formulas};
use super::learner::Learner;
use super::splitter::Splitter;
use crate::solver::{Solver, Workload};
use crate::turn::{Stop, Turn, Work};

/// It serves one `Formulas`.
pub struct Oracle {
    pub solver: Solver,
    splitter: Splitter,
    /// It is started when it is first needed.
    learner: Option<Learner>,
}

impl Oracle {
    pub fn new(solver: Solver) -> Oracle {
        Oracle {
            solver,
            splitter: Splitter::default(),
            learner: None,
        }
    }

    pub fn solve(
        &mut self,
        formulas: &mut Formulas,
        given: &[Formula],
        turn: &Arc<Turn>,
    ) -> Work<Solved> {
        turn.poll()?;
        match self.splitter.solve(formulas, given, turn) {
            Err(Stop::TooLarge) => {
                let start = || Learner::new(self.solver.start(Workload::Steps, turn));
                self.learner
                    .get_or_insert_with(start)
                    .solve(formulas, given, turn)
            }
            other => other,
        }
    }
}
