//! What leads to a set, and the states from which a fair run stays in one.

use std::collections::VecDeque;

use super::package::{Bdd, Sets, Var};
use super::relation::Relation;
use crate::circuit::Lit;
use crate::turn::{Stop, Work};

/// The closures of one computation, in order. They are its certificate.
#[derive(Clone)]
pub enum Ledger {
    /// Each is worked out, and written down.
    Writing(Vec<Bdd>),
    /// Each is taken from here, and checked with a single step.
    Checking(VecDeque<Bdd>),
}

/// Steps that a fair run takes again and again.
#[derive(Clone)]
pub struct Just {
    pub steps: Bdd,
    /// What such a step makes true in the machine,
    pub signal: Lit,
    /// unless its state has this variable true.
    pub excuse: Option<Var>,
}

pub struct Fixpoints<'a> {
    pub sets: &'a mut Sets,
    pub relation: &'a Relation,
    pub ledger: &'a mut Ledger,
}

pub fn failed_check() -> Stop {
    Stop::Fault("a proof by decision diagrams failed its check".to_owned())
}

impl Ledger {
    pub fn new() -> Ledger {
        Ledger::Writing(Vec::new())
    }

    /// What was written in `owner`, to be checked in `fresh`.
    pub fn for_check(&self, owner: &Sets, fresh: &mut Sets) -> Ledger {
        let written = match self {
            Ledger::Writing(written) => &written[..],
            Ledger::Checking(_) => &[],
        };
        let copies = written.iter().map(|set| fresh.copy_of(set, owner));
        Ledger::Checking(copies.collect())
    }
}

impl Fixpoints<'_> {
    /// `seed`, which lies inside `within`, and all that leads to it there.
    pub fn closure(&mut self, seed: &Bdd, within: &Bdd) -> Work<Bdd> {
        if seed.is_empty() || seed == within {
            return Ok(seed.clone());
        }
        if let Ledger::Checking(claims) = self.ledger {
            let claimed = claims.pop_front().ok_or_else(failed_check)?;
            let next = self.step_back(&claimed, within)?;
            let is_fixed = self.sets.or(seed, &next)? == claimed;
            return is_fixed.then_some(claimed).ok_or_else(failed_check);
        }
        let mut all = seed.clone();
        let mut new = seed.clone();
        while !new.is_empty() && all != *within {
            let next = self.step_back(&new, within)?;
            new = self.sets.without(&next, &all)?;
            all = self.sets.or(&all, &new)?;
        }
        if let Ledger::Writing(written) = self.ledger {
            written.push(all.clone());
        }
        Ok(all)
    }

    fn step_back(&mut self, into: &Bdd, within: &Bdd) -> Work<Bdd> {
        self.sets.turn().poll()?;
        let next = self.relation.preimage(self.sets, into)?;
        self.sets.and(&next, within)
    }

    /// The states from which a run stays inside `within` for ever, and meets all of `justice` again and
    /// again. It is Emerson and Lei's method. Once none of `wanted` is left, it gives the empty set.
    pub fn fair_states(&mut self, within: &Bdd, justice: &[Just], wanted: &Bdd) -> Work<Bdd> {
        let mut states = within.clone();
        let mut unchanged = 0;
        let mut conditions = justice.iter().cycle();
        while unchanged < justice.len().max(1) {
            if self.sets.and(&states, wanted)?.is_empty() {
                return Ok(self.sets.constant(false));
            }
            let kept = match conditions.next() {
                Some(just) => self.leading_to(just, &states)?,
                None => self.without_dead_ends(states.clone())?,
            };
            unchanged = if kept == states { unchanged + 1 } else { 0 };
            states = kept;
        }
        Ok(states)
    }

    /// Those of `states` from which a run inside them takes a just step.
    fn leading_to(&mut self, just: &Just, states: &Bdd) -> Work<Bdd> {
        let before = self.relation.preimage_by(self.sets, &just.steps, states)?;
        let seed = self.sets.and(&before, states)?;
        let kept = self.closure(&seed, states)?;
        if kept == *states {
            return Ok(kept);
        }
        // Or else each state on the way to a dead end would cost a round of closures.
        self.without_dead_ends(kept)
    }

    fn without_dead_ends(&mut self, mut states: Bdd) -> Work<Bdd> {
        loop {
            let alive = self.step_back(&states, &states)?;
            if alive == states {
                return Ok(states);
            }
            states = alive;
        }
    }
}
