//! Evaluates a quantified sentence by trying clients.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::configuration::Configuration;
use super::roster::{ClientId, Roster};
use super::skeleton::Part;
use super::truth::Truth;
use crate::model::{BinderId, Event, ExprId, Model, Op, PhaseId, Quantifier, TypeId, Value};

/// A configuration in which the closed parts of a formula have been evaluated.
pub struct Scene<'a> {
    pub model: &'a Model,
    /// The slots of each type, in the paper's semantics.
    pub slots: Option<&'a IndexSlice<PhaseId, [u64]>>,
    pub now: &'a Configuration,
    /// By expression.
    pub values: &'a [Value],
}

/// A client, as a place among those of its type who do the same.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Seat {
    of: TypeId,
    row: Row,
    place: Value,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Row {
    In(PhaseId),
    /// The last step took them away by this event.
    Left(Event),
    /// The paper's slots that hold no one.
    Empty,
    /// Followed clients who have not come, or are long gone. No quantifier ranges over them.
    Absent,
}

impl Scene<'_> {
    pub fn sentence_holds(&self, id: ExprId) -> bool {
        // A sentence inside another keeps its levels; the outer variables are not read.
        let level = match self.model.exprs[id].op {
            Op::Quantified(_, variable) => variable.level,
            _ => 0,
        };
        let nobody = Seat {
            of: TypeId::new(0),
            row: Row::Absent,
            place: 0,
        };
        let mut search = Search {
            scene: self,
            seats: vec![nobody; level.into()],
        };
        search.connective(id, Effort::TryClients) == Truth::True
    }

    /// The truth of a part without temporal operators, if this is the configuration at `step`.
    pub fn part_holds(&self, part: &Part, roster: &Roster, step: usize) -> bool {
        let seat = |&client: &ClientId| seat_of(client, roster, step);
        let mut search = Search {
            scene: self,
            seats: part.clients.iter().map(seat).collect(),
        };
        search.truth(part.id, Effort::TryClients) == Truth::True
    }

    /// Each row of a type that quantifiers range over, with its length.
    fn rows(&self, of: TypeId) -> Vec<(Row, Value)> {
        let service = &self.model.service;
        let phases = &service.types[of].phases;
        let mut rows = phases
            .iter()
            .map(|&phase| (Row::In(phase), self.now.counts[phase]))
            .collect_vec();
        for by in [Event::Answer, Event::Drop] {
            rows.push((Row::Left(by), self.now.have_left(service, of, by)));
        }
        if let Some(slots) = self.slots {
            let live: Value = rows.iter().map(|(_, length)| length).sum();
            rows.push((Row::Empty, Value::from(slots[phases[0]]) - live));
        }
        rows
    }
}

/// The followed clients have the first places of their rows.
fn seat_of(id: ClientId, roster: &Roster, step: usize) -> Seat {
    let row_of = |id: ClientId| {
        let client = &roster.clients[id];
        let left = client.exit_at(step).map_or(Row::Absent, Row::Left);
        (client.of, client.phase_at(step).map_or(left, Row::In))
    };
    let (of, row) = row_of(id);
    let is_ahead = |&&other: &&ClientId| other < id && row_of(other) == (of, row);
    let place = roster.followed.iter().filter(is_ahead).count() as Value;
    Seat { of, row, place }
}

/// What is done about a quantifier.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    /// Its body is only looked into with its variable left open, so the answer may be unknown.
    LeaveOpen,
    TryClients,
}

struct Search<'a> {
    scene: &'a Scene<'a>,
    /// The client given to each variable in scope, by level.
    seats: Vec<Seat>,
}

impl Search<'_> {
    fn truth(&mut self, id: ExprId, effort: Effort) -> Truth {
        if self.scene.model.exprs[id].is_closed() {
            Truth::from(self.scene.values[id.index()] != 0)
        } else {
            self.connective(id, effort)
        }
    }

    fn connective(&mut self, id: ExprId, effort: Effort) -> Truth {
        let scene = self.scene;
        let node = &scene.model.exprs[id];
        let seat = |variable: BinderId| self.seats.get(usize::from(variable.level)).copied();
        let known = |truth: Option<bool>| truth.map_or(Truth::Unknown, Truth::from);
        let is_in = |client, row| known(seat(client).map(|seat| seat.row == row));
        match node.op {
            Op::IsPending(client) => known(seat(client).map(|seat| matches!(seat.row, Row::In(_)))),
            Op::IsIn(phase, client) => is_in(client, Row::In(phase)),
            Op::IsAnswered(client) => is_in(client, Row::Left(Event::Answer)),
            Op::IsDropped(client) => is_in(client, Row::Left(Event::Drop)),
            Op::SameClient(one, other) => match (seat(one), seat(other)) {
                (Some(one), Some(other)) => Truth::from(one == other),
                _ => Truth::Unknown,
            },
            Op::Quantified(quantifier, variable) => {
                self.quantified(quantifier, variable, node.args[0], effort)
            }
            op => Truth::of_connective(op, node.args.iter().map(|&arg| self.truth(arg, effort))),
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variable: BinderId,
        body: ExprId,
        effort: Effort,
    ) -> Truth {
        let of = self.scene.model.binders[variable.index as usize].client_type;
        let decisive = Truth::from(quantifier == Quantifier::Exists);
        let candidates = self.candidates(of);
        if candidates.is_empty() {
            return !decisive;
        }
        // If the variables bound so far settle the body, no client needs trying.
        let settled = self.truth(body, Effort::LeaveOpen);
        if settled != Truth::Unknown || effort == Effort::LeaveOpen {
            return settled;
        }
        for seat in candidates {
            self.seats.push(seat);
            let truth = self.truth(body, Effort::TryClients);
            self.seats.pop();
            if truth == decisive {
                return decisive;
            }
        }
        !decisive
    }

    /// The clients to try. Those in one row differ only by name, so one untaken place stands for all
    /// the others there.
    fn candidates(&self, of: TypeId) -> Vec<Seat> {
        let mut candidates = Vec::new();
        for (row, length) in self.scene.rows(of) {
            let mut seats = (0..length).map(|place| Seat { of, row, place });
            candidates.extend(seats.find(|seat| !self.seats.contains(seat)));
        }
        for seat in self
            .seats
            .iter()
            .filter(|seat| seat.of == of && seat.row != Row::Absent)
        {
            if !candidates.contains(seat) {
                candidates.push(*seat);
            }
        }
        candidates
    }
}
