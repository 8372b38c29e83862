//! Builds the circuit of a query.

mod counts;
mod encoder;
mod ends;
mod goal;
mod service;
mod vars;

use index_vec::IndexVec;

pub use self::counts::Counts;
use self::encoder::Encoder;
pub use self::goal::ConstrainedGoal;
use super::aig::Lit;
use super::counter::Counters;
use super::ltl::{Fairness, Goal};
use super::system::{Register, System};
use crate::model::{Model, TransitionId};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Turn, Work};

/// One machine for several queries.
pub struct SharedSystem {
    /// Its own goal is empty.
    pub system: System,
    /// One for each query.
    pub goals: Vec<ConstrainedGoal>,
    pub fairness: Fairness,
}

pub fn encode(
    model: &Model,
    query: &UnfoldedQuery,
    counts: Counts<'_>,
    encoding: Counters,
    turn: &Turn,
) -> Work<System> {
    let queries = std::slice::from_ref(query);
    let mut shared = encode_shared(model, query, queries, counts, encoding, turn)?;
    Ok(shared.goals.remove(0).imposed_on(shared.system))
}

impl SharedSystem {
    /// The system of the query at `place`.
    pub fn system_for(&self, place: usize) -> System {
        self.goals[place].clone().imposed_on(self.system.clone())
    }

    /// All that the goals read of the machine.
    pub fn signals(&self) -> impl Iterator<Item = Lit> {
        self.goals.iter().flat_map(|own| {
            let constraints = own.initial.iter().chain(&own.always).copied();
            own.goal.signals().chain(constraints)
        })
    }
}

/// `query` is the [`UnfoldedQuery::joint`] of `queries`.
pub fn encode_shared(
    model: &Model,
    query: &UnfoldedQuery,
    queries: &[UnfoldedQuery],
    counts: Counts<'_>,
    encoding: Counters,
    turn: &Turn,
) -> Work<SharedSystem> {
    finish(Encoder::new(model, query, turn), queries, counts, encoding)
}

/// With the fewest bits, as decision diagrams like it. `queries` have no counts, and there is one at least.
pub fn encode_compact(model: &Model, queries: &[UnfoldedQuery], turn: &Turn) -> Work<SharedSystem> {
    let fair = queries.iter().find(|query| query.fair);
    let mut encoder = Encoder::new(model, fair.unwrap_or(&queries[0]), turn);
    encoder.is_compact = true;
    finish(encoder, queries, Counts::Exact, Counters::Auto)
}

fn finish(
    mut encoder: Encoder<'_>,
    queries: &[UnfoldedQuery],
    counts: Counts<'_>,
    encoding: Counters,
) -> Work<SharedSystem> {
    let query = encoder.query;
    encoder.declare_vars()?;
    encoder.declare_counts(counts, encoding);

    let fires = encoder.transitions()?;
    encoder.step_marks(&fires)?;
    encoder.step_counts(&fires, counts);
    encoder.step_control(&fires);
    encoder.step_vars(&fires)?;
    encoder.add_constraints();

    let mut goals = Vec::new();
    for query in queries {
        goals.push(encoder.goal(query, &fires)?);
    }
    let fairness = encoder.fairness(query)?;
    let probes = encoder.truths(&query.probes)?;
    Ok(SharedSystem {
        system: system_of(encoder, fires, probes)?,
        goals,
        fairness,
    })
}

fn system_of(
    mut encoder: Encoder<'_>,
    fires: IndexVec<TransitionId, Lit>,
    probes: Vec<Lit>,
) -> Work<System> {
    let openings = encoder.openings();
    let watches = encoder.watches()?;
    let service = &encoder.query.service;
    let most_at_start = service.most_clients(0);
    let stored_counts = if encoder.counters.is_empty() {
        encoder.counts.into_iter().map(Register::from).collect()
    } else {
        IndexVec::new()
    };
    Ok(System {
        machine: encoder.machine,
        counters: encoder.counters,
        goal: Goal::default(),
        progress: encoder.progress,
        may_have_dead_ends: encoder.model.may_have_dead_ends(),
        control: encoder.control,
        vars: encoder.vars,
        counts: stored_counts,
        openings,
        most_at_start,
        most_per_step: service.most_clients(1) - most_at_start,
        marks: encoder.marks,
        watches,
        keeps: encoder.keeps,
        is_compact: encoder.is_compact,
        branches: encoder.branches,
        fires,
        probes,
    })
}
