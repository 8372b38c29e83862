//! The exact counts in each frame. No more clients can have come than the steps so far can bring,
//! so a count needs no cap.

use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use crate::circuit::counter::Count;
use crate::circuit::{Aig, Counters, Lit, Number, Signal, System, Unrolling};
use crate::model::PhaseId;

pub struct CountFrames<'a> {
    system: &'a System,
    encoding: Counters,
    /// In the last frame.
    counts: IndexVec<PhaseId, Count>,
}

impl<'a> CountFrames<'a> {
    pub fn new(system: &'a System, encoding: Counters) -> CountFrames<'a> {
        CountFrames {
            system,
            encoding,
            counts: index_vec![Count::zero(encoding); system.counters.len()],
        }
    }

    pub fn last(&self) -> &IndexSlice<PhaseId, [Count]> {
        &self.counts
    }

    /// Adds a frame to `frames` with its client bits, and returns the counts of the frame before.
    pub fn extend(&mut self, frames: &mut Unrolling<'_>) -> IndexVec<PhaseId, Count> {
        let before = self.counts.clone();
        let mut taken = Vec::new();
        match frames.frames().checked_sub(1) {
            Some(last) => self.step(frames, last),
            None => taken = self.start(&mut frames.cnf.aig),
        }
        let mut client_bits = Vec::new();
        for (counter, count) in self.system.counters.iter().zip(&self.counts) {
            let aig = &mut frames.cnf.aig;
            let number = Signal::Number(count.number(aig));
            let shown = counter.view.layout().encode(aig, &number);
            client_bits.extend(counter.view.bits.iter().copied().zip(shown));
        }
        frames.extend(&client_bits);
        for (opening, is_taken) in self.system.openings.iter().zip(taken) {
            for &bit in &opening.spelling {
                let bit = frames.at(0, bit);
                frames.cnf.require_if(&[is_taken], bit);
            }
        }
        before
    }

    /// Sets the first counts. Returns for each opening whether it is the one taken.
    fn start(&mut self, aig: &mut Aig) -> Vec<Lit> {
        let openings = &self.system.openings;
        let choices = aig.leaves(openings.len() - 1);
        let taken = aig.first_of(choices);
        for (of, count) in self.counts.iter_mut_enumerated() {
            let firsts = openings
                .iter()
                .map(|opening| Number::constant(opening.counts[of].into()));
            let first = Number::select(aig, &taken.iter().copied().zip(firsts).collect_vec());
            let most = first.bounds().high as u64;
            *count = Count::holding(aig, self.encoding, first, most);
        }
        taken
    }

    /// Sets the counts after the step from the frame `last`.
    fn step(&mut self, frames: &mut Unrolling<'_>, last: usize) {
        let system = self.system;
        let mut before = index_vec![Number::constant(0); self.counts.len()];
        for (of, counter) in system.counters.iter_enumerated() {
            if !counter.change.is_unit() {
                before[of] = self.counts[of].number(&mut frames.cnf.aig);
            }
        }
        let most_clients = system.most_at_start + (last as u64 + 1) * system.most_per_step;
        for (of, count) in self.counts.iter_mut_enumerated() {
            let change = system.counters[of]
                .change
                .copied(|lit| frames.at(last, lit));
            let aig = &mut frames.cnf.aig;
            if change.is_unit() {
                *count = count.stepped(aig, change.up, change.down);
                continue;
            }
            let next = change.result(aig, of, &before);
            // A loop's ends are compared bit by bit, so no count gets narrower.
            let most = next.bounds().high.clamp(0, most_clients.into()) as u64;
            *count = Count::holding(aig, self.encoding, next, most.max(count.most));
        }
    }
}
