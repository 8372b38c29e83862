//! What the steps to the milestone must be spent on.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::case::{Case, steps_for};
use super::net::Net;
use super::row::Place;
use crate::model::{PhaseId, TransitionId};

/// A bound for the search: of the steps of any counterexample, at least `steps` are useful.
pub struct Quota {
    pub steps: usize,
    pub useful: Useful,
}

/// What a useful step does.
pub enum Useful {
    /// Fire one of these transitions.
    Fire(Vec<TransitionId>),
    /// Bring a request of one of these types while its count is below the level.
    Fill(Vec<WantedCount>),
}

/// The count of this type must reach this level.
pub struct WantedCount {
    pub of: PhaseId,
    pub level: i128,
}

/// The quotas for getting to `case` that are worth telling a solver.
pub fn quotas(net: &Net, case: &Case) -> Vec<Quota> {
    let quotas = [firing_quota(net, case), filling_quota(net, case)];
    let quotas = quotas.into_iter().flatten();
    quotas.filter(|quota| quota.steps > 1).collect()
}

/// The steps that raise the newest potential.
fn firing_quota(net: &Net, case: &Case) -> Option<Quota> {
    let potential = case.potentials.last()?;
    let starts = net.starts.iter();
    let steps = starts.filter_map(|start| potential.steps(|row| start.need(row)));
    let raising = net
        .moves
        .iter()
        .filter(|step| step.gain(&potential.row) > 0);
    let transitions = raising.map(|step| step.transition).unique();
    Some(Quota {
        steps: steps.min()?,
        useful: Useful::Fire(transitions.collect()),
    })
}

/// The steps that bring the requests which the case asks for.
fn filling_quota(net: &Net, case: &Case) -> Option<Quota> {
    let mut levels: BTreeMap<PhaseId, i128> = BTreeMap::new();
    for row in &case.rows {
        if let [(Place::Count(of), 1)] = row.terms[..]
            && row.least > 0
            && fills_one_by_one(net, of)
        {
            let level = levels.entry(of).or_default();
            *level = row.least.max(*level);
        }
    }
    let is_wanted = |place: &Place| matches!(place, Place::Count(of) if levels.contains_key(of));
    let per_step = net.most_per_move(|step| step.raised().filter(is_wanted).count() as i128);
    let wanted = levels.iter().map(|(&of, &level)| WantedCount { of, level });
    Some(Quota {
        steps: steps_for(levels.values().sum(), per_step)?,
        useful: Useful::Fill(wanted.collect()),
    })
}

/// Whether a count starts at 0, and no step changes it by more than 1.
fn fills_one_by_one(net: &Net, of: PhaseId) -> bool {
    let place = Place::Count(of);
    let changes = net.moves.iter().flat_map(|step| &step.changes);
    let mut own = changes.filter(|change| change.place == place);
    net.starts.iter().all(|start| start.value(place).high == 0)
        && own.all(|change| change.by.high.abs() <= 1)
}
