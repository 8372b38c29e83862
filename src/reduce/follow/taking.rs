//! The ways in which a transition's events can take and bring the clients of one queue.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::headcount::Headcount;
use super::queue::{Line, Queue};
use super::seating::{Seat, Seating};
use crate::limits;
use crate::model::{
    Amount, ClientEvent, Compare, Event, Order, PhaseId, Pick, Spot, Transition, Who,
};
use crate::reduce::unfold::TooLarge;

/// `#of op bound`, before the step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub of: PhaseId,
    pub op: Compare,
    pub bound: Headcount,
}

/// Clients of one phase whom no order tells apart: a batch, or those between two batches.
#[derive(Clone)]
pub struct Group {
    /// The followed ones who have not been taken.
    pub slots: Vec<usize>,
    /// It counts the others. With `None`, there never are any.
    pub segment: Option<PhaseId>,
    /// How many of those the numbered events take.
    pub taken: Headcount,
    /// Whether none of them is left.
    pub is_drained: bool,
    spot: Spot,
}

/// Those who enter one phase.
#[derive(Clone, Default)]
pub struct Arrivals {
    pub slots: Vec<usize>,
    pub others: Headcount,
    /// All that is left of these segments.
    pub rests: Vec<PhaseId>,
}

/// One way for the events so far to go.
#[derive(Clone, Default)]
pub struct Draft {
    /// For each phase that the transition touches, its groups from the oldest.
    pub lines: BTreeMap<PhaseId, Vec<Group>>,
    pub arrivals: BTreeMap<PhaseId, Arrivals>,
    /// The followed clients who leave, and how.
    pub exits: Vec<(usize, Event)>,
    /// The segments all of whose rest leaves.
    pub cleared: Vec<PhaseId>,
    /// The phases that a move or an answer has taken a number of clients from.
    pub served: Vec<PhaseId>,
    pub tests: Vec<Test>,
    /// What must not be negative, where a number is not known.
    pub margins: Vec<Headcount>,
    pub picks: Vec<Pick>,
    /// The first slot whose client has not come.
    next_slot: usize,
}

/// An event, with its place among those of its transition.
#[derive(Clone, Copy)]
struct Placed {
    place: usize,
    own: ClientEvent,
}

type Drafted = Result<(), TooLarge>;

/// Every way for `transition` to go from `seating`.
pub fn drafts(
    queue: &Queue,
    seating: &Seating,
    transition: &Transition,
) -> Result<Vec<Draft>, TooLarge> {
    let mut first = Draft {
        next_slot: seating
            .iter()
            .filter(|&&seat| seat != Seat::Awaited)
            .count(),
        ..Draft::default()
    };
    let mut events = Vec::new();
    for (place, &own) in transition.events.iter().enumerate() {
        let ends = [own.source(), own.target()].into_iter().flatten();
        for line in ends.filter_map(|phase| queue.line(phase)) {
            first.lines.insert(line.phase, groups(queue, line, seating));
        }
        if queue.line(own.of).is_some() {
            events.push(Placed { place, own });
        }
    }
    // Numbered events come first, and of them the drops.
    events.sort_by_key(|event| {
        (
            transition.rest(&event.own).is_some(),
            event.own.event != Event::Drop,
        )
    });
    let mut drafts = vec![first];
    for event in events {
        let mut taker = Taker {
            queue,
            event,
            done: Vec::new(),
        };
        for draft in drafts {
            taker.apply(draft, transition)?;
        }
        drafts = taker.done;
    }
    Ok(drafts)
}

fn groups(queue: &Queue, line: &Line, seating: &Seating) -> Vec<Group> {
    let group = |slots, segment, spot| Group {
        slots,
        segment,
        taken: Headcount::default(),
        is_drained: false,
        spot,
    };
    let batch = |rank| {
        let here = Seat::In {
            phase: line.phase,
            rank,
        };
        seating.iter().positions(|&seat| seat == here).collect_vec()
    };
    if !line.order.is_by_age() {
        return vec![group(batch(0), Some(line.first), Spot::First)];
    }
    let mut groups = vec![group(Vec::new(), Some(line.first), Spot::First)];
    for slots in (0..).map(batch).take_while(|slots| !slots.is_empty()) {
        let tag = queue.tag(slots[0]);
        let lender = &queue.slots[slots[0]];
        groups.push(group(
            slots,
            lender.with.filter(|_| line.has_batches),
            Spot::With(tag),
        ));
        groups.push(group(Vec::new(), lender.after, Spot::After(tag)));
    }
    groups
}

