//! The variables and counts that keep track of the followed clients of one type.
//!
//! Each phase is a line of its clients by their time of entry. Those who entered in one step are a
//! batch, whose order is left open until they are taken. Each batch with a followed client splits
//! the others: segments count those before the first such batch, in each, and after each.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::seating::{Seat, Seating};
use crate::model::{
    Amount, ClientEvent, Compare, Domain, Event, ExprId, Exprs, Model, Op, Order, PhaseId, Rule,
    Service, Tag, Transition, TypeId, Value, VarId,
};

/// The status of a slot whose client has not come. The phases follow, then the ways to leave.
const AWAITED: i64 = 0;

/// Followed clients take the slots in the order of their arrival.
pub struct Queue {
    pub of: TypeId,
    pub lines: Vec<Line>,
    pub slots: Vec<Slot>,
}

/// One phase.
pub struct Line {
    pub phase: PhaseId,
    pub order: Order,
    /// The others who entered before any followed client. In no order by age, it is all others.
    pub first: PhaseId,
    /// Whether the order is by age, and several can enter at once.
    pub has_batches: bool,
}

/// The place of one followed client. The first slot of a batch lends the batch its segments.
pub struct Slot {
    status: Variable,
    /// How many batches with followed clients entered its phase earlier.
    rank: Option<Variable>,
    /// That it left before the last step.
    is_long_gone: ExprId,
    /// The others in its batch.
    pub with: Option<PhaseId>,
    /// The others between its batch and the next with a followed client.
    pub after: Option<PhaseId>,
}

#[derive(Clone, Copy)]
struct Variable {
    id: VarId,
    value: ExprId,
}

impl Variable {
    fn new(model: &mut Model, name: String, most: i64) -> Variable {
        Variable {
            id: model.vars.next_idx(),
            value: model.add_var(name, Domain::Range(0, most), Some(0), Rule::Kept),
        }
    }
}

fn add_segment(service: &mut Service, name: String) -> PhaseId {
    service.following.segments += 1;
    service.phases.push(name)
}

impl Line {
    fn new(service: &mut Service, phase: PhaseId) -> Line {
        let order = service.order(phase);
        let brings_several = |transition: &Transition| {
            let arrivals = transition
                .events
                .iter()
                .filter(|own| own.target() == Some(phase));
            let is_one = |own: &ClientEvent| own.amount == Amount::Exactly(1);
            !arrivals
                .at_most_one()
                .is_ok_and(|only| only.is_none_or(is_one))
        };
        let starts_with_several = service.openings.iter().any(|own| own.count(phase) > 1);
        let has_several = starts_with_several || service.transitions.iter().any(brings_several);
        let part = if order.is_by_age() { "first" } else { "others" };
        Line {
            phase,
            order,
            first: add_segment(service, format!("{}.{part}", service.phases[phase])),
            has_batches: order.is_by_age() && has_several,
        }
    }
}

impl Queue {
    /// A queue with `size` slots. Adds its variables to `model`, and its counts to `service`.
    pub fn new(model: &mut Model, service: &mut Service, of: TypeId, size: usize) -> Queue {
        let name = service.types[of].name.clone();
        let phases = service.types[of].phases.clone();
        let mut queue = Queue {
            of,
            lines: phases
                .into_iter()
                .map(|phase| Line::new(service, phase))
                .collect(),
            slots: Vec::new(),
        };
        let is_by_age = queue.lines.iter().any(|line| line.order.is_by_age());
        let has_batches = queue.lines.iter().any(|line| line.has_batches);
        let can_drop = service.most_leaving(of, Event::Drop) > 0;
        let last_status = queue.status_after(if can_drop { Event::Drop } else { Event::Answer });
        for number in 1..=size {
            let status = Variable::new(model, format!("{name}.followed{number}"), last_status);
            let has_left = queue.is_past_phases(&mut model.exprs, status);
            // It lags by a step, which tells the instant of leaving from later ones.
            let rule = Rule::Stepped(has_left);
            let is_long_gone =
                model.add_var(format!("{name}.gone{number}"), Domain::Bool, Some(0), rule);
            let has_rank = is_by_age && size > 1;
            queue.slots.push(Slot {
                status,
                rank: has_rank
                    .then(|| Variable::new(model, format!("{name}.rank{number}"), size as i64 - 1)),
                is_long_gone,
                with: has_batches.then(|| add_segment(service, format!("{name}.with{number}"))),
                after: is_by_age.then(|| add_segment(service, format!("{name}.after{number}"))),
            });
        }
        queue
    }

    pub fn tag(&self, slot: usize) -> Tag {
        Tag {
            of: self.of,
            number: slot,
        }
    }

    pub fn line(&self, phase: PhaseId) -> Option<&Line> {
        self.lines.iter().find(|line| line.phase == phase)
    }

