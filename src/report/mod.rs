//! The outcome of a run, and its formats.

pub mod github;
pub mod html;
pub mod itf;
pub mod json;
pub mod junit;
pub mod merge;
mod processes;
mod table;
pub mod text;
mod trace;

use std::time::Duration;

use crate::model::{Claim, Model, Query};
use crate::{Diagnostic, Overrides, Severity, Trace};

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
    /// Why it is unknown, vacuous or unsupported.
    pub reason: Option<String>,
    /// For a protocol or a formula, the number of processes or elements in the trace. It is the least if `shortest`.
    pub processes: Option<usize>,
    /// For a protocol or a formula, what the verdict covers, as in "for any number of processes".
    pub scope: Option<String>,
    pub(crate) is_formula: bool,
    /// The argument of a proof, line by line.
    pub(crate) proof: Vec<String>,
    pub(crate) is_reach: bool,
    pub(crate) has_clients: bool,
    /// In the paper's semantics, the bound of each type.
    pub(crate) bounds: Option<Vec<(String, u64)>>,
    /// Unknown, but searched to the depth that was asked for, which is a pass.
    pub(crate) clean_as_asked: bool,
    /// Its place among the properties of all models and shards.
    pub(crate) place: usize,
}

impl PropertyResult {
    /// The result of the property at `index` while nothing is known of it.
    pub(crate) fn open(model: &Model, index: usize, query: Option<&Query>) -> PropertyResult {
        let (property, file) = (&model.properties[index], model.sources.file());
        let (place, types) = (model.sources.place(property.span), &property.service.types);
        let unsupported = if let Claim::Unsupported(why) = &property.claim { Some(why.clone()) } else { None };
        PropertyResult {
            file: file.to_owned(),
            property: property.name.clone(),
            line: (place.file == file).then_some(place.line),
            verdict: if unsupported.is_some() { Verdict::Unsupported } else { Verdict::Unknown },
            reason: unsupported,
            is_reach: matches!(property.claim, Claim::Reach(_) | Claim::Possible(_)),
            has_clients: !types.is_empty(),
            bounds: query.and_then(|query| query.slots.clone()).map(|slots| types.iter().cloned().zip(slots).collect()),
            ..PropertyResult::default()
        }
    }

    /// Whether it holds, is satisfiable, or is clean to the depth that was asked for.
    pub fn passed(&self) -> bool {
        matches!(self.verdict, Verdict::Holds | Verdict::Satisfiable) || self.clean_as_asked
    }
}

/// Which share of a job a report is.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub(crate) struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
    /// Of the whole job's models and properties.
    pub fingerprint: String,
}

/// All that a run found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// In the order of the models and their properties.
    pub results: Vec<PropertyResult>,
    /// What may not be as the author meant it.
    pub warnings: Vec<Diagnostic>,
    /// Why some models, or some properties, have no verdicts.
    pub errors: Vec<Diagnostic>,
    /// Whether the run was cancelled. It is then no pass.
    pub interrupted: bool,
    pub(crate) shard: Option<Shard>,
    /// What the command line replaced in the files. A replay needs it again.
    pub(crate) overrides: Overrides,
    /// For the HTML page.
    pub(crate) diagrams: Vec<serde_json::Value>,
}

/// The exit codes, from the mildest. `docs/commands.md` has the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Passed,
    Undecided,
    Violated,
    BadInput,
    Fault,
}

impl Exit {
    pub fn code(self) -> u8 {
        match self {
            Exit::Passed => 0,
            Exit::Violated => 1,
            Exit::BadInput => 2,
            Exit::Undecided => 3,
            Exit::Fault => 4,
        }
    }

    pub fn of_errors(errors: &[Diagnostic]) -> Exit {
        errors
            .iter()
            .map(|error| if error.severity == Severity::Fault { Exit::Fault } else { Exit::BadInput })
            .max()
            .unwrap_or(Exit::Passed)
    }
}

impl Report {
    /// What `throng check` would exit with.
    pub fn exit_code(&self) -> u8 {
        self.exit().code()
    }

    pub(crate) fn exit(&self) -> Exit {
        let verdicts = self.results.iter().map(|result| match result.verdict {
            Verdict::Violated | Verdict::Vacuous | Verdict::Unsatisfiable => Exit::Violated,
            Verdict::Unknown | Verdict::Unsupported if !result.clean_as_asked => Exit::Undecided,
            _ => Exit::Passed,
        });
        verdicts.chain(self.interrupted.then_some(Exit::Undecided)).fold(Exit::of_errors(&self.errors), Exit::max)
    }
}
