//! Writes a template's expression out for some members: the processes of an instance, or the classes of an abstraction.

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::rules::claims;
use crate::describe;
use crate::limits;
use crate::model::{
    ExprId, Exprs, Model, Moment, Op, Population, PropertyId, Quantifier, Rule, Sort, Temporal,
    Traits, TypeId, Value,
};

/// The expansion has more than [`limits::EXPANSION_STEPS`] parts.
pub struct TooLarge;

/// Which state an expression is read in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Frame {
    /// Any state of a run: temporal operators stay.
    Run,
    /// The one before a step, where `X` leads to the one after it.
    Before,
    After,
}

#[derive(Clone)]
pub struct Member {
    /// Whether there is such a process, before a step and after it.
    pub exists: [ExprId; 2],
    /// The value of each local in use, before a step and after it.
    pub values: [HashMap<usize, ExprId>; 2],
}

impl Member {
    pub fn meets(&self, model: &mut Model, predicate: usize, after: usize) -> ExprId {
        let predicate = &model.predicates[predicate];
        self.has(&mut model.exprs, predicate.local, predicate.value, after)
    }

    pub fn has(&self, exprs: &mut Exprs, local: usize, wanted: Value, after: usize) -> ExprId {
        let value = self.values[after][&local];
        match exprs[value].constant() {
            Some(value) => exprs.truth(value == wanted),
            None if exprs[value].sort == Sort::Bool => {
                if wanted == 0 {
                    exprs.not(value)
                } else {
                    value
                }
            }
            None => exprs.equals(value, wanted),
        }
    }
}

pub struct Expander<'a> {
    pub model: &'a mut Model,
    pub members: Vec<Member>,
    /// The members that quantifiers range over.
    pub domain: std::ops::Range<usize>,
    /// The same, for a quantifier that reads what a process does in a step.
    pub actors: std::ops::Range<usize>,
    /// For each control state, the number of processes in it, before a step and after it. None is above `most`.
    pub counts: IndexVec<TypeId, [ExprId; 2]>,
    most: i64,
    done: HashMap<(ExprId, Frame, Vec<usize>), ExprId>,
}

