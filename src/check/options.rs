//! How to check.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::circuit::Counters;
use crate::engine::Engine;
use crate::model::Semantics;
use crate::schedule::{Budget, Cancel};
use crate::solver::Solver;

pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// How to check. Start from `Options::default()` and set what you need.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Search for counterexamples of up to this many steps.
    pub depth: Option<usize>,
    /// For the whole run. With no `depth`, or with `prove`, it is 60 s by default.
    pub timeout: Option<Duration>,
    /// Only a proof passes: a property that is just clean to `depth` is undecided.
    pub prove: bool,
    /// The names of the properties to check; all if empty.
    pub properties: Vec<String>,
    /// The methods to use.
    pub engine: Engine,
    /// The SAT solver.
    pub solver: Solver,
    /// How counts are encoded.
    pub counters: Counters,
    /// Whether counts are exact, or bounded as in the paper.
    pub semantics: Semantics,
    /// How many cores to use; all by default.
    pub jobs: Option<NonZeroUsize>,
    /// The memory of the whole process, in bytes, at which work is given up; by default, half of
    /// what it can have.
    pub memory: Option<u64>,
    /// The numbers of processes of a protocol, or of elements of a formula's domain; any by
    /// default.
    pub processes: Option<std::ops::RangeInclusive<usize>>,
    /// A file to go on from, and to keep up to date.
    pub checkpoint: Option<PathBuf>,
    /// Ends the check from another thread.
    pub cancel: Cancel,
    pub(crate) shard: Option<Part>,
    pub(crate) wants_certificates: bool,
}

/// Which of several runs this is. Each takes its part of the properties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Part {
    /// From 1.
    pub index: usize,
    pub count: usize,
}

impl Options {
    /// What a run that began at `start` may spend.
    pub(crate) fn budget(&self, start: Instant) -> Budget {
        let has_default_limit = self.depth.is_none() || self.prove;
        let limit = self
            .timeout
            .or(has_default_limit.then_some(DEFAULT_TIMEOUT));
        Budget {
            deadline: limit.and_then(|limit| start.checked_add(limit)),
            memory: self.memory,
            cancel: self.cancel.clone(),
        }
    }

    pub(crate) fn cores(&self) -> usize {
        let jobs = self
            .jobs
            .or_else(|| std::thread::available_parallelism().ok());
        jobs.map_or(1, usize::from)
    }
}
