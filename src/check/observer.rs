//! What a check tells of its progress.

use std::time::Duration;

use super::conclusion::Conclusion;
use super::notice::Notice;
use crate::model::Parameter;
use crate::reduce::member::Member;

/// How the work on one property stands, on one member.
pub struct Activity<'a> {
    pub file: &'a str,
    pub property: &'a str,
    pub member: &'a Member,
    /// Each with its one value.
    pub parameters: &'a [Parameter],
    pub clean_to: Option<usize>,
    /// The steps of a counterexample that may not be the shortest.
    pub found: Option<usize>,
    pub methods: Vec<&'static str>,
    pub time: Duration,
}

/// How a check stands.
pub struct Update<'a> {
    /// The properties that have become final since the last update.
    pub concluded: Vec<Conclusion>,
    /// All that the check has found so far, if they are wanted. The reader's are not among them.
    pub warnings: Vec<Notice>,
    pub activities: Vec<Activity<'a>>,
    /// The properties that are not yet in work.
    pub waiting: usize,
}

/// Is told how a long check goes.
pub trait Observer {
    /// They cost a copy of their traces at each update.
    fn wants_warnings(&self) -> bool {
        false
    }

    fn update(&mut self, update: Update<'_>);
}
