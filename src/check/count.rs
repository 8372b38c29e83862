//! The reachable states of a family's usual member.

use std::sync::Arc;

use super::notice::Matter;
use super::simulate::any_run;
use crate::engine::{Census, census, seats};
use crate::model::{Family, Semantics};
use crate::reduce::member::{self, Built, Member};
use crate::turn::{Stop, Turn};

/// Gives `note` each census as it is made. A template gets `size` processes, and parameters their least
/// values.
pub fn count_states(
    family: &Family,
    size: Option<usize>,
    turn: &Arc<Turn>,
    note: impl FnMut(Census),
) -> Result<(), Matter> {
    let Built { model, .. } =
        member::build(family, &Member::usual(family, size), &[], turn)?.ok_or(Matter::NoSize)?;
    let mut problem = any_run(model, Semantics::Exact)?;
    problem.seat = seats(&problem.model, &[&problem.query]).remove(0);
    match census(&problem, turn, note) {
        Ok(()) | Err(Stop::TooLarge) => Ok(()),
        Err(stop) => Err(stop.into()),
    }
}
