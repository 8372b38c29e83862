//! Finds which latches a step depends on.

use itertools::{Itertools, chain};

use super::solvers::{NEXT, NOW, SOLVER_LIFE, Solvers, keep_needed};
use crate::circuit::{Lit, Unrolling};
use crate::turn::{Stop, Work};

/// Where a step must end.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    /// What must all hold there.
    pub signals: &'a [Lit],
    /// The values of the inputs there, if the signals read any.
    pub inputs: &'a [Lit],
}

pub struct Lifter<'a> {
    solvers: Solvers<'a>,
    /// One step with no constraint.
    step: Unrolling<'a>,
    questions: usize,
}

impl<'a> Lifter<'a> {
    pub fn new(solvers: Solvers<'a>) -> Lifter<'a> {
        Lifter {
            solvers,
            step: solvers.bare_step(false),
            questions: 0,
        }
    }

    /// Drops the literals of `state` without which `inputs` still make a step to `goal`.
    ///
    /// With the state and the inputs fixed, the step can neither break a constraint nor miss the
    /// goal. The latches that a solver needs to show that are enough.
    pub fn widen(&mut self, state: &mut Vec<Lit>, inputs: &[Lit], goal: Goal<'_>) -> Work<()> {
        self.questions += 1;
        if self.questions.is_multiple_of(SOLVER_LIFE) {
            self.step = self.solvers.bare_step(false);
        }
        let machine = self.solvers.machine;
        let step = &mut self.step;
        let wanted = chain!(
            in_frame(NOW, &machine.always),
            in_frame(NOW, &machine.step),
            in_frame(NEXT, goal.signals),
        );
        let some_fails = wanted
            .map(|(frame, lit)| step.at(frame, !lit))
            .collect_vec();
        let fixed = chain!(
            in_frame(NEXT, goal.inputs),
            in_frame(NOW, inputs),
            in_frame(NOW, state),
        );
        let assumptions = fixed.map(|(frame, lit)| step.at(frame, lit)).collect_vec();
        if step.cnf.solve_with_clause(&assumptions, &some_fails)? {
            let fault = "a state and its inputs do not settle a step";
            return Err(Stop::Fault(fault.to_owned()));
        }
        keep_needed(step, NOW, state);
        Ok(())
    }
}

fn in_frame(frame: usize, lits: &[Lit]) -> impl Iterator<Item = (usize, Lit)> {
    lits.iter().map(move |&lit| (frame, lit))
}
