//! Rewrites a formula so that each followed quantifier speaks of one client that is chosen at the start.

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::queue::{Queue, Slot};
use crate::model::polarity::{Need, is_choice, need};
use crate::model::{
    BinderId, Compare, Domain, ExprId, Exprs, Model, Op, Quantifier, Rule, Traits, TypeId,
};
use crate::reduce::unfold::{Pick, Status, TooLarge, Unfolder};

/// A client chosen at the start: its type, and its number among those of the type.
type Chosen = (TypeId, usize);
/// Per type, how many chosen clients are in use.
pub type InUse = IndexVec<TypeId, usize>;

/// The most chosen clients of each type that are in use once `id` has been given `truth`.
pub fn count(
    model: &Model,
    id: ExprId,
    truth: bool,
    known: &mut HashMap<(ExprId, bool), InUse>,
) -> InUse {
    let (node, mut total) = (&model.exprs[id], index_vec![0; model.service.types.len()]);
    if !node.has(Traits::FOLLOWS) {
        return total;
    }
    if let Some(total) = known.get(&(id, truth)) {
        return total.clone();
    }
    if let Op::Quantified(_, client) = node.op {
        total[model.binders[client.index as usize].client_type] = 1;
    }
    for (place, &arg) in node.args.iter().enumerate() {
        let own = count(
            model,
            arg,
            need(node.op, place, truth) == Need::Once(true),
            known,
        );
        total.iter_mut().zip(own).for_each(|(total, own)| {
            *total = if is_choice(node.op, truth) {
                own.max(*total)
            } else {
                own + *total
            }
        });
    }
    known.insert((id, truth), total.clone());
    total
}

pub struct Rewriter<'a> {
    model: &'a mut Model,
    queues: &'a [Queue],
    /// Each chosen client's slot. It is a variable that never changes, so two chosen clients may be one.
    slots: HashMap<Chosen, ExprId>,
    done: HashMap<Task, (ExprId, InUse)>,
}

/// The arguments of `rewrite`.
type Task = (ExprId, bool, Vec<Chosen>, InUse);

