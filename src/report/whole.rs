//! All that a run found, and its exit code.

use super::diagnostic::{Diagnostic, Severity};
use super::result::PropertyResult;
use crate::check::Shard;
use crate::lower::Overrides;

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
pub enum Exit {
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
        let exits = errors.iter().map(|error| match error.severity {
            Severity::Fault => Exit::Fault,
            Severity::Error => Exit::BadInput,
            Severity::Limit => Exit::Undecided,
            Severity::Warning => Exit::Passed,
        });
        exits.max().unwrap_or(Exit::Passed)
    }
}

impl Report {
    /// What `throng check` would exit with.
    pub fn exit_code(&self) -> u8 {
        self.exit().code()
    }

    pub(crate) fn exit(&self) -> Exit {
        let verdicts = self.results.iter().map(|result| match result.verdict {
            verdict if verdict.is_failure() => Exit::Violated,
            _ if result.passed() => Exit::Passed,
            _ => Exit::Undecided,
        });
        let ending = if self.interrupted {
            Exit::Undecided
        } else {
            Exit::Passed
        };
        verdicts.fold(Exit::of_errors(&self.errors).max(ending), Exit::max)
    }

    /// Files `diagnostic` as an error or as a warning.
    pub(crate) fn note(&mut self, diagnostic: Diagnostic) {
        match diagnostic.severity {
            Severity::Warning => self.warnings.push(diagnostic),
            _ => self.errors.push(diagnostic),
        }
    }
}
