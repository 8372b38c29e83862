//! An SMV model as a service with one transition, whose choices are truth values.
//!
//! Each run of the model is the start of one of the service, so a proof carries over.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::model::{
    Compare, Domain, ExprId, Model, Moment, NameId, Op, Query, Rule, Service, Sort, Stepping,
    Traits, Transition, Update, Var, VarId,
};
use crate::source::Span;

/// The values that a step may pick among for one variable.
const MOST_CHOICES: usize = 16;

struct Rewriter<'a> {
    old: &'a Model,
    new: Model,
    /// For each variable, what stands for it, and for its next value.
    now: IndexVec<VarId, Option<ExprId>>,
    next: IndexVec<VarId, Option<ExprId>>,
    rewritten: HashMap<ExprId, ExprId>,
    updates: Vec<Update>,
    guards: Vec<ExprId>,
}

/// `None` if a step may pick among many numbers, or the model has words. `is_forced` says whether each
/// step meets one of some conditions.
pub fn as_service(
    model: &Model,
    query: &Query,
    mut is_forced: impl FnMut(&[ExprId]) -> bool,
) -> Option<(Model, Query)> {
    if model.exprs.mix_symbols_and_integers() {
        return None;
    }
    let vars = vars_that_matter(model, query);
    let mut rewriter = Rewriter {
        old: model,
        new: Model {
            sources: Arc::clone(&model.sources),
            notation: model.notation,
            stepping: Stepping::Transitions,
            symbols: model.symbols.clone(),
            defines: model.defines.clone(),
            ..Model::default()
        },
        now: index_vec![None; model.vars.len()],
        next: index_vec![None; model.vars.len()],
        rewritten: HashMap::new(),
        updates: Vec::new(),
        guards: Vec::new(),
    };
    for &id in &vars {
        rewriter.declare(id, &model.vars[id])?;
    }
    for &id in vars.iter().filter(|&&id| model.vars[id].rule == Rule::Free) {
        rewriter.next[id] = Some(rewriter.free_next(id, &mut is_forced)?);
    }
    rewriter.finish(&vars, query)
}

/// Those that the formula, the fairness and the constraints depend on, in any number of steps.
fn vars_that_matter(model: &Model, query: &Query) -> Vec<VarId> {
    let mut open = model.conditions().chain([query.formula]).collect_vec();
    open.extend(query.justice(model));
    let mut seen = HashSet::new();
    let mut vars = Vec::new();
    while let Some(id) = open.pop() {
        if !seen.insert(id) {
            continue;
        }
        let node = &model.exprs[id];
        open.extend(node.args.iter());
        if let Op::Var(var) | Op::Next(var) = node.op {
            vars.push(var);
            if let Rule::Derived(rule) | Rule::Stepped(rule) = model.vars[var].rule {
                open.push(rule);
            }
        }
    }
    vars.into_iter().sorted().dedup().collect()
}

