//! The exact counts in each frame. A count is at most its frame's number, so it needs no cap.

use index_vec::{IndexSlice, IndexVec, index_vec};

use crate::circuit::counter::Count;
use crate::circuit::{Counters, Signal, System, Unrolling};
use crate::model::TypeId;

pub struct CountFrames<'a> {
    system: &'a System,
    /// In the last frame.
    counts: IndexVec<TypeId, Count>,
}

impl<'a> CountFrames<'a> {
    pub fn new(system: &'a System, encoding: Counters) -> CountFrames<'a> {
        CountFrames {
            system,
            counts: index_vec![Count::zero(encoding); system.counters.len()],
        }
    }

    pub fn last(&self) -> &IndexSlice<TypeId, [Count]> {
        &self.counts
    }

    /// Adds a frame to `frames` with its client bits, and returns the counts of the frame before.
    pub fn extend(&mut self, frames: &mut Unrolling<'_>) -> IndexVec<TypeId, Count> {
        let before = self.counts.clone();
        let mut client_bits = Vec::new();
        for (counter, count) in self.system.counters.iter().zip(&mut self.counts) {
            if let Some(last) = frames.frames().checked_sub(1) {
                let up = frames.at(last, counter.up);
                let down = frames.at(last, counter.down);
                *count = count.stepped(&mut frames.cnf.aig, up, down);
            }
            let aig = &mut frames.cnf.aig;
            let number = Signal::Number(count.number(aig));
            let shown = counter.view.layout().encode(aig, &number);
            client_bits.extend(counter.view.bits.iter().copied().zip(shown));
        }
        frames.extend(&client_bits);
        before
    }
}
