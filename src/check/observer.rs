//! What a check tells of its progress.

use std::time::Duration;

use super::conclusion::Conclusion;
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

/// Is told how a long check goes.
pub trait Observer {
    /// `concluded` are the properties that have become final since the last call. `waiting` are not
    /// yet in work.
    fn update(&mut self, concluded: Vec<Conclusion>, activities: &[Activity<'_>], waiting: usize);
}
