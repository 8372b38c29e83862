//! Where the followed clients of one type are, and how they can be at the start.

use itertools::Itertools;

use super::queue::Queue;
use crate::model::{Opening, PhaseId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Seat {
    Awaited,
    /// `rank` batches with followed clients entered this phase earlier.
    In {
        phase: PhaseId,
        rank: usize,
    },
    Gone,
}

/// A seat for each slot.
pub type Seating = Vec<Seat>;

impl Queue {
    /// The ways for some of the clients of `opening` to be the first followed ones.
    pub fn first_seatings(&self, opening: &Opening) -> Vec<Seating> {
        let size = self.slots.len();
        let mut seatings = vec![Seating::new()];
        for line in &self.lines {
            let here = Seat::In {
                phase: line.phase,
                rank: 0,
            };
            let clients = opening.count(line.phase).min(size as u64) as usize;
            let extended = |seating: Seating| {
                let lengths = seating.len()..=size.min(seating.len() + clients);
                lengths.map(move |length| {
                    let mut longer = seating.clone();
                    longer.resize(length, here);
                    longer
                })
            };
            seatings = seatings.into_iter().flat_map(extended).collect();
        }
        for seating in &mut seatings {
            seating.resize(size, Seat::Awaited);
        }
        seatings
    }

    /// Adds the segments that are not empty at the start.
    pub fn add_first_counts(&self, opening: &mut Opening, written: &Opening, seating: &Seating) {
        for line in &self.lines {
            let here = Seat::In {
                phase: line.phase,
                rank: 0,
            };
            let followed = seating.iter().positions(|&seat| seat == here).collect_vec();
            let others = written.count(line.phase) - followed.len() as u64;
            let batch = followed.first().filter(|_| line.has_batches);
            let segment = batch.and_then(|&slot| self.slots[slot].with);
            let segment = segment.unwrap_or(line.first);
            if others > 0 {
                opening.counts.push((segment, others));
            }
            let open = written.open_count(line.phase);
            opening
                .open_counts
                .extend(open.map(|clients| (segment, clients)));
        }
    }
}
