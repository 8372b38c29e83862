//! Gives each temporal quantifier that a run meets with one process a followed process of its own.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::marks::set_next;
use super::party::Party;
use super::sides::Side;
use super::tableau::equals_next;
use crate::limits;
use crate::model::polarity::{Need, need};
use crate::model::{
    BinderId, Domain, ExprId, LocalId, Model, Node, Op, Population, PredicateId, Quantifier, Rule,
    Traits,
};

pub struct Skolem<'a> {
    model: &'a mut Model,
    population: &'a mut Population,
    locals: &'a [LocalId],
    /// For each followed process that is compared, a predicate that it alone meets.
    pub badges: BTreeMap<usize, PredicateId>,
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
        population: &'a mut Population,
        locals: &'a [LocalId],
    ) -> Skolem<'a> {
        Skolem {
            model,
            population,
            locals,
            badges: BTreeMap::new(),
            followed: Vec::new(),
            done: HashMap::new(),
        }
    }

    /// `id`, of which a run has this need, about followed processes.
    pub fn rewrite(&mut self, id: ExprId, own_need: Need, scope: &[Option<usize>]) -> ExprId {
        let node = &self.model.exprs[id];
        let may_follow = node.has(Traits::FOLLOWS)
            && own_need != Need::Throughout
            && self.followed.len() < limits::FOLLOWED_CLIENTS;
        if may_follow {
            return self.rewrite_anew(id, own_need, scope, true);
        }
        if node.is_closed() || scope.iter().all(Option::is_none) {
            return id;
        }
        let key = (id, scope.to_vec());
        if let Some(&result) = self.done.get(&key) {
            return result;
        }
        let result = self.rewrite_anew(id, own_need, scope, false);
        self.done.insert(key, result);
        result
    }

    fn rewrite_anew(
        &mut self,
        id: ExprId,
        own_need: Need,
        scope: &[Option<usize>],
        may_follow: bool,
    ) -> ExprId {
        let node = self.model.exprs[id].clone();
        let followed = |variable: BinderId| at_level(scope, variable.level);
        match node.op {
            Op::Is(predicate, variable) => match followed(variable) {
                Some(process) => self.followed[process].meets(self.model, predicate, Side::Before),
                None => id,
            },
            Op::SameClient(one, other) => match (followed(one), followed(other)) {
                (None, None) => id,
                (Some(process), None) => self.is_followed(process, other),
                (None, Some(process)) => self.is_followed(process, one),
                (Some(first), Some(second)) => self.are_one(first, second, one),
            },
            Op::Quantified(quantifier, variable) => {
                let takes_one_process = own_need == Need::Once(quantifier == Quantifier::Exists);
                if may_follow && takes_one_process {
                    let process = self.add_followed();
                    let scope = bind(scope, variable, Some(process));
                    self.rewrite(node.args[0], own_need, &scope)
                } else {
                    let scope = bind(scope, variable, None);
                    let body = self.rewrite(node.args[0], Need::Throughout, &scope);
                    self.model.exprs.test(node.op, &[body])
                }
            }
            _ => self.rewrite_operands(&node, own_need, scope),
        }
    }

    fn rewrite_operands(&mut self, node: &Node, own_need: Need, scope: &[Option<usize>]) -> ExprId {
        let mut args = Vec::with_capacity(node.args.len());
        for (place, &arg) in node.args.iter().enumerate() {
            let of_operand = match own_need {
                Need::Once(truth) => need(node.op, place, truth),
                Need::Throughout => Need::Throughout,
            };
            args.push(self.rewrite(arg, of_operand, scope));
        }
        self.model.exprs.test(node.op, &args)
    }

    /// That `variable` stands for a followed process. That one alone has a badge, for good.
    fn is_followed(&mut self, process: usize, variable: BinderId) -> ExprId {
        if let Some(&badge) = self.badges.get(&process) {
            return self.population.predicate(self.model, badge, variable);
        }
        let name = format!("followed{}", process + 1);
        let badge = self
            .population
            .add_flag(self.model, name.clone(), &name, None, Rule::Free);
        let has_badge = self.population.predicate(self.model, badge, variable);
        self.population
            .steps
            .push(equals_next(&mut self.model.exprs, has_badge, has_badge));
        self.badges.insert(process, badge);
        let ever = self.model.exprs.truth(true);
        self.give(process, badge, ever);
        has_badge
    }

    /// That two followed processes are the same: the second has the first one's badge.
    fn are_one(&mut self, first: usize, second: usize, variable: BinderId) -> ExprId {
        self.is_followed(first, variable);
        let badge = self.badges[&first];
        let local = self.model.predicates[badge].local;
        if let Some(&known) = self.followed[second].values.before.get(&local) {
            return known;
        }
        let name = format!("same({}, {})", first + 1, second + 1);
        let is_same = self.model.add_var(name, Domain::Bool, None, Rule::Free);
        set_next(self.model, is_same, is_same);
        self.give(second, badge, is_same);
        is_same
    }

    fn give(&mut self, process: usize, badge: PredicateId, value: ExprId) {
        let local = self.model.predicates[badge].local;
        for side in [Side::Before, Side::After] {
            self.followed[process].values[side].insert(local, value);
        }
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
