//! Splits a service's transitions and its opening by what they mean for the followed clients.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::origins::{FirstFollowed, Origin};
use super::queue::Queue;
use super::seating::{Seat, Seating};
use super::way::{Waiter, Way, ways};
use crate::limits;
use crate::model::{
    Compare, ExprId, Exprs, FairTurn, Model, Op, OpenAmount, Opening, Service, Sort, Transition,
    TransitionId, Update,
};
use crate::reduce::unfold::TooLarge;

const MOST_OPENINGS: usize = 10_000;

/// A way, and the condition that the followed clients are seated for it.
type Guarded = (Way, ExprId);

/// Replaces each transition by one for each way that its events can go.
pub fn split_transitions(
    exprs: &mut Exprs,
    service: &mut Service,
    queues: &[Queue],
) -> Result<IndexVec<TransitionId, Origin>, TooLarge> {
    let by_queue: Vec<_> = queues
        .iter()
        .map(|queue| all_ways(exprs, service, queue))
        .try_collect()?;
    let mut origins = IndexVec::new();
    let mut turns: BTreeMap<Waiter, FairTurn> = BTreeMap::new();
    for (written, transition) in std::mem::take(&mut service.transitions).into_iter_enumerated() {
        for choice in by_queue
            .iter()
            .map(|ways| &ways[written])
            .multi_cartesian_product()
        {
            let id = service
                .transitions
                .push(steered(exprs, &transition, &choice));
            let mut picks = Vec::new();
            for (way, _) in choice {
                picks.extend(&way.picks);
                for &waiter in &way.passes_over {
                    turns.entry(waiter).or_default().passed_over_by.push(id);
                }
                for &waiter in &way.serves {
                    turns.entry(waiter).or_default().served_by.push(id);
                }
            }
            origins.push(Origin { written, picks });
            if origins.len() > limits::DERIVED_TRANSITIONS {
                return Err(TooLarge);
            }
        }
    }
    let turns = turns.into_values();
    service.following.turns = turns
        .filter(|turn| !turn.passed_over_by.is_empty())
        .collect();
    Ok(origins)
}

/// The ways of each transition, from all seatings that can come about if guards are ignored.
fn all_ways(
    exprs: &mut Exprs,
    service: &Service,
    queue: &Queue,
) -> Result<IndexVec<TransitionId, Vec<Guarded>>, TooLarge> {
    let mut seatings = queue.first_seatings(&service.openings[0]);
    let mut known: HashSet<Seating> = seatings.iter().cloned().collect();
    let mut tables: IndexVec<TransitionId, Table> =
        index_vec![Table::default(); service.transitions.len()];
    let mut work = 0;
    let mut next = 0;
    while let Some(seating) = seatings.get(next).cloned() {
        let is_seated = queue.is_seated(exprs, &seating);
        for (transition, table) in service.transitions.iter().zip(&mut tables) {
            for (way, after) in ways(queue, &seating, transition)? {
                table.add(way, is_seated);
                if known.insert(after.clone()) {
                    seatings.push(after);
                }
                work += 1;
            }
            if work > 4 * limits::DERIVED_TRANSITIONS {
                return Err(TooLarge);
            }
        }
        next += 1;
    }
    Ok(tables
        .into_iter()
        .map(|table| table.guarded(exprs, seatings.len()))
        .collect())
}

/// The ways of one transition, in the order in which they were met.
#[derive(Clone, Default)]
struct Table {
    /// Each with a condition for each seating that has it.
    ways: Vec<(Way, Vec<ExprId>)>,
    places: HashMap<Way, usize>,
}

impl Table {
    fn add(&mut self, way: Way, is_seated: ExprId) {
        let place = *self.places.entry(way.clone()).or_insert(self.ways.len());
        match self.ways.get_mut(place) {
            Some((_, conditions)) => conditions.push(is_seated),
            None => self.ways.push((way, vec![is_seated])),
        }
    }

    fn guarded(self, exprs: &mut Exprs, seatings: usize) -> Vec<Guarded> {
        let guard = |(way, mut conditions): (Way, Vec<ExprId>)| {
            conditions.dedup();
            if conditions.len() == seatings {
                (way, exprs.truth(true))
            } else {
                (way, exprs.any(conditions))
            }
        };
        self.ways.into_iter().map(guard).collect()
    }
}

/// `written`, made to go one way in each queue.
fn steered(exprs: &mut Exprs, written: &Transition, choice: &[&Guarded]) -> Transition {
    let mut transition = written.clone();
    let mut conditions = Vec::from_iter(written.guard);
    for (way, is_seated) in choice {
        conditions.push(*is_seated);
        for test in &way.tests {
            let count = exprs.add(Op::Count(test.of), &[], Sort::Int(0, 0));
            let bound = test.bound.written(exprs);
            conditions.push(exprs.compare(test.op, count, bound));
            if test.op == Compare::Eq {
                transition.pins.push(test.of);
            }
        }
        for margin in &way.margins {
            let [margin, zero] = [margin.written(exprs), exprs.int(0)];
            conditions.push(exprs.compare(Compare::Ge, margin, zero));
        }
        for (place, clients) in &way.open_amounts {
            transition.open_amounts.push(OpenAmount {
                event: transition.events.len() + place,
                clients: clients.written(exprs),
            });
        }
        transition.events.extend(&way.events);
        for &(var, value) in &way.updates {
            transition.updates.push(Update {
                var,
                value: exprs.scalar(value),
                fits: None,
                span: written.span,
            });
        }
    }
    transition.guard = Some(exprs.all(conditions));
    transition
}

/// Replaces the written opening by one for each choice of followed clients among its own.
pub fn split_opening(
    model: &mut Model,
    service: &mut Service,
    queues: &[Queue],
) -> Result<Vec<FirstFollowed>, TooLarge> {
    let written = service.openings.remove(0);
    let mut all_followed = Vec::new();
    for choice in queues
        .iter()
        .map(|queue| queue.first_seatings(&written))
        .multi_cartesian_product()
    {
        let mut opening = Opening::clone(&written);
        let mut clients = Vec::new();
        for (queue, seating) in queues.iter().zip(&choice) {
            queue.add_first_counts(&mut opening, &written, seating);
            for (slot, &seat) in seating.iter().enumerate() {
                opening.vars.extend(queue.values(slot, seat));
                if let Seat::In { phase, .. } = seat {
                    clients.push((queue.tag(slot), phase));
                }
            }
        }
        all_followed.push(FirstFollowed {
            vars: opening.vars.clone(),
            clients,
        });
        opening.counts.sort_unstable();
        service.openings.push(opening);
        if all_followed.len() > MOST_OPENINGS {
            return Err(TooLarge);
        }
    }
    match &mut service.openings[..] {
        [only] => only.vars.clear(),
        several => {
            for &(var, _) in &several[0].vars {
                model.vars[var].start = None;
            }
        }
    }
    Ok(all_followed)
}
