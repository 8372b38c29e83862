//! What one way for a transition to go does to a queue's variables and segments.

use itertools::Itertools;

use super::headcount::Headcount;
use super::queue::{Line, Queue};
use super::seating::{Seat, Seating};
use super::taking::{Arrivals, Draft, Group, Test, drafts};
use crate::model::{
    Amount, ClientEvent, Compare, Event, Order, PhaseId, Pick, SEVERAL, Transition, Value, VarId,
};
use crate::reduce::unfold::TooLarge;

/// Seatings that differ only where the transition does not look share their ways.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Way {
    pub tests: Vec<Test>,
    pub margins: Vec<Headcount>,
    /// On the segments.
    pub events: Vec<ClientEvent>,
    /// The true numbers of those that have a stand-in, by their places.
    pub open_amounts: Vec<(usize, Headcount)>,
    pub updates: Vec<(VarId, Value)>,
    pub picks: Vec<Pick>,
    pub passes_over: Vec<Waiter>,
    pub serves: Vec<Waiter>,
}

/// Someone in a phase with `serve fair`. The others are one, since they can be taken by age.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Waiter {
    phase: PhaseId,
    /// `None` is the others.
    slot: Option<usize>,
}

/// Every way for `transition` to go from `seating`, with the seating after it.
pub fn ways(
    queue: &Queue,
    seating: &Seating,
    transition: &Transition,
) -> Result<Vec<(Way, Seating)>, TooLarge> {
    if is_over(seating) {
        return Ok(vec![(Way::default(), seating.clone())]);
    }
    let mut ways = Vec::new();
    for draft in drafts(queue, seating, transition)? {
        let mut step = Step {
            queue,
            next: seating.clone(),
            way: Way {
                tests: draft.tests.clone(),
                margins: draft.margins.clone(),
                picks: draft.picks.clone(),
                ..Way::default()
            },
        };
        step.take(&draft);
        step.close_ranks(&draft);
        step.set_variables(seating, &draft);
        let mut variants = vec![step.way];
        for line in queue
            .lines
            .iter()
            .filter(|line| is_served_fairly(line, transition))
        {
            let with_turns = |way| with_turns(way, line, seating, &draft);
            variants = variants.into_iter().flat_map(with_turns).collect();
        }
        ways.extend(variants.into_iter().map(|way| (way, step.next.clone())));
    }
    Ok(ways)
}

/// With no one left to follow, the segments no longer matter.
fn is_over(seating: &Seating) -> bool {
    seating.iter().all(|&seat| seat == Seat::Gone)
}

struct Step<'a> {
    queue: &'a Queue,
    way: Way,
    next: Seating,
}

impl Step<'_> {
    fn add_event(&mut self, event: Event, of: PhaseId, amount: Amount<u64>) {
        self.way.events.push(ClientEvent { event, of, amount });
    }

    fn add_numbered(&mut self, event: Event, of: PhaseId, clients: &Headcount) {
        match clients.known() {
            Some(0) => {}
            Some(known) => self.add_event(event, of, Amount::Exactly(known as u64)),
            None => {
                self.way
                    .open_amounts
                    .push((self.way.events.len(), clients.clone()));
                self.add_event(event, of, Amount::Exactly(SEVERAL));
            }
        }
    }

    fn take(&mut self, draft: &Draft) {
        for group in draft.lines.values().flatten() {
            if let Some(segment) = group.segment {
                self.add_numbered(Event::Drop, segment, &group.taken);
            }
        }
        for &(slot, _) in &draft.exits {
            self.next[slot] = Seat::Gone;
        }
    }

    /// Seats those who stay, and then those who arrive.
    fn close_ranks(&mut self, draft: &Draft) {
        if is_over(&self.next) {
            return;
        }
        for &segment in &draft.cleared {
            self.add_event(Event::Drop, segment, Amount::All);
        }
        for line in &self.queue.lines {
            if let Some(groups) = draft.lines.get(&line.phase) {
                let arrivals = draft.arrivals.get(&line.phase).cloned();
                self.close_line(line, groups, &arrivals.unwrap_or_default());
            }
        }
    }

    fn close_line(&mut self, line: &Line, groups: &[Group], arrivals: &Arrivals) {
        let phase = line.phase;
        // A batch with no followed client left divides no one, so equal lines have equal segments.
        let mut youngest = line.first;
        let mut rank = 0;
        for group in groups.iter().filter(|_| line.order.is_by_age()) {
            let Some(&lender) = group.slots.iter().min() else {
                self.merge(group, Some(youngest));
                continue;
            };
            let lender = &self.queue.slots[lender];
            self.merge(group, lender.with);
            youngest = lender.after.unwrap_or(youngest);
            for &slot in &group.slots {
                self.next[slot] = Seat::In { phase, rank };
            }
            rank += 1;
        }
        for &slot in &arrivals.slots {
            self.next[slot] = Seat::In { phase, rank };
        }
        let lender = arrivals.slots.iter().min().filter(|_| line.has_batches);
        let batch = lender.and_then(|&slot| self.queue.slots[slot].with);
        let segment = batch.unwrap_or(youngest);
        self.add_numbered(Event::Request, segment, &arrivals.others);
        for &rest in &arrivals.rests {
            self.add_event(Event::Move(segment), rest, Amount::All);
        }
    }

    /// Makes `segment` count the others who are left in `group`.
    fn merge(&mut self, group: &Group, segment: Option<PhaseId>) {
        if let Some((old, new)) = group.segment.zip(segment)
            && old != new
            && !group.is_drained
        {
            self.add_event(Event::Move(new), old, Amount::All);
        }
    }

    fn set_variables(&mut self, before: &Seating, draft: &Draft) {
        for (slot, (&old, &new)) in before.iter().zip(&self.next).enumerate() {
            if old != new && new != Seat::Gone {
                self.way.updates.extend(self.queue.values(slot, new));
            }
        }
        for &(slot, exit) in &draft.exits {
            self.way.updates.extend(self.queue.on_leaving(slot, exit));
        }
    }
}

fn is_served_fairly(line: &Line, transition: &Transition) -> bool {
    let takes = |event: &ClientEvent| event.source() == Some(line.phase);
    line.order == Order::Fair && transition.events.iter().any(takes)
}

/// `way` with whom it serves and passes over in one line. That can depend on whether others wait.
fn with_turns(mut way: Way, line: &Line, before: &Seating, draft: &Draft) -> Vec<Way> {
    let phase = line.phase;
    let group = &draft.lines[&phase][0];
    let takes_a_turn = draft.served.contains(&phase);
    let here = Seat::In { phase, rank: 0 };
    for slot in before.iter().positions(|&seat| seat == here) {
        let waiter = Waiter {
            phase,
            slot: Some(slot),
        };
        if !group.slots.contains(&slot) {
            way.serves.push(waiter);
        } else if takes_a_turn {
            way.passes_over.push(waiter);
        }
    }
    let others = Waiter { phase, slot: None };
    // Where it is not known whether any are taken, this lets more runs count, and so is sound for a proof.
    if !group.taken.is_zero() || group.is_drained {
        way.serves.push(others);
    } else if takes_a_turn {
        let test = |op, bound: u64| Test {
            of: line.first,
            op,
            bound: bound.into(),
        };
        let mut alone = way.clone();
        alone.tests.push(test(Compare::Eq, 0));
        way.tests.push(test(Compare::Ge, 1));
        way.passes_over.push(others);
        return vec![alone, way];
    }
    vec![way]
}
