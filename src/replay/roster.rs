//! Gives every client of a run a name, and works out whom each answer goes to.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};

use super::rejection::Rejection;
use crate::model::{ClientEvent, Event, Model, Named, Order, Query, Service, TypeId, Witness};
use crate::trace::{Fate, Overtaker, Story};

index_vec::define_index_type! {
    /// An index into `Roster::clients`.
    pub struct ClientId = usize;
}

pub struct Client {
    pub of: TypeId,
    /// As in `job 2`, for the second request of that type.
    pub name: String,
    /// The step of its request.
    arrives: usize,
    /// The step of its answer.
    pub answered_at: Option<usize>,
}

#[derive(Default)]
pub struct Roster {
    /// In the order of their arrival.
    pub clients: IndexVec<ClientId, Client>,
    /// The clients that followed quantifiers are tried on.
    pub followed: Vec<ClientId>,
    /// For each step, the client of each event.
    events: Vec<Vec<ClientId>>,
}

impl Client {
    pub fn is_pending(&self, step: usize) -> bool {
        self.arrives <= step && self.answered_at.is_none_or(|answer| step < answer)
    }

    /// Whether quantifiers range over it at this step.
    pub fn is_live(&self, step: usize) -> bool {
        self.is_pending(step) || self.answered_at == Some(step)
    }
}

impl Roster {
    /// It is empty unless the query follows clients. The witness is heeded in whom to follow, and
    /// where `serve any` leaves a choice.
    pub fn new(model: &Model, query: &Query, witness: &Witness) -> Result<Roster, Rejection> {
        if !query.follows_clients(model) {
            return Ok(Roster::default());
        }
        let service = &*query.service;
        let mut desk = Desk {
            service,
            witness,
            roster: Roster::default(),
            queues: index_vec![VecDeque::new(); service.types.len()],
            arrivals: index_vec![0; service.types.len()],
        };
        for (fired, step) in witness.fired.iter().zip(1..) {
            let events = fired.iter().flat_map(|&id| &service.transitions[id].events);
            let mut clients = Vec::new();
            for &ClientEvent { event, of } in events {
                clients.push(match event {
                    Event::Request => desk.admit(of, step),
                    Event::Answer => desk.answer(of, step)?,
                });
            }
            desk.roster.events.push(clients);
        }
        Ok(desk.roster)
    }

    /// The name of the client of each event of the step from the state `at`.
    pub fn names_in(&self, at: usize) -> Vec<String> {
        let clients = self.events.get(at).into_iter().flatten();
        clients.map(|&id| self.clients[id].name.clone()).collect()
    }

    /// Checks that nothing happens to a followed client in any turn of the loop. It takes for
    /// granted that no count falls over a turn.
    pub fn check_loop(&self, service: &Service, start: usize) -> Result<(), Rejection> {
        for &id in &self.followed {
            let client = &self.clients[id];
            let is_served_in_loop = |other: &Client| {
                other.of == client.of && other.answered_at.is_some_and(|step| step > start)
            };
            // Under `lifo` and `any`, those who arrive in one turn are enough for its answers.
            let moves_up = client.answered_at.is_none()
                && service.order(client.of) == Order::Fifo
                && self.clients.iter().any(is_served_in_loop);
            let leaves = client.answered_at.is_some_and(|step| step >= start);
            if client.arrives > start || leaves || moves_up {
                return Err(format!(
                    "{} does not stand in each turn of the loop as in the first",
                    client.name
                ));
            }
        }
        Ok(())
    }

    /// When a client came, who overtook it, and how it ended.
    pub fn story(&self, id: ClientId, has_loop: bool) -> Story {
        let client = &self.clients[id];
        let mut overtakers = Vec::new();
        for later in &self.clients[id + 1..] {
            if later.of == client.of
                && let Some(step) = later.answered_at
                && client.is_pending(step)
            {
                overtakers.push(Overtaker {
                    step,
                    client: later.name.clone(),
                });
            }
        }
        overtakers.sort();
        let fate = match client.answered_at {
            Some(step) => Fate::AnsweredAt(step),
            None if has_loop => Fate::WaitsForEver,
            None => Fate::StillWaiting,
        };
        Story {
            client: client.name.clone(),
            arrives: client.arrives,
            overtakers,
            fate,
        }
    }
}

/// Fills a roster, one event at a time.
struct Desk<'a> {
    service: &'a Service,
    witness: &'a Witness,
    roster: Roster,
    /// The pending clients, from the oldest.
    queues: IndexVec<TypeId, VecDeque<ClientId>>,
    /// The number of requests so far.
    arrivals: IndexVec<TypeId, usize>,
}

impl Desk<'_> {
    fn admit(&mut self, of: TypeId, step: usize) -> ClientId {
        self.arrivals[of] += 1;
        let id = self.roster.clients.push(Client {
            of,
            name: format!("{} {}", self.service.types[of], self.arrivals[of]),
            arrives: step,
            answered_at: None,
        });
        if self.named(id).is_some() {
            self.roster.followed.push(id);
        }
        self.queues[of].push_back(id);
        id
    }

    fn answer(&mut self, of: TypeId, step: usize) -> Result<ClientId, Rejection> {
        let place = self.place_to_serve(of, step);
        let Some(id) = place.and_then(|place| self.queues[of].remove(place)) else {
            return Err(format!("at step {step}, no client takes the answer"));
        };
        self.roster.clients[id].answered_at = Some(step);
        Ok(id)
    }

    /// The place in its queue of the client that an answer at `step` goes to.
    fn place_to_serve(&self, of: TypeId, step: usize) -> Option<usize> {
        let queue = &self.queues[of];
        match self.service.order(of) {
            Order::Fifo => Some(0),
            Order::Lifo => queue.len().checked_sub(1),
            // A named client is answered when the witness says, and at no other step.
            Order::Any => {
                let is_due = |named: &Named| named.is_answered == Some(step);
                let first_due = queue
                    .iter()
                    .position(|&id| self.named(id).is_some_and(is_due));
                first_due.or_else(|| queue.iter().position(|&id| self.named(id).is_none()))
            }
        }
    }

    /// What the witness says of a client, if it names it.
    fn named(&self, id: ClientId) -> Option<&Named> {
        let client = &self.roster.clients[id];
        let mut named = self.witness.named.iter();
        named.find(|named| named.of == client.of && named.arrives == client.arrives)
    }
}
