//! The search for a counterexample that must go on for ever, in a model whose runs can end.
//!
//! The model is finite. So if no counterexample of some depth can go on, there is a number of
//! further steps that none survives; and if one can, it comes back to a state. Adding frames shows
//! one or the other. A loop can be very long, so it is also tried whether the same inputs, given
//! again and again, are never refused.
//!
//! Under fairness, a counterexample may go on for ever and never be fair. The search then stays at its
//! depth, and offers what it finds further on.

use std::sync::Arc;

use super::Bmc;
use super::search::Search;
use crate::circuit::{Lit, Machine, Run, Unrolling};
use crate::engine::{Method, Problem};
use crate::model::Witness;
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// The frames in a row that must have the same inputs. The third shows that they do not lead
/// straight into a dead end.
const STEADY_FRAMES: usize = 3;

pub struct EndlessSearch<'a> {
    problem: &'a Problem,
    turn: &'a Arc<Turn>,
    search: Search<'a>,
    /// For each depth, the literal that makes the frames up to there a counterexample.
    violations: Vec<Lit>,
}

/// What becomes of the counterexamples of one depth.
pub enum Fate {
    /// This run starts with one, and goes on for ever.
    GoesOn(Witness),
    /// There are none, or all of them end.
    Ends,
    /// Some get as far as was looked.
    Open,
}

impl<'a> EndlessSearch<'a> {
    /// No depth below that of the last frame of `search` can be asked about.
    pub fn new(
        problem: &'a Problem,
        mut search: Search<'a>,
        turn: &'a Arc<Turn>,
    ) -> EndlessSearch<'a> {
        let mut violations = vec![Lit::FALSE; search.frames.frames()];
        if let Some(last) = violations.last_mut() {
            *last = search.end_here();
        }
        EndlessSearch {
            problem,
            turn,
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
        let system = self.search.system;
        let violation = self.violations[depth];
        while self.search.frames.cnf.solve(&[violation])? {
            let mut run = self.search.run();
            // A loop that starts at this depth or later is no part of this counterexample.
            run.loop_start = run.loop_start.filter(|&start| start < depth);
            if run.loop_start.is_some() || !self.problem.needs_continuation() {
                run.frames.truncate(depth + 1);
                return Ok(Fate::GoesOn(system.witness(&run)));
            }
            if let Some(run) = self.run_into_loop(violation, depth)? {
                return Ok(Fate::GoesOn(system.witness(&run)));
            }
            let further = self.violations.len() - 1 - depth;
            if self.problem.model.restricts_runs() {
                self.offer_deeper(depth)?;
            } else if further >= STEADY_FRAMES
                && let Some(mut run) = self.run_with_steady_inputs(violation)?
                && self.is_never_refused(&system.machine, &run)?
            {
                run.frames.truncate(depth + 1);
                run.loop_start = run.loop_start.filter(|&start| start < depth);
                return Ok(Fate::GoesOn(Witness {
                    can_go_on: true,
                    ..system.witness(&run)
                }));
            }
            if further >= horizon {
                return Ok(Fate::Open);
            }
            // A shorter lasso can be unrolled to any length, so none is skipped.
            self.extend_to(depth + 2 * further + 1);
        }
        Ok(Fate::Ends)
    }

    /// Reports a counterexample of more than `depth` steps, unless the problem has one.
    fn offer_deeper(&mut self, depth: usize) -> Work<()> {
        if self.problem.found().is_some() {
            return Ok(());
        }
        let deeper = &self.violations[depth + 1..];
        let cnf = &mut self.search.frames.cnf;
        let is_any = cnf.aig.any(deeper.iter().copied());
        let repeats = self.search.repeats();
        let cnf = &mut self.search.frames.cnf;
        if repeats.is_empty() || !cnf.solve_with_clause(&[is_any], &repeats)? {
            return Ok(());
        }
        let Some(steps) = deeper.iter().position(|&violation| cnf.value(violation)) else {
            return Ok(());
        };
        let steps = depth + 1 + steps;
        match self.run_into_loop(self.violations[steps], steps)? {
            Some(run) => self
                .problem
                .report(self.search.system.witness(&run), Bmc.name()),
            None => Ok(()),
        }
    }

    /// A run that starts with a counterexample, and whose last frames all have the same inputs.
    fn run_with_steady_inputs(&mut self, violation: Lit) -> Work<Option<Run>> {
        let frames = &mut self.search.frames;
        let last = frames.frames() - 1;
        let is_steady = frames.cnf.aig.leaf();
        for &input in &self.search.system.machine.inputs {
            let kept = frames.at(last, input);
            for back in 1..STEADY_FRAMES {
                let earlier = frames.at(last - back, input);
                frames.cnf.equal_if(&[is_steady], kept, earlier);
            }
        }
        let exists = frames.cnf.solve(&[violation, is_steady])?;
        Ok(exists.then(|| self.search.run()))
    }

    /// Whether the last inputs of `run` can be given for ever. By induction: from any state, two
    /// steps with them that are allowed are followed by a third.
    fn is_never_refused(&self, machine: &Machine, run: &Run) -> Work<bool> {
        let Some(chosen) = run.frames.last() else {
            return Ok(false);
        };
        let inputs = machine.inputs.iter();
        let steady: Vec<(Lit, Lit)> = inputs
            .map(|&input| (input, chosen.contains(&input).into()))
            .collect();
        let solver = self.problem.solver(Workload::Unrolling, self.turn);
        let mut frames = Unrolling::new(machine, false, solver);
        for _ in 0..STEADY_FRAMES {
            frames.extend(&steady);
        }
        frames.require(0, &machine.facts);
        frames.add_frame(&steady);
        let mut refusals = Vec::new();
        for &condition in &machine.step {
            refusals.push(!frames.at(STEADY_FRAMES - 1, condition));
        }
        for &condition in &machine.always {
            refusals.push(!frames.at(STEADY_FRAMES, condition));
        }
        frames.cnf.clause(&refusals);
        Ok(!frames.cnf.solve(&[])?)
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
