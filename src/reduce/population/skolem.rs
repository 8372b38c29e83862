//! Gives each temporal quantifier that a run meets with one process a followed process of its own.

use hashbrown::HashMap;

use super::expand::Member;
use super::instance::member;
use crate::limits;
use crate::model::polarity::{Need, need};
use crate::model::{ExprId, Model, Op, Population, Quantifier, Traits};

pub struct Skolem<'a> {
    model: &'a mut Model,
    population: &'a Population,
    locals: &'a [usize],
    /// Their variables are the model's own.
    pub followed: Vec<Member>,
    done: HashMap<(ExprId, Scope), ExprId>,
}

/// For each variable in scope, by level, the followed process that it stands for.
type Scope = Vec<Option<usize>>;

impl<'a> Skolem<'a> {
    pub fn new(
        model: &'a mut Model,
        population: &'a Population,
        locals: &'a [usize],
    ) -> Skolem<'a> {
        Skolem {
            model,
            population,
            locals,
            followed: Vec::new(),
            done: HashMap::new(),
        }
    }

    /// `id`, of which a run has this need, about followed processes. `None` if it compares one with another process.
    pub fn rewrite(
        &mut self,
        id: ExprId,
        own_need: Need,
        scope: &[Option<usize>],
    ) -> Option<ExprId> {
        let node = self.model.exprs[id].clone();
        let may_follow = node.has(Traits::FOLLOWS)
            && own_need != Need::Throughout
            && self.followed.len() < limits::FOLLOWED_CLIENTS;
        if !may_follow && (node.is_closed() || scope.iter().all(Option::is_none)) {
            return Some(id);
        }
        if let Some(&result) = self.done.get(&(id, scope.to_vec())).filter(|_| !may_follow) {
            return Some(result);
        }
        let followed = |level: u8| scope.get(usize::from(level)).copied().flatten();
        let result = match (node.op, own_need) {
            (Op::Is(predicate, process), _) => followed(process.level).map_or(id, |process| {
                self.followed[process].meets(self.model, predicate, 0)
            }),
            (Op::SameClient(one, other), _) => followed(one.level)
                .or(followed(other.level))
                .is_none()
                .then_some(id)?,
            (Op::Quantified(quantifier, variable), _) => {
                let is_followed =
                    may_follow && own_need == Need::Once(quantifier == Quantifier::Exists);
                let process = is_followed.then_some(self.followed.len());
                self.followed.extend(process.map(|number| {
                    member(
                        self.model,
                        self.population,
                        self.locals,
                        &format!("followed{}", number + 1),
                    )
                }));
                let inner: Scope = (0..variable.level).map(followed).chain([process]).collect();
                let body = self.rewrite(
                    node.args[0],
                    if is_followed {
                        own_need
                    } else {
                        Need::Throughout
                    },
                    &inner,
                )?;
                if is_followed {
                    body
                } else {
                    self.model.exprs.test(node.op, &[body])
                }
            }
            (op, _) => {
                let of_operand = |place| {
                    if let Need::Once(truth) = own_need {
                        need(op, place, truth)
                    } else {
                        own_need
                    }
                };
                let args = node
                    .args
                    .iter()
                    .enumerate()
                    .map(|(place, &arg)| self.rewrite(arg, of_operand(place), scope));
                let args = args.collect::<Option<Vec<_>>>()?;
                self.model.exprs.test(op, &args)
            }
        };
        self.done
            .extend((!may_follow).then(|| ((id, scope.to_vec()), result)));
        Some(result)
    }
}
