//! One query, and what the methods working on it have learnt so far.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use super::bdd::labelled_system;
use super::bundle::Seat;
use super::counting::lemma::Lemma;
use super::depths::Depths;
use super::ground::Gap;
use super::net::NetSeat;
use crate::certify::Certified;
use crate::circuit::{self, Candidates, Counters, Counts, Equivalences, System};
use crate::lock::locked;
use crate::model::{Model, Query, TransitionId, Witness};
use crate::reduce::UnfoldedQuery;
use crate::reduce::follow::{self, Origins};
use crate::replay::{self, Rejection};
use crate::solver::{Backend, Solver, Workload};
use crate::source::InputError;
use crate::trace::Trace;
use crate::turn::{Stop, Turn, Work};

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub solver: Solver,
    pub counters: Counters,
    /// The deepest counterexample wanted.
    pub depth: Option<usize>,
    pub aim: Aim,
    /// Whether a proof is worth more if another tool can check it.
    pub wants_certificate: bool,
    /// The cores that it may expect to have, beside the other problems.
    pub cores: usize,
}

/// Which answers to a problem are of use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aim {
    /// A counterexample or a proof.
    #[default]
    Verdict,
    /// Only a proof, since the model has runs that are not real.
    Proof,
}

/// A counterexample that has passed its replay.
#[derive(Clone, Debug)]
pub struct Found {
    pub trace: Trace,
    pub witness: Witness,
    pub method: &'static str,
}

/// A query that follows clients, as the user has it.
struct Written {
    model: Arc<Model>,
    query: Query,
    /// Leads back here from the model and the query that stand for these.
    origins: Origins,
}

pub struct Problem {
    /// With `query`, what the methods work on. It follows no client.
    pub model: Arc<Model>,
    pub query: UnfoldedQuery,
    pub settings: Settings,
    /// What those two stand for, if the written query does follow clients.
    written: Option<Written>,
    /// Its place among the problems with the same circuit, if it has no counts.
    pub seat: Option<Seat>,
    /// Its place among the properties of a Petri net, if it is one.
    pub net: Option<NetSeat>,
    /// A trace from a checkpoint.
    pub saved_trace: OnceLock<Trace>,
    /// Its proof on the numbers, once it has one.
    pub certified: OnceLock<Arc<Certified>>,
    pub depths: Depths,
    shortest: Mutex<Option<Found>>,
    /// It is proved that no run ends.
    has_no_dead_end: AtomicBool,
    lemmas: Mutex<Vec<Lemma>>,
    facts: Mutex<Option<Arc<Certified>>>,
    gap: Mutex<Option<Gap>>,
    unreachable_probes: Mutex<Vec<usize>>,
}

impl Problem {
    pub fn new(
        mut model: Arc<Model>,
        mut query: UnfoldedQuery,
        settings: Settings,
    ) -> Result<Problem, InputError> {
        let mut written = None;
        if let Some(reduced) = follow::reduce_query(&model, &query)? {
            written = Some(Written {
                model,
                query: query.written,
                origins: reduced.origins,
            });
            model = Arc::new(reduced.model);
            query = reduced.query;
        }
        Ok(Problem {
            model,
            query,
            settings,
            written,
            seat: None,
            net: None,
            saved_trace: OnceLock::new(),
            depths: Depths::default(),
            shortest: Mutex::default(),
            has_no_dead_end: AtomicBool::new(false),
            certified: OnceLock::new(),
            lemmas: Mutex::default(),
            facts: Mutex::default(),
            gap: Mutex::default(),
            unreachable_probes: Mutex::default(),
        })
    }

    /// The query as the user has it, which may follow clients.
    pub fn written_query(&self) -> &Query {
        match &self.written {
            Some(written) => &written.query,
            None => &self.query.written,
        }
    }

    pub fn written_model(&self) -> &Model {
        match &self.written {
            Some(written) => &written.model,
            None => &self.model,
        }
    }

    /// The written transition that the one at `index` comes from.
    pub fn written_transition(&self, index: TransitionId) -> TransitionId {
        match &self.written {
            Some(written) => written.origins.transition(index),
            None => index,
        }
    }

    pub fn encode(&self, counts: Counts<'_>, turn: &Turn) -> Work<System> {
        if let Some(seat) = &self.seat {
            return seat.system(turn);
        }
        let counters = self.settings.counters;
        circuit::encode(&self.model, &self.query, counts, counters, turn)
    }

    /// The system for a search, in which a counterexample may be finite even if it must go on.
    pub fn encode_for_search(&self, turn: &Arc<Turn>) -> Work<System> {
        if let Some(seat) = self.seat.as_ref().filter(|_| self.is_branching()) {
            return labelled_system(seat, turn);
        }
        let mut system = self.encode(Counts::Exact, turn)?;
        if self.query.must_go_on {
            system.goal.allow_finite_runs();
        }
        Ok(system)
    }

