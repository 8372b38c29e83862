//! States that lead to a bad frame, and must be shown unreachable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use index_vec::IndexVec;

use super::cube::Predecessor;
use crate::circuit::Lit;

index_vec::define_index_type! {
    /// A later obligation has a higher one.
    pub struct ObligationId = usize;
}

struct Obligation {
    states: Predecessor,
    /// The obligation that their step leads into; the last leads to the bad frame.
    successor: Option<ObligationId>,
    /// It has never been due.
    is_new: bool,
}

/// An obligation that is to be ruled out of one frame.
pub struct Due {
    pub id: ObligationId,
    pub level: usize,
    /// Whether this is its first time.
    pub is_new: bool,
}

#[derive(Default)]
pub struct Obligations {
    all: IndexVec<ObligationId, Obligation>,
    /// The lowest level first, and there the newest.
    queue: BinaryHeap<(Reverse<usize>, ObligationId)>,
}

impl Obligations {
    pub fn add(&mut self, states: Predecessor, successor: Option<ObligationId>, level: usize) {
        let id = self.all.push(Obligation {
            states,
            successor,
            is_new: true,
        });
        self.enqueue(id, level);
    }

    pub fn enqueue(&mut self, id: ObligationId, level: usize) {
        self.queue.push((Reverse(level), id));
    }

    pub fn pop(&mut self) -> Option<Due> {
        let (Reverse(level), id) = self.queue.pop()?;
        let is_new = std::mem::replace(&mut self.all[id].is_new, false);
        Some(Due { id, level, is_new })
    }

    pub fn cube(&self, id: ObligationId) -> &[Lit] {
        &self.all[id].states.cube
    }

    /// The true inputs of each step from an obligation to the bad frame.
    pub fn inputs_from(&self, first: ObligationId) -> Vec<Vec<Lit>> {
        let path = std::iter::successors(Some(first), |&id| self.all[id].successor);
        path.map(|id| self.all[id].states.inputs.clone()).collect()
    }
}
