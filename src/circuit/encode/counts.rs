//! The counts' part of a circuit: how wide each is, and what a step does to it.

use index_vec::{IndexSlice, IndexVec, index_vec};

use super::encoder::Encoder;
use crate::circuit::aig::Lit;
use crate::circuit::counter::{Count, Counter, Counters};
use crate::circuit::layout::MOST_UNARY;
use crate::circuit::ltl::Compassion;
use crate::circuit::system::Register;
use crate::model::{ClientEvent, Event, TransitionId, TypeId, Value};

/// No search gets this deep, so a count this wide never overflows.
const BEYOND_ANY_DEPTH: u64 = u32::MAX as u64;

/// How the counts of pending clients are held.
/// The paper's semantics has its own bounds, and ignores this.
#[derive(Clone, Copy, Debug)]
pub enum Counts<'a> {
    /// Outside the machine, with no bound.
    Exact,
    /// As `0, 1, …, B - 1, many`, with these B. The machine has every run of the model, and more.
    Abstract(&'a IndexSlice<TypeId, [u64]>),
    /// Exactly, with no request once a count is at this bound.
    /// The machine has every run up to that depth.
    UpTo(u64),
}

/// What a step brings for one client type.
#[derive(Clone, Copy)]
struct Change {
    /// A request.
    up: Lit,
    /// An answer.
    down: Lit,
}

/// What happens to a stored count at its bound.
enum AtBound {
    /// A request leaves it there.
    Stays,
    /// A request leaves it there, and so may an answer.
    MeansMany,
    /// No step brings a request.
    Blocks,
}

impl Encoder<'_> {
    pub(super) fn declare_counts(&mut self, counts: Counts<'_>, encoding: Counters) {
        for (of, &threshold) in self.query.thresholds.iter_enumerated() {
            let mut count = match (&self.query.slots, counts) {
                (Some(slots), _) => Count::up_to(encoding, slots[of]),
                (_, Counts::Abstract(bounds)) => {
                    Count::up_to(encoding, bounds[of].max(threshold).max(1))
                }
                (_, Counts::UpTo(depth)) => Count::up_to(encoding, depth.max(1)),
                (_, Counts::Exact) if Value::from(threshold) > MOST_UNARY => {
                    Count::up_to(Counters::Binary, BEYOND_ANY_DEPTH)
                }
                (_, Counts::Exact) => Count::up_to(Counters::Order, threshold.max(1)),
            };
            count.bits = self.machine.aig.leaves(count.layout().width());
            self.counts.push(count);
        }
    }

    /// Puts each count into latches, or makes a counter for it if counts are exact.
    pub(super) fn step_counts(
        &mut self,
        fires: &IndexSlice<TransitionId, [Lit]>,
        counts: Counts<'_>,
    ) {
        for (of, change) in self.changes(fires).into_iter_enumerated() {
            let Change { up, down } = change;
            if self.query.quantified[of] {
                self.machine.latch(self.answered[of], false, down);
            }
            match counts {
                _ if self.query.slots.is_some() => self.store_count(of, change, AtBound::Stays),
                Counts::Exact => {
                    self.counters.push(Counter {
                        view: self.counts[of].clone(),
                        threshold: self.query.thresholds[of],
                        up,
                        down,
                    });
                }
                Counts::UpTo(_) => self.store_count(of, change, AtBound::Blocks),
                Counts::Abstract(_) => {
                    self.store_count(of, change, AtBound::MeansMany);
                    // A count cannot fall for ever.
                    if down != Lit::FALSE {
                        self.progress.push(Compassion {
                            trigger: down,
                            response: up,
                        });
                    }
                }
            }
        }
    }

    fn changes(&mut self, fires: &IndexSlice<TransitionId, [Lit]>) -> IndexVec<TypeId, Change> {
        let aig = &mut self.machine.aig;
        let none = Change {
            up: Lit::FALSE,
            down: Lit::FALSE,
        };
        let mut changes: IndexVec<TypeId, Change> = index_vec![none; self.counts.len()];
        for (transition, &fires) in self.query.service.transitions.iter().zip(fires) {
            for &ClientEvent { event, of } in &transition.events {
                let change = &mut changes[of];
                match event {
                    Event::Request => change.up = aig.or(change.up, fires),
                    Event::Answer => change.down = aig.or(change.down, fires),
                }
            }
        }
        changes
    }

    /// Puts a count into latches.
    fn store_count(&mut self, of: TypeId, change: Change, at_bound: AtBound) {
        let Change { up, mut down } = change;
        let count = self.counts[of].clone();
        let machine = &mut self.machine;
        let full = count.at_least(&mut machine.aig, count.most.into());
        match at_bound {
            AtBound::Stays => {}
            AtBound::MeansMany => {
                let were_more = machine.input();
                let still_many = machine.aig.and(full, were_more);
                down = machine.aig.and(down, !still_many);
            }
            AtBound::Blocks => {
                let overflows = machine.aig.and(full, up);
                machine.step.push(!overflows);
            }
        }
        let up = machine.aig.and(up, !full);
        let next = count.stepped(&mut machine.aig, up, down);
        self.store(&Register::from(count), Some(0), &next.bits);
    }
}
