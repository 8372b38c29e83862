//! The way back from a model that follows clients to the written one.

use hashbrown::HashMap;
use index_vec::IndexVec;

use crate::model::{Event, Named, TransitionId, TypeId, Witness};

/// What the parts of the larger model are in the written one.
pub struct Origins {
    /// How many variables the written model has. They come first in the larger one.
    pub(super) vars: usize,
    pub(super) transitions: IndexVec<TransitionId, Origin>,
    /// Whether a followed client is served last in, first out.
    pub has_stack: bool,
}

/// What a transition of the larger model stands for.
#[derive(Clone)]
pub struct Origin {
    pub written: TransitionId,
    pub slot_events: Vec<SlotEvent>,
}

/// The request of a followed client, or its answer.
#[derive(Clone, Copy)]
pub struct SlotEvent {
    pub event: Event,
    pub of: TypeId,
    pub slot: usize,
}

impl Origins {
    /// The written transition behind one of the larger model.
    pub fn transition(&self, id: TransitionId) -> TransitionId {
        self.transitions[id].written
    }

    /// A run of the larger model as one of the written model, with the clients to look at.
    pub fn witness(&self, mut witness: Witness) -> Witness {
        // For each slot that has been taken, its client's place in `witness.named`.
        let mut places = HashMap::new();
        for (fired, step) in witness.fired.iter_mut().zip(1..) {
            let Some(transition) = fired else { continue };
            let origin = &self.transitions[*transition];
            *transition = origin.written;
            for &SlotEvent { event, of, slot } in &origin.slot_events {
                if event == Event::Request {
                    places.insert((of, slot), witness.named.len());
                    witness.named.push(Named {
                        of,
                        arrives: step,
                        is_answered: None,
                    });
                } else if let Some(&place) = places.get(&(of, slot)) {
                    witness.named[place].is_answered = Some(step);
                }
            }
        }
        for values in &mut witness.values {
            values.truncate(self.vars);
        }
        witness
    }
}
