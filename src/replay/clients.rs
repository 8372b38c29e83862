//! Evaluates a quantified sentence by trying clients.

use super::eval::{Configuration, Evaluator};
use super::roster::Roster;
use super::skeleton::Part;
use super::temporal::Truth;
use crate::model::{BinderId, ExprId, Op, Quantifier, TypeId, Value};

/// A client is a seat in its type's row: first those pending, then the one just answered, then the paper's empty slots.
type Seat = Value;

struct Search<'a> {
    evaluator: &'a Evaluator<'a>,
    now: &'a Configuration,
    /// The client given to each variable in scope, by level.
    seats: Vec<(TypeId, Seat)>,
}

pub fn sentence(evaluator: &Evaluator<'_>, id: ExprId, now: &Configuration) -> bool {
    // A sentence inside another keeps its levels; the outer variables are not read.
    let level = if let Op::Quantified(_, variable) = evaluator.model.exprs[id].op {
        variable.level
    } else {
        0
    };
    Search {
        evaluator,
        now,
        seats: vec![(TypeId::new(TypeId::MAX_INDEX), 0); level.into()],
    }
    .connective(id, true)
        == Truth::True
}

/// The truth of a formula without temporal operators, whose free variables stand for the clients of `part`.
pub fn about(
    evaluator: &Evaluator<'_>,
    part: &Part,
    roster: &Roster,
    step: usize,
    now: &Configuration,
) -> bool {
    let seat = |&index: &usize| {
        let client = &roster.clients[index];
        let seat = match client.is_answered {
            _ if client.is_pending(step) => roster.clients[..index]
                .iter()
                .filter(|other| other.of == client.of && other.is_pending(step))
                .count() as Seat,
            Some(answer) if answer == step => now.counts[client.of],
            // Outside the row.
            _ => Seat::MAX - index as Seat,
        };
        (client.of, seat)
    };
    Search {
        evaluator,
        now,
        seats: part.clients.iter().map(seat).collect(),
    }
    .truth(part.id, true)
        == Truth::True
}

impl Search<'_> {
    /// Without `exhaustive`, a quantifier is only looked into with its variable left open, so the answer may be unknown.
    fn truth(&mut self, id: ExprId, exhaustive: bool) -> Truth {
        if self.evaluator.model.exprs[id].is_closed() {
            self.evaluator.holds(id).into()
        } else {
            self.connective(id, exhaustive)
        }
    }

    fn connective(&mut self, id: ExprId, exhaustive: bool) -> Truth {
        let node = &self.evaluator.model.exprs[id];
        let seat = |variable: BinderId| self.seats.get(usize::from(variable.level)).copied();
        let known = |truth: Option<bool>| truth.map_or(Truth::Unknown, Truth::from);
        match node.op {
            Op::IsPending(client) => {
                known(seat(client).map(|(of, seat)| seat < self.now.counts[of]))
            }
            Op::IsAnswered(client) => known(
                seat(client).map(|(of, seat)| seat == self.now.counts[of] && self.now.answered[of]),
            ),
            Op::SameClient(one, other) => {
                known(seat(one).zip(seat(other)).map(|(one, other)| one == other))
            }
            Op::Quantified(quantifier, variable) => {
                self.quantified(quantifier, variable, node.args[0], exhaustive)
            }
            op => {
                Truth::of_connective(op, node.args.iter().map(|&arg| self.truth(arg, exhaustive)))
            }
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        variable: BinderId,
        body: ExprId,
        exhaustive: bool,
    ) -> Truth {
        let of = self.evaluator.model.binders[variable.index as usize].client_type;
        let decisive = Truth::from(quantifier == Quantifier::Exists);
        let candidates = self.candidates(of);
        if candidates.is_empty() {
            return !decisive;
        }
        // If the variables bound so far settle the body, no client needs trying.
        let settled = self.truth(body, false);
        if settled != Truth::Unknown || !exhaustive {
            return settled;
        }
        let found = candidates.into_iter().any(|seat| {
            self.seats.push((of, seat));
            let truth = self.truth(body, true);
            self.seats.pop();
            truth == decisive
        });
        if found { decisive } else { !decisive }
    }

    /// Clients in the same part of the row differ only by name, so one untaken seat stands for all the others there.
    fn candidates(&self, of: TypeId) -> Vec<Seat> {
        let pending = self.now.counts[of];
        let live = pending + Value::from(self.now.answered[of]);
        let all = self.evaluator.slots.map_or(live, |slots| slots[of].into());
        let mut taken: Vec<Seat> = self
            .seats
            .iter()
            .filter(|client| client.0 == of && client.1 < all)
            .map(|client| client.1)
            .collect();
        taken.sort_unstable();
        taken.dedup();
        let untaken = [0..pending, pending..live, live..all]
            .map(|mut part| part.find(|seat| !taken.contains(seat)));
        untaken.into_iter().flatten().chain(taken).collect()
    }
}
