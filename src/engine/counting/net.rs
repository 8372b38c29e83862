//! A service as a Petri net: numbers in places, and moves that change them by bounded amounts.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::conditions::Conditions;
use crate::model::{
    Domain, Event, Model, Rule, Sort, StateId, Transition, TransitionId, TypeId, Update, VarId,
};
use crate::reduce::UnfoldedQuery;

/// A number that the net follows. A control state's is 1 or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Place {
    State(StateId),
    Count(TypeId),
    /// A range or a truth value.
    Var(VarId),
}

/// The numbers in one configuration.
#[derive(Clone, Copy)]
pub struct Marking<'a> {
    pub state: StateId,
    pub counts: &'a IndexSlice<TypeId, [i64]>,
    pub vars: &'a IndexSlice<VarId, [i64]>,
}

impl Marking<'_> {
    pub fn get(&self, place: Place) -> i128 {
        match place {
            Place::State(state) => (state == self.state).into(),
            Place::Count(of) => self.counts[of].into(),
            Place::Var(var) => self.vars[var].into(),
        }
    }
}

/// The weighted sum of some places is at least `least`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    /// Sorted by place.
    pub terms: Vec<(Place, i128)>,
    pub least: i128,
}

impl Row {
    pub fn at_least(place: Place, least: i128) -> Row {
        Row {
            terms: vec![(place, 1)],
            least,
        }
    }

    /// The row that holds just if this one does not.
    pub fn negated(&self) -> Row {
        Row {
            terms: self
                .terms
                .iter()
                .map(|&(place, weight)| (place, -weight))
                .collect(),
            least: 1 - self.least,
        }
    }

    /// The sum of the rows, each times its factor; `None` if the numbers get too large to be safe.
    pub fn sum<'a>(rows: impl Iterator<Item = (i128, &'a Row)>) -> Option<Row> {
        let small = |number: i128, bits: u32| {
            Some(number).filter(|number| number.unsigned_abs() >> bits == 0)
        };
        let (mut terms, mut least) = (Vec::new(), 0);
        for (factor, row) in rows {
            least = small(least + small(factor.checked_mul(row.least)?, 100)?, 100)?;
            for &(place, weight) in &row.terms {
                terms.push((place, small(factor.checked_mul(weight)?, 36)?));
            }
        }
        let terms = terms
            .into_iter()
            .into_grouping_map()
            .sum()
            .into_iter()
            .filter(|term| term.1 != 0)
            .sorted()
            .collect_vec();
        terms
            .iter()
            .all(|term| small(term.1, 36).is_some())
            .then_some(Row { terms, least })
    }

    /// How far the sum is below `least`.
    pub fn deficit(&self, marking: Marking<'_>) -> i128 {
        self.least
            - self
                .terms
                .iter()
                .map(|&(place, weight)| weight * marking.get(place))
                .sum::<i128>()
    }

    /// The most that `step` can add to the sum.
    pub fn gain(&self, step: &Move) -> i128 {
        let weight = |place| {
            self.terms
                .binary_search_by_key(&place, |term| term.0)
                .map_or(0, |at| self.terms[at].1)
        };
        step.changes
            .iter()
            .map(|&(place, low, high)| (weight(place) * low).max(weight(place) * high))
            .sum()
    }
}

/// One way for a transition to fire.
#[derive(Clone, Debug)]
pub struct Move {
    pub transition: TransitionId,
    /// Some of what must hold before it.
    pub needs: Vec<Row>,
    /// Each place that it may change, with the least and the greatest change.
    pub changes: Vec<(Place, i128, i128)>,
}

impl Move {
    /// The least and the greatest value that `place` can have before this move, as far as single bounds say.
    pub fn bounds(&self, place: Place) -> (Option<i128>, Option<i128>) {
        let with_weight = |weight: i128| {
            self.needs
                .iter()
                .filter(move |row| row.terms == [(place, weight)])
                .map(|row| row.least)
        };
        (
            with_weight(1).max(),
            with_weight(-1).max().map(|least| -least),
        )
    }
}

/// The least and the greatest first value of each place; 0 if it is not listed.
pub type Start = Vec<(Place, i128, i128)>;

pub struct Net {
    pub moves: Vec<Move>,
    /// Rows that hold of every configuration.
    pub ranges: Vec<Row>,
    /// Every first configuration lies within one of these.
    pub starts: Vec<Start>,
}

const MOST_MOVES: usize = 20_000;
const MOST_STARTS: usize = 8;

/// The range of a variable that is a place.
pub fn range_of(model: &Model, var: VarId) -> Option<(i128, i128)> {
    match (model.vars[var].rule, &model.vars[var].domain) {
        (Rule::Kept, Domain::Bool) => Some((0, 1)),
        (Rule::Kept, &Domain::Range(low, high)) => Some((low.into(), high.into())),
        _ => None,
    }
}

