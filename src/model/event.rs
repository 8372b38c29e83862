//! What a step does to clients, as it is written.

use super::{NameId, PhaseId, TypeId};
use crate::operators::Amount;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Event {
    Request,
    Answer,
    Drop,
    /// To this phase.
    Move(PhaseId),
}

/// Some clients come to, or are taken from, one phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClientEvent {
    pub event: Event,
    pub of: PhaseId,
    pub amount: Amount<u64>,
}

/// A fact about the last step. One that a query reads is a part of the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mark {
    /// At least this many clients of a type have left by an answer, or by a drop. Only unfolding
    /// writes it.
    Left { of: TypeId, by: Event, least: u8 },
    /// A transition of this name has fired.
    Took(NameId),
}

impl ClientEvent {
    /// The event for one client.
    pub fn single(event: Event, of: PhaseId) -> ClientEvent {
        ClientEvent {
            event,
            of,
            amount: Amount::Exactly(1),
        }
    }

    /// The phase that it takes clients from.
    pub fn source(&self) -> Option<PhaseId> {
        (self.event != Event::Request).then_some(self.of)
    }

    /// The phase that it brings clients to.
    pub fn target(&self) -> Option<PhaseId> {
        match self.event {
            Event::Request => Some(self.of),
            Event::Move(target) => Some(target),
            Event::Answer | Event::Drop => None,
        }
    }

    /// The most clients that it can be for.
    pub fn most(&self) -> u64 {
        match self.amount {
            Amount::Exactly(clients) | Amount::UpTo(clients) => clients,
            Amount::All => u64::MAX,
        }
    }

    /// Whether it is a request from, or an answer to, one client.
    pub fn is_plain(&self) -> bool {
        matches!(self.event, Event::Request | Event::Answer) && self.amount == Amount::Exactly(1)
    }
}
