//! Distance to the goal, as clauses.
//!
//! If a counterexample needs n useful steps, one of depth k wastes at most k - n.
//! Without these clauses, showing that 59 steps cannot bring 60 requests is a pigeonhole problem.

use crate::circuit::counter::{Count, Counter};
use crate::circuit::{Counters, Lit, System, Unrolling};
use crate::engine::counting::{Quota, Useful};

pub struct Waste {
    quota: Quota,
    /// The number of steps so far that were not useful.
    wasted: Count,
    /// How many steps have been counted.
    steps: usize,
}

impl Waste {
    pub fn new(quota: Quota) -> Waste {
        Waste {
            quota,
            wasted: Count::zero(Counters::Order),
            steps: 0,
        }
    }

    /// Whether all steps so far leave room for the quota.
    pub fn is_bearable(&mut self, system: &System, frames: &mut Unrolling<'_>) -> Lit {
        while self.steps + 1 < frames.frames() {
            let useful = self.is_useful(system, frames, self.steps);
            let aig = &mut frames.cnf.aig;
            self.wasted = self.wasted.stepped(aig, !useful, Lit::FALSE);
            self.steps += 1;
        }
        let Some(spare) = self.steps.checked_sub(self.quota.steps) else {
            return Lit::FALSE;
        };
        // In the order encoding, bit i says that the count is above i.
        let too_many = self.wasted.bits.get(spare).copied();
        !too_many.unwrap_or(Lit::FALSE)
    }

    /// Whether the step from `frame` counts towards the quota.
    fn is_useful(&self, system: &System, frames: &mut Unrolling<'_>, frame: usize) -> Lit {
        let mut ways = Vec::new();
        match &self.quota.useful {
            Useful::Fire(transitions) => {
                for &transition in transitions {
                    ways.push(frames.at(frame, system.fires[transition]));
                }
            }
            Useful::Fill(counts) => {
                for wanted in counts {
                    let counter = &system.counters[wanted.of];
                    let up = frames.at(frame, counter.change.up);
                    let full = frames.at(frame, is_seen_to_reach(counter, wanted.level as usize));
                    ways.push(frames.cnf.aig.and(up, !full));
                }
            }
        }
        frames.cnf.aig.any(ways)
    }
}

/// False if the client bits do not show this level, so that every request counts.
fn is_seen_to_reach(counter: &Counter, level: usize) -> Lit {
    match counter.view.bits.get(level - 1) {
        Some(&bit) if counter.view.encoding == Counters::Order => bit,
        _ => Lit::FALSE,
    }
}
