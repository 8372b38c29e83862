//! Works out whom each event of a run is for, and checks that the serving orders allow that.
//!
//! The witness is heeded in what happens to the followed clients, and in whom a drop takes. All
//! others go by age.

use std::cmp::Reverse;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::rejection::Rejection;
use super::roster::{Client, ClientId, Roster, Stay};
use crate::model::{
    Amount, ClientEvent, Event, Order, PhaseId, Pick, Service, Spot, Tag, TransitionId, TypeId,
    Who, Witness,
};

#[derive(Clone)]
pub struct Desk<'a> {
    pub service: &'a Service,
    pub roster: Roster,
    /// The clients of each phase, from the oldest.
    pub lines: IndexVec<PhaseId, Vec<ClientId>>,
    tags: HashMap<Tag, ClientId>,
    /// The number of clients so far.
    arrivals: IndexVec<TypeId, usize>,
}

impl<'a> Desk<'a> {
    /// With the clients that are there at the start.
    pub fn new(service: &'a Service, witness: &Witness) -> Result<Desk<'a>, Rejection> {
        let mut desk = Desk {
            service,
            roster: Roster {
                type_names: service.types.iter().map(|of| of.name.clone()).collect(),
                ..Roster::default()
            },
            lines: index_vec![Vec::new(); service.phases.len()],
            tags: HashMap::new(),
            arrivals: index_vec![0; service.types.len()],
        };
        for phase in service.phases.indices() {
            let here = witness
                .first_followed
                .iter()
                .filter(|&&(_, own)| own == phase);
            let tags = here.map(|&(tag, _)| tag).collect_vec();
            desk.lines[phase] =
                desk.admit(phase, service.openings[0].count(phase) as usize, &tags)?;
        }
        Ok(desk)
    }

    /// The number of steps so far.
    pub fn steps(&self) -> usize {
        self.roster.events.len()
    }

    pub fn is_followed(&self, id: ClientId) -> bool {
        self.roster.followed.contains(&id)
    }

    pub fn entered(&self, id: ClientId) -> usize {
        self.roster.clients[id].entered()
    }

    /// Takes the step of `witness` from the state `at`, as the next one here.
    pub fn step(&mut self, witness: &Witness, at: usize) -> Result<(), Rejection> {
        let picks = witness.picks.get(at).map_or(&[][..], Vec::as_slice);
        self.fire(witness.fired[at], picks)
            .map_err(|why| format!("at step {}, {why}", at + 1))
    }

    fn fire(&mut self, fired: Option<TransitionId>, picks: &[Pick]) -> Result<(), Rejection> {
        let events = fired.map_or(&[][..], |id| &self.service.transitions[id].events);
        self.roster.events.push(Vec::new());
        let picks_of = |place: usize| {
            let own = picks.iter().filter(|pick| pick.event == place);
            own.map(|pick| pick.who).collect_vec()
        };
        let turn_of = |&place: &usize| match (events[place].amount, events[place].event) {
            (Amount::Exactly(_), Event::Drop) => 0,
            (Amount::Exactly(_), _) => 1,
            _ => 2,
        };
        let mut clients = vec![Vec::new(); events.len()];
        for place in (0..events.len()).sorted_by_key(turn_of) {
            clients[place] = self.clients_for(&events[place], &picks_of(place))?;
        }
        for (own, clients) in events.iter().zip(&clients) {
            self.send_on(own, clients);
        }
        let step = self.steps();
        self.roster.events[step - 1] = clients;
        Ok(())
    }

    /// Makes or takes the clients of one event.
    fn clients_for(
        &mut self,
        own: &ClientEvent,
        picks: &[Who],
    ) -> Result<Vec<ClientId>, Rejection> {
        let waiting = self.lines[own.of].len();
        let wanted = match own.amount {
            Amount::Exactly(clients) => clients as usize,
            Amount::UpTo(most) => waiting.min(most as usize),
            Amount::All => waiting,
        };
        let tag = |who: &Who| match *who {
            Who::Followed(tag) => Some(tag),
            Who::Others(..) => None,
        };
        let tags = picks.iter().filter_map(tag).collect_vec();
        if own.event == Event::Request {
            return self.admit(own.of, wanted, &tags);
        }
        let chosen = self.choose(own, wanted, &tags, picks);
        if chosen.len() != wanted {
            return Err("no client takes the event".to_owned());
        }
        let (taken, left): (Vec<_>, Vec<_>) = self.lines[own.of]
            .iter()
            .partition(|&id| chosen.contains(id));
        if taken.len() != wanted {
            return Err("a client is taken from a phase that it is not in".to_owned());
        }
        if own.event != Event::Drop && !self.is_in_order(own.of, &taken, &left) {
            return Err("a client is taken out of turn".to_owned());
        }
        self.lines[own.of] = left;
        Ok(taken)
    }

    /// New clients, the first of whom are followed under these `tags`.
    fn admit(
        &mut self,
        phase: PhaseId,
        clients: usize,
        tags: &[Tag],
    ) -> Result<Vec<ClientId>, Rejection> {
        let of = self
            .service
            .types
            .position(|own| own.phases.contains(&phase));
        let of = of.ok_or("a phase has no type")?;
        let stay = Stay {
            since: self.steps(),
            phase,
        };
        let mut ids = Vec::with_capacity(clients);
        for _ in 0..clients {
            self.arrivals[of] += 1;
            ids.push(self.roster.clients.push(Client {
                of,
                number: self.arrivals[of],
                stays: [stay].into(),
                exit: None,
            }));
        }
        for (&tag, &id) in tags.iter().zip(&ids) {
            if self.tags.insert(tag, id).is_some() {
                return Err("a followed client comes twice".to_owned());
            }
            self.roster.followed.push(id);
        }
        Ok(ids)
    }

    /// Those whom the witness picks, and then others in their order.
    fn choose(
        &self,
        own: &ClientEvent,
        wanted: usize,
        tags: &[Tag],
        picks: &[Who],
    ) -> HashSet<ClientId> {
        let mut chosen: HashSet<ClientId> = tags
            .iter()
            .filter_map(|tag| self.tags.get(tag).copied())
            .collect();
        let line = self.lines[own.of].iter().copied();
        let mut others = line.filter(|&id| !self.is_followed(id)).collect_vec();
        for &who in picks {
            if let Who::Others(clients, spot) = who {
                let there = others
                    .iter()
                    .filter(|&&id| self.stands_at(id, spot) && !chosen.contains(&id));
                chosen.extend(there.take(clients as usize).collect_vec());
            }
        }
        if self.service.order(own.of) == Order::Lifo {
            others.sort_by_key(|&id| Reverse(self.entered(id)));
        }
        for id in others {
            if chosen.len() < wanted {
                chosen.insert(id);
            }
        }
        chosen
    }

    /// Whether a client stands at `spot`, or behind it if that is the start of a stretch.
    fn stands_at(&self, id: ClientId, spot: Spot) -> bool {
        let entry_of = |tag: Tag| self.tags.get(&tag).map(|&followed| self.entered(followed));
        match spot {
            Spot::First => true,
            Spot::With(tag) => Some(self.entered(id)) == entry_of(tag),
            Spot::After(tag) => Some(self.entered(id)) > entry_of(tag),
        }
    }

    /// Whether no one who is `left` had a right to go before one who is `taken`. Those who entered in
    /// one step may go in any order.
    fn is_in_order(&self, phase: PhaseId, taken: &[ClientId], left: &[ClientId]) -> bool {
        let (older, younger) = match self.service.order(phase) {
            Order::Fifo => (taken, left),
            Order::Lifo => (left, taken),
            Order::Any | Order::Fair => return true,
        };
        let ends = older.last().zip(younger.first());
        ends.is_none_or(|(&older, &younger)| self.entered(older) <= self.entered(younger))
    }

    /// Puts the clients of an event where it leads.
    fn send_on(&mut self, own: &ClientEvent, clients: &[ClientId]) {
        let since = self.steps();
        for &id in clients {
            let client = &mut self.roster.clients[id];
            match own.event {
                Event::Request => self.lines[own.of].push(id),
                Event::Answer | Event::Drop => client.exit = Some((since, own.event)),
                Event::Move(phase) => {
                    client.stays.push(Stay { since, phase });
                    self.lines[phase].push(id);
                }
            }
        }
    }
}
