//! Counts the reachable states of a model.

use std::sync::Arc;

use dashu_int::UBig;

use super::problem::Problem;
use super::{bdd, explicit};
use crate::turn::{Turn, Work};

/// The states within some steps of the start.
#[derive(Clone, Debug)]
pub struct Census {
    pub states: UBig,
    pub depth: usize,
    /// Whether there are no others.
    pub is_whole: bool,
}

/// Gives `note` a census now and then, each of more steps than the last. It may give none.
pub fn census(problem: &Problem, turn: &Arc<Turn>, note: impl FnMut(Census)) -> Work<()> {
    match &problem.seat {
        Some(seat) => bdd::census(seat, turn, note),
        None => explicit::census(problem, turn, note),
    }
}
