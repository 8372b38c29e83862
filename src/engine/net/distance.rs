//! A cheap guess at how far a goal is: the tokens by which its bounds are missed.

use index_vec::{IndexVec, index_vec};

use super::best_first::Guide;
use super::condition::{Bound, Condition, ValueSlice};
use super::marking::Marking;
use super::structure::Net;
use crate::model::TransitionId;
use crate::turn::Work;

pub struct Distance {
    pub goal: Condition,
    distance: u64,
    /// The bounds that it is the sum of.
    missed: Vec<Bound>,
    /// By how much each transition would lessen it, and those for which that is noted.
    gains: IndexVec<TransitionId, i64>,
    gainers: Vec<TransitionId>,
}

impl Distance {
    pub fn new(net: &Net, goal: &Condition) -> Distance {
        Distance {
            goal: goal.clone(),
            distance: 0,
            missed: Vec::new(),
            gains: index_vec![0; net.moves.len()],
            gainers: Vec::new(),
        }
    }

    pub fn measure(&mut self, marking: &Marking) {
        self.missed.clear();
        self.distance = distance(&self.goal, &marking.values, &mut self.missed);
        for id in self.gainers.drain(..) {
            self.gains[id] = 0;
        }
        for bound in &self.missed {
            let gap = bound.gap(&marking.values);
            for (way, most) in [(bound.way, gap), (!bound.way, i64::MAX)] {
                let sign = if way == bound.way { 1 } else { -1 };
                for mover in marking.net.movers(way) {
                    self.gains[mover.id] += sign * mover.by.min(most);
                    self.gainers.push(mover.id);
                }
            }
        }
    }

    pub fn gain(&self, step: TransitionId) -> i64 {
        self.gains[step]
    }
}

fn distance(condition: &Condition, values: &ValueSlice, missed: &mut Vec<Bound>) -> u64 {
    match condition {
        Condition::Bound(bound) => {
            let gap = bound.gap(values).max(0);
            missed.extend((gap > 0).then_some(bound));
            gap as u64
        }
        Condition::All(parts) => {
            let each = parts.iter().map(|part| distance(part, values, missed));
            each.fold(0, u64::saturating_add)
        }
        Condition::Any(parts) => {
            let start = missed.len();
            let mut least = u64::MAX;
            for part in parts.iter() {
                let end = missed.len();
                let own = distance(part, values, missed);
                if own < least {
                    least = own;
                    missed.drain(start..end);
                } else {
                    missed.truncate(end);
                }
                if least == 0 {
                    break;
                }
            }
            least
        }
    }
}

impl Guide for Distance {
    fn estimate(
        &mut self,
        marking: &Marking,
        _: Option<TransitionId>,
        _: u64,
    ) -> Work<Option<u64>> {
        self.measure(marking);
        Ok(Some(self.distance))
    }

    fn estimate_after(&self, step: TransitionId) -> Option<u64> {
        Some(self.distance.saturating_add_signed(-self.gain(step)))
    }
}
