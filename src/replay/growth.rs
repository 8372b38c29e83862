//! Checks that a loop can be gone round for ever, though its counts may grow.

use std::cmp::Ordering;

use itertools::Itertools;

use super::eval::{Configuration, accepts};
use super::interpreter::{Interpreter, Run};
use super::roster::Roster;
use super::skeleton::Skeleton;
use super::{Rejection, clients};
use crate::model::{BinderId, ExprId, Model, Op, Traits, Value};

pub fn check_loop(
    interpreter: &mut Interpreter<'_>,
    run: &Run,
    start: usize,
) -> Result<(), Rejection> {
    let model = interpreter.model;
    let [first, .., last] = &run.configurations[start..] else {
        return Err("the loop is empty".to_owned());
    };
    let about_clients = model
        .exprs
        .cone_with(interpreter.order.iter().copied(), Traits::CLIENTS);
    let variables = quantified_variables(model, &about_clients);
    if first.state != last.state
        || first.failed_last_step != last.failed_last_step
        || model
            .vars
            .iter_enumerated()
            .any(|(id, var)| var.is_stored() && first.vars[id] != last.vars[id])
        || differ_in_answers(model, &variables, first, last)
    {
        return Err("the loop does not come back to its start".to_owned());
    }
    let gains = last
        .counts
        .iter()
        .zip(&first.counts)
        .map(|(last, first)| last - first)
        .collect_vec();
    if gains.iter().all(|&gain| gain == 0) {
        return Ok(());
    }
    if gains.iter().any(|&gain| gain < 0) || interpreter.query.slots.is_some() {
        return Err("a count falls with each turn, or grows past its bound".to_owned());
    }
    // With more clients than variables, further clients change no sentence.
    let turns = variables
        .iter()
        .map(|variable| Value::from(variable.level) + 1)
        .max()
        .unwrap_or(1);
    for (now, next) in run.configurations[start..].iter().tuple_windows() {
        let readings = (0..=turns).map(|turn| {
            interpreter.evaluate(&turns_later(now, turn, first, last), &next.vars);
            about_clients
                .iter()
                .map(|&id| reading(interpreter, id))
                .collect_vec()
        });
        let readings = readings.collect_vec();
        for (place, &id) in about_clients.iter().enumerate() {
            let stable = match model.exprs[id].op {
                Op::Compare(op) if reads_counts(interpreter, id) => {
                    // The difference of the sides moves by the same amount in every turn.
                    let (present, slope) = (
                        readings[0][place].cmp(&0),
                        readings[1][place].cmp(&readings[0][place]),
                    );
                    let passed = if slope == Ordering::Equal || slope == present {
                        [present; 2]
                    } else {
                        [Ordering::Equal, slope]
                    };
                    passed
                        .iter()
                        .all(|&later| accepts(op, later) == accepts(op, present))
                }
                _ => readings.iter().map(|reading| reading[place]).all_equal(),
            };
            if !stable {
                return Err(
                    "the growing counts change a guard or an atom in a later turn".to_owned(),
                );
            }
        }
    }
    Ok(())
}

/// Checks that what is said of followed clients is the same in every turn. The loop has passed `check_loop`.
pub fn check_followed(
    interpreter: &mut Interpreter<'_>,
    run: &Run,
    start: usize,
    skeleton: &Skeleton,
    roster: &Roster,
) -> Result<(), Rejection> {
    let (model, open) = (
        interpreter.model,
        skeleton
            .atoms
            .iter()
            .filter(|atom| !atom.clients.is_empty())
            .collect_vec(),
    );
    let ([first, .., last], false) = (&run.configurations[start..], open.is_empty()) else {
        return Ok(());
    };
    let quantifiers = model
        .exprs
        .cone_with(open.iter().map(|atom| atom.id), Traits::CLIENTS);
    let variables = quantified_variables(model, &quantifiers);
    if differ_in_answers(model, &variables, first, last) {
        return Err("the loop does not come back to its start".to_owned());
    }
    let turns = variables
        .iter()
        .map(|variable| Value::from(variable.level) + 1)
        .max()
        .unwrap_or(0);
    for (step, now) in run.configurations.iter().enumerate().skip(start) {
        let mut readings = (0..=turns).map(|turn| {
            let later = turns_later(now, turn, first, last);
            interpreter.evaluate(&later, &later.vars);
            open.iter()
                .map(|atom| clients::about(&interpreter.evaluator, atom, roster, step, &later))
                .collect_vec()
        });
        if !readings.all_equal() {
            return Err("the growing counts change an atom in a later turn".to_owned());
        }
    }
    Ok(())
}

/// The variables that the quantifiers among `ids` bind.
fn quantified_variables(model: &Model, ids: &[ExprId]) -> Vec<BinderId> {
    ids.iter()
        .filter_map(|&id| {
            if let Op::Quantified(_, it) = model.exprs[id].op {
                Some(it)
            } else {
                None
            }
        })
        .collect()
}

/// Whether one of `variables` ranges over a client that was just answered at only one end of the loop.
fn differ_in_answers(
    model: &Model,
    variables: &[BinderId],
    first: &Configuration,
    last: &Configuration,
) -> bool {
    variables
        .iter()
        .map(|it| model.binders[it.index as usize].client_type)
        .any(|of| first.answered[of] != last.answered[of])
}

/// `now` after some more turns of the loop from `first` to `last`.
fn turns_later(
    now: &Configuration,
    turns: Value,
    first: &Configuration,
    last: &Configuration,
) -> Configuration {
    let counts = now
        .counts
        .indices()
        .map(|of| now.counts[of] + turns * (last.counts[of] - first.counts[of]));
    Configuration {
        counts: counts.collect(),
        ..now.clone()
    }
}

fn reads_counts(interpreter: &Interpreter<'_>, id: ExprId) -> bool {
    let exprs = &interpreter.model.exprs;
    exprs[id]
        .args
        .iter()
        .any(|&side| !exprs.weights(side).is_empty())
}

/// A sentence's truth, or the difference between the sides of a comparison of counts; else 0.
fn reading(interpreter: &Interpreter<'_>, id: ExprId) -> Value {
    let (node, evaluator) = (&interpreter.model.exprs[id], &interpreter.evaluator);
    match node.op {
        Op::Compare(_) if reads_counts(interpreter, id) => {
            evaluator.value(node.args[0]) - evaluator.value(node.args[1])
        }
        _ if node.is_sentence() => evaluator.value(id),
        _ => 0,
    }
}
