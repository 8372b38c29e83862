//! Traps: sets of places where every move that takes a token leaves one. A trap that has a token at
//! the start always has one.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::moves::Move;
use super::net::{Net, Start};
use super::row::{Place, Row};

/// A place is empty if a linear program leaves less than this in it.
const EMPTY: f64 = 1e-6;

/// The row of a trap that has a token at the start, but none after the firings `fired`.
pub fn trap_left_empty(net: &Net, start: &Start, fired: &[f64]) -> Option<Row> {
    let trap = largest_trap(&net.moves, left_empty(net, start, fired));
    let places = trap.iter().copied();
    let marked = places.filter(|&place| start.value(place).low > 0).min()?;
    let places = small_trap(&net.moves, &trap, marked).into_iter().sorted();
    Some(Row {
        terms: places.map(|place| (place, 1)).collect(),
        least: 1,
    })
}

/// The places that have no token after the firings `fired`.
fn left_empty(net: &Net, start: &Start, fired: &[f64]) -> HashSet<Place> {
    let places = net.ranges.iter().flat_map(Row::places);
    let mut left: HashMap<Place, f64> = places
        .filter(|place| place.holds_tokens())
        .map(|place| (place, start.value(place).high as f64))
        .collect();
    for (step, times) in net.moves.iter().zip(fired) {
        for change in &step.changes {
            if let Some(tokens) = left.get_mut(&change.place) {
                *tokens += times * change.by.high as f64;
            }
        }
    }
    left.retain(|_, tokens| *tokens < EMPTY);
    left.into_keys().collect()
}

/// The places that are sure to hold a token after `step`.
fn filled(step: &Move) -> impl Iterator<Item = Place> {
    let least_change = |place| {
        let change = step.changes.iter().find(|change| change.place == place);
        change.map_or(0, |change| change.by.low)
    };
    let kept = step
        .needs
        .iter()
        .filter_map(move |row| match row.terms[..] {
            [(place, 1)] if row.least + least_change(place) > 0 => Some(place),
            _ => None,
        });
    let rises = step.changes.iter().filter(|change| change.by.low > 0);
    kept.chain(rises.map(|change| change.place))
}

/// The places that `step` may take a token from.
fn drained(step: &Move) -> impl Iterator<Item = Place> {
    let falls = step.changes.iter().filter(|change| change.by.low < 0);
    falls.map(|change| change.place)
}

/// The largest subset of `places` that is a trap.
fn largest_trap(moves: &[Move], mut places: HashSet<Place>) -> HashSet<Place> {
    loop {
        let before = places.len();
        for step in moves {
            if !filled(step).any(|place| places.contains(&place)) {
                for place in drained(step) {
                    places.remove(&place);
                }
            }
        }
        if places.len() == before {
            return places;
        }
    }
}

/// A trap within `trap` that holds `marked`. A smaller one says more.
fn small_trap(moves: &[Move], trap: &HashSet<Place>, marked: Place) -> HashSet<Place> {
    let mut places = HashSet::from([marked]);
    loop {
        let before = places.len();
        for step in moves {
            if drained(step).any(|place| places.contains(&place))
                && !filled(step).any(|place| places.contains(&place))
                && let Some(place) = filled(step).find(|place| trap.contains(place))
            {
                places.insert(place);
            }
        }
        if places.len() == before {
            return places;
        }
    }
}