    /// Whether only the diagrams can tell the value of a part of its formula.
    pub fn is_branching(&self) -> bool {
        self.query.is_branching(&self.model)
    }

    /// What is equal in its system. With counts, nothing is known to be.
    pub fn equivalences(&self, candidates: Candidates, turn: &Arc<Turn>) -> Work<&Equivalences> {
        match &self.seat {
            Some(seat) => seat.equivalences(candidates, self.settings.solver, turn),
            None => Ok(Equivalences::NONE),
        }
    }

    /// Notes a proof that every finite run can go on.
    pub fn rule_out_dead_ends(&self) {
        self.has_no_dead_end.store(true, Ordering::Release);
    }

    /// Whether a finite counterexample still has to be shown to go on for ever.
    pub fn needs_continuation(&self) -> bool {
        let may_end = !self.has_no_dead_end.load(Ordering::Acquire);
        self.query.must_go_on && (may_end || self.model.restricts_runs())
    }

    pub fn follows_clients(&self) -> bool {
        self.written.is_some()
    }

    /// Whether a followed client is served last in, first out.
    pub fn follows_a_stack(&self) -> bool {
        self.written
            .as_ref()
            .is_some_and(|written| written.origins.has_stack)
    }

    pub fn solver(&self, workload: Workload, turn: &Arc<Turn>) -> Box<dyn Backend> {
        self.settings.solver.start(workload, turn)
    }

    /// No counterexample has fewer steps than this.
    pub fn least_depth(&self) -> usize {
        self.depths.least()
    }

    /// Notes that no counterexample has `depth` steps or fewer.
    pub fn clean_to(&self, depth: usize) {
        self.depths.clean_to(depth);
    }

    /// The shortest counterexample so far.
    pub fn found(&self) -> MutexGuard<'_, Option<Found>> {
        locked(&self.shortest)
    }

    /// What is known of the states of every counterexample.
    pub fn lemmas(&self) -> MutexGuard<'_, Vec<Lemma>> {
        locked(&self.lemmas)
    }

    /// What has been proved on the numbers of those states, short of the property.
    pub fn facts(&self) -> MutexGuard<'_, Option<Arc<Certified>>> {
        locked(&self.facts)
    }

    pub fn gap(&self) -> MutexGuard<'_, Option<Gap>> {
        locked(&self.gap)
    }

    /// The indices of the query's probes that are proved never to hold.
    pub fn unreachable_probes(&self) -> MutexGuard<'_, Vec<usize>> {
        locked(&self.unreachable_probes)
    }

    /// Whether no depth is left to search.
    pub fn is_searched(&self) -> bool {
        !self.wants(self.least_depth())
    }

    /// Whether a counterexample of `depth` steps is still of use.
    pub fn wants(&self, depth: usize) -> bool {
        self.is_within_limit(depth) && is_shorter(depth, self.found().as_ref())
    }

    fn is_within_limit(&self, depth: usize) -> bool {
        self.settings.depth.is_none_or(|limit| depth <= limit)
    }

    /// Replays `witness`, and keeps it if it is the shortest counterexample so far.
    pub fn offer(&self, witness: Witness, method: &'static str) -> Result<(), Rejection> {
        let witness = match &self.written {
            Some(written) => written.origins.witness(witness),
            None => witness,
        };
        let trace = self.replay(&witness)?;
        let mut shortest = self.found();
        if self.is_within_limit(trace.depth()) && is_shorter(trace.depth(), shortest.as_ref()) {
            *shortest = Some(Found {
                trace,
                witness,
                method,
            });
        }
        Ok(())
    }

    /// Replays a run of the written model.
    fn replay(&self, witness: &Witness) -> Result<Trace, Rejection> {
        let model = self.written_model();
        let query = self.written_query();
        // Where no run ends, a finite one need not show how it goes on.
        let goes_on = witness.can_go_on || !self.needs_continuation();
        if query.must_go_on && witness.loop_start.is_none() && goes_on {
            let finite = Query {
                must_go_on: false,
                fair: false,
                ..query.clone()
            };
            return replay::replay(model, &finite, witness);
        }
        replay::replay(model, query, witness)
    }

    /// Like `offer`, for a method that is sure.
    pub fn report(&self, witness: Witness, method: &'static str) -> Work<()> {
        self.offer(witness, method).map_err(|why| {
            Stop::Fault(format!(
                "a counterexample from `{method}` failed its replay: {why}"
            ))
        })
    }
}

fn is_shorter(depth: usize, found: Option<&Found>) -> bool {
    found.is_none_or(|found| depth < found.trace.depth())
}
