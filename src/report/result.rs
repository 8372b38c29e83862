//! The verdict on one property, as users get it.

use std::sync::Arc;
use std::time::Duration;

use crate::certify::Certified;
use crate::check::{Clients, Kind};
use crate::model::Semantics;
use crate::trace::Trace;

/// What is known of a property.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It has a counterexample. For `reach`: it is proved unreachable.
    Violated,
    /// It is proved. For `reach`: it is reached.
    Holds,
    /// There is no counterexample up to some depth, and no proof.
    #[default]
    Unknown,
    /// It is true only because no run meets the assumptions.
    Vacuous,
    /// It is of a kind that Throng does not check.
    Unsupported,
    /// A formula has a model, which is the trace.
    Satisfiable,
    /// A formula has no model over the domains that [`PropertyResult::scope`] names.
    Unsatisfiable,
}

impl Verdict {
    /// In the order of the totals.
    pub(crate) const ALL: [Verdict; 7] = [
        Verdict::Holds,
        Verdict::Satisfiable,
        Verdict::Unsatisfiable,
        Verdict::Violated,
        Verdict::Vacuous,
        Verdict::Unknown,
        Verdict::Unsupported,
    ];

    /// Whether it shows that something is wrong.
    pub(crate) fn is_failure(self) -> bool {
        matches!(
            self,
            Verdict::Violated | Verdict::Vacuous | Verdict::Unsatisfiable
        )
    }

    /// The word for it in reports.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Violated => "violated",
            Verdict::Holds => "holds",
            Verdict::Unknown => "unknown",
            Verdict::Vacuous => "vacuous",
            Verdict::Unsupported => "unsupported",
            Verdict::Satisfiable => "satisfiable",
            Verdict::Unsatisfiable => "unsatisfiable",
        }
    }
}

/// The verdict on one property, with its evidence.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PropertyResult {
    /// The model's name.
    pub file: String,
    /// The property's name.
    pub property: String,
    /// The property's line, unless it replaced those of the file.
    pub line: Option<usize>,
    /// What is known.
    pub verdict: Verdict,
    /// The steps of the trace; for `Unknown`, the deepest bound that was fully searched.
    pub depth: Option<usize>,
    /// The counterexample, or for `reach` the way there.
    pub trace: Option<Trace>,
    /// Whether it is known that no trace is shorter. Only a limit can end a run before that.
    pub shortest: bool,
    /// The method that gave the verdict.
    pub engine: Option<String>,
    /// How long the property was in work, beside others.
    pub time: Duration,
    /// Why it is unknown, vacuous or unsupported, or why its proof may test nothing.
    pub reason: Option<String>,
    /// For a protocol or a formula, the number of processes or elements in the trace. It is the
    /// least if `shortest`.
    pub processes: Option<usize>,
    /// For a protocol, a formula or a service with parameters, what the verdict covers, as in "for
    /// any number of processes". The values behind a trace are in [`Trace::parameters`].
    pub scope: Option<String>,
    /// The argument of a proof, line by line.
    pub(crate) proof: Vec<String>,
    /// The proof for another tool, if it is one on the numbers.
    pub(crate) certified: Option<Arc<Certified>>,
    /// What an `Unknown` has proved and what it lacks, line by line.
    pub(crate) gap: Vec<String>,
    pub(crate) kind: Kind,
    pub(crate) clients: Clients,
    pub(crate) excuse: Option<Excuse>,
    /// Its place among the properties of all models and shards.
    pub(crate) place: usize,
}

/// Why an `Unknown` passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excuse {
    /// It is clean to the depth that was asked for.
    CleanAsAsked,
    /// Only a saved counterexample was asked about, and that is none any more.
    Gone,
}

impl PropertyResult {
    /// Whether it holds, is satisfiable, or is clean to the depth that was asked for.
    pub fn passed(&self) -> bool {
        matches!(self.verdict, Verdict::Holds | Verdict::Satisfiable) || self.excuse.is_some()
    }

    /// Whether its verdict rests on a proof, and not on a trace.
    pub(crate) fn is_proved(&self) -> bool {
        self.trace.is_none() && !matches!(self.verdict, Verdict::Unknown | Verdict::Unsupported)
    }

    pub(crate) fn semantics(&self) -> Semantics {
        match self.clients {
            Clients::Bounded(_) => Semantics::Paper,
            _ => Semantics::Exact,
        }
    }

    /// The word that people see for it.
    pub(crate) fn label(&self) -> &'static str {
        if self.excuse == Some(Excuse::Gone) {
            "gone"
        } else {
            self.verdict.name()
        }
    }
}
