//! Leaves out the steps that a run to a goal can do without.

use std::sync::Arc;

use hashbrown::HashMap;

use super::condition::{Bound, Condition, ValueSlice};
use super::marking::Marking;
use super::structure::Net;
use crate::model::TransitionId;

const MOST_PASSES: usize = 8;

pub fn trimmed(net: &Arc<Net>, mut run: Vec<TransitionId>, goal: &Condition) -> Vec<TransitionId> {
    let mut marking = Marking::new(net, &[], &[]);
    for _ in 0..MOST_PASSES {
        let before = run.len();
        follow_without_loops(&mut marking, &run);
        run = if net.has_resets {
            marking.history().to_vec()
        } else {
            needed_steps(&mut marking, goal)
        };
        if run.len() == before {
            break;
        }
    }
    run
}

fn follow_without_loops(marking: &mut Marking, run: &[TransitionId]) {
    marking.restart();
    let mut path = vec![marking.fingerprint];
    let mut places: HashMap<_, usize> = HashMap::from([(marking.fingerprint, 0)]);
    for &id in run {
        marking.fire(id);
        let place = *places.entry(marking.fingerprint).or_insert(path.len());
        if place == path.len() {
            path.push(marking.fingerprint);
            continue;
        }
        marking.go_back_to(place);
        for left in path.drain(place + 1..) {
            places.remove(&left);
        }
    }
}

/// Goes through the history from its end, and drops each step that the later tests have room to do without.
fn needed_steps(marking: &mut Marking, goal: &Condition) -> Vec<TransitionId> {
    let net = Arc::clone(&marking.net);
    // For each way, how much less the earlier steps may move its sum.
    let mut room = vec![i64::MAX / 2; net.ways()];
    let insist = |room: &mut [i64], tests: &[Bound], values: &ValueSlice| {
        for test in tests {
            room[test.way.index()] = room[test.way.index()].min(-test.gap(values));
        }
    };
    let mut reasons = Vec::new();
    goal.find_reasons(&|bound| bound.holds(&marking.values), &mut reasons);
    insist(&mut room, &reasons, &marking.values);
    let mut needed = Vec::new();
    while let Some(&id) = marking.history().last() {
        marking.go_back_to(marking.history().len() - 1);
        let own = &net.moves[id];
        if own
            .changes
            .iter()
            .any(|change| change.by.abs() > room[change.way().index()])
        {
            needed.push(id);
            insist(&mut room, &own.tests, &marking.values);
            continue;
        }
        for change in &own.changes {
            room[change.way().index()] -= change.by.abs();
            room[(!change.way()).index()] += change.by.abs();
        }
    }
    needed.reverse();
    needed
}
