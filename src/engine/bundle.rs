//! Queries about one finite model. It is encoded and simplified once, for all their methods.

use std::sync::Arc;

use itertools::Itertools;

use super::bdd::{Stake, stakes};
use super::bmc::Joint;
use super::certificate::check_equivalences;
use super::once::Once;
use crate::circuit::{
    self, Candidates, Counters, Counts, Equivalences, SharedSystem, System, find_equivalences,
};
use crate::model::{Model, Stepping, Traits};
use crate::reduce::UnfoldedQuery;
use crate::solver::Solver;
use crate::turn::{Stop, Turn, Work};

struct Bundle {
    model: Arc<Model>,
    queries: Vec<UnfoldedQuery>,
    circuit: Once<SharedSystem>,
    equal_latches: Once<Equivalences>,
    equal_signals: Once<Equivalences>,
    joint: Once<Option<Joint>>,
}

/// One query's place in a bundle.
pub struct Seat {
    bundle: Arc<Bundle>,
    pub place: usize,
    pub(super) diagrams: Stake,
}

/// A seat for each of `queries` whose circuit has no counts, and so is the same for all methods.
pub fn seats(model: &Arc<Model>, queries: &[&UnfoldedQuery]) -> Vec<Option<Seat>> {
    let is_finite = |query: &UnfoldedQuery| {
        let has_counts = !query.service.phases.is_empty();
        model.stepping == Stepping::Rules
            && !has_counts
            && !model.has_integers
            && query.probes.is_empty()
    };
    // Such a latch belongs to one formula, and would make the lassos of the others longer.
    let has_own_latch = |&place: &usize| model.exprs[queries[place].formula].has(Traits::LAST_STEP);
    let finite = queries.iter().positions(|query| is_finite(query));
    let (alone, together): (Vec<usize>, Vec<usize>) = finite.partition(has_own_latch);
    let mut stakes = stakes(model, queries, &alone, &together);
    let mut seats = queries.iter().map(|_| None).collect_vec();
    for members in alone.chunks(1).chain([&together[..]]) {
        let bundle = Arc::new(Bundle {
            model: Arc::clone(model),
            queries: members.iter().map(|&own| queries[own].clone()).collect(),
            circuit: Once::default(),
            equal_latches: Once::default(),
            equal_signals: Once::default(),
            joint: Once::default(),
        });
        for (place, &member) in members.iter().enumerate() {
            let bundle = Arc::clone(&bundle);
            seats[member] = stakes.remove(&member).map(|diagrams| Seat {
                bundle,
                place,
                diagrams,
            });
        }
    }
    seats
}

impl Seat {
    fn circuit(&self, turn: &Turn) -> Work<&SharedSystem> {
        let Bundle { model, queries, .. } = &*self.bundle;
        self.bundle.circuit.get(turn, || {
            let any = &queries[self.place];
            circuit::encode_shared(model, any, queries, Counts::Exact, Counters::Auto, turn)
        })
    }

    pub fn system(&self, turn: &Turn) -> Work<System> {
        Ok(self.circuit(turn)?.system_for(self.place))
    }

    pub fn joint(&self, turn: &Turn) -> Work<Option<&Joint>> {
        let circuit = self.circuit(turn)?;
        let joint = self.bundle.joint.get(turn, || Joint::new(circuit, turn))?;
        Ok(joint.as_ref())
    }

    /// They hold of its system, and have passed their check.
    pub fn equivalences(
        &self,
        candidates: Candidates,
        solver: Solver,
        turn: &Arc<Turn>,
    ) -> Work<&Equivalences> {
        let circuit = self.circuit(turn)?;
        let known = match candidates {
            Candidates::Latches => &self.bundle.equal_latches,
            Candidates::Signals => &self.bundle.equal_signals,
        };
        known.get(turn, || {
            let machine = &circuit.system.machine;
            let targets = circuit.signals().collect_vec();
            let equal = match find_equivalences(machine, &targets, candidates, turn) {
                Err(Stop::TooLarge) => Equivalences::default(),
                found => found?,
            };
            check_equivalences(machine, &equal, solver, turn)?;
            Ok(equal)
        })
    }
}
