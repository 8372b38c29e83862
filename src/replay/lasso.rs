//! Checks that a loop is fair and can be gone round for ever, though its counts may grow.

use std::cmp::Ordering;

use itertools::Itertools;

use super::configuration::Configuration;
use super::eval::{Evaluator, accepts};
use super::interpreter::{Interpreter, Run, sized_events};
use super::rejection::Rejection;
use super::roster::Roster;
use super::skeleton::{Part, Skeleton};
use crate::model::{
    Arith, BinderId, Compare, Event, ExprId, Mark, Model, NameId, Op, PhaseId, Query, Sort, Traits,
    TransitionId, Value, VarId, Witness,
};

const DOES_NOT_COME_BACK: &str = "the loop does not come back to its start";

/// The steps of a run from `start` on. Each check relies on those above it.
pub struct Loop<'a> {
    model: &'a Model,
    pub run: &'a Run,
    /// For each step of the loop, the transition that fires.
    pub fired: &'a [Option<TransitionId>],
    pub start: usize,
    first: &'a Configuration,
    last: &'a Configuration,
    /// Of all that is evaluated in each state, what has counts or quantifiers.
    about_clients: Vec<ExprId>,
    /// The variables that any quantifier of the query binds, followed or not.
    variables: Vec<BinderId>,
    /// The names that stand in a `took`.
    names_read: Vec<NameId>,
}

impl<'a> Loop<'a> {
    pub fn new(
        interpreter: &Interpreter<'a>,
        run: &'a Run,
        witness: &'a Witness,
        start: usize,
    ) -> Result<Loop<'a>, Rejection> {
        let [first, .., last] = &run.configurations[start..] else {
            return Err("the loop is empty".to_owned());
        };
        let model = interpreter.model;
        let evaluated = interpreter.order.iter().copied();
        let about_clients = model.exprs.cone_with(evaluated.clone(), Traits::CLIENTS);
        let written = model
            .exprs
            .cone_with(interpreter.query.roots(model), Traits::CLIENTS);
        let name_read = |id: ExprId| match model.exprs[id].op {
            Op::Mark(Mark::Took(name)) => Some(name),
            _ => None,
        };
        let about_steps = model.exprs.cone_with(evaluated, Traits::STUCK);
        Ok(Loop {
            model,
            run,
            fired: &witness.fired[start..],
            start,
            first,
            last,
            variables: quantified_variables(model, &written),
            about_clients,
            names_read: about_steps.into_iter().filter_map(name_read).collect(),
        })
    }

    /// Checks that the two ends differ in nothing that matters but their counts.
    pub fn check_comes_back(&self) -> Result<(), Rejection> {
        let Loop { first, last, .. } = self;
        let vars = &self.model.vars;
        let has_changed = |id: VarId| vars[id].is_stored() && first.vars[id] != last.vars[id];
        let seen_name =
            |end: &Configuration| end.took.filter(|name| self.names_read.contains(name));
        if first.state != last.state
            || seen_name(first) != seen_name(last)
            || first.failed_last_step != last.failed_last_step
            || vars.indices().any(has_changed)
            || self.ends_differ_in_exits(&self.variables)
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
        let steps = self.run.configurations[self.start..].iter().tuple_windows();
        for ((now, next), fired) in steps.zip(self.fired) {
            if let Some(transition) = fired.map(|id| &interpreter.query.service.transitions[id])
                && sized_events(transition, &self.turns_later(now, 1)) != next.last_events
            {
                return Err("an `all` or an `up to` takes more in a later turn".to_owned());
            }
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
        let turns = turns_that_matter(&self.variables);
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

    /// Whether one of `variables` can tell the clients that have just left at one end from those at
    /// the other. It can tell as many as there are variables in scope.
    fn ends_differ_in_exits(&self, variables: &[BinderId]) -> bool {
        let differ = |(variable, by): (&BinderId, Event)| {
            let of = self.model.binders[variable.index as usize].client_type;
            let seen = |end: &Configuration| {
                end.have_left(&self.model.service, of, by)
                    .min(in_scope(variable))
            };
            seen(self.first) != seen(self.last)
        };
        variables
            .iter()
            .cartesian_product([Event::Answer, Event::Drop])
            .any(differ)
    }

    /// What one turn adds to a count.
    fn gain(&self, of: PhaseId) -> Value {
        self.last.counts[of] - self.first.counts[of]
    }

    pub fn turns_later(&self, now: &Configuration, turns: Value) -> Configuration {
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
            let (now, next) = (readings[0][place], readings[1][place]);
            let node = &self.model.exprs[id];
            match (
                node.op,
                node.args
                    .last()
                    .and_then(|&right| self.model.exprs[right].constant()),
            ) {
                (Op::Compare(op), _) if is_on_numbers(self.model, id) => {
                    keeps_its_truth(op, now, next)
                }
                (Op::Arith(Arith::Div | Arith::Mod), Some(divisor)) => {
                    divides_evenly(now, next, divisor)
                }
                _ => readings.iter().map(|turn| turn[place]).all_equal(),
            }
        })
    }
}

fn in_scope(variable: &BinderId) -> Value {
    Value::from(variable.level) + 1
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
    variables.iter().map(in_scope).max().unwrap_or(0)
}

fn is_on_numbers(model: &Model, id: ExprId) -> bool {
    let first = model.exprs[id].args.first();
    first.is_some_and(|&first| matches!(model.exprs[first].sort, Sort::Int(..)))
}

/// A sentence's truth, the difference between the sides of a comparison, or a dividend; else 0.
fn reading(evaluator: &Evaluator<'_>, id: ExprId) -> Value {
    let node = &evaluator.model.exprs[id];
    match node.op {
        Op::Compare(_) if is_on_numbers(evaluator.model, id) => {
            evaluator.value(node.args[0]) - evaluator.value(node.args[1])
        }
        Op::Arith(Arith::Div | Arith::Mod) => evaluator.value(node.args[0]),
        _ if node.is_sentence() => evaluator.value(id),
        _ => 0,
    }
}

/// Whether a quotient moves by the same amount in every turn, and a remainder not at all, given the
/// dividend in the first two.
fn divides_evenly(dividend: Value, next_dividend: Value, divisor: Value) -> bool {
    let slope = next_dividend - dividend;
    slope.checked_rem(divisor) == Some(0) && slope.signum() * dividend.signum() >= 0
}

/// Whether a comparison has the same truth in all turns, given the difference between its sides
/// in the first two. That moves by the same amount in every turn, if all comparisons inside it keep
/// their truth and all divisions are even.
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
