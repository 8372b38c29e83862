//! What a run may spend.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

#[derive(Clone, Debug, Default)]
pub struct Budget {
    pub deadline: Option<Instant>,
    /// Bytes; by default, half of what the process can have.
    pub memory: Option<u64>,
    pub cancel: Cancel,
}

/// Why work ended before it had an answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    Interrupted,
    OutOfTime,
    OutOfMemory,
    /// Throng contradicted itself.
    Fault(String),
}

impl Budget {
    /// Why all work must end now, if it must. Memory is left to a `MemoryWatch`.
    pub fn halt(&self) -> Option<Halt> {
        if self.cancel.is_cancelled() {
            return Some(Halt::Interrupted);
        }
        self.deadline
            .is_some_and(|deadline| deadline <= Instant::now())
            .then_some(Halt::OutOfTime)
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