impl<'a> Rewriter<'a> {
    pub fn new(model: &'a mut Model, queues: &'a [Queue]) -> Rewriter<'a> {
        let mut slots = HashMap::new();
        for queue in queues {
            for number in 0..queue.slots.len() {
                let (name, last) = (
                    format!("{}.choice{}", model.service.types[queue.of], number + 1),
                    queue.slots.len() as i64,
                );
                let slot = if last == 1 {
                    model.exprs.int(1)
                } else {
                    model.add_var(name, Domain::Range(1, last), None, Rule::Kept)
                };
                slots.insert((queue.of, number), slot);
            }
        }
        Rewriter {
            model,
            queues,
            slots,
            done: HashMap::new(),
        }
    }

    /// A formula that some choice of clients gives `truth` exactly where `id` has it. `scope` has the clients by level.
    pub fn rewrite(
        &mut self,
        id: ExprId,
        truth: bool,
        scope: &[Chosen],
        in_use: &mut InUse,
    ) -> Result<ExprId, TooLarge> {
        let node = self.model.exprs[id].clone();
        if node.is_closed() && !node.has(Traits::FOLLOWS) {
            return Ok(id);
        }
        let key = (id, truth, scope.to_vec(), in_use.clone());
        if let Some((result, after)) = self.done.get(&key) {
            in_use.clone_from(after);
            return Ok(*result);
        }
        let result = match node.op {
            Op::IsPending(client) => {
                self.in_slot(scope[usize::from(client.level)], |slot| slot.is_pending)
            }
            Op::IsAnswered(client) => self.in_slot(scope[usize::from(client.level)], |slot| {
                slot.is_just_answered
            }),
            Op::SameClient(one, other) => self.same(
                scope[usize::from(one.level)],
                scope[usize::from(other.level)],
            ),
            Op::Quantified(quantifier, client) if node.has(Traits::TEMPORAL) => {
                let of = self.model.binders[client.index as usize].client_type;
                let chosen = (of, in_use[of]);
                in_use[of] += 1;
                let body =
                    self.rewrite(node.args[0], truth, &client.bind(scope, chosen), in_use)?;
                let live = [Status::Pending, Status::Answered]
                    .map(|status| self.has_status(chosen, status));
                let live = self.model.exprs.any(live);
                self.model.exprs.test(
                    if quantifier == Quantifier::Exists {
                        Op::And
                    } else {
                        Op::Implies
                    },
                    &[live, body],
                )
            }
            Op::Quantified(..) => self.by_cases(
                id,
                &self.model.exprs.free_clients(id),
                scope,
                &mut Vec::new(),
            )?,
            Op::Define(_) => self.rewrite(node.args[0], truth, scope, in_use)?,
            op => {
                let (before, mut args) = (in_use.clone(), Vec::new());
                for (place, &arg) in node.args.iter().enumerate() {
                    let mut own = if is_choice(op, truth) {
                        before.clone()
                    } else {
                        in_use.clone()
                    };
                    args.push(self.rewrite(
                        arg,
                        need(op, place, truth) == Need::Once(true),
                        scope,
                        &mut own,
                    )?);
                    in_use
                        .iter_mut()
                        .zip(own)
                        .for_each(|(most, own)| *most = own.max(*most));
                }
                self.model.exprs.test(op, &args)
            }
        };
        self.done.insert(key, (result, in_use.clone()));
        Ok(result)
    }

    fn in_slot(&mut self, chosen: Chosen, condition: fn(&Slot) -> ExprId) -> ExprId {
        let (exprs, number) = (&mut self.model.exprs, self.slots[&chosen]);
        let slots = self
            .queues
            .iter()
            .filter(|queue| queue.of == chosen.0)
            .flat_map(|queue| &queue.slots);
        let case = |exprs: &mut Exprs, slot, value| {
            let is_here = exprs[number]
                .constant()
                .is_none()
                .then(|| exprs.equals(number, value));
            exprs.all(is_here.into_iter().chain([condition(slot)]))
        };
        let cases = slots
            .zip(1..)
            .map(|(slot, value)| case(exprs, slot, value))
            .collect_vec();
        exprs.any(cases)
    }

    fn same(&mut self, one: Chosen, other: Chosen) -> ExprId {
        let exprs = &mut self.model.exprs;
        if one == other || one.0 != other.0 {
            exprs.truth(one == other)
        } else {
            exprs.compare(Compare::Eq, self.slots[&one], self.slots[&other])
        }
    }

    fn has_status(&mut self, chosen: Chosen, status: Status) -> ExprId {
        let [pending, answered] = [
            self.in_slot(chosen, |slot| slot.is_pending),
            self.in_slot(chosen, |slot| slot.is_just_answered),
        ];
        let live = self.model.exprs.any([pending, answered]);
        match status {
            Status::Pending => pending,
            Status::Answered => answered,
            _ => self.model.exprs.not(live),
        }
    }

    /// Unfolds the quantifiers of `id` once for each way that its `free` variables can stand, given the first `picks`.
    fn by_cases(
        &mut self,
        id: ExprId,
        free: &[BinderId],
        scope: &[Chosen],
        picks: &mut Vec<Pick>,
    ) -> Result<ExprId, TooLarge> {
        let Some(&variable) = free.get(picks.len()) else {
            return Unfolder::new(&mut self.model.exprs, &self.model.binders, None)
                .with_picks(id, picks);
        };
        let chosen = |variable: BinderId| scope[usize::from(variable.level)];
        let earlier = picks
            .iter()
            .unique_by(|pick| pick.number)
            .copied()
            .collect_vec();
        let mut options = earlier
            .iter()
            .map(|&pick| {
                (
                    self.same(chosen(pick.variable), chosen(variable)),
                    Pick { variable, ..pick },
                )
            })
            .collect_vec();
        let is_known = self.model.exprs.any(options.iter().map(|option| option.0));
        let is_new = self.model.exprs.not(is_known);
        for status in [Status::Pending, Status::Answered, Status::Absent] {
            let has_status = self.has_status(chosen(variable), status);
            options.push((
                self.model.exprs.all([is_new, has_status]),
                Pick {
                    variable,
                    status,
                    number: picks.len() as u8,
                },
            ));
        }
        let mut cases = Vec::new();
        for (condition, pick) in options {
            if self.model.exprs[condition].constant() != Some(0) {
                picks.push(pick);
                let value = self.by_cases(id, free, scope, picks)?;
                picks.pop();
                cases.push(self.model.exprs.all([condition, value]));
            }
        }
        Ok(self.model.exprs.any(cases))
    }
}
