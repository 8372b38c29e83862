//! How to check.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::{Counters, Engine, Semantics, Solver};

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
    /// The memory of the whole process, in bytes, at which work is given up; by default, half of the machine's.
    pub memory: Option<u64>,
    /// The numbers of processes of a protocol, or of elements of a formula's domain; any by default.
    pub processes: Option<std::ops::RangeInclusive<usize>>,
    /// A file to go on from, and to keep up to date.
    pub checkpoint: Option<PathBuf>,
    /// Ends the check from another thread.
    pub cancel: Cancel,
    /// Which share of the properties to take, from 1, and of how many.
    pub(crate) shard: Option<(usize, usize)>,
}

impl Options {
    pub(crate) fn time_limit(&self) -> Option<Duration> {
        self.timeout.or((self.depth.is_none() || self.prove).then_some(DEFAULT_TIMEOUT))
    }
}

/// A switch that ends a check early. Its clones are the same switch.
///
/// ```
/// # use throng::{Language, Model, Options, Overrides, Verdict};
/// # let text = "clients job states a, b, c, d initial a  a -> b on req job  b -> a on req job
/// #     a -> c on ans job  c -> a on ans job  a -> d on tau when #job = 1  spec G !d";
/// # let hard = Model::parse("hard.sps", text, Language::Service, &Overrides::default()).unwrap();
/// let options = Options::default();
/// let cancel = options.cancel.clone();
/// std::thread::spawn(move || cancel.cancel());
///
/// let report = throng::check(&[hard], &options);
/// assert!(report.interrupted);
/// assert_eq!(report.results[0].verdict, Verdict::Unknown);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Makes the check return what it knows so far, within a moment.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether `cancel` has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
