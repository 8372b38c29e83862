//! Every client of a run, with a name and a history.

use index_vec::IndexVec;
use smallvec::SmallVec;

use crate::model::{Event, PhaseId, Service, TypeId};
use crate::trace::{Fate, Followed, Move, Overtaker, Story};

index_vec::define_index_type! {
    /// An index into `Roster::clients`.
    pub struct ClientId = usize;
}

/// With more clients in one event, a trace says only how many the others are.
const MOST_NAMED: usize = 3;

#[derive(Clone)]
pub struct Client {
    pub of: TypeId,
    /// Its place among those of its type, from 1.
    pub number: usize,
    /// From the step of its request, or from step 0.
    pub stays: SmallVec<[Stay; 1]>,
    /// The step that takes it away, and by which event.
    pub exit: Option<(usize, Event)>,
}

/// A client enters a phase.
#[derive(Clone, Copy)]
pub struct Stay {
    pub since: usize,
    pub phase: PhaseId,
}

#[derive(Clone, Default)]
pub struct Roster {
    pub type_names: IndexVec<TypeId, String>,
    /// In the order of their arrival.
    pub clients: IndexVec<ClientId, Client>,
    /// The clients that followed quantifiers are tried on.
    pub followed: Vec<ClientId>,
    /// For each step, the clients of each event.
    pub events: Vec<Vec<Vec<ClientId>>>,
}

impl Client {
    pub fn arrives(&self) -> usize {
        self.stays[0].since
    }

    /// When it entered the phase that it was in last.
    pub fn entered(&self) -> usize {
        self.stays[self.stays.len() - 1].since
    }

    /// `None` unless it is pending.
    pub fn phase_at(&self, step: usize) -> Option<PhaseId> {
        if self.exit.is_some_and(|(exit, _)| exit <= step) {
            return None;
        }
        let begun = self.stays.partition_point(|stay| stay.since <= step);
        Some(self.stays[begun.checked_sub(1)?].phase)
    }

    /// The event by which just this step took it away.
    pub fn exit_at(&self, step: usize) -> Option<Event> {
        let (exit, by) = self.exit?;
        (exit == step).then_some(by)
    }

    /// Whether quantifiers range over it at this step.
    pub fn is_live(&self, step: usize) -> bool {
        self.phase_at(step).is_some() || self.exit_at(step).is_some()
    }
}

impl Roster {
    /// As in `job 2`, for the second client of that type.
    pub fn name(&self, id: ClientId) -> String {
        let client = &self.clients[id];
        format!("{} {}", self.type_names[client.of], client.number)
    }

    /// Whom each event of the step from the state `at` is for.
    pub fn names_in(&self, at: usize) -> Vec<String> {
        let events = self.events.get(at).into_iter().flatten();
        events.map(|clients| self.names(clients)).collect()
    }

    fn names(&self, clients: &[ClientId]) -> String {
        let mut shown = clients.to_vec();
        shown.sort_by_key(|id| (!self.followed.contains(id), *id));
        shown.truncate(MOST_NAMED);
        let mut names: Vec<String> = shown.iter().map(|&id| self.name(id)).collect();
        match clients.len() - shown.len() {
            0 if clients.is_empty() => names.push("no one".to_owned()),
            0 => {}
            more => names.push(format!("{more} more")),
        }
        names.join(" + ")
    }

    /// The followed clients that are in a listed phase at this step.
    pub fn followed_at(&self, service: &Service, step: usize) -> Vec<Followed> {
        let place = |&id: &ClientId| {
            Some(Followed {
                client: self.name(id),
                phase: self.listed_phase(service, id, self.clients[id].phase_at(step)?)?,
            })
        };
        self.followed.iter().filter_map(place).collect()
    }

    /// The name of `phase`, unless it is only that of the client's type.
    fn listed_phase(&self, service: &Service, id: ClientId, phase: PhaseId) -> Option<String> {
        let has_phases = !service.types[self.clients[id].of].phase_spans.is_empty();
        has_phases.then(|| service.phases[phase].clone())
    }

    /// When a client came, where it went, who overtook it, and how it ended.
    pub fn story(&self, service: &Service, id: ClientId, loop_start: Option<usize>) -> Story {
        let client = &self.clients[id];
        let mut overtakers = Vec::new();
        for (later, other) in self.clients.iter_enumerated() {
            if other.of == client.of
                && other.arrives() > client.arrives()
                && let Some((step, Event::Answer)) = other.exit
                && client.phase_at(step).is_some()
            {
                overtakers.push(Overtaker {
                    step,
                    client: self.name(later),
                });
            }
        }
        overtakers.sort();
        let phase_of = |stay: &Stay| self.listed_phase(service, id, stay.phase);
        let moved = |stay: &Stay| {
            Some(Move {
                step: stay.since,
                phase: phase_of(stay)?,
            })
        };
        let fate = match (client.exit, loop_start) {
            (Some((step, Event::Answer)), _) => Fate::AnsweredAt(step),
            (Some((step, _)), _) => Fate::DroppedAt(step),
            (None, Some(start)) if client.entered() > start => Fate::GoesRound,
            (None, Some(_)) => Fate::WaitsForEver,
            (None, None) => Fate::StillWaiting,
        };
        Story {
            client: self.name(id),
            arrives: client.arrives(),
            first_phase: phase_of(&client.stays[0]),
            moves: client.stays[1..].iter().filter_map(moved).collect(),
            overtakers,
            fate,
        }
    }
}
