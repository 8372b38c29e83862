//! A machine's reachable states and its fair ones, which all questions about it build on.

use std::iter::zip;
use std::sync::Arc;

use super::clusters::clusters;
use super::encoding::Encoding;
use super::fixpoints::{Ledger, failed_check};
use super::functions::{Labels, conjunction, conjuncts, functions};
use super::package::{Bdd, Sets};
use super::product::{Arena, Product};
use super::relation::Relation;
use crate::circuit::Lit;
use crate::engine::once::Once;
use crate::turn::{Turn, Work};

/// If work on it is stopped, it can be taken up again.
#[derive(Clone)]
pub struct Space {
    pub sets: Sets,
    pub encoding: Arc<Encoding>,
    pub relation: Relation,
    /// The reached states, by their distance from the start. The first has the first states.
    pub rings: Vec<Bdd>,
    pub reached: Bdd,
    /// Whether `reached` has all reachable states, so that no step leaves it.
    pub is_explored: bool,
    /// No run repeats a state in fewer steps than this, and one may in so many. `None` while the rings so
    /// far have no way back.
    pub first_return: Option<usize>,
    pub fair: Option<FairRuns>,
    /// The first result of `checked` for any copy of it.
    first_checked: Arc<Once<Space>>,
}

/// The runs that go on for ever and are fair.
#[derive(Clone)]
pub struct FairRuns {
    pub product: Product,
    pub ledger: Ledger,
}

impl Space {
    pub fn new(encoding: Arc<Encoding>, most_nodes: usize, turn: &Arc<Turn>) -> Work<Space> {
        Space::in_sets(Sets::new(turn, most_nodes), encoding)
    }

    fn in_sets(mut sets: Sets, encoding: Arc<Encoding>) -> Work<Space> {
        encoding.declare(&mut sets);
        let machine = &encoding.machine;
        let first_values = zip(&encoding.state, &machine.latches)
            .filter_map(|(&var, latch)| Some((var, latch.start?)));
        let fixed = sets.cube(first_values);
        let conditions = [&machine.initial[..], &machine.always].concat();
        let mut parts = vec![fixed.clone()];
        let conditions = conjuncts(&machine.aig, &conditions);
        for part in functions(&mut sets, &encoding, &Labels::new(), &conditions)? {
            parts.push(sets.simplified(&part, &fixed)?);
        }
        let start = sets.all(parts)?;
        let clusters = clusters(&mut sets, &encoding)?;
        let state = encoding.state.clone();
        let relation = Relation::new(&mut sets, state, encoding.inputs.clone(), clusters);
        Ok(Space {
            sets,
            encoding,
            relation,
            rings: vec![start.clone()],
            reached: start,
            is_explored: false,
            first_return: None,
            fair: None,
            first_checked: Arc::default(),
        })
    }

    /// The same machine in diagrams that are built anew, with the reached states after a check that no run
    /// leaves them. It has only its first ring.
    pub fn checked(&self) -> Work<Space> {
        let first = self.first_checked.get(self.sets.turn(), || self.check())?;
        let mut fresh = first.clone();
        if fresh.sets.fall_in_with(&self.sets) {
            return Ok(fresh);
        }
        self.check()
    }

    fn check(&self) -> Work<Space> {
        let mut fresh = Space::in_sets(self.sets.fresh(), Arc::clone(&self.encoding))?;
        let reached = fresh.sets.copy_of(&self.reached, &self.sets);
        let after = fresh.relation.image(&mut fresh.sets, &reached)?;
        if fresh.sets.or(&fresh.reached, &after)? != reached {
            return Err(failed_check());
        }
        fresh.relation.narrow_to(&mut fresh.sets, &reached)?;
        fresh.reached = reached;
        fresh.is_explored = true;
        fresh.sets.collect_garbage();
        Ok(fresh)
    }

    /// The distance of the last ring.
    pub fn depth(&self) -> usize {
        self.rings.len() - 1
    }

    /// Adds a ring, or finds that there is no more.
    pub fn grow(&mut self) -> Work<()> {
        let sets = &mut self.sets;
        sets.turn().poll()?;
        let next = self
            .relation
            .image(sets, &self.rings[self.rings.len() - 1])?;
        let ring = sets.without(&next, &self.reached)?;
        self.reached = sets.or(&self.reached, &ring)?;
        sets.turn().note_milestone();
        if ring != next {
            self.first_return.get_or_insert(self.rings.len());
        }
        if ring.is_empty() {
            // A step backwards would otherwise spend most of its time on states that are not reachable.
            self.relation.narrow_to(sets, &self.reached)?;
            self.is_explored = true;
        } else {
            self.rings.push(ring);
        }
        Ok(())
    }

    /// Forgets all states but those of `rings`, which are its first ones. Steps may lead out of them.
    pub fn confine_to(&mut self, rings: &[Bdd]) -> Work<()> {
        self.reached = self.sets.any(rings)?;
        self.rings = rings.to_vec();
        self.is_explored = false;
        self.fair = None;
        Ok(())
    }

    /// Whether a run may have no next step among the reached states.
    pub fn may_have_dead_ends(&self) -> bool {
        self.encoding.may_have_dead_ends || !self.is_explored
    }

    /// Whether every run can go on for ever among the reached states, and is fair if it does.
    pub fn is_unrestricted(&self) -> bool {
        let encoding = &self.encoding;
        !self.may_have_dead_ends() && encoding.justice.is_empty() && encoding.compassion.is_empty()
    }

    /// Finds the fair runs among all reachable states, unless they are known.
    pub fn find_fair_runs(&mut self, mut ledger: Ledger) -> Work<()> {
        if self.fair.is_none() {
            let arena = Arena::whole(self);
            let product = Product::of_any_run(self, &arena, &mut ledger)?;
            self.fair = Some(FairRuns { product, ledger });
        }
        Ok(())
    }

    /// The distance of the nearest of `states`, from the ring `first` on.
    pub fn distance_of(&mut self, states: &Bdd, first: usize) -> Work<Option<usize>> {
        for (distance, ring) in self.rings.iter().enumerate().skip(first) {
            if !self.sets.and(ring, states)?.is_empty() {
                return Ok(Some(distance));
            }
        }
        Ok(None)
    }

    pub fn functions(&mut self, labels: &Labels, signals: &[Lit]) -> Work<Vec<Bdd>> {
        functions(&mut self.sets, &self.encoding, labels, signals)
    }

    pub fn conjunction(&mut self, labels: &Labels, conditions: &[Lit]) -> Work<Bdd> {
        conjunction(&mut self.sets, &self.encoding, labels, conditions)
    }
}
