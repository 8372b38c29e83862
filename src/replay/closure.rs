//! Checks a proof that is a list of all reachable configurations.

use hashbrown::HashSet;
use index_vec::IndexVec;
use itertools::Itertools;

use super::configuration::Configuration;
use super::interpreter::Interpreter;
use super::rejection::Rejection;
use crate::model::{Domain, ExprId, Model, PhaseId, Query, StateId, Value, Var, VarId};
use crate::turn::Turn;

/// A configuration of a service, in a query that reads nothing of the last step.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Snapshot {
    pub state: StateId,
    pub vars: IndexVec<VarId, Value>,
    pub counts: IndexVec<PhaseId, Value>,
}

impl From<Configuration> for Snapshot {
    fn from(
        Configuration {
            state,
            vars,
            counts,
            ..
        }: Configuration,
    ) -> Snapshot {
        Snapshot {
            state,
            vars,
            counts,
        }
    }
}

/// Checks that `all` has each first configuration, that no step leads out of it, and that
/// `invariant` holds throughout.
pub fn check_closed(
    model: &Model,
    query: &Query,
    invariant: ExprId,
    all: &[Snapshot],
    turn: &Turn,
) -> Result<(), Rejection> {
    let known: HashSet<&Snapshot> = all.iter().collect();
    let mut interpreter = Interpreter::new(model, query, &[invariant])?;
    let first_vars = model
        .vars
        .iter()
        .map(first_values)
        .multi_cartesian_product();
    for (vars, &state) in first_vars.cartesian_product(&query.service.initial) {
        if !known.contains(&Snapshot::from(
            interpreter.first_configuration(state, vars.into()),
        )) {
            return Err("a first configuration is missing".to_owned());
        }
    }
    for snapshot in all {
        turn.poll().map_err(|_| "it was stopped")?;
        let now = Configuration {
            counts: snapshot.counts.clone(),
            ..interpreter.first_configuration(snapshot.state, snapshot.vars.clone())
        };
        interpreter.evaluate(&now, &now.vars);
        if !interpreter.evaluator.holds(invariant) {
            return Err("a configuration breaks the invariant".to_owned());
        }
        let transitions = query.service.transitions.iter();
        for transition in transitions.filter(|own| interpreter.is_enabled(own, &now)) {
            let vars = model
                .vars
                .indices()
                .map(|var| interpreter.next_value(var, transition, &now));
            let vars = vars
                .collect::<Option<_>>()
                .ok_or("a step leaves a variable open")?;
            if !known.contains(&Snapshot::from(interpreter.after(transition, &now, vars))) {
                return Err("a step leads out of the list".to_owned());
            }
        }
    }
    Ok(())
}

fn first_values(var: &Var) -> Vec<Value> {
    match (var.start, &var.domain) {
        (Some(start), _) => vec![start],
        (None, &Domain::Range(low, high)) => (low.into()..=high.into()).collect(),
        (None, Domain::Enum(values)) => values.clone(),
        // A service has no words, and no unbounded variable.
        (None, Domain::Bool | Domain::Integer | Domain::Word { .. }) => vec![0, 1],
    }
}
