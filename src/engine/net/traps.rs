//! Two reasons why a solution of the state equation can be no run.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::condition::{SumId, Way};
use super::structure::{Move, Net};
use crate::model::TransitionId;

type Places = IndexVec<SumId, bool>;

/// The places that are sure to have a token after a transition.
fn filled_by<'a>(net: &'a Net, own: &'a Move) -> impl Iterator<Item = SumId> + 'a {
    let change = |place| {
        own.changes
            .iter()
            .find(|change| change.sum == place)
            .map_or(0, |change| change.by)
    };
    let is_reset = |place| own.resets.iter().any(|reset| reset.place == place);
    let kept = own.tests.iter().filter(move |test| {
        test.way.is_up && test.least + change(test.way.sum) > 0 && !is_reset(test.way.sum)
    });
    let raised = own
        .changes
        .iter()
        .filter(|change| change.by > 0)
        .map(|change| change.sum);
    let sums = raised.chain(kept.map(|test| test.way.sum));
    sums.filter(|sum| sum.index() < net.places)
}

fn takers(net: &Net, sum: SumId) -> impl Iterator<Item = TransitionId> {
    net.movers(Way { sum, is_up: false })
        .iter()
        .map(|mover| mover.id)
}

/// Some of the `empty` places that together always have a token: they start with one, and each transition
/// that takes from them leaves one there.
pub fn marked_trap(net: &Net, empty: Places) -> Option<Vec<SumId>> {
    let largest = largest_trap(net, empty);
    let first = net
        .place_ids()
        .find(|&place| largest[place] && net.start[place] > 0)?;
    // A smaller one says more.
    let mut is_in: Places = index_vec![false; net.places];
    is_in[first] = true;
    let mut trap = vec![first];
    let mut next = 0;
    while let Some(&place) = trap.get(next) {
        next += 1;
        for id in takers(net, place) {
            let filled = || filled_by(net, &net.moves[id]);
            if !filled().any(|own| is_in[own]) {
                let added = filled().find(|&own| largest[own])?;
                is_in[added] = true;
                trap.push(added);
            }
        }
    }
    Some(trap)
}

fn largest_trap(net: &Net, mut places: Places) -> Places {
    let mut fillers: IndexVec<SumId, Vec<TransitionId>> = index_vec![Vec::new(); net.places];
    let mut filled: IndexVec<TransitionId, usize> = index_vec![0; net.moves.len()];
    for &id in &net.live {
        for place in filled_by(net, &net.moves[id]).filter(|&own| places[own]) {
            fillers[place].push(id);
            filled[id] += 1;
        }
    }
    let mut leaks = net
        .live
        .iter()
        .copied()
        .filter(|&id| filled[id] == 0)
        .collect_vec();
    while let Some(id) = leaks.pop() {
        for way in net
            .ways_of(id)
            .filter(|way| !way.is_up && way.sum.index() < net.places)
        {
            if !std::mem::replace(&mut places[way.sum], false) {
                continue;
            }
            for &other in &fillers[way.sum] {
                filled[other] -= 1;
                leaks.extend((filled[other] == 0).then_some(other));
            }
        }
    }
    places
}

/// If one of the `blocked` transitions fires, one of the `openers` has fired before.
pub struct Blockade {
    pub blocked: Vec<TransitionId>,
    pub openers: Vec<TransitionId>,
}

/// One that a run of just the `used` transitions, each at least once, would break.
pub fn blockade(net: &Net, used: &[TransitionId]) -> Option<Blockade> {
    let lacks = |id: TransitionId| {
        let tests = net.moves[id].tests.iter();
        tests
            .filter(|test| !test.holds(&net.start))
            .map(|test| test.way)
    };
    let mut is_moved = vec![false; net.ways()];
    let mut waiting = used.to_vec();
    loop {
        let before = waiting.len();
        waiting.retain(|&id| {
            let can_fire = lacks(id).all(|way| is_moved[way.index()]);
            for way in net.ways_of(id).filter(|_| can_fire) {
                is_moved[way.index()] = true;
            }
            !can_fire
        });
        if waiting.len() == before {
            break;
        }
    }
    // Each way in the set has no mover among the used transitions but those that wait for the set.
    let mut ways: Vec<Way> = Vec::new();
    let mut open = vec![*waiting.first()?];
    while let Some(id) = open.pop() {
        if !lacks(id).any(|way| ways.contains(&way)) {
            let way = lacks(id).find(|way| !is_moved[way.index()])?;
            ways.push(way);
            open.extend(
                waiting
                    .iter()
                    .filter(|&&own| net.ways_of(own).contains(&way)),
            );
        }
    }
    let is_blocked = |id: &TransitionId| lacks(*id).any(|way| ways.contains(&way));
    let testers = ways.iter().flat_map(|&way| net.testers(way)).copied();
    let movers = ways
        .iter()
        .flat_map(|&way| net.movers(way))
        .map(|mover| mover.id);
    Some(Blockade {
        blocked: testers.filter(is_blocked).sorted().dedup().collect(),
        openers: movers
            .filter(|id| !is_blocked(id))
            .sorted()
            .dedup()
            .collect(),
    })
}
