//! Gives each temporal quantifier that a run meets with one process a followed process of its own.

use hashbrown::HashMap;

use super::party::Party;
use super::sides::Side;
use crate::limits;
use crate::model::polarity::{Need, need};
use crate::model::{BinderId, ExprId, LocalId, Model, Node, Op, Population, Quantifier, Traits};

pub struct Skolem<'a> {
    model: &'a mut Model,
    population: &'a Population,
    locals: &'a [LocalId],
    /// Their variables are the model's own.
    pub followed: Vec<Party>,
    /// Only results that make no new followed process, since each of those is for one place.
    done: HashMap<(ExprId, Scope), ExprId>,
}

/// For each variable in scope, by level, the followed process that it stands for.
type Scope = Vec<Option<usize>>;

impl<'a> Skolem<'a> {
    pub fn new(
        model: &'a mut Model,
        population: &'a Population,
        locals: &'a [LocalId],
    ) -> Skolem<'a> {
        Skolem {
            model,
            population,
            locals,
            followed: Vec::new(),
            done: HashMap::new(),
        }
    }

    /// `id`, of which a run has this need, about followed processes. `None` if it compares one with
    /// another process.
    pub fn rewrite(
        &mut self,
        id: ExprId,
        own_need: Need,
        scope: &[Option<usize>],
    ) -> Option<ExprId> {
        let node = &self.model.exprs[id];
        let may_follow = node.has(Traits::FOLLOWS)
            && own_need != Need::Throughout
            && self.followed.len() < limits::FOLLOWED_CLIENTS;
        if may_follow {
            return self.rewrite_anew(id, own_need, scope, true);
        }
        if node.is_closed() || scope.iter().all(Option::is_none) {
            return Some(id);
        }
        let key = (id, scope.to_vec());
        if let Some(&result) = self.done.get(&key) {
            return Some(result);
        }
        let result = self.rewrite_anew(id, own_need, scope, false)?;
        self.done.insert(key, result);
        Some(result)
    }

    fn rewrite_anew(
        &mut self,
        id: ExprId,
        own_need: Need,
        scope: &[Option<usize>],
        may_follow: bool,
    ) -> Option<ExprId> {
        let node = self.model.exprs[id].clone();
        let followed = |variable: BinderId| at_level(scope, variable.level);
        match node.op {
            Op::Is(predicate, variable) => Some(match followed(variable) {
                Some(process) => self.followed[process].meets(self.model, predicate, Side::Before),
                None => id,
            }),
            Op::SameClient(one, other) => {
                (followed(one).is_none() && followed(other).is_none()).then_some(id)
            }
            Op::Quantified(quantifier, variable) => {
                let takes_one_process = own_need == Need::Once(quantifier == Quantifier::Exists);
                if may_follow && takes_one_process {
                    let process = self.add_followed();
                    let scope = bind(scope, variable, Some(process));
                    self.rewrite(node.args[0], own_need, &scope)
                } else {
                    let scope = bind(scope, variable, None);
                    let body = self.rewrite(node.args[0], Need::Throughout, &scope)?;
                    Some(self.model.exprs.test(node.op, &[body]))
                }
            }
            _ => self.rewrite_operands(&node, own_need, scope),
        }
    }

    fn rewrite_operands(
        &mut self,
        node: &Node,
        own_need: Need,
        scope: &[Option<usize>],
    ) -> Option<ExprId> {
        let mut args = Vec::with_capacity(node.args.len());
        for (place, &arg) in node.args.iter().enumerate() {
            let of_operand = match own_need {
                Need::Once(truth) => need(node.op, place, truth),
                Need::Throughout => Need::Throughout,
            };
            args.push(self.rewrite(arg, of_operand, scope)?);
        }
        Some(self.model.exprs.test(node.op, &args))
    }

    /// Declares one more followed process, and gives its index.
    fn add_followed(&mut self) -> usize {
        let index = self.followed.len();
        let name = format!("followed{}", index + 1);
        let process = Party::process(self.model, self.population, self.locals, &name);
        self.followed.push(process);
        index
    }
}

fn at_level(scope: &[Option<usize>], level: u8) -> Option<usize> {
    scope.get(usize::from(level)).copied().flatten()
}

/// `scope` with `process` for `variable`. No one is followed at a level that it lacks.
fn bind(scope: &[Option<usize>], variable: BinderId, process: Option<usize>) -> Scope {
    let outer = (0..variable.level).map(|level| at_level(scope, level));
    outer.chain([process]).collect()
}
