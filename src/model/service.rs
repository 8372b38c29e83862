//! The part of a model that clients see: control states, client types and transitions.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{ExprId, StateId, TransitionId, TypeId, VarId};
use crate::operators::{Event, Order};
use crate::source::Span;

/// Control states, client types and transitions. One enabled transition fires per step; with none,
/// the service stutters.
#[derive(Clone, Debug)]
pub struct Service {
    pub types: IndexVec<TypeId, String>,
    /// A model without control states has one, with an empty name.
    pub states: IndexVec<StateId, String>,
    pub state_spans: IndexVec<StateId, Span>,
    pub initial: Vec<StateId>,
    pub transitions: IndexVec<TransitionId, Transition>,
    /// Whom an answer takes, for the types where it is not `any`.
    pub orders: Vec<Serving>,
    /// The accepting states. Without a `final` line there are none here, and all states accept.
    pub finals: Vec<StateId>,
    /// How many of the last types only count a part of a followed client's queue.
    pub segments: usize,
    /// In a service built to follow clients, what the written formulas can tell of each type.
    pub inherited: IndexVec<TypeId, Distinction>,
}

/// The order in which the clients of one type are answered.
#[derive(Clone, Copy, Debug)]
pub struct Serving {
    pub of: TypeId,
    pub order: Order,
}

/// What some formulas can tell of one client type, and so what a loop must keep as it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distinction {
    /// The least count that no atom can tell from a higher one.
    pub threshold: u64,
    /// Whether "just answered" is a part of the state.
    pub is_quantified: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    /// `None` is every state.
    pub from: Option<Vec<StateId>>,
    /// `None` is the state it fires in.
    pub to: Option<StateId>,
    /// At most one for each type.
    pub events: Vec<ClientEvent>,
    pub guard: Option<ExprId>,
    pub updates: Vec<Update>,
    pub span: Span,
}

/// A request from, or an answer to, a client of one type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClientEvent {
    pub event: Event,
    pub of: TypeId,
}

#[derive(Clone, Debug)]
pub struct Update {
    pub var: VarId,
    pub value: ExprId,
    /// Whether the value lies in the variable's domain. `None` if it always does.
    pub fits: Option<ExprId>,
    pub span: Span,
}

impl Default for Service {
    /// The service of a plain SMV model: it has no clients and allows every step.
    fn default() -> Service {
        Service {
            types: IndexVec::new(),
            states: index_vec![String::new()],
            state_spans: index_vec![Span::default()],
            initial: vec![StateId::new(0)],
            transitions: index_vec![Transition::default()],
            orders: Vec::new(),
            finals: Vec::new(),
            segments: 0,
            inherited: IndexVec::new(),
        }
    }
}

impl Service {
    pub fn order(&self, of: TypeId) -> Order {
        self.orders
            .iter()
            .find(|serving| serving.of == of)
            .map_or(Order::Any, |serving| serving.order)
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.finals.is_empty() || self.finals.contains(&state)
    }

    /// Every expression that decides whether a transition is enabled or what it does.
    pub fn expressions(&self) -> impl Iterator<Item = ExprId> {
        self.transitions.iter().flat_map(|transition| {
            let updates = transition
                .updates
                .iter()
                .flat_map(|update| [Some(update.value), update.fits]);
            transition.guard.into_iter().chain(updates.flatten())
        })
    }

    /// `tau`, or as in `ans front, req back`.
    pub fn events_of(&self, transition: &Transition) -> String {
        if transition.events.is_empty() {
            return "tau".to_owned();
        }
        let text = |&ClientEvent { event, of }| match event {
            Event::Request => format!("req {}", self.types[of]),
            Event::Answer => format!("ans {}", self.types[of]),
        };
        transition.events.iter().map(text).join(", ")
    }
}

impl Transition {
    pub fn leaves(&self, state: StateId) -> bool {
        self.from.as_ref().is_none_or(|from| from.contains(&state))
    }

    /// The types that get `event`.
    pub fn types(&self, event: Event) -> impl Iterator<Item = TypeId> {
        self.events
            .iter()
            .filter(move |own| own.event == event)
            .map(|own| own.of)
    }
}
