//! Finds lemmas, and puts their reasons in the model's names.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::equation::Equation;
use super::lemma::{Bound, Lemma};
use super::net::Net;
use super::row::{Place, Row, range_of};
use crate::engine::ground::Ground;
use crate::model::{Model, PhaseId, Service, Witness};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Turn, Work};

pub struct Refuter<'a> {
    model: &'a Model,
    query: &'a UnfoldedQuery,
    net: Net,
    /// One for each of the net's starts.
    equations: Vec<Equation>,
}

impl<'a> Refuter<'a> {
    /// `None` if the model has no net.
    pub fn new(model: &'a Model, query: &'a UnfoldedQuery) -> Option<Refuter<'a>> {
        let net = Net::new(model, query)?;
        Some(Refuter {
            model,
            query,
            equations: net.starts.iter().cloned().map(Equation::new).collect(),
            net,
        })
    }

    /// A lemma made of some of `bounds`, if counting shows that they never hold together.
    pub fn refute(&mut self, bounds: &[Bound], turn: &Turn) -> Work<Option<Lemma>> {
        let is_in_bulk =
            |bound: &Bound| matches!(bound.place, Place::Count(of) if self.query.moves_in_bulk[of]);
        let bounds = bounds
            .iter()
            .copied()
            .filter(|bound| !is_in_bulk(bound))
            .collect_vec();
        let goal = bounds.iter().map(|bound| bound.row()).collect_vec();
        let mut used = Vec::new();
        let mut invariants = Vec::new();
        for equation in &mut self.equations {
            let Some(refutation) = equation.refute(&self.net, &goal, turn)? else {
                return Ok(None);
            };
            used.extend(refutation.used);
            invariants.push(refutation.invariants);
        }
        let used = used.into_iter().sorted().dedup();
        let of_start = |rows: &Vec<Row>| rows.iter().map(|row| self.text(row)).join(" & ");
        let invariant = invariants.iter().map(of_start).unique().join(" | ");
        Ok(Some(Lemma {
            never: used.map(|index| bounds[index]).collect(),
            reason: Ground::Invariant(invariant),
        }))
    }

    /// The row with each term on the side where it is positive. A state counts as 1 while the
    /// service is in it.
    fn text(&self, row: &Row) -> String {
        format!("{} <= {}", self.side(row, -1), self.side(row, 1))
    }

    /// The sum of the row's terms that have this sign.
    fn side(&self, row: &Row, sign: i128) -> String {
        let mut terms = Vec::new();
        for &(place, weight) in &row.terms {
            match weight * sign {
                ..=0 => {}
                1 => terms.push(self.name(place)),
                factor => terms.push(format!("{factor} * {}", self.name(place))),
            }
        }
        if row.least * sign < 0 {
            terms.push(row.least.abs().to_string());
        }
        if terms.is_empty() {
            return "0".to_owned();
        }
        terms.join(" + ")
    }

    fn name(&self, place: Place) -> String {
        match place {
            Place::State(_) if !self.query.service.has_states() => "1".to_owned(),
            Place::State(state) => self.query.service.states[state].clone(),
            Place::Count(of) => format!("#{}", self.query.service.phases[of]),
            Place::Var(var) => self.model.vars[var].name.clone(),
        }
    }
}

/// What is known of state `at` of a run of the abstraction where these counts stand for "many".
pub fn bounds_at(
    model: &Model,
    service: &Service,
    witness: &Witness,
    at: usize,
    many: &IndexSlice<PhaseId, [u64]>,
) -> Vec<Bound> {
    let mut cube = Vec::new();
    for (of, &count) in witness.abstract_counts[at].iter_enumerated() {
        for bound in Bound::exactly(Place::Count(of), count) {
            // Every count is at least 0, and "many" has no upper bound.
            if (1..=many[of].into()).contains(&bound.value) {
                cube.push(bound);
            }
        }
    }
    for var in model.vars.indices() {
        if range_of(model, var).is_some() {
            cube.extend(Bound::exactly(Place::Var(var), witness.values[at][var]));
        }
    }
    let mut state = witness.start;
    for &fired in witness.fired[..at].iter().flatten() {
        state = service.transitions[fired].to.unwrap_or(state);
    }
    cube.push(Bound::at_least(Place::State(state), 1));
    cube
}
