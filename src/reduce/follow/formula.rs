//! Rewrites a formula so that each followed quantifier speaks of one client, chosen at the start.

use hashbrown::HashMap;
use itertools::Itertools;

use super::chosen::{Chosen, InUse, share};
use super::queue::Queue;
use crate::model::polarity::{Need, is_choice, need};
use crate::model::{
    BinderId, Compare, Domain, Event, ExprId, Exprs, Model, Node, Op, Quantifier, Rule, Traits,
};
use crate::reduce::unfold::{Pick, Status, TooLarge, Unfolder};

pub struct Rewriter<'a> {
    model: &'a mut Model,
    queues: &'a [Queue],
    /// Each chosen client's slot, from 1. It is a variable that never changes, so two chosen
    /// clients may be one.
    slots: HashMap<Chosen, ExprId>,
    done: HashMap<Task, Rewritten>,
}

/// The arguments of `rewrite`.
#[derive(PartialEq, Eq, Hash)]
struct Task {
    id: ExprId,
    truth: bool,
    scope: Vec<Chosen>,
    in_use: InUse,
}

/// What comes of a [`Task`].
struct Rewritten {
    formula: ExprId,
    in_use: InUse,
}

/// One way that a free variable can stand.
struct Standing {
    /// When it stands so.
    condition: ExprId,
    pick: Pick,
}

