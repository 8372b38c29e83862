//! The outcome of a run, and its formats.

pub mod json;
mod table;
pub mod text;
mod trace;

use std::time::Duration;

use crate::{Diagnostic, Severity, Trace};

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
    /// The argument of a proof, line by line.
    pub(crate) proof: Vec<String>,
    pub(crate) is_reach: bool,
    pub(crate) has_clients: bool,
    /// In the paper's semantics, the bound of each type.
    pub(crate) bounds: Option<Vec<(String, u64)>>,
    /// Unknown, but searched to the depth that was asked for, which is a pass.
    pub(crate) clean_as_asked: bool,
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
            Verdict::Violated | Verdict::Vacuous => Exit::Violated,
            Verdict::Unknown | Verdict::Unsupported if !result.clean_as_asked => Exit::Undecided,
            _ => Exit::Passed,
        });
        verdicts.fold(Exit::of_errors(&self.errors), Exit::max)
    }
}
