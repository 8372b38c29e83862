//! The state equation from one start, with traps: shows that some rows can never hold together.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::net::{Move, Net, Place, Row, Start};
use super::program::{Firing, Program};
use crate::turn::{Turn, Work};

/// Traps added for one goal.
const MOST_TRAPS: usize = 200;

/// Why a goal cannot be reached.
pub struct Refutation {
    /// The indices of the goal's rows that it rests on.
    pub used: Vec<usize>,
    /// Rows that hold on every run, and contradict those.
    pub invariants: Vec<Row>,
}

pub struct Equation {
    start: HashMap<Place, (i128, i128)>,
    /// Each says that some place of a set always holds a token.
    traps: Vec<Row>,
}

/// The least that the row's sum must gain from `start`.
pub fn need_from(start: &HashMap<Place, (i128, i128)>, row: &Row) -> i128 {
    let most = |&(place, weight): &(Place, i128)| {
        start
            .get(&place)
            .map_or(0, |&(low, high)| (weight * low).max(weight * high))
    };
    row.least - row.terms.iter().map(most).sum::<i128>()
}

pub fn by_place(start: &Start) -> HashMap<Place, (i128, i128)> {
    start
        .iter()
        .map(|&(place, low, high)| (place, (low, high)))
        .collect()
}

impl Equation {
    pub fn new(start: &Start) -> Equation {
        Equation {
            start: by_place(start),
            traps: Vec::new(),
        }
    }

    pub fn refute(&mut self, net: &Net, goal: &[Row], turn: &Turn) -> Work<Option<Refutation>> {
        for _ in 0..MOST_TRAPS {
            turn.poll()?;
            let rows = net
                .ranges
                .iter()
                .chain(&self.traps)
                .chain(goal)
                .collect_vec();
            let program = Program::new(&net.moves, &rows, |row| need_from(&self.start, row));
            match program.firing() {
                Firing::Impossible => {
                    return Ok(program
                        .refutation(rows.len() - goal.len())
                        .and_then(|factors| self.checked(net, &rows, &factors)));
                }
                Firing::Possible(fired) => match self.trap_left_empty(net, &fired) {
                    Some(trap) => self.traps.push(trap),
                    None => break,
                },
                Firing::Unknown => break,
            }
        }
        Ok(None)
    }

    /// The check in integers: the sum of the rows is short at the start, and no move adds to it.
    fn checked(&self, net: &Net, rows: &[&Row], factors: &[i128]) -> Option<Refutation> {
        let sum = Row::sum(factors.iter().copied().zip(rows.iter().copied()))?;
        let need = need_from(&self.start, &sum);
        if need <= 0
            || factors.iter().any(|&factor| factor < 0)
            || net.moves.iter().any(|step| sum.gain(step) > 0)
        {
            return None;
        }
        let (traps, goal) = factors[net.ranges.len()..].split_at(self.traps.len());
        let never_more = Row {
            least: sum.least - need + 1,
            ..sum
        }
        .negated();
        let traps = self
            .traps
            .iter()
            .zip(traps)
            .filter(|entry| *entry.1 > 0)
            .map(|entry| entry.0.clone());
        Some(Refutation {
            used: goal.iter().positions(|&factor| factor > 0).collect(),
            invariants: traps.chain([never_more]).collect(),
        })
    }

    /// A set of places that has a token at the start and after every move, but none after the firings `fired`.
    fn trap_left_empty(&self, net: &Net, fired: &[f64]) -> Option<Row> {
        let tokens = net
            .ranges
            .iter()
            .map(|row| row.terms[0].0)
            .filter(|place| !matches!(place, Place::Var(_)));
        let mut left: HashMap<Place, f64> = tokens
            .map(|place| {
                (
                    place,
                    self.start.get(&place).map_or(0.0, |start| start.1 as f64),
                )
            })
            .collect();
        for (step, times) in net.moves.iter().zip(fired) {
            step.changes.iter().for_each(|&(place, _, by)| {
                _ = left
                    .entry(place)
                    .and_modify(|tokens| *tokens += times * by as f64)
            });
        }
        let empty = left
            .into_iter()
            .filter(|entry| entry.1 < 1e-6)
            .map(|entry| entry.0)
            .collect();
        let trap = largest_trap(&net.moves, empty);
        let marked = trap
            .iter()
            .copied()
            .filter(|place| self.start.get(place).is_some_and(|start| start.0 > 0))
            .min()?;
        Some(Row {
            terms: small_trap(&net.moves, &trap, marked)
                .into_iter()
                .sorted()
                .map(|place| (place, 1))
                .collect(),
            least: 1,
        })
    }
}

/// The places that are sure to hold a token after `step`.
fn filled(step: &Move) -> impl Iterator<Item = Place> {
    let change = |place| {
        step.changes
            .iter()
            .find(|change| change.0 == place)
            .map_or(0, |change| change.1)
    };
    let kept = step
        .needs
        .iter()
        .filter_map(move |row| match row.terms[..] {
            [(place, 1)] if row.least + change(place) > 0 => Some(place),
            _ => None,
        });
    kept.chain(
        step.changes
            .iter()
            .filter(|change| change.1 > 0)
            .map(|change| change.0),
    )
}

fn drained(step: &Move) -> impl Iterator<Item = Place> {
    step.changes
        .iter()
        .filter(|change| change.1 < 0)
        .map(|change| change.0)
}

/// The largest subset of `places` in which every move that takes a token leaves one.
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
            {
                places.extend(filled(step).find(|place| trap.contains(place)));
            }
        }
        if places.len() == before {
            return places;
        }
    }
}
