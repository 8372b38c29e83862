//! Distance to the goal, as clauses. If a counterexample needs n useful steps, one of depth k wastes at most k - n.
//!
//! Without them, showing that 59 steps cannot bring 60 requests is a pigeonhole problem.

use crate::circuit::counter::Count;
use crate::circuit::{Counters, Lit, System, Unrolling};
use crate::engine::counting::{Quota, Useful};

pub struct Waste {
    quota: Quota,
    /// The number of steps so far that were not useful.
    wasted: Count,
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
            self.wasted = self
                .wasted
                .stepped(&mut frames.cnf.aig, !useful, Lit::FALSE);
            self.steps += 1;
        }
        let spare = self.steps.checked_sub(self.quota.steps);
        spare.map_or(Lit::FALSE, |spare| {
            !self.wasted.bits.get(spare).copied().unwrap_or(Lit::FALSE)
        })
    }

    fn is_useful(&self, system: &System, frames: &mut Unrolling<'_>, frame: usize) -> Lit {
        let ways: Vec<Lit> = match &self.quota.useful {
            Useful::Fire(transitions) => transitions
                .iter()
                .map(|&transition| frames.at(frame, system.fires[transition]))
                .collect(),
            Useful::Fill(wanted) => (wanted.iter())
                .map(|&(of, level)| {
                    let counter = &system.counters[of];
                    // If the client bits do not show this level, every request counts.
                    let full = counter
                        .view
                        .bits
                        .get(level as usize - 1)
                        .filter(|_| counter.view.encoding == Counters::Order);
                    let (up, full) = (
                        frames.at(frame, counter.up),
                        frames.at(frame, full.copied().unwrap_or(Lit::FALSE)),
                    );
                    frames.cnf.aig.and(up, !full)
                })
                .collect(),
        };
        frames.cnf.aig.any(ways)
    }
}
