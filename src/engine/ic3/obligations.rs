//! States that lead to a bad frame, and must be shown unreachable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::IndexVec;

use super::cube::Predecessor;
use crate::circuit::Lit;

const MOST_EFFORT: f32 = 20.0;
/// For each level that an obligation rises.
const EFFORT_DECAY: f32 = 0.6;

index_vec::define_index_type! {
    /// A later obligation has a higher one.
    pub struct ObligationId = usize;
}

struct Obligation {
    states: Predecessor,
    /// The obligation that their step leads into; the last one's states are bad.
    successor: Option<ObligationId>,
    /// The steps from there to a bad frame.
    distance: usize,
    /// The attempts to block it, of which those at lower levels count less.
    effort: f32,
}

/// An obligation that is to be ruled out of one frame.
#[derive(Clone, Copy)]
pub struct Due {
    pub id: ObligationId,
    pub level: usize,
}

/// The least is due first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    level: usize,
    distance: Reverse<usize>,
    size: usize,
    id: Reverse<ObligationId>,
}

#[derive(Default)]
pub struct Obligations {
    all: IndexVec<ObligationId, Obligation>,
    queue: BinaryHeap<Reverse<Rank>>,
}

impl Obligations {
    pub fn add(&mut self, states: Predecessor, successor: Option<ObligationId>, level: usize) {
        let id = self.all.push(Obligation {
            states,
            successor,
            distance: successor.map_or(0, |id| self.all[id].distance + 1),
            effort: 0.0,
        });
        self.enqueue(id, level);
    }

    pub fn enqueue(&mut self, id: ObligationId, level: usize) {
        let own = &self.all[id];
        self.queue.push(Reverse(Rank {
            level,
            distance: Reverse(own.distance),
            size: own.states.cube.len(),
            id: Reverse(id),
        }));
    }

    /// Notes that it is ruled out of the frames below `level`, from where it was due.
    pub fn put_off(&mut self, due: Due, level: usize) {
        self.all[due.id].effort *= EFFORT_DECAY.powi((level - due.level) as i32);
        self.enqueue(due.id, level);
    }

    /// One of those at `top` or below.
    pub fn pop(&mut self, top: usize) -> Option<Due> {
        let &Reverse(Rank {
            level,
            id: Reverse(id),
            ..
        }) = self.queue.peek()?;
        if level > top {
            return None;
        }
        self.queue.pop();
        Some(Due { id, level })
    }

    /// It counts this as one. An obligation that needs ever more predecessors blocked is a bad place to learn.
    pub fn is_worth_an_attempt(&mut self, id: ObligationId) -> bool {
        self.all[id].effort += 1.0;
        self.all[id].effort <= MOST_EFFORT
    }

    pub fn cube(&self, id: ObligationId) -> &[Lit] {
        &self.all[id].states.cube
    }

    /// The true inputs of each frame from an obligation's to the bad one.
    pub fn inputs_from(&self, first: ObligationId) -> Vec<Vec<Lit>> {
        let path = std::iter::successors(Some(first), |&id| self.all[id].successor);
        path.map(|id| self.all[id].states.inputs.clone()).collect()
    }
}
