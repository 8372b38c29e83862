//! One query, and what the methods working on it have learnt so far.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::counting::Lemma;
use crate::circuit::{self, Counters, Counts, System};
use crate::model::{Model, Witness};
use crate::model::{Query, TransitionId};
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

pub struct Problem {
    /// With `query`, what the methods work on. It follows no client.
    pub model: Arc<Model>,
    pub query: UnfoldedQuery,
    pub settings: Settings,
    /// What those two stand for, if the written query does follow clients.
    written: Option<(Arc<Model>, Query, Origins)>,
    /// A trace from a checkpoint.
    pub saved_trace: OnceLock<Trace>,
    /// No counterexample has fewer steps than this.
    least_depth: AtomicUsize,
    shortest: Mutex<Option<Found>>,
    /// It is proved that no run ends.
    has_no_dead_end: AtomicBool,
    lemmas: Mutex<Vec<Lemma>>,
    unreachable_probes: Mutex<Vec<usize>>,
}

impl Problem {
    pub fn new(
        model: Arc<Model>,
        query: UnfoldedQuery,
        settings: Settings,
    ) -> Result<Problem, InputError> {
        let (model, query, written) = match follow::reduce_query(&model, &query)? {
            Some((larger, ordinary, origins)) => (
                Arc::new(larger),
                ordinary,
                Some((model, query.written, origins)),
            ),
            None => (model, query, None),
        };
        Ok(Problem {
            model,
            query,
            settings,
            written,
            saved_trace: OnceLock::new(),
            least_depth: AtomicUsize::new(0),
            shortest: Mutex::default(),
            has_no_dead_end: AtomicBool::new(false),
            lemmas: Mutex::default(),
            unreachable_probes: Mutex::default(),
        })
    }

    /// The query as the user has it, which may follow clients.
    pub fn written_query(&self) -> &Query {
        self.as_written().1
    }

    pub fn as_written(&self) -> (&Model, &Query) {
        self.written
            .as_ref()
            .map_or((&self.model, &self.query.written), |(model, query, _)| {
                (model, query)
            })
    }

    /// The written transition that the one at `index` comes from.
    pub fn written_transition(&self, index: TransitionId) -> TransitionId {
        self.written
            .as_ref()
            .map_or(index, |written| written.2.transition(index))
    }

    pub fn encode(&self, counts: Counts<'_>, turn: &Turn) -> Work<System> {
        circuit::encode(
            &self.model,
            &self.query,
            counts,
            self.settings.counters,
            turn,
        )
    }

    /// The system for a search, in which a counterexample may be finite even if it must go on.
    pub fn encode_for_search(&self, turn: &Turn) -> Work<System> {
        let mut query = self.query.clone();
        query.written.must_go_on = false;
        circuit::encode(
            &self.model,
            &query,
            Counts::Exact,
            self.settings.counters,
            turn,
        )
    }

    /// Notes a proof that every finite run can go on.
    pub fn rule_out_dead_ends(&self) {
        self.has_no_dead_end.store(true, Ordering::Release);
    }

    /// Whether a finite counterexample still has to be shown to go on for ever.
    pub fn needs_continuation(&self) -> bool {
        self.query.must_go_on && !self.has_no_dead_end.load(Ordering::Acquire)
    }

    /// Whether a followed client is served last in, first out.
    pub fn follows_a_stack(&self) -> bool {
        self.written
            .as_ref()
            .is_some_and(|(.., origins)| origins.has_stack)
    }

    pub fn solver(&self, workload: Workload, turn: &Arc<Turn>) -> Box<dyn Backend> {
        self.settings.solver.start(workload, turn)
    }

    pub fn least_depth(&self) -> usize {
        self.least_depth.load(Ordering::Acquire)
    }

    /// Notes that no counterexample has `depth` steps or fewer.
    pub fn clean_to(&self, depth: usize) {
        self.least_depth
            .fetch_max(depth.saturating_add(1), Ordering::AcqRel);
    }

    /// The shortest counterexample so far.
    pub fn found(&self) -> MutexGuard<'_, Option<Found>> {
        self.shortest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What counting has shown of every run.
    pub fn lemmas(&self) -> MutexGuard<'_, Vec<Lemma>> {
        self.lemmas.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The indices of the query's probes that are proved never to hold.
    pub fn unreachable_probes(&self) -> MutexGuard<'_, Vec<usize>> {
        self.unreachable_probes
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether no depth is left to search.
    pub fn is_searched(&self) -> bool {
        !self.wants(self.least_depth())
    }

    /// Whether a counterexample of `depth` steps is still of use.
    pub fn wants(&self, depth: usize) -> bool {
        self.settings.depth.is_none_or(|limit| depth <= limit)
            && self
                .found()
                .as_ref()
                .is_none_or(|found| depth < found.trace.depth())
    }

    /// Replays `witness`, and keeps it if it is the shortest counterexample so far.
    pub fn offer(&self, witness: Witness, method: &'static str) -> Result<(), Rejection> {
        let witness = if let Some((.., origins)) = &self.written {
            origins.witness(witness)
        } else {
            witness
        };
        let (model, query) = self.as_written();
        let trace =
            if query.must_go_on && witness.loop_start.is_none() && !self.needs_continuation() {
                replay::replay(
                    model,
                    &Query {
                        must_go_on: false,
                        ..query.clone()
                    },
                    &witness,
                )?
            } else {
                replay::replay(model, query, &witness)?
            };
        let mut shortest = self.found();
        if self
            .settings
            .depth
            .is_none_or(|limit| trace.depth() <= limit)
            && shortest
                .as_ref()
                .is_none_or(|old| trace.depth() < old.trace.depth())
        {
            *shortest = Some(Found {
                trace,
                witness,
                method,
            });
        }
        Ok(())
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
