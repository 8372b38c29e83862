//! The variables and counts that keep track of the followed clients of one type.

use itertools::Itertools;

use crate::model::{
    Compare, Domain, Event, ExprId, Exprs, Model, Op, Order, Rule, Service, Transition, TypeId,
    Update, VarId,
};

/// The values of a slot's status.
const AWAITED: i64 = 0;
const PENDING: i64 = 1;
const ANSWERED: i64 = 2;

/// Followed clients take the slots in the order of their arrival.
pub struct Queue {
    pub of: TypeId,
    order: Order,
    pub slots: Vec<Slot>,
    /// The counts of the other clients: before the first slot, and after each. Under `any` there is just one.
    segments: Vec<TypeId>,
}

pub struct Slot {
    status: VarId,
    pub is_pending: ExprId,
    pub is_just_answered: ExprId,
    is_awaited: ExprId,
}

/// One way for a request or an answer to go.
#[derive(Clone)]
pub struct Way {
    guard: ExprId,
    taker: Taker,
}

#[derive(Clone, Copy)]
enum Taker {
    Slot(usize),
    Segment(TypeId),
}

impl Queue {
    /// Adds its variables to `model`, and its counts to `service`.
    pub fn new(model: &mut Model, service: &mut Service, of: TypeId, slots: usize) -> Queue {
        let (name, order) = (service.types[of].clone(), service.order(of));
        let segments = (0..=if order == Order::Any { 0 } else { slots }).map(|after| {
            service.segments += 1;
            service.types.push(if order == Order::Any {
                format!("{name}.others")
            } else {
                format!("{name}.segment{after}")
            })
        });
        let segments = segments.collect();
        let slots = (1..=slots).map(|number| {
            let status = model.vars.next_idx();
            let value = model.add_var(
                format!("{name}.followed{number}"),
                Domain::Range(AWAITED, ANSWERED),
                Some(AWAITED),
                Rule::Kept,
            );
            let [is_awaited, is_pending, is_answered] =
                [AWAITED, PENDING, ANSWERED].map(|status| model.exprs.equals(value, status.into()));
            let is_gone = model.add_var(
                format!("{name}.gone{number}"),
                Domain::Bool,
                Some(0),
                Rule::Stepped(is_answered),
            );
            let lately = [is_answered, model.exprs.not(is_gone)];
            Slot {
                status,
                is_pending,
                is_just_answered: model.exprs.all(lately),
                is_awaited,
            }
        });
        Queue {
            of,
            order,
            slots: slots.collect(),
            segments,
        }
    }

    pub fn ways(&self, exprs: &mut Exprs, event: Event) -> Vec<Way> {
        if event == Event::Request {
            self.ways_in(exprs)
        } else {
            self.ways_out(exprs)
        }
    }

    /// A new client takes the next slot, or joins the others.
    fn ways_in(&self, exprs: &mut Exprs) -> Vec<Way> {
        let mut ways = Vec::new();
        for slot in 0..self.slots.len() {
            ways.push(Way {
                guard: self.has_arrived(exprs, slot),
                taker: Taker::Slot(slot),
            });
        }
        for (slots_before, &segment) in self.segments.iter().enumerate() {
            let guard = match self.order {
                Order::Any => exprs.truth(true),
                Order::Fifo => self.has_arrived(exprs, slots_before),
                Order::Lifo => self.is_on_top(exprs, slots_before),
            };
            ways.push(Way {
                guard,
                taker: Taker::Segment(segment),
            });
        }
        ways
    }

    /// Whether just the first `count` slots have been taken.
    fn has_arrived(&self, exprs: &mut Exprs, count: usize) -> ExprId {
        let (taken, free) = self.slots.split_at(count);
        let last_is_taken = taken.last().map(|last| exprs.not(last.is_awaited));
        let next_is_free = free.first().map(|next| next.is_awaited);
        exprs.all(last_is_taken.into_iter().chain(next_is_free))
    }

    /// Whether the segment after the first `count` slots is the top of the stack. A client that has left no
    /// longer divides the others, so equal stacks have equal segments.
    fn is_on_top(&self, exprs: &mut Exprs, count: usize) -> ExprId {
        let (below, above) = self.slots.split_at(count);
        let mut conditions = above
            .iter()
            .map(|slot| exprs.not(slot.is_pending))
            .collect_vec();
        conditions.extend(below.last().map(|slot| slot.is_pending));
        exprs.all(conditions)
    }

    /// An answer goes to the first part of the queue that is not empty, to the last, or to any.
    fn ways_out(&self, exprs: &mut Exprs) -> Vec<Way> {
        let parts = self
            .segments
            .iter()
            .copied()
            .map(Taker::Segment)
            .interleave((0..self.slots.len()).map(Taker::Slot));
        let mut parts = parts.collect_vec();
        if self.order == Order::Lifo {
            parts.reverse();
        }
        let mut passed = Vec::new();
        let ways = parts.into_iter().map(|taker| {
            let (is_there, own) = match taker {
                Taker::Slot(slot) => (
                    self.slots[slot].is_pending,
                    Some(self.slots[slot].is_pending),
                ),
                // The answer itself needs a client in the segment.
                Taker::Segment(segment) => (exprs.count_is(segment, Compare::Ge, 1), None),
            };
            let guard = exprs.all(passed.iter().copied().chain(own));
            passed.extend((self.order != Order::Any).then(|| exprs.not(is_there)));
            Way { guard, taker }
        });
        ways.collect()
    }

    /// Makes `transition` go this way. Returns the slot that the event is for, if any.
    pub fn steer(
        &self,
        exprs: &mut Exprs,
        transition: &mut Transition,
        event: Event,
        way: &Way,
    ) -> Option<usize> {
        transition.guard = Some(exprs.all(transition.guard.into_iter().chain([way.guard])));
        match way.taker {
            Taker::Segment(segment) => {
                transition.events.push((event, segment));
                None
            }
            Taker::Slot(slot) => {
                let value = exprs.int(if event == Event::Request {
                    PENDING
                } else {
                    ANSWERED
                });
                transition.updates.push(Update {
                    var: self.slots[slot].status,
                    value,
                    fits: None,
                    span: transition.span,
                });
                Some(slot)
            }
        }
    }

    /// How the type's count, as far as `threshold`, is tied to its parts. An abstraction of the counts would lose that.
    pub fn invariants(&self, exprs: &mut Exprs, threshold: u64) -> Vec<ExprId> {
        let segments = self
            .segments
            .iter()
            .map(|&segment| exprs.count_is(segment, Compare::Ge, 1))
            .collect_vec();
        let some_others = exprs.any(segments.iter().copied());
        let parts = self
            .slots
            .iter()
            .map(|slot| slot.is_pending)
            .chain(segments)
            .collect_vec();
        let occupied = exprs.how_many(&parts);
        let ties = (1..=threshold.clamp(1, parts.len() as u64) as i64).flat_map(|least| {
            let (counted, least) = (
                exprs.count_is(self.of, Compare::Ge, least),
                exprs.int(least),
            );
            let seen = exprs.compare(Compare::Ge, occupied, least);
            let explained = exprs.any([seen, some_others]);
            [
                exprs.test(Op::Implies, &[seen, counted]),
                exprs.test(Op::Implies, &[counted, explained]),
            ]
        });
        ties.collect()
    }
}
