//! Stubborn sets: the transitions of which it is enough to fire one next, on the way to a goal.
//!
//! Such a set has one transition of every run to the goal. The first of them in a run is enabled already, and
//! can be moved to its front. So a shortest run is kept too.

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};

use super::condition::{Bound, Condition, ValueSlice, Way};
use super::structure::Net;
use crate::model::TransitionId;

pub struct Stubborn {
    /// Each mark below counts if it equals this.
    round: u32,
    has: IndexVec<TransitionId, u32>,
    /// For each way, whether the set has all its movers, and all its testers.
    has_movers: Vec<u32>,
    has_testers: Vec<u32>,
    pub members: Vec<TransitionId>,
    /// Those of the members that are enabled.
    pub enabled: Vec<TransitionId>,
}

impl Stubborn {
    pub fn new(net: &Net) -> Stubborn {
        Stubborn {
            round: 0,
            has: index_vec![0; net.moves.len()],
            has_movers: vec![0; net.ways()],
            has_testers: vec![0; net.ways()],
            members: Vec::new(),
            enabled: Vec::new(),
        }
    }

    /// Finds a set for a marking where `goal` is false. It gives up, with false, if that would save none of
    /// the `choices` that there are.
    pub fn find(
        &mut self,
        net: &Net,
        values: &ValueSlice,
        goal: &Condition,
        choices: usize,
    ) -> bool {
        if net.has_resets {
            return false;
        }
        self.round += 1;
        self.members.clear();
        self.enabled.clear();
        self.add_helpers(net, values, goal);
        let mut next = 0;
        while let Some(&id) = self.members.get(next) {
            next += 1;
            let own = &net.moves[id];
            let failing = own.tests.iter().filter(|test| !test.holds(values));
            if let Some(test) = failing.min_by_key(|test| self.cost(net, test.way)) {
                self.add_movers(net, test.way);
                continue;
            }
            self.enabled.push(id);
            if self.enabled.len() >= choices {
                return false;
            }
            for change in &own.changes {
                self.add_testers(net, !change.way());
            }
        }
        true
    }

    fn cost(&self, net: &Net, way: Way) -> usize {
        if self.has_movers[way.index()] == self.round {
            0
        } else {
            net.movers(way).len()
        }
    }

    /// About what `add_helpers` would add. `None` if the condition holds.
    fn cost_of(&self, net: &Net, values: &ValueSlice, condition: &Condition) -> Option<usize> {
        let each = condition
            .parts()
            .iter()
            .map(|part| self.cost_of(net, values, part));
        match condition {
            Condition::Bound(bound) => (!bound.holds(values)).then(|| self.cost(net, bound.way)),
            Condition::All(_) => each.flatten().min(),
            Condition::Any(_) => each.sum(),
        }
    }

    /// Adds transitions without which a false condition stays false.
    fn add_helpers(&mut self, net: &Net, values: &ValueSlice, condition: &Condition) {
        match condition {
            Condition::Bound(bound) => self.add_movers(net, bound.way),
            Condition::All(parts) => {
                let costs = parts
                    .iter()
                    .filter_map(|part| Some((self.cost_of(net, values, part)?, part)));
                if let Some((_, cheapest)) = costs.min_by_key(|&(cost, _)| cost) {
                    self.add_helpers(net, values, cheapest);
                }
            }
            Condition::Any(parts) => {
                for part in parts.iter() {
                    self.add_helpers(net, values, part);
                }
            }
        }
    }

    fn add(&mut self, id: TransitionId) {
        if std::mem::replace(&mut self.has[id], self.round) != self.round {
            self.members.push(id);
        }
    }

    fn add_movers(&mut self, net: &Net, way: Way) {
        if std::mem::replace(&mut self.has_movers[way.index()], self.round) != self.round {
            for mover in net.movers(way) {
                self.add(mover.id);
            }
        }
    }

    fn add_testers(&mut self, net: &Net, way: Way) {
        if std::mem::replace(&mut self.has_testers[way.index()], self.round) != self.round {
            for &id in net.testers(way) {
                self.add(id);
            }
        }
    }
}

/// The definition, for checking a set: no run of other transitions makes the goal true or enables a member,
/// and no enabled member can disable another transition.
pub fn is_stubborn(
    net: &Net,
    values: &ValueSlice,
    goal: &Condition,
    members: &HashSet<TransitionId>,
) -> bool {
    let mut known: HashMap<Way, bool> = HashMap::new();
    let mut may_come_true = |bound: Bound| {
        let has_outsider = || {
            net.movers(bound.way)
                .iter()
                .any(|mover| !members.contains(&mover.id))
        };
        bound.holds(values) || *known.entry(bound.way).or_insert_with(has_outsider)
    };
    let mut harmed = HashSet::new();
    for &id in members {
        let own = &net.moves[id];
        if own.is_enabled(values) {
            harmed.extend(own.changes.iter().map(|change| !change.way()));
        } else if own.tests.iter().all(|&test| may_come_true(test)) {
            return false;
        }
    }
    let mut victims = harmed.into_iter().flat_map(|way| net.testers(way));
    !net.has_resets && !goal.is_met(&mut may_come_true) && victims.all(|id| members.contains(id))
}
