//! Checks a proof in fresh diagrams, one step at a time and with no fixed point.

use super::fairness::Stage;
use super::relation::Relation;
use super::sets::{Bdd, Sets};
use crate::turn::{Stop, Work};

/// Checks that `reachable` holds every run and no bad frame, and that the `stages` leave no fair
/// loop. Those sets belong to `owner`.
pub fn check(
    mut fresh: Relation<'_>,
    owner: &Sets<'_>,
    reachable: &Bdd,
    stages: &[Stage],
) -> Work<()> {
    let bad = fresh.target_states()?;
    let anywhere = fresh.sets.constant(true);
    let mut within = fresh.sets.copy_of(reachable, owner)?;
    let mut leaks = vec![
        fresh.sets.without(&fresh.start, &within)?,
        fresh.sets.and(&within, &bad)?,
        escapes(&mut fresh, &within, &within, &anywhere)?,
    ];
    // A stage takes in every step from itself, and every just step of the one before.
    for stage in stages {
        let states = fresh.sets.copy_of(&stage.states, owner)?;
        let just = fresh.just_frames(&within, stage.justice)?;
        let from = fresh.sets.or(&states, &just)?;
        leaks.push(escapes(&mut fresh, &from, &states, &within)?);
        within = states;
    }
    let has_no_loop = fresh.justice.is_empty() || within.is_empty();
    if leaks.iter().all(Bdd::is_empty) && has_no_loop {
        Ok(())
    } else {
        let fault = "a proof by decision diagrams failed its check";
        Err(Stop::Fault(fault.to_owned()))
    }
}

/// The states of `within` that lie outside `stage`, and one step after `from`.
fn escapes(relation: &mut Relation<'_>, from: &Bdd, stage: &Bdd, within: &Bdd) -> Work<Bdd> {
    let after = relation.image(from)?;
    let outside = relation.sets.without(within, stage)?;
    relation.sets.and(&after, &outside)
}