impl Group {
    /// Its segment, if others may still be taken from that.
    fn open_segment(&self) -> Option<PhaseId> {
        self.segment.filter(|_| !self.is_drained)
    }

    /// The most others that may still be taken from it, if `wanted` are wanted.
    fn most_others(&self, wanted: i64) -> i64 {
        self.open_segment().map_or(0, |_| wanted)
    }
}

/// Adds one event to drafts.
struct Taker<'a> {
    queue: &'a Queue,
    event: Placed,
    done: Vec<Draft>,
}

impl Taker<'_> {
    fn apply(&mut self, draft: Draft, transition: &Transition) -> Drafted {
        let ClientEvent { event, of, amount } = self.event.own;
        let number = |place| Headcount::of_event(transition, place);
        let clients = || number(self.event.place);
        match amount {
            Amount::Exactly(_) if event == Event::Request => self.admit(&draft, &clients()),
            Amount::Exactly(_) => self.take(&draft, &clients()),
            Amount::All => self.take_all(draft),
            Amount::UpTo(_) => {
                let most = clients();
                let is_numbered =
                    |own: &ClientEvent| own.source() == Some(of) && transition.rest(own).is_none();
                let numbered = transition.events.iter().positions(is_numbered);
                let bound = numbered.fold(most.clone(), |sum, place| sum.plus(&number(place)));
                let tested = |op| {
                    let mut tested = draft.clone();
                    let bound = bound.clone();
                    tested.tests.push(Test { of, op, bound });
                    tested
                };
                self.take(&tested(Compare::Ge), &most)?;
                self.take_all(tested(Compare::Lt))
            }
        }
    }

    fn finish(&mut self, draft: Draft) -> Drafted {
        self.done.push(draft);
        if self.done.len() > limits::DERIVED_TRANSITIONS {
            return Err(TooLarge);
        }
        Ok(())
    }

    /// Any number of the new clients take the next slots.
    fn admit(&mut self, draft: &Draft, clients: &Headcount) -> Drafted {
        let free = self.queue.slots.len() - draft.next_slot;
        for followed in (0..=free).rev() {
            let mut next = draft.clone();
            let others = clients.less(followed);
            if next.allows(&others) {
                next.next_slot += followed;
                let slots = (draft.next_slot..next.next_slot).collect_vec();
                self.send_on(&mut next, &slots, &others);
                self.finish(next)?;
            }
        }
        Ok(())
    }

    fn take(&mut self, draft: &Draft, clients: &Headcount) -> Drafted {
        let ClientEvent { event, of, .. } = self.event.own;
        let mut order = (0..draft.lines[&of].len()).collect_vec();
        if event == Event::Drop {
            return self.take_anyone(draft, &order, clients);
        }
        if self
            .queue
            .line(of)
            .is_some_and(|line| line.order == Order::Lifo)
        {
            order.reverse();
        }
        let mut draft = draft.clone();
        draft.served.push(of);
        self.take_in_order(&draft, &order, clients)
    }

    /// Takes `clients` from these groups, in any shares.
    fn take_anyone(&mut self, draft: &Draft, groups: &[usize], clients: &Headcount) -> Drafted {
        let Some((&first, later)) = groups.split_first() else {
            return Ok(());
        };
        self.take_within(draft, first, clients)?;
        if later.is_empty() {
            return Ok(());
        }
        let group = &draft.lines[&self.event.own.of][first];
        // The shares of a number that is not known cannot be listed.
        let wanted = clients.known().ok_or(TooLarge)?;
        for slots in group.slots.iter().copied().powerset() {
            let room = wanted - 1 - slots.len() as i64;
            for others in 0..=group.most_others(room).min(room) {
                let others = Headcount::from(others as u64);
                let next = self.taken(draft, first, &slots, &others);
                self.take_anyone(&next, later, &clients.less(slots.len()).minus(&others))?;
            }
        }
        Ok(())
    }

    /// Takes `clients`, and none from a group while an earlier one of `groups` has any.
    fn take_in_order(&mut self, draft: &Draft, groups: &[usize], clients: &Headcount) -> Drafted {
        let Some((&first, later)) = groups.split_first() else {
            return Ok(());
        };
        self.take_within(draft, first, clients)?;
        let phase = self.event.own.of;
        let group = &draft.lines[&phase][first];
        if later.is_empty() {
            return Ok(());
        }
        let wanted = clients.less(group.slots.len());
        // How many others may be left in the group, if a later one is to give any.
        let sizes = match (wanted.known(), group.open_segment()) {
            (Some(wanted), _) => (0..=group.most_others(wanted - 1))
                .map(|size| (size as u64).into())
                .collect(),
            (None, Some(segment)) => vec![Headcount::of_phase(segment).minus(&group.taken)],
            (None, None) => vec![Headcount::default()],
        };
        for others in sizes {
            let mut next = self.taken(draft, first, &group.slots, &others);
            let rest = wanted.minus(&others);
            if !next.allows(&rest.less(1)) || !next.allows(&others) {
                continue;
            }
            if let Some(of) = group.open_segment().filter(|_| wanted.known().is_some()) {
                let bound = group.taken.plus(&others);
                next.tests.push(Test {
                    of,
                    op: Compare::Eq,
                    bound,
                });
            }
            next.group_mut(phase, first).is_drained = true;
            self.take_in_order(&next, later, &rest)?;
        }
        Ok(())
    }

    /// Takes all `clients` from one group.
    fn take_within(&mut self, draft: &Draft, place: usize, clients: &Headcount) -> Drafted {
        let group = &draft.lines[&self.event.own.of][place];
        for slots in group.slots.iter().copied().powerset() {
            let others = clients.less(slots.len());
            let mut next = self.taken(draft, place, &slots, &others);
            let has_enough =
                group.open_segment().is_some() || next.allows(&Headcount::default().minus(&others));
            if has_enough && next.allows(&others) {
                self.finish(next)?;
            }
        }
        Ok(())
    }

    fn take_all(&mut self, mut draft: Draft) -> Drafted {
        let phase = self.event.own.of;
        for (place, group) in draft.lines[&phase].clone().into_iter().enumerate() {
            draft = self.taken(&draft, place, &group.slots, &Headcount::default());
            draft.group_mut(phase, place).is_drained = true;
            let rests = match self.event.own.target() {
                Some(target) => &mut draft.arrivals.entry(target).or_default().rests,
                None => &mut draft.cleared,
            };
            rests.extend(group.open_segment());
        }
        self.finish(draft)
    }

    /// `draft`, with these followed clients and so many others taken from one group.
    fn taken(&self, draft: &Draft, place: usize, slots: &[usize], others: &Headcount) -> Draft {
        let mut draft = draft.clone();
        let group = draft.group_mut(self.event.own.of, place);
        group.slots.retain(|slot| !slots.contains(slot));
        group.taken = group.taken.plus(others);
        // No run is replayed while a number is not known.
        if let (Some(others @ 1..), Event::Drop) = (others.known(), self.event.own.event) {
            let who = Who::Others(others as u64, group.spot);
            draft.picks.push(Pick {
                event: self.event.place,
                who,
            });
        }
        self.send_on(&mut draft, slots, others);
        draft
    }

    /// Sends clients where the event leads.
    fn send_on(&self, draft: &mut Draft, slots: &[usize], others: &Headcount) {
        let Placed { place, own } = self.event;
        for &slot in slots {
            let who = Who::Followed(self.queue.tag(slot));
            draft.picks.push(Pick { event: place, who });
        }
        match own.target() {
            Some(target) => {
                let arrivals = draft.arrivals.entry(target).or_default();
                arrivals.slots.extend(slots);
                arrivals.others = arrivals.others.plus(others);
            }
            None => draft
                .exits
                .extend(slots.iter().map(|&slot| (slot, own.event))),
        }
    }
}

impl Draft {
    /// Whether `margin` can be 0 or more. If that is not known, it becomes a condition.
    fn allows(&mut self, margin: &Headcount) -> bool {
        if margin.known().is_none() {
            self.margins.push(margin.clone());
        }
        margin.known().is_none_or(|known| known >= 0)
    }

    fn group_mut(&mut self, phase: PhaseId, place: usize) -> &mut Group {
        &mut self.lines.entry(phase).or_default()[place]
    }
}
