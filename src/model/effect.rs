//! What a transition's events add up to for each count. The replay does not use this.

use itertools::Itertools;

use super::{ClientEvent, PhaseId, Transition, Value};
use crate::operators::Amount;

/// A transition fires only if this phase has so many clients.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    pub of: PhaseId,
    pub clients: u64,
}

/// The clients that an `all` or an `up to` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rest {
    pub of: PhaseId,
    /// How many the numbered events take first.
    pub after: u64,
    /// `None` is all.
    pub most: Option<u64>,
}

/// What a step does to one count.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Effect {
    pub of: PhaseId,
    /// What the numbered events add.
    pub by: i64,
    pub loses: Option<Rest>,
    pub gains: Vec<Rest>,
}

impl Rest {
    /// How many they are, if their phase has `count` before the step.
    pub fn size(self, count: Value) -> Value {
        let rest = count - Value::from(self.after);
        self.most.map_or(rest, |most| rest.min(most.into()))
    }
}

impl Effect {
    /// Whether it is the same whatever the counts are.
    pub fn is_fixed(&self) -> bool {
        self.loses.is_none() && self.gains.is_empty()
    }

    pub fn is_unit(&self) -> bool {
        self.is_fixed() && self.by.abs() <= 1
    }

    /// The count after the step, from the counts `before` it.
    pub fn result(&self, before: impl Fn(PhaseId) -> Value) -> Value {
        let size = |rest: &Rest| rest.size(before(rest.of));
        let lost: Value = self.loses.iter().map(size).sum();
        let gained: Value = self.gains.iter().map(size).sum();
        before(self.of) + Value::from(self.by) - lost + gained
    }
}

impl Transition {
    /// How many clients the numbered events take from a phase.
    pub fn numbered(&self, of: PhaseId) -> u64 {
        let taken = |own: &ClientEvent| match own.amount {
            Amount::Exactly(clients) if own.source() == Some(of) => clients,
            _ => 0,
        };
        self.events.iter().map(taken).sum()
    }

    pub fn needs(&self) -> impl Iterator<Item = Need> {
        let sources = self.events.iter().filter_map(ClientEvent::source).unique();
        let needs = sources.map(|of| Need {
            of,
            clients: self.numbered(of),
        });
        needs.filter(|need| need.clients > 0)
    }

    /// What `event`, one of its own, takes. `None` if that is numbered.
    pub fn rest(&self, event: &ClientEvent) -> Option<Rest> {
        let most = match event.amount {
            Amount::Exactly(_) => return None,
            Amount::UpTo(most) => Some(most),
            Amount::All => None,
        };
        Some(Rest {
            of: event.of,
            after: self.numbered(event.of),
            most,
        })
    }

    pub fn rests(&self) -> impl Iterator<Item = Rest> {
        self.events.iter().filter_map(|event| self.rest(event))
    }

    /// One for each count that it may change.
    pub fn effects(&self) -> Vec<Effect> {
        let ends = |own: &ClientEvent| [own.source(), own.target()];
        let touched = self.events.iter().flat_map(ends).flatten().unique();
        touched
            .map(|of| self.effect_on(of))
            .filter(|effect| effect.by != 0 || !effect.is_fixed())
            .collect()
    }

    fn effect_on(&self, of: PhaseId) -> Effect {
        let mut effect = Effect {
            of,
            by: -(self.numbered(of) as i64),
            loses: self.rests().find(|rest| rest.of == of),
            gains: Vec::new(),
        };
        for arrival in self.events.iter().filter(|own| own.target() == Some(of)) {
            match self.rest(arrival) {
                Some(rest) => effect.gains.push(rest),
                None => effect.by += arrival.most() as i64,
            }
        }
        effect
    }

    /// The counts that cannot grow over a loop in which it fires.
    pub fn pinned(&self) -> impl Iterator<Item = PhaseId> {
        let emptied = self.rests().filter(|rest| rest.most.is_none());
        emptied.map(|rest| rest.of).chain(self.pins.iter().copied())
    }
}
