//! Checks that a loop is fair and can be gone round for ever, though its counts may grow.

use std::cmp::Ordering;

use itertools::Itertools;

use super::configuration::Configuration;
use super::eval::{Evaluator, accepts};
use super::interpreter::{Interpreter, Run};
use super::rejection::Rejection;
use super::roster::Roster;
use super::skeleton::{Part, Skeleton};
use crate::model::{BinderId, Compare, ExprId, Model, Op, Query, Traits, TypeId, Value, VarId};

const DOES_NOT_COME_BACK: &str = "the loop does not come back to its start";

/// The steps of a run from `start` on. Each check relies on those above it.
pub struct Loop<'a> {
    model: &'a Model,
    run: &'a Run,
    start: usize,
    first: &'a Configuration,
    last: &'a Configuration,
    /// Of all that is evaluated in each state, what has counts or quantifiers.
    about_clients: Vec<ExprId>,
    /// The variables that those quantifiers bind.
    variables: Vec<BinderId>,
}

impl<'a> Loop<'a> {
    pub fn new(
        interpreter: &Interpreter<'a>,
        run: &'a Run,
        start: usize,
    ) -> Result<Loop<'a>, Rejection> {
        let [first, .., last] = &run.configurations[start..] else {
            return Err("the loop is empty".to_owned());
        };
        let model = interpreter.model;
        let evaluated = interpreter.order.iter().copied();
        let about_clients = model.exprs.cone_with(evaluated, Traits::CLIENTS);
        Ok(Loop {
            model,
            run,
            start,
            first,
            last,
            variables: quantified_variables(model, &about_clients),
            about_clients,
        })
    }

    /// Checks that the two ends differ in nothing that matters but their counts.
    pub fn check_comes_back(&self) -> Result<(), Rejection> {
        let Loop { first, last, .. } = self;
        let vars = &self.model.vars;
        let has_changed = |id: VarId| vars[id].is_stored() && first.vars[id] != last.vars[id];
        if first.state != last.state
            || first.failed_last_step != last.failed_last_step
            || vars.indices().any(has_changed)
            || self.ends_differ_in_answers(&self.variables)
        {
            return Err(DOES_NOT_COME_BACK.to_owned());
        }
        Ok(())
    }

    /// Checks that the counts stay as they are, or grow without changing a guard or an atom.
    pub fn check_growth(&self, interpreter: &mut Interpreter<'_>) -> Result<(), Rejection> {
        if self.first.counts == self.last.counts {
            return Ok(());
        }
        let falls = self.first.counts.indices().any(|of| self.gain(of) < 0);
        if falls || interpreter.evaluator.slots.is_some() {
            return Err("a count falls with each turn, or grows past its bound".to_owned());
        }
        // A comparison needs one more turn to show which way it moves.
        let turns = turns_that_matter(&self.variables).max(1);
        for (now, next) in self.run.configurations[self.start..].iter().tuple_windows() {
            let mut readings = Vec::new();
            for turn in 0..=turns {
                interpreter.evaluate(&self.turns_later(now, turn), &next.vars);
                let read = |&id: &ExprId| reading(&interpreter.evaluator, id);
                readings.push(self.about_clients.iter().map(read).collect_vec());
            }
            if !self.are_stable(&readings) {
                let complaint = "the growing counts change a guard or an atom in a later turn";
                return Err(complaint.to_owned());
            }
        }
        Ok(())
    }

    /// Checks that what is said of followed clients is the same in every turn.
    pub fn check_followed(
        &self,
        interpreter: &mut Interpreter<'_>,
        skeleton: &Skeleton,
        roster: &Roster,
    ) -> Result<(), Rejection> {
        let atoms = skeleton.atoms.iter();
        let open = atoms.filter(|atom| !atom.is_closed()).collect_vec();
        if open.is_empty() {
            return Ok(());
        }
        let roots = open.iter().map(|atom| atom.id);
        let about_clients = self.model.exprs.cone_with(roots, Traits::CLIENTS);
        let variables = quantified_variables(self.model, &about_clients);
        if self.ends_differ_in_answers(&variables) {
            return Err(DOES_NOT_COME_BACK.to_owned());
        }
        let turns = turns_that_matter(&variables);
        for (step, now) in self.run.configurations.iter().enumerate().skip(self.start) {
            let mut truths_after = |turns: Value| {
                let later = self.turns_later(now, turns);
                interpreter.evaluate(&later, &later.vars);
                let scene = interpreter.evaluator.scene(&later);
                let holds = |atom: &&Part| scene.part_holds(atom, roster, step);
                open.iter().map(holds).collect_vec()
            };
            let present = truths_after(0);
            for turn in 1..=turns {
                if truths_after(turn) != present {
                    return Err("the growing counts change an atom in a later turn".to_owned());
                }
            }
        }
        Ok(())
    }

    pub fn check_fairness(&self, query: &Query) -> Result<(), Rejection> {
        let recurs = |id: ExprId| (self.start..self.run.depth()).any(|at| self.run.holds(id, at));
        let mut justice = query.justice(self.model).iter();
        let mut compassion = query.compassion(self.model).iter();
        if justice.all(|&condition| recurs(condition))
            && compassion.all(|pair| !recurs(pair.trigger) || recurs(pair.response))
        {
            Ok(())
        } else {
            Err("the loop is not fair".to_owned())
        }
    }

    /// Whether one of `variables` ranges over a client that was just answered at only one end.
    fn ends_differ_in_answers(&self, variables: &[BinderId]) -> bool {
        variables
            .iter()
            .map(|variable| self.model.binders[variable.index as usize].client_type)
            .any(|of| self.first.answered[of] != self.last.answered[of])
    }

    /// What one turn adds to a count.
    fn gain(&self, of: TypeId) -> Value {
        self.last.counts[of] - self.first.counts[of]
    }

    fn turns_later(&self, now: &Configuration, turns: Value) -> Configuration {
        let mut later = now.clone();
        for (of, count) in later.counts.iter_mut_enumerated() {
            *count += turns * self.gain(of);
        }
        later
    }

    /// Whether nothing in `about_clients` ever changes its truth at one step of the loop.
    /// `readings` has, for each turn from the first, a [`reading`] of each of them.
    fn are_stable(&self, readings: &[Vec<Value>]) -> bool {
        self.about_clients.iter().enumerate().all(|(place, &id)| {
            match comparison_of_counts(self.model, id) {
                Some(op) => keeps_its_truth(op, readings[0][place], readings[1][place]),
                None => readings.iter().map(|turn| turn[place]).all_equal(),
            }
        })
    }
}

