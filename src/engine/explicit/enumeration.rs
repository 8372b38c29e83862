//! Proves an invariant of a small, finite service by listing its configurations.

use std::sync::Arc;

use super::interpreter::Interpreter;
use super::layout::control_state;
use super::search::MOST_STARTS;
use crate::engine::ground::Ground;
use crate::engine::method::{FULL_SHARE, Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::engine::store::Store;
use crate::model::{Domain, ExprId, Stepping, Var};
use crate::replay::{self, Snapshot};
use crate::turn::{Stop, Turn, Work};

/// With more, the service is left to the provers.
const MOST_CONFIGURATIONS: usize = 50_000;
const CONFIGURATIONS_PER_POLL: usize = 256;

pub struct Enumeration;

/// The `c` of a query about `G c`.
fn invariant_of(problem: &Problem) -> Option<ExprId> {
    problem
        .model
        .exprs
        .invariant_in(problem.written_query().formula)
}

impl Enumeration {
    /// It pays on the many small instances of a family, and on services whose clients are there from the start.
    pub fn is_promising(problem: &Problem) -> bool {
        !problem.model.parameters.is_empty() || problem.query.service.most_clients(0) > 0
    }
}

impl Method for Enumeration {
    fn name(&self) -> &'static str {
        "enumeration"
    }

    fn takes(&self, problem: &Problem) -> bool {
        let Problem { model, query, .. } = problem;
        model.stepping == Stepping::Transitions
            && query.slots.is_none()
            && query.markers.is_empty()
            && !problem.follows_clients()
            && invariant_of(problem).is_some()
    }

    /// It goes first, since it soon ends either way.
    fn weight(&self, _shape: Shape) -> u32 {
        4 * FULL_SHARE
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let Some(invariant) = invariant_of(problem) else {
            return Ok(Outcome::Finished);
        };
        let Some(all) = reachable(problem, invariant, turn)? else {
            return Ok(Outcome::Finished);
        };
        let checked = replay::check_closed(&problem.model, &problem.query, invariant, &all, turn);
        turn.poll()?;
        checked.map_err(|why| {
            Stop::Fault(format!(
                "a list of all configurations failed its check: {why}"
            ))
        })?;
        Ok(Outcome::Proof(vec![Ground::Listed(all.len())]))
    }
}

/// A count above this has most likely no bound, as the model has no number to bound it with.
fn plausible_count(problem: &Problem) -> i64 {
    let Problem { model, query, .. } = problem;
    let range = |var: &Var| match var.domain {
        Domain::Range(low, high) => high.abs_diff(low),
        _ => 1,
    };
    let numbers = model
        .vars
        .iter()
        .map(range)
        .chain(query.horizons.iter().copied());
    let sum = numbers.fold(query.service.most_clients(4), u64::saturating_add);
    i64::try_from(sum).unwrap_or(i64::MAX)
}

/// All reachable configurations. `None` if they are too many, or one breaks `invariant`.
fn reachable(problem: &Problem, invariant: ExprId, turn: &Turn) -> Work<Option<Vec<Snapshot>>> {
    let Some(mut interpreter) = Interpreter::new(&problem.model, &problem.query, &[invariant], &[])
    else {
        return Ok(None);
    };
    let Some(starts) = interpreter.starts(&problem.query, MOST_STARTS) else {
        return Ok(None);
    };
    let layout = interpreter.layout();
    let mut store = Store::default();
    for start in &starts {
        store.insert(start);
    }
    let mut row = vec![0; layout.length];
    let mut next = row.clone();
    let mut steps = Vec::new();
    let mut visited = 0;
    let most_clients = plausible_count(problem);
    while visited < store.len() {
        if visited.is_multiple_of(CONFIGURATIONS_PER_POLL) {
            turn.poll()?;
        }
        store.read(visited, &mut row);
        if interpreter.look(&row, &mut steps).holding == 0 || store.len() > MOST_CONFIGURATIONS {
            return Ok(None);
        }
        if layout
            .counts_of(&row)
            .iter()
            .any(|&count| count > most_clients)
        {
            return Ok(None);
        }
        for &step in &steps {
            interpreter.take(&row, step, &mut next);
            store.insert(&next);
        }
        visited += 1;
    }
    let snapshot = |id: usize| {
        store.read(id, &mut row);
        Snapshot {
            state: control_state(&row),
            vars: interpreter.values(&row),
            counts: layout
                .counts_of(&row)
                .iter()
                .map(|&count| count.into())
                .collect(),
        }
    };
    Ok(Some((0..store.len()).map(snapshot).collect()))
}