impl Rewriter<'_> {
    fn declare(&mut self, id: VarId, var: &Var) -> Option<()> {
        self.now[id] = match var.rule {
            _ if matches!(var.domain, Domain::Word { .. }) => return None,
            Rule::Derived(_) => None,
            Rule::Input | Rule::Choice => Some(self.any_of(&var.domain)?),
            Rule::Free | Rule::Kept | Rule::Stepped(_) => {
                let own = self
                    .new
                    .add_var(var.name.clone(), var.domain.clone(), None, Rule::Kept);
                self.new.vars.last_mut()?.start = var.start;
                Some(own)
            }
        };
        if var.rule == Rule::Kept {
            self.next[id] = self.now[id];
        }
        Some(())
    }

    fn any_of(&mut self, domain: &Domain) -> Option<ExprId> {
        let exprs = &mut self.new.exprs;
        let values = match *domain {
            Domain::Bool => return Some(self.coin()),
            Domain::Range(low, high) if high.abs_diff(low) < MOST_CHOICES as u64 => {
                (low..=high).map(|value| exprs.int(value)).collect_vec()
            }
            Domain::Enum(ref values) => values.iter().map(|&value| exprs.scalar(value)).collect(),
            _ => return None,
        };
        self.one_of(&values, domain.sort())
    }

    fn coin(&mut self) -> ExprId {
        let name = format!("choice{}", self.new.vars.len());
        self.new.add_var(name, Domain::Bool, None, Rule::Input)
    }

    fn one_of(&mut self, values: &[ExprId], sort: Sort) -> Option<ExprId> {
        let (&last, others) = values
            .split_last()
            .filter(|_| values.len() <= MOST_CHOICES)?;
        let mut args = Vec::new();
        for &value in others {
            args.extend([self.coin(), value]);
        }
        args.push(last);
        Some(self.new.exprs.add(Op::Case, &args, sort))
    }

    /// Any value, or any that the constraints set it equal to. They are still demanded of the step.
    fn free_next(
        &mut self,
        var: VarId,
        is_forced: impl FnOnce(&[ExprId]) -> bool,
    ) -> Option<ExprId> {
        let domain = &self.old.vars[var].domain;
        if let Some(any) = self.any_of(domain) {
            return Some(any);
        }
        let exprs = &self.old.exprs;
        let parts = exprs.cone_with(self.old.constraints_at(Moment::Step), Traits::NEXT);
        let equations = parts
            .iter()
            .filter_map(|&id| Some((id, equated(self.old, id, var)?)));
        let (equations, values): (Vec<ExprId>, Vec<ExprId>) = equations.unzip();
        if !is_forced(&equations) {
            return None;
        }
        let values = values.into_iter().unique().map(|value| self.rewrite(value));
        let values: Vec<ExprId> = values.collect::<Option<_>>()?;
        let chosen = self.one_of(&values, Sort::ANY_INTEGER)?;
        match *domain {
            Domain::Integer => {}
            Domain::Range(low, high) => {
                let exprs = &mut self.new.exprs;
                for (op, end) in [(Compare::Ge, low), (Compare::Le, high)] {
                    let end = exprs.int(end);
                    self.guards.push(exprs.compare(op, chosen, end));
                }
            }
            _ => return None,
        }
        Some(chosen)
    }

    fn rewrite(&mut self, root: ExprId) -> Option<ExprId> {
        let old = self.old;
        for id in old.in_order([root], |id| old.rule_behind(id)).ok()? {
            if !self.rewritten.contains_key(&id) {
                let new = self.rewrite_one(id)?;
                self.rewritten.insert(id, new);
            }
        }
        Some(self.rewritten[&root])
    }

    fn rewrite_one(&mut self, id: ExprId) -> Option<ExprId> {
        let node = &self.old.exprs[id];
        if let Some(rule) = self.old.rule_behind(id) {
            return Some(self.rewritten[&rule]);
        }
        let args = node
            .args
            .iter()
            .map(|arg| self.rewritten[arg])
            .collect_vec();
        let exprs = &mut self.new.exprs;
        Some(match node.op {
            Op::Var(var) => self.now[var]?,
            Op::Next(var) => self.next[var]?,
            Op::Hazard(_) => args[0],
            Op::LastStep => {
                let name = format!("watch_step{}", self.new.vars.len());
                let held = self.new.add_var(name, Domain::Bool, Some(1), Rule::Kept);
                self.update(held, args[0])?;
                held
            }
            Op::Case if node.sort == Sort::Bool => {
                let mut value = args[args.len() - 1];
                for arm in args.chunks_exact(2).rev() {
                    let if_taken = exprs.test(Op::Implies, arm);
                    let if_not = exprs.any([arm[0], value]);
                    value = exprs.all([if_taken, if_not]);
                }
                value
            }
            op => exprs.add(op, &args, node.sort),
        })
    }

    fn update(&mut self, variable: ExprId, value: ExprId) -> Option<()> {
        let Op::Var(var) = self.new.exprs[variable].op else {
            return None;
        };
        self.updates.push(Update {
            var,
            value,
            fits: None,
            span: Span::default(),
        });
        Some(())
    }

    fn all_at(&mut self, moments: &[Moment]) -> Option<ExprId> {
        let old = self.old;
        let conditions = moments
            .iter()
            .flat_map(|&moment| old.constraints_at(moment));
        let conditions: Vec<ExprId> = conditions
            .map(|own| self.rewrite(own))
            .collect::<Option<_>>()?;
        Some(self.new.exprs.all(conditions))
    }

    fn finish(mut self, vars: &[VarId], query: &Query) -> Option<(Model, Query)> {
        let old = self.old;
        for &id in vars {
            let next = match old.vars[id].rule {
                Rule::Stepped(value) => self.rewrite(value)?,
                Rule::Free => self.next[id]?,
                _ => continue,
            };
            self.update(self.now[id]?, next)?;
        }
        let is_first = self.all_at(&[Moment::Start, Moment::Always])?;
        let is_allowed = self.all_at(&[Moment::Step])?;
        let formula = self.rewrite(query.formula)?;
        let exprs = &mut self.new.exprs;
        let formula = match exprs[is_first].constant() {
            Some(1) => formula,
            _ => exprs.test(Op::Implies, &[is_first, formula]),
        };
        let is_valid_after = self.valid_after()?;
        self.guards.extend([is_allowed, is_valid_after]);
        let guard = self.new.exprs.all(std::mem::take(&mut self.guards));
        for &condition in query.justice(old) {
            let condition = self.rewrite(condition)?;
            self.new.justice.push(condition);
        }
        // Compassion is left out, which leaves more runs. One that ends has to stutter, unless only infinite
        // ones count.
        let never = self.new.exprs.truth(false);
        let service = Arc::new(Service {
            transitions: index_vec![Transition {
                name: Some(NameId::new(0)),
                guard: Some(guard),
                updates: self.updates,
                ..Transition::default()
            }],
            names: index_vec!["next".to_owned()],
            stalled: query.needs_loop(old).then_some(never),
            ..Service::default()
        });
        self.new.service = Arc::clone(&service);
        let query = Query {
            fair: query.fair,
            ..Query::new(&service, formula)
        };
        Some((self.new, query))
    }

    /// That the state after the step meets the constraints on every state.
    fn valid_after(&mut self) -> Option<ExprId> {
        let now = self.all_at(&[Moment::Always])?;
        let exprs = &mut self.new.exprs;
        let mut after: HashMap<ExprId, ExprId> = HashMap::new();
        for id in exprs.cone_where([now], |_| true) {
            let node = exprs[id].clone();
            // The next step has inputs of its own.
            if matches!(node.op, Op::Var(var) if self.new.vars[var].is_input()) {
                return None;
            }
            let update = self.updates.iter().find(|own| node.op == Op::Var(own.var));
            let args = node.args.iter().map(|arg| after[arg]).collect_vec();
            let shifted = match update {
                Some(update) => update.value,
                None if args.is_empty() => id,
                None => exprs.add(node.op, &args, node.sort),
            };
            after.insert(id, shifted);
        }
        Some(after[&now])
    }
}

/// The `e`, if `id` is `next(var) = e` and that has no `next`.
fn equated(model: &Model, id: ExprId, var: VarId) -> Option<ExprId> {
    let exprs = &model.exprs;
    let (Op::Compare(Compare::Eq), &[left, right]) = (exprs[id].op, &exprs[id].args[..]) else {
        return None;
    };
    let is_solved = |&[one, other]: &[ExprId; 2]| {
        exprs[one].op == Op::Next(var) && !exprs[other].has(Traits::NEXT)
    };
    let [_, value] = [[left, right], [right, left]].into_iter().find(is_solved)?;
    Some(value)
}
