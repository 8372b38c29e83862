//! The part of a model that clients see: control states, client types, phases and transitions.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::{
    ClientEvent, Compare, Event, ExprId, Exprs, Mark, NameId, Need, Op, PhaseId, Sort, StateId,
    TransitionId, TypeId, Value, VarId,
};
use crate::limits;
use crate::operators::{Amount, Order};
use crate::source::Span;

/// What stands in for a number of clients that depends on a parameter: more than a formula can name.
pub const SEVERAL: u64 = limits::CLIENT_VARIABLES as u64 + 1;

/// One enabled transition fires per step. With none, the service stutters, and it may do so too
/// where it is `stalled`.
#[derive(Clone, Debug)]
pub struct Service {
    pub types: IndexVec<TypeId, ClientType>,
    /// The name of each count. A type that lists no phases is its own one phase.
    pub phases: IndexVec<PhaseId, String>,
    /// A model without control states has one, with an empty name.
    pub states: IndexVec<StateId, String>,
    pub state_spans: IndexVec<StateId, Span>,
    pub initial: Vec<StateId>,
    /// The ways for the counts to start. A service as it is written has one.
    pub openings: Vec<Opening>,
    pub transitions: IndexVec<TransitionId, Transition>,
    /// The names of the transitions.
    pub names: IndexVec<NameId, String>,
    /// Whom a move or an answer takes, for the phases where it is not `any`.
    pub orders: Vec<Serving>,
    pub fairness: Vec<Fairness>,
    /// That no transition with fairness is enabled. `None` if none has any.
    pub stalled: Option<ExprId>,
    /// The accepting states. Without a `final` line there are none here, and all states accept.
    pub finals: Vec<StateId>,
    pub following: Following,
}

#[derive(Clone, Debug)]
pub struct ClientType {
    pub name: String,
    pub phases: Vec<PhaseId>,
    /// Where each phase is declared. It is empty if the type lists none.
    pub phase_spans: Vec<Span>,
}

/// One way to start.
#[derive(Clone, Debug, Default)]
pub struct Opening {
    /// The counts that do not start at 0, in the order of the phases.
    pub counts: Vec<(PhaseId, u64)>,
    /// The first values that go with these counts, and with no other opening's.
    pub vars: Vec<(VarId, Value)>,
    /// Where a count has [`SEVERAL`] in it, what that stands for. If a count then comes out below 0,
    /// there is no such start.
    pub open_counts: Vec<(PhaseId, ExprId)>,
}

/// The true number of an event that has [`SEVERAL`] for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OpenAmount {
    /// An index into the transition's events.
    pub event: usize,
    pub clients: ExprId,
}

/// The order in which the clients of one phase are taken.
#[derive(Clone, Copy, Debug)]
pub struct Serving {
    pub of: PhaseId,
    pub order: Order,
}

/// One name on a `fair` or `strongly fair` line.
#[derive(Clone, Copy, Debug)]
pub struct Fairness {
    pub name: NameId,
    pub is_strong: bool,
    /// That a transition of this name can fire.
    pub is_enabled: ExprId,
}

/// What only a service has that was built to follow clients.
#[derive(Clone, Debug, Default)]
pub struct Following {
    /// How many of the last counts belong to no type, and only count a part of a queue.
    pub segments: usize,
    /// For each written phase, the least count that the written formulas cannot tell from a higher.
    pub thresholds: IndexVec<PhaseId, u64>,
    /// What those formulas can tell of the last step.
    pub marks: Vec<Mark>,
    /// Their comparisons that no threshold settles.
    pub comparisons: Vec<ExprId>,
    pub turns: Vec<FairTurn>,
}

/// What `serve fair` promises to someone: who is passed over again and again is also served.
#[derive(Clone, Debug, Default)]
pub struct FairTurn {
    pub passed_over_by: Vec<TransitionId>,
    pub served_by: Vec<TransitionId>,
}

