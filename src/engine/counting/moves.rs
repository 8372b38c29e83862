//! The ways in which a transition can fire, each with what it needs and what it changes.

use itertools::Itertools;

use super::conditions::Conditions;
use super::row::{Interval, Place, Row, range_of};
use crate::model::{Model, Sort, StateId, Transition, TransitionId, Update};
use crate::reduce::UnfoldedQuery;

/// One way for a transition to fire.
#[derive(Clone, Debug)]
pub struct Move {
    pub transition: TransitionId,
    /// Some of what must hold before it.
    pub needs: Vec<Row>,
    /// One for each place that it may change.
    pub changes: Vec<Change>,
}

#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub place: Place,
    pub by: Interval,
}

impl Change {
    fn exactly(place: Place, by: i128) -> Change {
        let by = Interval::exactly(by);
        Change { place, by }
    }
}

impl Move {
    /// The most that it can add to the row's sum.
    pub fn gain(&self, row: &Row) -> i128 {
        let gain = |change: &Change| change.by.most_times(row.weight(change.place));
        self.changes.iter().map(gain).sum()
    }

    /// The places that it may add to.
    pub fn raised(&self) -> impl Iterator<Item = Place> {
        let rises = self.changes.iter().filter(|change| change.by.high > 0);
        rises.map(|change| change.place)
    }

    /// The part of its `range` where `place` can be before this move, as far as single bounds say.
    fn before(&self, place: Place, range: Interval) -> Interval {
        let tightest = |weight: i128| {
            let bounds = self
                .needs
                .iter()
                .filter(|row| row.terms == [(place, weight)]);
            bounds.map(|row| row.least).max()
        };
        let low = tightest(1).unwrap_or(range.low);
        let high = tightest(-1).map_or(range.high, |least| -least);
        Interval {
            low: low.clamp(range.low, range.high),
            high: high.clamp(range.low, range.high),
        }
    }
}

/// One for each state that the transition can leave, and each case of its guard.
pub fn moves_of(model: &Model, query: &UnfoldedQuery, index: TransitionId) -> Vec<Move> {
    let transition = &query.service.transitions[index];
    let sources = match (&transition.from, transition.to) {
        (Some(from), _) => from.iter().copied().map(Some).collect(),
        (None, Some(_)) => query.service.states.indices().map(Some).collect(),
        // It fires in any state and stays there, so the state does not matter.
        (None, None) => vec![None],
    };
    let fits = transition.updates.iter().filter_map(|update| update.fits);
    let guards = transition.guard.into_iter().chain(fits);
    let mut conditions = Conditions::new(model, query);
    let cases = conditions.all(guards.map(|id| (id, true)));
    let mut moves = Vec::new();
    for (source, mut needs) in sources.into_iter().cartesian_product(cases) {
        if let Some(state) = source {
            needs.push(Row::at_least(Place::State(state), 1));
        }
        for need in transition
            .needs()
            .filter(|need| !query.moves_in_bulk[need.of])
        {
            needs.push(Row::at_least(Place::Count(need.of), need.clients.into()));
        }
        let mut step = Move {
            transition: index,
            needs,
            changes: token_changes(query, transition, source),
        };
        for update in &transition.updates {
            if let Some(change) = var_change(&mut conditions, &step, update) {
                step.changes.push(change);
            }
        }
        moves.push(step);
    }
    moves
}

/// What the transition does to the counts and the control states, when it fires in `source`.
fn token_changes(
    query: &UnfoldedQuery,
    transition: &Transition,
    source: Option<StateId>,
) -> Vec<Change> {
    let mut changes = Vec::new();
    for effect in transition.effects() {
        if !query.moves_in_bulk[effect.of] {
            changes.push(Change::exactly(Place::Count(effect.of), effect.by.into()));
        }
    }
    if let Some(from) = source
        && let Some(to) = transition.to
        && from != to
    {
        changes.push(Change::exactly(Place::State(from), -1));
        changes.push(Change::exactly(Place::State(to), 1));
    }
    changes
}

/// `None` if the variable is no place.
fn var_change(conditions: &mut Conditions<'_>, step: &Move, update: &Update) -> Option<Change> {
    let place = Place::Var(update.var);
    let range = range_of(conditions.model, update.var)?;
    let sort = conditions.model.exprs[update.value].sort;
    // The row says `value >= 0`, so the value's constant is `-least`.
    let after = match (conditions.linear(update.value), sort) {
        (Some(value), _) if value.terms == [(place, 1)] => {
            return Some(Change::exactly(place, -value.least));
        }
        (Some(value), Sort::Int(..) | Sort::Bool) if value.terms.is_empty() => {
            Interval::exactly(-value.least)
        }
        _ => range,
    };
    let before = step.before(place, range);
    let by = Interval {
        low: after.low - before.high,
        high: after.high - before.low,
    };
    Some(Change { place, by })
}
