//! Splits a service's transitions by the parts of the queues that their events go to.

use index_vec::IndexVec;

use super::origins::{Origin, SlotEvent};
use super::queue::Queue;
use crate::limits;
use crate::model::{ClientEvent, Event, Exprs, Service, Transition, TransitionId};
use crate::reduce::unfold::TooLarge;

/// A written transition, with a way for some of its events.
#[derive(Clone)]
struct Variant {
    transition: Transition,
    origin: Origin,
}

/// Replaces each transition by one for each way that its events can go.
pub fn split(
    exprs: &mut Exprs,
    service: &mut Service,
    queues: &[Queue],
) -> Result<IndexVec<TransitionId, Origin>, TooLarge> {
    let mut origins = IndexVec::new();
    for (id, written) in std::mem::take(&mut service.transitions).into_iter_enumerated() {
        let mut variants = vec![Variant {
            transition: written.clone(),
            origin: Origin {
                written: id,
                slot_events: Vec::new(),
            },
        }];
        for &ClientEvent { event, of } in &written.events {
            if let Some(queue) = queues.iter().find(|queue| queue.of == of) {
                variants = steer_each_way(exprs, &variants, queue, event);
            }
        }
        for Variant { transition, origin } in variants {
            service.transitions.push(transition);
            origins.push(origin);
        }
        if origins.len() > limits::DERIVED_TRANSITIONS {
            return Err(TooLarge);
        }
    }
    Ok(origins)
}

/// Each of `variants`, once for each way that `event` can go in `queue`.
fn steer_each_way(
    exprs: &mut Exprs,
    variants: &[Variant],
    queue: &Queue,
    event: Event,
) -> Vec<Variant> {
    let of = queue.of;
    let ways = queue.ways(exprs, event);
    let mut steered = Vec::new();
    for variant in variants {
        for way in &ways {
            let mut variant = variant.clone();
            if let Some(slot) = queue.steer(exprs, &mut variant.transition, event, way) {
                let slot_event = SlotEvent { event, of, slot };
                variant.origin.slot_events.push(slot_event);
            }
            steered.push(variant);
        }
    }
    steered
}