/// The variables that the quantifiers among `ids` bind.
fn quantified_variables(model: &Model, ids: &[ExprId]) -> Vec<BinderId> {
    let bound_by = |&id: &ExprId| match model.exprs[id].op {
        Op::Quantified(_, variable) => Some(variable),
        _ => None,
    };
    ids.iter().filter_map(bound_by).collect()
}

/// Each turn adds a client to a count that grows. With more clients than there are variables in
/// scope, further clients change no sentence.
fn turns_that_matter(variables: &[BinderId]) -> Value {
    let in_scope = |variable: &BinderId| Value::from(variable.level) + 1;
    variables.iter().map(in_scope).max().unwrap_or(0)
}

/// The operator of `id`, if it is a comparison with a count on either side.
fn comparison_of_counts(model: &Model, id: ExprId) -> Option<Compare> {
    let node = &model.exprs[id];
    let has_counts = |&side: &ExprId| !model.exprs.weights(side).is_empty();
    match node.op {
        Op::Compare(op) if node.args.iter().any(has_counts) => Some(op),
        _ => None,
    }
}

/// A sentence's truth, or the difference between the sides of a comparison of counts; else 0.
fn reading(evaluator: &Evaluator<'_>, id: ExprId) -> Value {
    let node = &evaluator.model.exprs[id];
    if comparison_of_counts(evaluator.model, id).is_some() {
        evaluator.value(node.args[0]) - evaluator.value(node.args[1])
    } else if node.is_sentence() {
        evaluator.value(id)
    } else {
        0
    }
}

/// Whether a comparison has the same truth in all turns, given the difference between its sides
/// in the first two. That moves by the same amount in every turn.
fn keeps_its_truth(op: Compare, difference: Value, next_difference: Value) -> bool {
    let present = difference.cmp(&0);
    let slope = next_difference.cmp(&difference);
    if slope == Ordering::Equal || slope == present {
        // It stands still, or moves away from zero.
        return true;
    }
    // It may meet zero, and ends up on the side that it moves to.
    let truth = accepts(op, present);
    accepts(op, Ordering::Equal) == truth && accepts(op, slope) == truth
}