impl<'a> Rewriter<'a> {
    pub fn new(model: &'a mut Model, queues: &'a [Queue]) -> Rewriter<'a> {
        let mut slots = HashMap::new();
        for queue in queues {
            let of = queue.of;
            let size = queue.slots.len();
            for number in 0..size {
                let slot = if size == 1 {
                    model.exprs.int(1)
                } else {
                    let name = format!("{}.choice{}", model.service.types[of].name, number + 1);
                    model.add_var(name, Domain::Range(1, size as i64), None, Rule::Kept)
                };
                slots.insert(Chosen { of, number }, slot);
            }
        }
        Rewriter {
            model,
            queues,
            slots,
            done: HashMap::new(),
        }
    }

    /// A formula that some choice of clients gives `truth` exactly where `id` has it. `scope` has
    /// the clients by level.
    pub fn rewrite(
        &mut self,
        id: ExprId,
        truth: bool,
        scope: &[Chosen],
        in_use: &mut InUse,
    ) -> Result<ExprId, TooLarge> {
        let node = &self.model.exprs[id];
        if node.is_closed() && !node.has(Traits::FOLLOWS) {
            return Ok(id);
        }
        let task = Task {
            id,
            truth,
            scope: scope.to_vec(),
            in_use: in_use.clone(),
        };
        if let Some(rewritten) = self.done.get(&task) {
            in_use.clone_from(&rewritten.in_use);
            return Ok(rewritten.formula);
        }
        let formula = self.rewrite_anew(id, truth, scope, in_use)?;
        let in_use = in_use.clone();
        self.done.insert(task, Rewritten { formula, in_use });
        Ok(formula)
    }

    fn rewrite_anew(
        &mut self,
        id: ExprId,
        truth: bool,
        scope: &[Chosen],
        in_use: &mut InUse,
    ) -> Result<ExprId, TooLarge> {
        let node = self.model.exprs[id].clone();
        let chosen = |variable: BinderId| scope[usize::from(variable.level)];
        match node.op {
            Op::IsPending(client) => Ok(self.is_pending(chosen(client))),
            Op::IsAnswered(client) => Ok(self.has_status(chosen(client), Status::Answered)),
            Op::IsDropped(client) => Ok(self.has_status(chosen(client), Status::Dropped)),
            Op::IsIn(phase, client) => Ok(self.has_status(chosen(client), Status::Pending(phase))),
            Op::SameClient(one, other) => Ok(self.same(chosen(one), chosen(other))),
            Op::Quantified(quantifier, variable) if node.has(Traits::TEMPORAL) => {
                let of = self.model.binders[variable.index as usize].client_type;
                let number = in_use[of];
                in_use[of] += 1;
                let client = Chosen { of, number };
                let scope = variable.bind(scope, client);
                let body = self.rewrite(node.args[0], truth, &scope, in_use)?;
                Ok(self.restrict(quantifier, client, body))
            }
            Op::Quantified(..) => {
                let free = self.model.exprs.free_clients(id);
                self.by_cases(id, &free, scope, &mut Vec::new())
            }
            Op::Define(_) => self.rewrite(node.args[0], truth, scope, in_use),
            _ => self.rewrite_operands(&node, truth, scope, in_use),
        }
    }

    /// Alternatives all start from the same clients in use. Other operands each take further ones.
    fn rewrite_operands(
        &mut self,
        node: &Node,
        truth: bool,
        scope: &[Chosen],
        in_use: &mut InUse,
    ) -> Result<ExprId, TooLarge> {
        let before = in_use.clone();
        let mut args = Vec::new();
        for (place, &arg) in node.args.iter().enumerate() {
            let mut own = if is_choice(node.op, truth) {
                before.clone()
            } else {
                in_use.clone()
            };
            let own_truth = need(node.op, place, truth) == Need::Once(true);
            args.push(self.rewrite(arg, own_truth, scope, &mut own)?);
            share(in_use, &own);
        }
        Ok(self.model.exprs.test(node.op, &args))
    }

    /// What `quantifier` makes of a `body` about `chosen`: it ranges only over live clients.
    fn restrict(&mut self, quantifier: Quantifier, chosen: Chosen, body: ExprId) -> ExprId {
        let live = self.is_live(chosen);
        let exprs = &mut self.model.exprs;
        match quantifier {
            Quantifier::Exists => exprs.test(Op::And, &[live, body]),
            Quantifier::Forall => exprs.test(Op::Implies, &[live, body]),
        }
    }

    /// Whether the slot of `chosen` meets `condition`.
    fn in_slot(
        &mut self,
        chosen: Chosen,
        condition: impl Fn(&Queue, &mut Exprs, usize) -> ExprId,
    ) -> ExprId {
        let exprs = &mut self.model.exprs;
        let own_number = self.slots[&chosen];
        let mut cases = Vec::new();
        for queue in self.queues.iter().filter(|queue| queue.of == chosen.of) {
            for (slot, number) in (0..queue.slots.len()).zip(1..) {
                let is_met = condition(queue, exprs, slot);
                if exprs[own_number].constant().is_some() {
                    cases.push(is_met);
                } else {
                    let is_here = exprs.equals(own_number, number);
                    cases.push(exprs.all([is_here, is_met]));
                }
            }
        }
        exprs.any(cases)
    }

    fn is_pending(&mut self, chosen: Chosen) -> ExprId {
        self.in_slot(chosen, Queue::is_pending)
    }

    fn is_live(&mut self, chosen: Chosen) -> ExprId {
        let pending = self.is_pending(chosen);
        let answered = self.has_status(chosen, Status::Answered);
        let dropped = self.has_status(chosen, Status::Dropped);
        self.model.exprs.any([pending, answered, dropped])
    }

    fn has_status(&mut self, chosen: Chosen, status: Status) -> ExprId {
        let exit = match status {
            Status::Pending(phase) => {
                return self.in_slot(chosen, |queue, exprs, slot| queue.is_in(exprs, slot, phase));
            }
            Status::Answered => Event::Answer,
            Status::Dropped if self.model.service.most_leaving(chosen.of, Event::Drop) == 0 => {
                return self.model.exprs.truth(false);
            }
            Status::Dropped => Event::Drop,
            Status::Empty | Status::Absent => {
                let live = self.is_live(chosen);
                return self.model.exprs.not(live);
            }
        };
        self.in_slot(chosen, |queue, exprs, slot| {
            queue.has_just_left(exprs, slot, exit)
        })
    }

    fn same(&mut self, one: Chosen, other: Chosen) -> ExprId {
        let exprs = &mut self.model.exprs;
        if one == other || one.of != other.of {
            exprs.truth(one == other)
        } else {
            exprs.compare(Compare::Eq, self.slots[&one], self.slots[&other])
        }
    }

    /// Unfolds the quantifiers of `id` once for each way that its `free` variables can stand, given
    /// the first `picks`.
    fn by_cases(
        &mut self,
        id: ExprId,
        free: &[BinderId],
        scope: &[Chosen],
        picks: &mut Vec<Pick>,
    ) -> Result<ExprId, TooLarge> {
        let Some(&variable) = free.get(picks.len()) else {
            let Model {
                exprs,
                binders,
                service,
                ..
            } = self.model;
            return Unfolder::new(exprs, binders, service, None).with_picks(id, picks);
        };
        let mut cases = Vec::new();
        for Standing { condition, pick } in self.standings(variable, scope, picks) {
            if self.model.exprs[condition].constant() != Some(0) {
                picks.push(pick);
                let value = self.by_cases(id, free, scope, picks)?;
                picks.pop();
                cases.push(self.model.exprs.all([condition, value]));
            }
        }
        Ok(self.model.exprs.any(cases))
    }

    /// The client of `variable` is that of one of the earlier `picks`, or a new one of some status.
    fn standings(&mut self, variable: BinderId, scope: &[Chosen], picks: &[Pick]) -> Vec<Standing> {
        let chosen = |variable: BinderId| scope[usize::from(variable.level)];
        let mut standings = Vec::new();
        for &earlier in picks.iter().unique_by(|pick| pick.number) {
            standings.push(Standing {
                condition: self.same(chosen(earlier.variable), chosen(variable)),
                pick: Pick {
                    variable,
                    ..earlier
                },
            });
        }
        let is_earlier = standings.iter().map(|standing| standing.condition);
        let is_known = self.model.exprs.any(is_earlier);
        let is_new = self.model.exprs.not(is_known);
        let live = Status::of_live(&self.model.service, chosen(variable).of);
        for status in live.chain([Status::Absent]) {
            let has_status = self.has_status(chosen(variable), status);
            standings.push(Standing {
                condition: self.model.exprs.all([is_new, has_status]),
                pick: Pick {
                    variable,
                    status,
                    number: picks.len() as u8,
                },
            });
        }
        standings
    }
}
