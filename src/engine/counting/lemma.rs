//! What counting hands to the provers: bounds on places that never hold together.

use itertools::Itertools;

use super::row::{Place, Row};
use crate::circuit::{Lit, System};
use crate::engine::ground::Ground;
use crate::model::Value;

/// Whether a place is at least some value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub place: Place,
    pub value: Value,
    pub is_reached: bool,
}

impl Bound {
    /// That the place is at least `value`, and that it is below.
    pub fn both_ways(place: Place, value: Value) -> [Bound; 2] {
        [Bound::at_least(place, value), Bound::below(place, value)]
    }

    /// The bounds that together say that the place is `value`.
    pub fn exactly(place: Place, value: Value) -> [Bound; 2] {
        [
            Bound::at_least(place, value),
            Bound::below(place, value + 1),
        ]
    }

    pub fn at_least(place: Place, value: Value) -> Bound {
        Bound {
            place,
            value,
            is_reached: true,
        }
    }

    fn below(place: Place, value: Value) -> Bound {
        Bound {
            place,
            value,
            is_reached: false,
        }
    }

    pub fn row(self) -> Row {
        let reached = Row::at_least(self.place, self.value);
        if self.is_reached {
            reached
        } else {
            reached.negated()
        }
    }

    /// `None` if the system's counts stop below the value.
    pub fn literal(self, system: &mut System) -> Option<Lit> {
        let aig = &mut system.machine.aig;
        let reached = match self.place {
            Place::State(state) => system.control.bits[state.index()],
            Place::Var(var) => system.vars[var].as_ref()?.at_least(aig, self.value),
            Place::Count(of) => match system.counts.get(of)?.at_least(aig, self.value) {
                Lit::FALSE => return None,
                reached => reached,
            },
        };
        Some(reached.negated_if(!self.is_reached))
    }
}

#[derive(Clone, Debug)]
pub struct Lemma {
    /// No state of a counterexample meets all of these.
    pub never: Vec<Bound>,
    /// The invariant that it follows from.
    pub reason: Ground,
}

impl Lemma {
    /// Makes it a constraint of an abstraction, if that can express it. No real run is lost.
    fn impose(&self, system: &mut System) -> bool {
        let mut cube = Vec::new();
        for bound in &self.never {
            let Some(lit) = bound.literal(system) else {
                return false;
            };
            cube.push(lit);
        }
        let allowed = !system.machine.aig.all(cube);
        system.machine.always.push(allowed);
        true
    }
}

/// Imposes the lemmas that `system` can express, and returns their reasons, each once.
pub fn impose_all(lemmas: Vec<Lemma>, system: &mut System) -> Vec<Ground> {
    let mut reasons = Vec::new();
    for lemma in lemmas {
        if lemma.impose(system) {
            reasons.push(lemma.reason);
        }
    }
    reasons.into_iter().unique().collect()
}
