//! What counting hands to the provers: bounds on places that never hold together.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::equation::Equation;
use super::net::{Net, Place, Row, range_of};
use crate::circuit::{Lit, System};
use crate::model::{Model, TypeId, Value, Witness};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Turn, Work};

/// Whether a place is at least some value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub place: Place,
    pub value: Value,
    pub is_reached: bool,
}

#[derive(Clone, Debug)]
pub struct Lemma {
    pub never: Vec<Bound>,
    /// The invariants that it follows from.
    pub reasons: Vec<String>,
}

impl Bound {
    fn row(self) -> Row {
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
            Place::Count(of) => Some(system.counts.get(of)?.at_least(aig, self.value))
                .filter(|&lit| lit != Lit::FALSE)?,
        };
        Some(reached.negated_if(!self.is_reached))
    }
}

impl Lemma {
    /// Makes it a constraint of an abstraction, if that can express it. No real run is lost.
    pub fn impose(&self, system: &mut System) -> bool {
        let Some(cube) = self
            .never
            .iter()
            .map(|bound| bound.literal(system))
            .collect::<Option<Vec<Lit>>>()
        else {
            return false;
        };
        let allowed = !system.machine.aig.all(cube);
        system.machine.always.push(allowed);
        true
    }
}

/// Finds lemmas.
pub struct Refuter<'a> {
    model: &'a Model,
    query: &'a UnfoldedQuery,
    net: Net,
    equations: Vec<Equation>,
}

impl<'a> Refuter<'a> {
    pub fn new(model: &'a Model, query: &'a UnfoldedQuery) -> Option<Refuter<'a>> {
        let net = Net::new(model, query)?;
        Some(Refuter {
            model,
            query,
            equations: net.starts.iter().map(Equation::new).collect(),
            net,
        })
    }

    /// A lemma made of some of `bounds`, if counting shows that they never hold together.
    pub fn refute(&mut self, bounds: &[Bound], turn: &Turn) -> Work<Option<Lemma>> {
        let goal = bounds.iter().map(|bound| bound.row()).collect_vec();
        let (mut used, mut invariants) = (Vec::new(), Vec::new());
        for equation in &mut self.equations {
            let Some(refutation) = equation.refute(&self.net, &goal, turn)? else {
                return Ok(None);
            };
            used.extend(refutation.used);
            invariants.push(refutation.invariants);
        }
        let of_start = |rows: &Vec<Row>| rows.iter().map(|row| self.text(row)).join(" & ");
        let reasons = vec![format!(
            "invariant: {}",
            invariants.iter().map(of_start).unique().join(" | ")
        )];
        Ok(Some(Lemma {
            never: used
                .into_iter()
                .sorted()
                .dedup()
                .map(|index| bounds[index])
                .collect(),
            reasons,
        }))
    }

    /// A lemma against state `at` of a run of the abstraction with these `bounds`.
    pub fn refute_state(
        &mut self,
        witness: &Witness,
        at: usize,
        bounds: &IndexSlice<TypeId, [u64]>,
        turn: &Turn,
    ) -> Work<Option<Lemma>> {
        let transitions = witness.fired[..at]
            .iter()
            .flatten()
            .map(|&index| &self.query.service.transitions[index]);
        let state = transitions.fold(witness.start, |state, transition| {
            transition.to.unwrap_or(state)
        });
        let exactly = |place, value| {
            [
                Bound {
                    place,
                    value,
                    is_reached: true,
                },
                Bound {
                    place,
                    value: value + 1,
                    is_reached: false,
                },
            ]
        };
        let counts = witness.abstract_counts[at]
            .iter_enumerated()
            .flat_map(|(of, &count)| {
                exactly(Place::Count(of), count)
                    .into_iter()
                    .filter(move |bound| (1..=bounds[of].into()).contains(&bound.value))
            });
        let vars = self
            .model
            .vars
            .indices()
            .filter(|&var| range_of(self.model, var).is_some())
            .flat_map(|var| exactly(Place::Var(var), witness.values[at][var]));
        let cube = counts
            .chain(vars)
            .chain([Bound {
                place: Place::State(state),
                value: 1,
                is_reached: true,
            }])
            .collect_vec();
        self.refute(&cube, turn)
    }

    /// The row with each term on the side where it is positive. A state counts as 1 while the service is in it.
    fn text(&self, row: &Row) -> String {
        let name = |place| match place {
            Place::State(state) => self.query.service.states[state].clone(),
            Place::Count(of) => format!("#{}", self.query.service.types[of]),
            Place::Var(var) => self.model.vars[var].name.clone(),
        };
        let side = |sign: i128| {
            let terms = row.terms.iter().filter(|term| term.1 * sign > 0);
            let terms = terms.map(|&(place, weight)| {
                if weight == sign {
                    name(place)
                } else {
                    format!("{} * {}", weight * sign, name(place))
                }
            });
            let text = terms
                .chain((row.least * sign < 0).then(|| row.least.abs().to_string()))
                .join(" + ");
            if text.is_empty() {
                "0".to_owned()
            } else {
                text
            }
        };
        format!("{} <= {}", side(-1), side(1))
    }
}
