//! Whether NuSMV's answer bears out ours.

use super::nusmv::{Answer, Finding};
use crate::report::{Exit, PropertyResult, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    Agree,
    /// Ours is a growing lasso, and NuSMV has a longer counterexample or none.
    Growing,
    /// The answers differ, but NuSMV's integers may have wrapped.
    Overflow,
    /// One side stopped before it got as far as the other.
    Undecided,
    Disagree,
}

/// NuSMV's side of one property.
#[derive(Clone, Copy)]
pub struct Peer {
    pub answer: Answer,
    pub agreement: Agreement,
}

impl Agreement {
    /// Both have searched up to `depth`.
    pub fn of(ours: &PropertyResult, theirs: Finding, depth: usize) -> Agreement {
        let clean = match theirs {
            Finding::Counterexample(steps) => steps.checked_sub(1),
            Finding::CleanTo(reached) => Some(reached),
            Finding::Proved => Some(depth),
            Finding::Nothing => None,
        };
        let Some(trace) = &ours.trace else {
            return match theirs {
                Finding::Counterexample(steps)
                    if ours.verdict == Verdict::Unknown && ours.depth < Some(steps) =>
                {
                    Agreement::Undecided
                }
                Finding::Counterexample(_) => Agreement::Disagree,
                _ if clean >= Some(depth) => Agreement::Agree,
                _ => Agreement::Undecided,
            };
        };
        match theirs {
            Finding::Counterexample(steps) if steps == trace.depth() => Agreement::Agree,
            Finding::Counterexample(steps) if steps < trace.depth() && !ours.shortest => {
                Agreement::Agree
            }
            _ if clean >= Some(trace.depth()) && !trace.growth().is_empty() => Agreement::Growing,
            Finding::Counterexample(_) => Agreement::Disagree,
            _ if clean >= Some(trace.depth()) => Agreement::Disagree,
            _ => Agreement::Undecided,
        }
    }

    /// The same, where a trace must be able to go on for ever. Ours leaves out the loop that NuSMV
    /// has to close.
    pub fn of_endless(ours: &PropertyResult, theirs: Finding, depth: usize) -> Agreement {
        match (
            ours.trace
                .as_ref()
                .filter(|trace| trace.loop_start.is_none()),
            theirs,
        ) {
            (Some(trace), Finding::Counterexample(steps)) if steps >= trace.depth() => {
                Agreement::Agree
            }
            (Some(_), Finding::CleanTo(_)) => Agreement::Undecided,
            _ => Agreement::of(ours, theirs, depth),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Agreement::Agree => "agree",
            Agreement::Growing => "growing lasso",
            Agreement::Overflow => "overflow",
            Agreement::Undecided => "undecided",
            Agreement::Disagree => "disagree",
        }
    }

    pub fn exit(self) -> Exit {
        match self {
            Agreement::Agree | Agreement::Growing | Agreement::Overflow => Exit::Passed,
            Agreement::Undecided => Exit::Undecided,
            Agreement::Disagree => Exit::Fault,
        }
    }
}
