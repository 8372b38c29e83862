//! The variables and counts that keep track of the followed clients of one type.

use itertools::Itertools;

use crate::model::{
    ClientEvent, Compare, Domain, Event, ExprId, Exprs, Model, Op, Order, Rule, Service,
    Transition, TypeId, Update, VarId,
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
    /// The counts of the other clients: before the first slot, and after each. Under `any` there is
    /// just one.
    segments: Vec<TypeId>,
}

/// The place of one followed client.
pub struct Slot {
    status: VarId,
    pub is_pending: ExprId,
    pub is_just_answered: ExprId,
    is_awaited: ExprId,
}

/// One way for a request or an answer to go.
pub struct Way {
    guard: ExprId,
    taker: Taker,
}

/// The part of a queue that an event is for.
#[derive(Clone, Copy)]
enum Taker {
    Slot(usize),
    Segment(TypeId),
}

impl Slot {
    /// Declares the variables of the slot with this number, for the type with this name.
    fn new(model: &mut Model, name: &str, number: usize) -> Slot {
        let status = model.vars.next_idx();
        let value = model.add_var(
            format!("{name}.followed{number}"),
            Domain::Range(AWAITED, ANSWERED),
            Some(AWAITED),
            Rule::Kept,
        );
        let is_awaited = model.exprs.equals(value, AWAITED.into());
        let is_pending = model.exprs.equals(value, PENDING.into());
        let is_answered = model.exprs.equals(value, ANSWERED.into());
        // It lags by a step, which tells the instant of the answer from later ones.
        let is_gone = model.add_var(
            format!("{name}.gone{number}"),
            Domain::Bool,
            Some(0),
            Rule::Stepped(is_answered),
        );
        let is_still_here = model.exprs.not(is_gone);
        Slot {
            status,
            is_pending,
            is_just_answered: model.exprs.all([is_answered, is_still_here]),
            is_awaited,
        }
    }
}

impl Queue {
    /// A queue with `size` slots. Adds its variables to `model`, and its counts to `service`.
    pub fn new(model: &mut Model, service: &mut Service, of: TypeId, size: usize) -> Queue {
        let name = service.types[of].clone();
        let order = service.order(of);
        let mut segments = Vec::new();
        if order == Order::Any {
            segments.push(service.types.push(format!("{name}.others")));
        } else {
            for after in 0..=size {
                segments.push(service.types.push(format!("{name}.segment{after}")));
            }
        }
        service.segments += segments.len();
        let mut slots = Vec::new();
        for number in 1..=size {
            slots.push(Slot::new(model, &name, number));
        }
        Queue {
            of,
            order,
            slots,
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
        let mut conditions = Vec::new();
        if let Some(last) = taken.last() {
            conditions.push(exprs.not(last.is_awaited));
        }
        if let Some(next) = free.first() {
            conditions.push(next.is_awaited);
        }
        exprs.all(conditions)
    }

    /// Whether the segment after the first `count` slots is the top of the stack. A client that has
    /// left no longer divides the others, so equal stacks have equal segments.
    fn is_on_top(&self, exprs: &mut Exprs, count: usize) -> ExprId {
        let (below, above) = self.slots.split_at(count);
        let mut conditions = Vec::new();
        for slot in above {
            conditions.push(exprs.not(slot.is_pending));
        }
        if let Some(last) = below.last() {
            conditions.push(last.is_pending);
        }
        exprs.all(conditions)
    }

    /// An answer goes to the first part of the queue that is not empty, to the last, or to any.
    fn ways_out(&self, exprs: &mut Exprs) -> Vec<Way> {
        let segments = self.segments.iter().copied().map(Taker::Segment);
        let slots = (0..self.slots.len()).map(Taker::Slot);
        let mut parts = segments.interleave(slots).collect_vec();
        if self.order == Order::Lifo {
            parts.reverse();
        }
        let mut ways = Vec::new();
        // That each part which is served earlier is empty.
        let mut passed = Vec::new();
        for taker in parts {
            let is_there = match taker {
                Taker::Slot(slot) => self.slots[slot].is_pending,
                Taker::Segment(segment) => exprs.count_is(segment, Compare::Ge, 1),
            };
            let guard = match taker {
                Taker::Slot(_) => exprs.all(passed.iter().copied().chain([is_there])),
                // The answer itself needs a client in the segment.
                Taker::Segment(_) => exprs.all(passed.iter().copied()),
            };
            ways.push(Way { guard, taker });
            if self.order != Order::Any {
                passed.push(exprs.not(is_there));
            }
        }
        ways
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
                transition.events.push(ClientEvent { event, of: segment });
                None
            }
            Taker::Slot(slot) => {
                let status = match event {
                    Event::Request => PENDING,
                    Event::Answer => ANSWERED,
                };
                transition.updates.push(Update {
                    var: self.slots[slot].status,
                    value: exprs.int(status),
                    fits: None,
                    span: transition.span,
                });
                Some(slot)
            }
        }
    }

    /// How the type's count, as far as `threshold`, is tied to its parts. An abstraction of the
    /// counts would lose that.
    pub fn invariants(&self, exprs: &mut Exprs, threshold: u64) -> Vec<ExprId> {
        let mut segments = Vec::new();
        for &segment in &self.segments {
            segments.push(exprs.count_is(segment, Compare::Ge, 1));
        }
        let some_others = exprs.any(segments.iter().copied());
        let slots = self.slots.iter().map(|slot| slot.is_pending);
        let parts = slots.chain(segments).collect_vec();
        let occupied = exprs.how_many(&parts);
        // Each occupied part holds a client, and only a segment can hold more than one.
        let mut invariants = Vec::new();
        for least in 1..=threshold.clamp(1, parts.len() as u64) as i64 {
            let counted = exprs.count_is(self.of, Compare::Ge, least);
            let least = exprs.int(least);
            let seen = exprs.compare(Compare::Ge, occupied, least);
            let explained = exprs.any([seen, some_others]);
            invariants.push(exprs.test(Op::Implies, &[seen, counted]));
            invariants.push(exprs.test(Op::Implies, &[counted, explained]));
        }
        invariants
    }
}
