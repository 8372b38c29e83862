//! Lends proved facts to the provers that work on bits, whose abstractions forget them.

use std::sync::Arc;

use itertools::Itertools;

use super::system::{Place, System};
use super::translate;
use crate::certify::Certified;
use crate::describe;
use crate::engine::counting;
use crate::engine::counting::lemma::{Bound, Lemma};
use crate::engine::ground::Ground;
use crate::solver::arithmetic::{Formula, Learner, Rational, Solved, Sum};
use crate::solver::{Solver, Workload};
use crate::turn::{Turn, Work};

pub struct Informant<'a> {
    certified: Arc<Certified>,
    system: System,
    learner: Learner,
    turn: &'a Turn,
}

impl<'a> Informant<'a> {
    pub fn new(
        certified: Arc<Certified>,
        solver: Solver,
        turn: &'a Arc<Turn>,
    ) -> Work<Informant<'a>> {
        Ok(Informant {
            system: translate::system(&certified.subject, &certified.proof.facts, turn)?,
            certified,
            learner: Learner::new(solver.start(Workload::Steps, turn)),
            turn,
        })
    }

    /// A lemma made of some of `bounds`, if the facts show that they never hold together.
    pub fn refute(&mut self, bounds: &[Bound]) -> Work<Option<Lemma>> {
        let mut given = bounds
            .iter()
            .map(|&bound| self.formula(bound))
            .collect_vec();
        given.extend(
            self.system
                .others
                .iter()
                .map(|fact| fact.unwrap_or(Formula::TRUE)),
        );
        given.push(self.system.ranges);
        let Solved::Never(core) =
            self.learner
                .solve(&mut self.system.formulas, &given, self.turn)?
        else {
            return Ok(None);
        };
        let Certified { subject, proof } = &*self.certified;
        let facts = core
            .iter()
            .filter_map(|place| proof.facts.get(place.checked_sub(bounds.len())?));
        let reason = facts
            .map(|&fact| format!("({})", describe::text(&subject.model, fact)))
            .join(" & ");
        Ok((!reason.is_empty()).then(|| Lemma {
            never: core
                .iter()
                .filter_map(|&place| bounds.get(place).copied())
                .collect(),
            reason: Ground::Invariant(reason),
        }))
    }

    fn formula(&mut self, bound: Bound) -> Formula {
        let place = match bound.place {
            counting::Place::State(_) => Place::Control,
            counting::Place::Count(of) => Place::Count(of),
            counting::Place::Var(var) => Place::Var(var),
        };
        let Some(symbol) = self.system.unknowns.position(|own| own.place == place) else {
            return Formula::TRUE;
        };
        let formulas = &mut self.system.formulas;
        let is_reached = match bound.place {
            counting::Place::State(state) => {
                formulas.equal(&symbol.into(), &Sum::whole(state.raw().into()))
            }
            _ => formulas.at_least(&symbol.into(), &Rational::from(bound.value).into()),
        };
        is_reached.negated_if(!bound.is_reached)
    }
}
