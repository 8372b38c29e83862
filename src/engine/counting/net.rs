//! A service as a Petri net: numbers in places, and moves that change them by bounded amounts.
//! A count that moves in bulk is no place.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::moves::{Move, moves_of};
use super::row::{Interval, Place, Row, range_of};
use crate::model::{Bounds, Model, PhaseId, Service, StateId};
use crate::reduce::UnfoldedQuery;

const MOST_MOVES: usize = 20_000;
/// With more first control states than this, one start stands for them all.
const MOST_STARTS: usize = 8;

pub struct Net {
    pub moves: Vec<Move>,
    /// Rows that hold of every configuration. Each bounds one place.
    pub ranges: Vec<Row>,
    /// Every first configuration lies within one of these.
    pub starts: Vec<Start>,
}

impl Net {
    /// Whether there are exact counts to reason about.
    pub fn applies_to(query: &UnfoldedQuery) -> bool {
        let service = &query.service;
        let has_nothing_to_count = service.phases.is_empty() && service.states.len() == 1;
        query.slots.is_none() && !has_nothing_to_count
    }

    /// `None` if it does not apply, or there are too many moves.
    pub fn new(model: &Model, query: &UnfoldedQuery) -> Option<Net> {
        if !Net::applies_to(query) {
            return None;
        }
        let service = &query.service;
        let mut moves = Vec::new();
        for transition in service.transitions.indices() {
            moves.extend(moves_of(model, query, transition));
            if moves.len() > MOST_MOVES {
                return None;
            }
        }
        let starts = if service.initial.len() <= MOST_STARTS {
            let states = service.initial.iter();
            states
                .map(|&state| Start::new(model, service, &[state]))
                .collect()
        } else {
            vec![Start::new(model, service, &service.initial)]
        };
        Some(Net {
            moves: that_can_fire(moves, service),
            ranges: ranges(model, query),
            starts,
        })
    }

    /// The most that one move scores, or 0 if there is no move.
    pub fn most_per_move(&self, score: impl Fn(&Move) -> i128) -> i128 {
        self.moves.iter().map(score).max().unwrap_or(0)
    }
}

/// Bounds on the first value of each place.
#[derive(Clone)]
pub struct Start {
    /// A place that is not listed starts at 0.
    values: HashMap<Place, Interval>,
}

impl Start {
    /// The service starts in one of `states`.
    fn new(model: &Model, service: &Service, states: &[StateId]) -> Start {
        let mut values = HashMap::new();
        let low = (states.len() == 1).into();
        for &state in states {
            values.insert(Place::State(state), Interval { low, high: 1 });
        }
        for (id, var) in model.vars.iter_enumerated() {
            if let Some(range) = range_of(model, id) {
                values.insert(Place::Var(id), var.start.map_or(range, Interval::exactly));
            }
        }
        for of in filled_at_start(service) {
            let counts = service
                .openings
                .iter()
                .map(|opening| opening.count(of).into());
            let Bounds { low, high } = Bounds::around(counts);
            values.insert(Place::Count(of), Interval { low, high });
        }
        Start { values }
    }

    pub fn value(&self, place: Place) -> Interval {
        let listed = self.values.get(&place).copied();
        listed.unwrap_or(Interval::exactly(0))
    }

    /// The least that the row's sum must gain from here.
    pub fn need(&self, row: &Row) -> i128 {
        let terms = row.terms.iter();
        let most = terms.map(|&(place, weight)| self.value(place).most_times(weight));
        row.least - most.sum::<i128>()
    }
}

fn filled_at_start(service: &Service) -> impl Iterator<Item = PhaseId> {
    let counts = service.openings.iter().flat_map(|opening| &opening.counts);
    counts.map(|&(of, _)| of).unique()
}

fn ranges(model: &Model, query: &UnfoldedQuery) -> Vec<Row> {
    let service = &query.service;
    let states = service.states.indices().map(Place::State);
    let counts = query
        .moves_in_bulk
        .indices()
        .filter(|&of| !query.moves_in_bulk[of])
        .map(Place::Count);
    let tokens = states.chain(counts);
    let mut rows: Vec<Row> = tokens.map(|place| Row::at_least(place, 0)).collect();
    for var in model.vars.indices() {
        if let Some(Interval { low, high }) = range_of(model, var) {
            rows.push(Row::at_least(Place::Var(var), low));
            rows.push(Row::at_least(Place::Var(var), high + 1).negated());
        }
    }
    rows
}

/// Leaves out the moves that need a state or a client that nothing can ever supply.
fn that_can_fire(mut waiting: Vec<Move>, service: &Service) -> Vec<Move> {
    let mut supplied: HashSet<Place> = service.initial.iter().copied().map(Place::State).collect();
    supplied.extend(filled_at_start(service).map(Place::Count));
    let mut live = Vec::new();
    loop {
        let before = live.len();
        for step in std::mem::take(&mut waiting) {
            if step.needs.iter().any(|row| lacks_tokens(row, &supplied)) {
                waiting.push(step);
            } else {
                supplied.extend(step.raised());
                live.push(step);
            }
        }
        if live.len() == before {
            return live;
        }
    }
}

/// Whether `row` is false as long as only the `supplied` places get tokens.
fn lacks_tokens(row: &Row, supplied: &HashSet<Place>) -> bool {
    let is_empty = |place: Place| place.holds_tokens() && !supplied.contains(&place);
    row.least > 0 && row.places().all(is_empty)
}
