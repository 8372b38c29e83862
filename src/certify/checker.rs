//! The questions that a proof must pass.

use std::sync::Arc;

use super::interpreter::{Interpreter, State};
use super::proof::{Certified, Cut, Descent, Part, Proof, Steps, Subject};
use crate::model::{ExprId, Transition, TransitionId};
use crate::solver::arithmetic::{Formula, Learner, Solved};
use crate::solver::{Solver, Workload};
use crate::turn::{Stop, Turn, Work};

/// A proof that is wrong is `Stop::Fault`, and one that is too hard to check is `Stop::TooLarge`.
pub fn check(subject: Subject, proof: Proof, solver: Solver, turn: &Arc<Turn>) -> Work<Certified> {
    ask_all(&subject, &proof, solver, turn)?;
    Ok(Certified { subject, proof })
}

fn ask_all(subject: &Subject, proof: &Proof, solver: Solver, turn: &Arc<Turn>) -> Work<()> {
    let mut interpreter = Interpreter::new(subject);
    let mut now = interpreter.any_state();
    let ranges = interpreter.ranges(&mut now)?;
    let mut checker = Checker {
        interpreter,
        learner: Learner::new(solver.start(Workload::Steps, turn)),
        turn,
        now,
        next: State::default(),
        fired: None,
    };
    let facts = checker.all_now(&proof.facts)?;
    let first = checker.interpreter.is_first(&mut checker.now)?;
    let all_facts = checker.interpreter.formulas.all(facts.iter().copied());
    checker.refute(&[ranges, first, !all_facts], "the start")?;

    let known = [ranges, all_facts, checker.now(subject.always)?];
    let bad = checker.now(subject.bad)?;
    checker.refute(&[&known[..], &[bad]].concat(), "the property")?;

    let transitions = subject.service.transitions.indices();
    for fired in transitions.map(Some).chain([None]) {
        let shared = checker.interpreter.definitions.len();
        let step = [&known[..], &[checker.take(fired)?]].concat();
        checker.keeps(&step, &proof.facts, &facts)?;
        if subject.duties.is_some() {
            checker.learner = Learner::new(solver.start(Workload::Steps, turn));
            checker.descend(step, &proof.descent)?;
        }
        checker.interpreter.forget_since(shared, &mut checker.now);
    }
    Ok(())
}

struct Checker<'a> {
    interpreter: Interpreter<'a>,
    learner: Learner,
    turn: &'a Turn,
    now: State,
    /// The state after `fired`, which is `None` for a stutter.
    next: State,
    fired: Option<TransitionId>,
}

impl Checker<'_> {
    fn now(&mut self, condition: ExprId) -> Work<Formula> {
        self.interpreter.truth(condition, &mut self.now)
    }

    fn next(&mut self, condition: ExprId) -> Work<Formula> {
        self.interpreter.truth(condition, &mut self.next)
    }

    fn all_now(&mut self, conditions: &[ExprId]) -> Work<Vec<Formula>> {
        conditions.iter().map(|&own| self.now(own)).collect()
    }

    fn can_hold(&mut self, conditions: &[Formula]) -> Work<bool> {
        if conditions.contains(&Formula::FALSE) {
            return Ok(false);
        }
        let Interpreter {
            formulas,
            definitions,
            ..
        } = &mut self.interpreter;
        let given = [conditions, definitions].concat();
        let solved = self.learner.solve(formulas, &given, self.turn)?;
        Ok(matches!(solved, Solved::At(_)))
    }

    fn refute(&mut self, conditions: &[Formula], what: &str) -> Work<()> {
        if self.can_hold(conditions)? {
            return Err(Stop::Fault(format!("a proof failed its check, at {what}")));
        }
        Ok(())
    }

    /// Makes `fired` the step, and gives the condition for it.
    fn take(&mut self, fired: Option<TransitionId>) -> Work<Formula> {
        let transition = fired.map(|id| &self.interpreter.subject.service.transitions[id]);
        let stutter = Transition::default();
        self.fired = fired;
        self.next = self
            .interpreter
            .after(transition.unwrap_or(&stutter), &mut self.now)?;
        self.interpreter.allows(transition, &mut self.now)
    }

    /// Checks that `step` keeps the `facts`, which are `before` it.
    fn keeps(&mut self, step: &[Formula], facts: &[ExprId], before: &[Formula]) -> Work<()> {
        let mut broken = Vec::new();
        for (&fact, &before) in facts.iter().zip(before) {
            let after = self.next(fact)?;
            if after != before {
                broken.push(!after);
            }
        }
        let breaks_one = self.interpreter.formulas.any(broken);
        self.refute(&[step, &[breaks_one]].concat(), "a step")
    }

    fn is_among(&mut self, steps: &Steps) -> Work<Formula> {
        if self.fired.is_some_and(|id| steps.transitions.contains(&id)) {
            return Ok(Formula::TRUE);
        }
        if steps.is_read_after {
            self.next(steps.condition)
        } else {
            self.now(steps.condition)
        }
    }

    /// Checks `descent` for the steps of this transition that meet all of `left`.
    fn descend(&mut self, mut left: Vec<Formula>, descent: &Descent) -> Work<()> {
        for cut in &descent.cuts {
            let (forbidden, stays) = self.sides_of(cut)?;
            self.refute(&[&left[..], &[forbidden]].concat(), "a measure or a duty")?;
            left.push(stays);
        }
        if descent.parts.is_empty() {
            return self.refute(&left, "the steps that are left");
        }
        if !self.can_hold(&left)? {
            return Ok(());
        }
        self.divide(left, &descent.parts)
    }

    /// What `cut` says that no step does, and the steps that it leaves.
    fn sides_of(&mut self, cut: &Cut) -> Work<(Formula, Formula)> {
        match *cut {
            Cut::Neglected(place) => {
                let duty = self.interpreter.subject.duties.iter().flatten().nth(place);
                let duty = duty.ok_or(Stop::Fault("a proof names no duty".to_owned()))?;
                Ok((self.is_among(&duty.done)?, !self.is_among(&duty.due)?))
            }
            Cut::Falls(measure) => {
                let before = self.interpreter.number(measure, &mut self.now)?;
                let after = self.interpreter.number(measure, &mut self.next)?;
                let formulas = &mut self.interpreter.formulas;
                let ways = [
                    formulas.at_least(&after, &before),
                    !formulas.not_negative(&before),
                ];
                Ok((!formulas.at_least(&before, &after), formulas.any(ways)))
            }
        }
    }

    /// A state that is in no part has no step left, so a step may lead there.
    fn divide(&mut self, left: Vec<Formula>, parts: &[Part]) -> Work<()> {
        // That the step does not start in the parts so far, and that it does not end there.
        let mut starts_later = Formula::TRUE;
        let mut ends_later = Formula::TRUE;
        let mut faults = Vec::new();
        for part in parts {
            let before = self.now(part.condition)?;
            let after = self.next(part.condition)?;
            let formulas = &mut self.interpreter.formulas;
            let stays = formulas.all([starts_later, before, ends_later, after]);
            faults.push(formulas.all([!starts_later, ends_later, after]));
            starts_later = formulas.all([starts_later, !before]);
            ends_later = formulas.all([ends_later, !after]);
            let inside = [&left[..], &[stays]].concat();
            if self.can_hold(&inside)? {
                self.descend(inside, &part.descent)?;
            }
        }
        faults.push(starts_later);
        let has_fault = self.interpreter.formulas.any(faults);
        self.refute(
            &[&left[..], &[has_fault]].concat(),
            "the order of the parts",
        )
    }
}