    fn status_in(&self, phase: PhaseId) -> i64 {
        let place = self.lines.iter().position(|line| line.phase == phase);
        place.map_or(AWAITED, |place| place as i64 + 1)
    }

    fn status_after(&self, exit: Event) -> i64 {
        self.lines.len() as i64 + if exit == Event::Answer { 1 } else { 2 }
    }

    fn is_past_phases(&self, exprs: &mut Exprs, status: Variable) -> ExprId {
        let answered = exprs.int(self.status_after(Event::Answer));
        exprs.compare(Compare::Ge, status.value, answered)
    }

    pub fn is_in(&self, exprs: &mut Exprs, slot: usize, phase: PhaseId) -> ExprId {
        exprs.equals(self.slots[slot].status.value, self.status_in(phase).into())
    }

    pub fn is_pending(&self, exprs: &mut Exprs, slot: usize) -> ExprId {
        let phases = self
            .lines
            .iter()
            .map(|line| self.is_in(exprs, slot, line.phase));
        let phases = phases.collect_vec();
        exprs.any(phases)
    }

    pub fn has_just_left(&self, exprs: &mut Exprs, slot: usize, exit: Event) -> ExprId {
        let Slot {
            status,
            is_long_gone,
            ..
        } = self.slots[slot];
        let has_left = exprs.equals(status.value, self.status_after(exit).into());
        let is_recent = exprs.not(is_long_gone);
        exprs.all([has_left, is_recent])
    }

    /// The condition that the followed clients are seated so.
    pub fn is_seated(&self, exprs: &mut Exprs, seating: &Seating) -> ExprId {
        let mut conditions = Vec::new();
        for (number, (slot, &seat)) in self.slots.iter().zip(seating).enumerate() {
            if seat == Seat::Gone {
                conditions.push(self.is_past_phases(exprs, slot.status));
                continue;
            }
            let values = self.values(number, seat).into_iter();
            for ((_, value), variable) in
                values.zip([Some(slot.status), slot.rank].into_iter().flatten())
            {
                conditions.push(exprs.equals(variable.value, value));
            }
        }
        exprs.all(conditions)
    }

    /// The values of a slot's variables for this seat. One who is gone has them from `on_leaving`.
    pub fn values(&self, slot: usize, seat: Seat) -> Vec<(VarId, Value)> {
        match seat {
            Seat::In { phase, rank } => self.with_status(slot, self.status_in(phase), rank),
            Seat::Awaited | Seat::Gone => self.with_status(slot, AWAITED, 0),
        }
    }

    pub fn on_leaving(&self, slot: usize, exit: Event) -> Vec<(VarId, Value)> {
        self.with_status(slot, self.status_after(exit), 0)
    }

    fn with_status(&self, slot: usize, status: i64, rank: usize) -> Vec<(VarId, Value)> {
        let slot = &self.slots[slot];
        let mut values = vec![(slot.status.id, status.into())];
        values.extend(slot.rank.map(|own| (own.id, rank as Value)));
        values
    }

    /// How each phase's count, as far as its horizon, is tied to its parts. An abstraction of the
    /// counts would lose that.
    pub fn invariants(
        &self,
        exprs: &mut Exprs,
        horizons: &IndexSlice<PhaseId, [u64]>,
    ) -> Vec<ExprId> {
        // Once all followed clients have left, the segments stand still.
        let is_over = self.is_seated(exprs, &vec![Seat::Gone; self.slots.len()]);
        let mut invariants = Vec::new();
        for line in &self.lines {
            for tie in self.ties(exprs, line, horizons[line.phase]) {
                invariants.push(exprs.any([is_over, tie]));
            }
        }
        invariants
    }

    fn ties(&self, exprs: &mut Exprs, line: &Line, horizon: u64) -> Vec<ExprId> {
        let mut followed = Vec::new();
        let mut segments = vec![exprs.count_is(line.first, Compare::Ge, 1)];
        for (number, slot) in self.slots.iter().enumerate() {
            let is_here = self.is_in(exprs, number, line.phase);
            followed.push(is_here);
            for segment in [slot.with, slot.after].into_iter().flatten() {
                let is_taken = exprs.count_is(segment, Compare::Ge, 1);
                segments.push(exprs.all([is_here, is_taken]));
            }
        }
        let some_others = exprs.any(segments.iter().copied());
        let parts = [followed, segments].concat();
        let occupied = exprs.how_many(&parts);
        // Each occupied part holds a client, and only a segment can hold more than one.
        let mut ties = Vec::new();
        for least in 1..=horizon.min(parts.len() as u64) as i64 {
            let counted = exprs.count_is(line.phase, Compare::Ge, least);
            let least = exprs.int(least);
            let seen = exprs.compare(Compare::Ge, occupied, least);
            let explained = exprs.any([seen, some_others]);
            ties.push(exprs.test(Op::Implies, &[seen, counted]));
            ties.push(exprs.test(Op::Implies, &[counted, explained]));
        }
        ties
    }
}
