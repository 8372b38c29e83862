//! Checks that a loop can be gone round for ever, though its counts may grow.

use std::cmp::Ordering;

use itertools::Itertools;

use super::Rejection;
use super::eval::{Configuration, accepts};
use super::interpreter::{Interpreter, Run};
use crate::model::{ExprId, Op, Traits, Value};

pub fn check_loop(interpreter: &mut Interpreter<'_>, run: &Run, start: usize) -> Result<(), Rejection> {
    let model = interpreter.model;
    let [first, .., last] = &run.configurations[start..] else { return Err("the loop is empty".to_owned()) };
    let about_clients = model.exprs.cone_with(interpreter.order.iter().copied(), Traits::CLIENTS);
    let variables = about_clients
        .iter()
        .filter_map(|&id| if let Op::Quantified(_, it) = model.exprs[id].op { Some(it) } else { None });
    let variables = variables.collect_vec();
    let mut quantified = variables.iter().map(|variable| model.binders[variable.index as usize].client_type);
    if first.state != last.state
        || first.failed_last_step != last.failed_last_step
        || model.vars.iter().enumerate().any(|(id, var)| var.is_stored() && first.vars[id] != last.vars[id])
        || quantified.any(|of| first.answered[of] != last.answered[of])
    {
        return Err("the loop does not come back to its start".to_owned());
    }
    let gains = last.counts.iter().zip(&first.counts).map(|(last, first)| last - first).collect_vec();
    if gains.iter().all(|&gain| gain == 0) {
        return Ok(());
    }
    if gains.iter().any(|&gain| gain < 0) || interpreter.query.slots.is_some() {
        return Err("a count falls with each turn, or grows past its bound".to_owned());
    }
    // With more clients than variables, further clients change no sentence.
    let turns = variables.iter().map(|variable| Value::from(variable.level) + 1).max().unwrap_or(1);
    for (now, next) in run.configurations[start..].iter().tuple_windows() {
        let readings = (0..=turns).map(|turn| {
            let counts = now.counts.iter().zip(&gains).map(|(count, gain)| count + turn * gain).collect();
            interpreter.evaluate(&Configuration { counts, ..now.clone() }, &next.vars);
            about_clients.iter().map(|&id| reading(interpreter, id)).collect_vec()
        });
        let readings = readings.collect_vec();
        for (place, &id) in about_clients.iter().enumerate() {
            let stable = match model.exprs[id].op {
                Op::Compare(op) if reads_counts(interpreter, id) => {
                    // The difference of the sides moves by the same amount in every turn.
                    let (present, slope) = (readings[0][place].cmp(&0), readings[1][place].cmp(&readings[0][place]));
                    let passed = if slope == Ordering::Equal || slope == present {
                        [present; 2]
                    } else {
                        [Ordering::Equal, slope]
                    };
                    passed.iter().all(|&later| accepts(op, later) == accepts(op, present))
                }
                _ => readings.iter().map(|reading| reading[place]).all_equal(),
            };
            if !stable {
                return Err("the growing counts change a guard or an atom in a later turn".to_owned());
            }
        }
    }
    Ok(())
}

fn reads_counts(interpreter: &Interpreter<'_>, id: ExprId) -> bool {
    let exprs = &interpreter.model.exprs;
    exprs[id].args.iter().any(|&side| !exprs.weights(side).is_empty())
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