impl<'a> Expander<'a> {
    pub fn new(model: &'a mut Model, members: Vec<Member>, most: i64) -> Expander<'a> {
        let all = 0..members.len();
        Expander {
            model,
            members,
            domain: all.clone(),
            actors: all,
            counts: IndexVec::new(),
            most,
            done: HashMap::new(),
        }
    }

    /// `id`, whose one free variable stands for `member`.
    pub fn about(&mut self, id: ExprId, frame: Frame, member: usize) -> Result<ExprId, TooLarge> {
        let levels = self
            .model
            .exprs
            .free_clients(id)
            .last()
            .map_or(0, |variable| usize::from(variable.level) + 1);
        self.expand(id, frame, &vec![member; levels])
    }

    pub fn all_closed(&mut self, ids: &[ExprId], frame: Frame) -> Result<Vec<ExprId>, TooLarge> {
        ids.iter()
            .map(|&id| self.expand(id, frame, &[]))
            .try_collect()
    }

    /// Whether `member` exists and meets the predicate at this index.
    pub fn is_in(&mut self, member: usize, predicate: usize, after: usize) -> ExprId {
        let meets = self.members[member].meets(self.model, predicate, after);
        self.model
            .exprs
            .all([self.members[member].exists[after], meets])
    }

    /// `scope` has the member that each variable stands for, by level.
    fn expand(&mut self, id: ExprId, frame: Frame, scope: &[usize]) -> Result<ExprId, TooLarge> {
        let node = self.model.exprs[id].clone();
        let scope = if node.is_closed() { &[] } else { scope };
        if let Some(&result) = self.done.get(&(id, frame, scope.to_vec())) {
            return Ok(result);
        }
        if self.done.len() > limits::EXPANSION_STEPS {
            return Err(TooLarge);
        }
        let after = usize::from(frame == Frame::After);
        let result = match node.op {
            _ if !node.has(Traits::VARIES) => id,
            Op::Is(predicate, process) => {
                self.members[scope[usize::from(process.level)]].meets(self.model, predicate, after)
            }
            Op::SameClient(one, other) => self
                .model
                .exprs
                .truth(scope[usize::from(one.level)] == scope[usize::from(other.level)]),
            Op::Count(state) => self.counts[state][after],
            Op::Var(_) if frame != Frame::After => id,
            Op::Var(var) => match self.model.vars[var].rule {
                Rule::Derived(value) => self.expand(value, frame, &[])?,
                _ => self.model.exprs.add(Op::Next(var), &[], node.sort),
            },
            Op::Temporal(Temporal::Next) if frame == Frame::Before => {
                self.expand(node.args[0], Frame::After, scope)?
            }
            Op::Define(_) if frame != Frame::Run || node.sort != Sort::Bool => {
                self.expand(node.args[0], frame, scope)?
            }
            Op::Quantified(quantifier, variable) => {
                let range = if node.has(Traits::INPUT) {
                    self.actors.clone()
                } else {
                    self.domain.clone()
                };
                let mut cases = Vec::new();
                for member in range {
                    let (body, exists) = (
                        self.expand(node.args[0], frame, &variable.bind(scope, member))?,
                        self.members[member].exists[after],
                    );
                    cases.push(self.connect(
                        if quantifier == Quantifier::Exists {
                            Op::And
                        } else {
                            Op::Implies
                        },
                        &[exists, body],
                    ));
                }
                self.connect(
                    if quantifier == Quantifier::Exists {
                        Op::Or
                    } else {
                        Op::And
                    },
                    &cases,
                )
            }
            op => {
                let args: Vec<ExprId> = node
                    .args
                    .iter()
                    .map(|&arg| self.expand(arg, frame, scope))
                    .try_collect()?;
                match node.sort {
                    Sort::Int(low, high) => {
                        // The template's range leaves the counts out.
                        let reach = self
                            .model
                            .exprs
                            .weights(id)
                            .iter()
                            .map(|weight| weight.1.abs())
                            .sum::<i64>()
                            .saturating_mul(self.most);
                        self.model.exprs.add(
                            op,
                            &args,
                            Sort::Int(low.saturating_sub(reach), high.saturating_add(reach)),
                        )
                    }
                    _ => self.connect(op, &args),
                }
            }
        };
        let is_worth_a_name = node.is_sentence()
            || (node.sort == Sort::Bool
                && node
                    .args
                    .iter()
                    .any(|&arg| !self.model.exprs.weights(arg).is_empty()));
        let result = if frame == Frame::Run && is_worth_a_name {
            self.named_as(id, result)
        } else {
            result
        };
        self.done.insert((id, frame, scope.to_vec()), result);
        Ok(result)
    }

    /// `value` under the text of `written`, so that an explanation quotes the user.
    fn named_as(&mut self, written: ExprId, value: ExprId) -> ExprId {
        self.model.defines.push(describe::text(self.model, written));
        self.model
            .exprs
            .test(Op::Define(self.model.defines.len() - 1), &[value])
    }

    /// A truth-valued operation, without the operands that are constant.
    fn connect(&mut self, op: Op, args: &[ExprId]) -> ExprId {
        let exprs = &mut self.model.exprs;
        let constant = args.iter().position(|&arg| exprs[arg].constant().is_some());
        match (op, args, constant) {
            (Op::Not, &[operand], _) => exprs.not(operand),
            (Op::And, ..) => exprs.all(args.iter().copied()),
            (Op::Or, ..) => exprs.any(args.iter().copied()),
            (Op::Implies, &[premise, conclusion], Some(_)) => {
                let denied = exprs.not(premise);
                exprs.any([denied, conclusion])
            }
            (Op::Iff, _, Some(place)) if exprs[args[place]].constant() == Some(1) => {
                args[1 - place]
            }
            (Op::Iff, _, Some(place)) => exprs.not(args[1 - place]),
            _ => exprs.test(op, args),
        }
    }

    /// Makes the variables of `member` obey the rules of a process, which are those of `population`. Gives its justice.
    pub fn govern(
        &mut self,
        member: usize,
        population: &Population,
    ) -> Result<Vec<ExprId>, TooLarge> {
        for (moment, rules) in [
            (Moment::Start, &population.initial),
            (Moment::Step, &population.steps),
        ] {
            for &rule in rules {
                let rule = self.about(rule, Frame::Before, member)?;
                self.model.constraints.push((moment, rule));
            }
        }
        for (local, value) in self.members[member].values[0].clone().into_iter().sorted() {
            if let (Rule::Stepped(rule), Op::Var(var)) =
                (population.locals[local].rule, self.model.exprs[value].op)
            {
                self.model.vars[var].rule =
                    Rule::Stepped(self.about(rule, Frame::Before, member)?);
            }
        }
        population
            .justice
            .iter()
            .map(|&condition| self.about(condition, Frame::Before, member))
            .try_collect()
    }

    /// Expands the model's own shared variables, assumptions and justice, and gives the formulas of `properties`.
    pub fn shared_parts(&mut self, properties: &[PropertyId]) -> Result<Vec<ExprId>, TooLarge> {
        let formulas = self.all_closed(&claims(self.model, properties), Frame::Run)?;
        self.model.assumptions = self.all_closed(&self.model.assumptions.clone(), Frame::Run)?;
        self.model.justice = self.all_closed(&self.model.justice.clone(), Frame::Before)?;
        for var in self.model.vars.indices() {
            if let Rule::Derived(value) = self.model.vars[var].rule {
                self.model.vars[var].rule =
                    Rule::Derived(self.expand(value, Frame::Before, &[])?);
            }
        }
        Ok(formulas)
    }
}