#[derive(Clone, Debug, Default)]
pub struct Transition {
    pub name: Option<NameId>,
    /// `None` is every state.
    pub from: Option<Vec<StateId>>,
    /// `None` is the state it fires in.
    pub to: Option<StateId>,
    /// At most one for each phase is not numbered.
    pub events: Vec<ClientEvent>,
    pub open_amounts: Vec<OpenAmount>,
    pub guard: Option<ExprId>,
    pub updates: Vec<Update>,
    /// The segments whose exact counts its guard needs.
    pub pins: Vec<PhaseId>,
    pub span: Span,
    /// Where each event is written, in a service file.
    pub event_spans: Vec<Span>,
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
            phases: IndexVec::new(),
            states: index_vec![String::new()],
            state_spans: index_vec![Span::default()],
            initial: vec![StateId::new(0)],
            openings: vec![Opening::default()],
            transitions: index_vec![Transition::default()],
            names: IndexVec::new(),
            orders: Vec::new(),
            fairness: Vec::new(),
            stalled: None,
            finals: Vec::new(),
            following: Following::default(),
        }
    }
}

impl Opening {
    /// What `SEVERAL` stands for in a count, if it is in it.
    pub fn open_count(&self, of: PhaseId) -> Option<ExprId> {
        let (_, clients) = self.open_counts.iter().find(|&&(phase, _)| phase == of)?;
        Some(*clients)
    }

    pub fn count(&self, of: PhaseId) -> u64 {
        let Ok(place) = self.counts.binary_search_by_key(&of, |&(phase, _)| phase) else {
            return 0;
        };
        let (_, count) = self.counts[place];
        count
    }
}

impl Service {
    pub fn order(&self, of: PhaseId) -> Order {
        self.orders
            .iter()
            .find(|serving| serving.of == of)
            .map_or(Order::Any, |serving| serving.order)
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.finals.is_empty() || self.finals.contains(&state)
    }

    /// Whether it has a `states` line.
    pub fn has_states(&self) -> bool {
        self.states.iter().any(|name| !name.is_empty())
    }

    /// Whether any type lists phases.
    pub fn has_phases(&self) -> bool {
        self.types.iter().any(|of| !of.phase_spans.is_empty())
    }

    /// Whether its clients only come and are answered, one of a type at a time, as in the paper.
    pub fn is_plain(&self) -> bool {
        let is_plain = |transition: &Transition| {
            let events = &transition.events;
            events.iter().all(ClientEvent::is_plain) && events.iter().map(|own| own.of).all_unique()
        };
        let starts_empty = |opening: &Opening| opening.counts.is_empty();
        !self.has_phases()
            && self.openings.iter().all(starts_empty)
            && self.transitions.iter().all(is_plain)
    }

    /// No count is higher than this in the first `steps` steps.
    pub fn most_clients(&self, steps: u64) -> u64 {
        if self.is_plain() {
            return steps;
        }
        let is_written = |of: PhaseId| of.index() + self.following.segments < self.phases.len();
        let at_start = |opening: &Opening| {
            let counts = opening.counts.iter().filter(|&&(of, _)| is_written(of));
            counts.map(|&(_, count)| count).sum::<u64>()
        };
        let arrivals = |transition: &Transition| {
            let is_new = |own: &&ClientEvent| own.event == Event::Request && is_written(own.of);
            transition
                .events
                .iter()
                .filter(is_new)
                .map(ClientEvent::most)
                .sum::<u64>()
        };
        let first = self.openings.iter().map(at_start).max().unwrap_or(0);
        let per_step = self.transitions.iter().map(arrivals).max().unwrap_or(0);
        first.saturating_add(steps.saturating_mul(per_step))
    }

    /// The most clients of a type that one step can take away `by` this event.
    pub fn most_leaving(&self, of: TypeId, by: Event) -> u64 {
        let in_step = |transition: &Transition| {
            let events = self.exits(transition, of, by);
            events.map(ClientEvent::most).fold(0, u64::saturating_add)
        };
        self.transitions.iter().map(in_step).max().unwrap_or(0)
    }