impl Net {
    /// `None` if there are no exact counts to reason about, or too many moves.
    pub fn new(model: &Model, query: &UnfoldedQuery) -> Option<Net> {
        let service = &query.service;
        if query.slots.is_some() || (service.types.is_empty() && service.states.len() == 1) {
            return None;
        }
        let vars = model
            .vars
            .indices()
            .filter_map(|var| Some((var, range_of(model, var)?)))
            .collect_vec();
        let tokens = service
            .states
            .indices()
            .map(Place::State)
            .chain(service.types.indices().map(Place::Count));
        let ends = vars.iter().flat_map(|&(var, (low, high))| {
            [
                Row::at_least(Place::Var(var), low),
                Row::at_least(Place::Var(var), high + 1).negated(),
            ]
        });
        let ranges = tokens
            .map(|place| Row::at_least(place, 0))
            .chain(ends)
            .collect();
        let first_values = vars.iter().map(|&(var, (low, high))| {
            let start = model.vars[var].start;
            (Place::Var(var), start.unwrap_or(low), start.unwrap_or(high))
        });
        let groups = service
            .initial
            .chunks(if service.initial.len() <= MOST_STARTS {
                1
            } else {
                service.initial.len()
            });
        let start = |states: &[StateId]| {
            states
                .iter()
                .map(|&state| (Place::State(state), (states.len() == 1).into(), 1))
                .chain(first_values.clone())
                .collect()
        };
        let mut moves = Vec::new();
        for (index, transition) in service.transitions.iter_enumerated() {
            moves.extend(moves_of(
                &mut Conditions::new(model, query),
                index,
                transition,
            ));
            if moves.len() > MOST_MOVES {
                return None;
            }
        }
        Some(Net {
            moves: that_can_fire(moves, &service.initial),
            ranges,
            starts: groups.map(start).collect(),
        })
    }
}

fn moves_of(
    conditions: &mut Conditions<'_>,
    index: TransitionId,
    transition: &Transition,
) -> Vec<Move> {
    let sources = match (&transition.from, transition.to) {
        (Some(from), _) => from.iter().copied().map(Some).collect(),
        (None, Some(_)) => conditions
            .query
            .service
            .states
            .indices()
            .map(Some)
            .collect(),
        (None, None) => vec![None],
    };
    let guard = transition
        .guard
        .into_iter()
        .chain(transition.updates.iter().filter_map(|update| update.fits));
    let cases = conditions.all(guard.map(|id| (id, true)));
    let mut moves = Vec::new();
    for (source, mut needs) in sources.into_iter().cartesian_product(cases) {
        needs.extend(
            source
                .map(Place::State)
                .into_iter()
                .chain(transition.types(Event::Answer).map(Place::Count))
                .map(|place| Row::at_least(place, 1)),
        );
        let events = transition.events.iter().map(|&(event, of)| {
            (
                Place::Count(of),
                if event == Event::Request { 1 } else { -1 },
            )
        });
        let control = source
            .zip(transition.to)
            .filter(|(from, to)| from != to)
            .into_iter()
            .flat_map(|(from, to)| [(Place::State(from), -1), (Place::State(to), 1)]);
        let mut step = Move {
            transition: index,
            needs,
            changes: events
                .chain(control)
                .map(|(place, by)| (place, by, by))
                .collect(),
        };
        for update in &transition.updates {
            step.changes.extend(change(conditions, &step, update));
        }
        moves.push(step);
    }
    moves
}

fn change(
    conditions: &mut Conditions<'_>,
    step: &Move,
    update: &Update,
) -> Option<(Place, i128, i128)> {
    let (place, (low, high)) = (
        Place::Var(update.var),
        range_of(conditions.model, update.var)?,
    );
    let after = match (
        conditions.linear(update.value),
        conditions.model.exprs[update.value].sort,
    ) {
        (Some(value), _) if value.terms == [(place, 1)] => {
            return Some((place, -value.least, -value.least));
        }
        (Some(value), Sort::Int(..) | Sort::Bool) if value.terms.is_empty() => {
            (-value.least, -value.least)
        }
        _ => (low, high),
    };
    let (least, most) = step.bounds(place);
    let before = (
        least.unwrap_or(low).clamp(low, high),
        most.unwrap_or(high).clamp(low, high),
    );
    Some((place, after.0 - before.1, after.1 - before.0))
}

/// Leaves out the moves that need a state or a client that nothing can ever supply.
fn that_can_fire(mut waiting: Vec<Move>, initial: &[StateId]) -> Vec<Move> {
    let mut supplied: hashbrown::HashSet<Place> =
        initial.iter().copied().map(Place::State).collect();
    let mut live = Vec::new();
    loop {
        let before = live.len();
        waiting.retain(|step| {
            let lacks = |row: &Row| {
                row.least > 0
                    && row.terms.iter().all(|(place, _)| {
                        !matches!(place, Place::Var(_)) && !supplied.contains(place)
                    })
            };
            let waits = step.needs.iter().any(lacks);
            if !waits {
                supplied.extend(
                    step.changes
                        .iter()
                        .filter(|change| change.2 > 0)
                        .map(|change| change.0),
                );
                live.push(step.clone());
            }
            waits
        });
        if live.len() == before {
            return live;
        }
    }
}
