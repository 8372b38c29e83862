//! Evaluates a quantified sentence by trying clients.

use index_vec::IndexSlice;
use itertools::Itertools;

use super::configuration::Configuration;
use super::roster::{ClientId, Roster};
use super::skeleton::Part;
use super::truth::Truth;
use crate::model::{BinderId, ExprId, Model, Op, Quantifier, TypeId, Value};

/// A configuration in which the closed parts of a formula have been evaluated.
pub struct Scene<'a> {
    pub model: &'a Model,
    /// The slots of each type, in the paper's semantics.
    pub slots: Option<&'a IndexSlice<TypeId, [u64]>>,
    pub now: &'a Configuration,
    /// By expression.
    pub values: &'a [Value],
}

/// A client, as a place in its type's row: first those pending, then the one just answered, then
/// the paper's empty slots.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Seat {
    of: TypeId,
    place: Value,
}

impl Scene<'_> {
    pub fn sentence_holds(&self, id: ExprId) -> bool {
        // A sentence inside another keeps its levels; the outer variables are not read.
        let level = match self.model.exprs[id].op {
            Op::Quantified(_, variable) => variable.level,
            _ => 0,
        };
        let nobody = Seat {
            of: TypeId::new(TypeId::MAX_INDEX),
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
        let seat = |&client: &ClientId| self.seat_of(client, roster, step);
        let mut search = Search {
            scene: self,
            seats: part.clients.iter().map(seat).collect(),
        };
        search.truth(part.id, Effort::TryClients) == Truth::True
    }

    fn seat_of(&self, id: ClientId, roster: &Roster, step: usize) -> Seat {
        let client = &roster.clients[id];
        let of = client.of;
        let place = if client.is_pending(step) {
            let earlier = roster.clients[..id].iter();
            let ahead = earlier.filter(|other| other.of == of && other.is_pending(step));
            ahead.count() as Value
        } else if client.answered_at == Some(step) {
            self.now.counts[of]
        } else {
            // Outside the row, and apart from each other client.
            Value::MAX - id.index() as Value
        };
        Seat { of, place }
    }

    fn is_pending(&self, seat: Seat) -> bool {
        seat.place < self.now.counts[seat.of]
    }

    fn is_answered(&self, seat: Seat) -> bool {
        seat.place == self.now.counts[seat.of] && self.now.answered[seat.of]
    }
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
        match node.op {
            Op::IsPending(client) => known(seat(client).map(|seat| scene.is_pending(seat))),
            Op::IsAnswered(client) => known(seat(client).map(|seat| scene.is_answered(seat))),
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
        for place in candidates {
            self.seats.push(Seat { of, place });
            let truth = self.truth(body, Effort::TryClients);
            self.seats.pop();
            if truth == decisive {
                return decisive;
            }
        }
        !decisive
    }

    /// The places to try. Clients in the same part of the row differ only by name, so one untaken
    /// place stands for all the others there.
    fn candidates(&self, of: TypeId) -> Vec<Value> {
        let Scene { now, slots, .. } = self.scene;
        let pending = now.counts[of];
        let live = pending + Value::from(now.answered[of]);
        let all = slots.map_or(live, |slots| slots[of].into());
        let is_in_row = |seat: &&Seat| seat.of == of && seat.place < all;
        let in_row = self.seats.iter().filter(is_in_row);
        let mut taken = in_row.map(|seat| seat.place).collect_vec();
        taken.sort_unstable();
        taken.dedup();
        let parts = [0..pending, pending..live, live..all];
        let untaken = parts.map(|mut part| part.find(|place| !taken.contains(place)));
        untaken.into_iter().flatten().chain(taken).collect()
    }
}