    /// The events of `transition` by which clients of a type leave in this way.
    pub fn exits<'a>(
        &'a self,
        transition: &'a Transition,
        of: TypeId,
        by: Event,
    ) -> impl Iterator<Item = &'a ClientEvent> {
        let events = transition.events.iter();
        events.filter(move |own| own.event == by && self.types[of].phases.contains(&own.of))
    }

    pub fn named(&self, name: NameId) -> impl Iterator<Item = TransitionId> {
        let ids = self.transitions.indices();
        ids.filter(move |&id| self.transitions[id].name == Some(name))
    }

    /// Every expression that decides whether a step can be taken or what it does.
    pub fn expressions(&self) -> impl Iterator<Item = ExprId> {
        let of_transitions = self.transitions.iter().flat_map(|transition| {
            let updates = transition
                .updates
                .iter()
                .flat_map(|update| [Some(update.value), update.fits]);
            transition.guard.into_iter().chain(updates.flatten())
        });
        let of_fairness = self.fairness.iter().map(|fairness| fairness.is_enabled);
        of_transitions.chain(of_fairness).chain(self.stalled)
    }

    /// `tau`, or as in `ans front, all back -> front`.
    pub fn events_of(&self, transition: &Transition) -> String {
        if transition.events.is_empty() {
            return "tau".to_owned();
        }
        let events = transition.events.iter();
        events.map(|event| self.event_text(event)).join(", ")
    }

    pub fn event_text(&self, &ClientEvent { event, of, amount }: &ClientEvent) -> String {
        let phase = &self.phases[of];
        let clients = match amount {
            Amount::Exactly(1) => phase.clone(),
            Amount::Exactly(number) => format!("{number} {phase}"),
            Amount::UpTo(number) => format!("up to {number} {phase}"),
            Amount::All => format!("all {phase}"),
        };
        match event {
            Event::Request => format!("req {clients}"),
            Event::Answer => format!("ans {clients}"),
            Event::Drop => format!("drop {clients}"),
            Event::Move(target) => format!("{clients} -> {}", self.phases[target]),
        }
    }
}

impl Transition {
    pub fn leaves(&self, state: StateId) -> bool {
        self.from.as_ref().is_none_or(|from| from.contains(&state))
    }

    /// What must hold for it to fire, but for the ranges of its assignments.
    pub fn preconditions(&self, exprs: &mut Exprs) -> Vec<ExprId> {
        let mut conditions = Vec::new();
        for need in self.needs() {
            conditions.push(self.has_enough(exprs, need));
        }
        if let Some(from) = &self.from {
            let at = |&state: &StateId| exprs.test(Op::At(state), &[]);
            let sources = from.iter().map(at).collect_vec();
            conditions.push(exprs.any(sources));
        }
        conditions.extend(self.guard);
        conditions
    }

    /// The true number of the event at `place`, if that is not the one in it.
    pub fn open_amount(&self, place: usize) -> Option<ExprId> {
        let open = self.open_amounts.iter().find(|open| open.event == place)?;
        Some(open.clients)
    }

    fn has_enough(&self, exprs: &mut Exprs, need: Need) -> ExprId {
        let is_needed = |open: &&OpenAmount| {
            let event = &self.events[open.event];
            event.source() == Some(need.of) && self.rest(event).is_none()
        };
        let open = self.open_amounts.iter().filter(is_needed).collect_vec();
        let known = need.clients - SEVERAL * open.len() as u64;
        let count = exprs.add(Op::Count(need.of), &[], Sort::Int(0, 0));
        let known = exprs.int(known as i64);
        let clients = open
            .iter()
            .fold(known, |sum, open| exprs.plus(sum, open.clients));
        exprs.compare(Compare::Ge, count, clients)
    }

    /// The condition that it can fire.
    pub fn is_enabled(&self, exprs: &mut Exprs) -> ExprId {
        let mut conditions = self.preconditions(exprs);
        conditions.extend(self.updates.iter().filter_map(|update| update.fits));
        exprs.all(conditions)
    }
}
