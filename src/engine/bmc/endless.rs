//! The search for a counterexample that must go on for ever, in a model whose runs can end.
//!
//! The model is finite. So if no counterexample of some depth can go on, there is a number of
//! further steps that none survives; and if one can, it comes back to a state. Adding frames shows
//! one or the other.

use super::search::Search;
use crate::circuit::{Lit, Run};
use crate::engine::Problem;
use crate::turn::Work;

pub struct EndlessSearch<'a> {
    problem: &'a Problem,
    search: Search<'a>,
    /// For each depth, the literal that makes the frames up to there a counterexample.
    violations: Vec<Lit>,
}

/// What becomes of the counterexamples of one depth.
pub enum Fate {
    /// This run starts with one, and goes on for ever.
    GoesOn(Run),
    /// There are none, or all of them end.
    Ends,
    /// Some get as far as was looked.
    Open,
}

impl<'a> EndlessSearch<'a> {
    /// No depth below that of the last frame of `search` can be asked about.
    pub fn new(problem: &'a Problem, mut search: Search<'a>) -> EndlessSearch<'a> {
        let mut violations = vec![Lit::FALSE; search.frames.frames()];
        if let Some(last) = violations.last_mut() {
            *last = search.end_here();
        }
        EndlessSearch {
            problem,
            search,
            violations,
        }
    }

    fn extend_to(&mut self, depth: usize) {
        while self.violations.len() <= depth {
            self.search.extend();
            self.violations.push(self.search.end_here());
        }
    }

    /// Looks up to `horizon` steps past `depth`.
    pub fn fate_at(&mut self, depth: usize, horizon: usize) -> Work<Fate> {
        self.extend_to(depth);
        let violation = self.violations[depth];
        while self.search.frames.cnf.solve(&[violation])? {
            let mut run = self.search.run();
            // A loop that starts at this depth or later is no part of this counterexample.
            run.loop_start = run.loop_start.filter(|&start| start < depth);
            if run.loop_start.is_some() || !self.problem.needs_continuation() {
                run.frames.truncate(depth + 1);
                return Ok(Fate::GoesOn(run));
            }
            if let Some(run) = self.run_into_loop(violation, depth)? {
                return Ok(Fate::GoesOn(run));
            }
            let further = self.violations.len() - 1 - depth;
            if further >= horizon {
                return Ok(Fate::Open);
            }
            // A shorter lasso can be unrolled to any length, so none is skipped.
            self.extend_to(depth + 2 * further + 1);
        }
        Ok(Fate::Ends)
    }

    /// A run that starts with a counterexample of this depth,
    /// and whose last frame repeats an earlier one.
    fn run_into_loop(&mut self, violation: Lit, depth: usize) -> Work<Option<Run>> {
        let repeats = self.search.repeats();
        let cnf = &mut self.search.frames.cnf;
        if repeats.is_empty() || !cnf.solve_with_clause(&[violation], &repeats)? {
            return Ok(None);
        }
        let repeated = repeats.iter().position(|&repeats| cnf.value(repeats));
        let mut run = self.search.run();
        if run.loop_start.is_some_and(|start| start < depth) {
            run.frames.truncate(depth + 1);
        } else {
            run.loop_start = repeated;
        }
        Ok(Some(run))
    }
}
