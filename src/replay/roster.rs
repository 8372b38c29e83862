//! Gives every client of a run a name, and works out whom each answer goes to.

use std::collections::VecDeque;

use index_vec::{IndexVec, index_vec};

use super::Rejection;
use crate::model::{Event, Order, Service, TypeId, Witness};
use crate::trace::{Fate, Story};

pub struct Client {
    pub of: TypeId,
    /// As in `job 2`, for the second request of that type.
    pub name: String,
    pub arrives: usize,
    pub is_answered: Option<usize>,
}

#[derive(Default)]
pub struct Roster {
    /// In the order of their arrival.
    pub clients: Vec<Client>,
    /// The clients that followed quantifiers are tried on.
    pub followed: Vec<usize>,
    /// For each step, the client of each event.
    pub events: Vec<Vec<usize>>,
}

impl Client {
    pub fn is_pending(&self, step: usize) -> bool {
        self.arrives <= step && self.is_answered.is_none_or(|answer| step < answer)
    }

    /// Whether quantifiers range over it at this step.
    pub fn is_live(&self, step: usize) -> bool {
        self.is_pending(step) || self.is_answered == Some(step)
    }
}

impl Roster {
    /// The witness is heeded in whom to follow, and where `serve any` leaves a choice.
    pub fn new(service: &Service, witness: &Witness) -> Result<Roster, Rejection> {
        let mut roster = Roster::default();
        let mut queues: IndexVec<TypeId, _> = index_vec![VecDeque::new(); service.types.len()];
        let mut arrivals: IndexVec<TypeId, _> = index_vec![0; service.types.len()];
        for (fired, step) in witness.fired.iter().zip(1..) {
            let mut clients = Vec::new();
            for &(event, of) in fired
                .iter()
                .flat_map(|&index| &service.transitions[index].events)
            {
                let named = |arrives: usize| {
                    witness
                        .named
                        .iter()
                        .find(|named| (named.of, named.arrives) == (of, arrives))
                };
                let (queue, newest) = (&mut queues[of], roster.clients.len());
                if event == Event::Request {
                    arrivals[of] += 1;
                    let name = format!("{} {}", service.types[of], arrivals[of]);
                    roster.clients.push(Client {
                        of,
                        name,
                        arrives: step,
                        is_answered: None,
                    });
                    roster.followed.extend(named(step).map(|_| newest));
                    queue.push_back(newest);
                    clients.push(newest);
                    continue;
                }
                let wish = |&client: &usize| {
                    named(roster.clients[client].arrives).map(|named| named.is_answered)
                };
                let place = match service.order(of) {
                    Order::Fifo => Some(0),
                    Order::Lifo => queue.len().checked_sub(1),
                    Order::Any => queue
                        .iter()
                        .position(|it| wish(it) == Some(Some(step)))
                        .or_else(|| queue.iter().position(|it| wish(it).is_none())),
                };
                let client = place
                    .and_then(|place| queue.remove(place))
                    .ok_or(format!("at step {step}, no client takes the answer"))?;
                roster.clients[client].is_answered = Some(step);
                clients.push(client);
            }
            roster.events.push(clients);
        }
        Ok(roster)
    }

    /// Checks that nothing happens to a followed client in any turn of the loop. No count falls over a turn.
    pub fn check_loop(&self, service: &Service, start: usize) -> Result<(), Rejection> {
        for client in self.followed.iter().map(|&index| &self.clients[index]) {
            let is_served = |other: &Client| {
                other.of == client.of && other.is_answered.is_some_and(|step| step > start)
            };
            // Under `lifo` and `any`, those who arrive in one turn are enough for its answers.
            let moves_up = client.is_answered.is_none()
                && service.order(client.of) == Order::Fifo
                && self.clients.iter().any(is_served);
            if client.arrives > start
                || client.is_answered.is_some_and(|step| step >= start)
                || moves_up
            {
                return Err(format!(
                    "{} does not stand in each turn of the loop as in the first",
                    client.name
                ));
            }
        }
        Ok(())
    }

    /// When a client came, who overtook it, and how it ended.
    pub fn story(&self, index: usize, has_loop: bool) -> Story {
        let client = &self.clients[index];
        let mut overtakers = Vec::new();
        for other in self.clients[index + 1..]
            .iter()
            .filter(|other| other.of == client.of)
        {
            if let Some(step) = other.is_answered.filter(|&step| client.is_pending(step)) {
                overtakers.push((step, other.name.clone()));
            }
        }
        overtakers.sort();
        let fate = match client.is_answered {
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
