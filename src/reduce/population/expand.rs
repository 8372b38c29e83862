//! Writes a template's expression out for some parties: the processes of an instance, or the
//! classes of an abstraction.

use std::ops::Range;

use hashbrown::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::party::{Party, PartyId, each};
use super::rules::{claims, compares_processes};
use super::sides::{Side, Sides};
use crate::describe;
use crate::limits;
use crate::model::{
    BinderId, ExprId, Model, Moment, Node, Op, PhaseId, Population, PredicateId, PropertyId,
    Quantifier, Rule, Sort, Temporal, Traits,
};

/// The expansion has more than [`limits::EXPANSION_STEPS`] parts.
pub struct TooLarge;

/// Which state an expression is read in.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Frame {
    /// Any state of a run: temporal operators stay.
    Run,
    /// The one before a step, where `X` leads to the one after it.
    Before,
    After,
}

impl Frame {
    fn side(self) -> Side {
        match self {
            Frame::Run | Frame::Before => Side::Before,
            Frame::After => Side::After,
        }
    }
}

pub struct Expander<'a> {
    pub model: &'a mut Model,
    pub parties: IndexVec<PartyId, Party>,
    /// The parties that quantifiers range over.
    pub domain: Range<PartyId>,
    /// The same, for a quantifier that reads what a process does in a step.
    pub actors: Range<PartyId>,
    /// Further processes of the classes, for a quantifier that can tell them apart.
    pub twins: Range<PartyId>,
    /// An `=` is exact among so many variables, as each can have a party of its own.
    pub most_variables: usize,
    /// For each control state, the number of processes in it.
    pub counts: IndexVec<PhaseId, Sides<ExprId>>,
    /// No count is higher.
    most: i64,
    /// The results of `expand`, by its arguments.
    done: HashMap<(ExprId, Frame, Vec<PartyId>), ExprId>,
}

impl<'a> Expander<'a> {
    pub fn new(model: &'a mut Model, parties: IndexVec<PartyId, Party>, most: i64) -> Expander<'a> {
        let all = PartyId::new(0)..parties.next_idx();
        Expander {
            model,
            parties,
            domain: all.clone(),
            most_variables: limits::CLIENT_VARIABLES,
            twins: all.end..all.end,
            actors: all,
            counts: IndexVec::new(),
            most,
            done: HashMap::new(),
        }
    }

    /// `id` as it is read before a step, with `party` for its one free variable.
    pub fn about(&mut self, id: ExprId, party: PartyId) -> Result<ExprId, TooLarge> {
        let free = self.model.exprs.free_clients(id);
        let levels = free
            .last()
            .map_or(0, |variable| usize::from(variable.level) + 1);
        self.expand(id, Frame::Before, &vec![party; levels])
    }

    /// `id` about each of `parties`.
    pub fn about_each(
        &mut self,
        id: ExprId,
        parties: Range<PartyId>,
    ) -> Result<Vec<ExprId>, TooLarge> {
        let mut expanded = Vec::new();
        for party in each(&parties) {
            expanded.push(self.about(id, party)?);
        }
        Ok(expanded)
    }

    /// Whether `party` exists and meets `predicate`.
    pub fn is_in(&mut self, party: PartyId, predicate: PredicateId, side: Side) -> ExprId {
        let party = &self.parties[party];
        let meets = party.meets(self.model, predicate, side);
        self.model.exprs.all([party.exists[side], meets])
    }

    /// For each party of the domain, whether it exists and is in this control state.
    pub fn who_is_in(&mut self, state: PhaseId, side: Side) -> Vec<ExprId> {
        // A protocol's first predicates are its control states.
        let predicate = PredicateId::new(state.index());
        let mut present = Vec::new();
        for party in each(&self.domain) {
            present.push(self.is_in(party, predicate, side));
        }
        present
    }

    /// Makes the variables of `process` obey the rules of `population`. Gives its justice.
    pub fn govern(
        &mut self,
        process: PartyId,
        population: &Population,
    ) -> Result<Vec<ExprId>, TooLarge> {
        for &rule in &population.initial {
            let rule = self.about(rule, process)?;
            self.model.constrain(Moment::Start, rule);
        }
        for &rule in &population.steps {
            let rule = self.about(rule, process)?;
            self.model.constrain(Moment::Step, rule);
        }
        let values = self.parties[process].values.before.clone();
        for (local, value) in values.into_iter().sorted() {
            if let Rule::Stepped(rule) = population.locals[local].rule
                && let Op::Var(var) = self.model.exprs[value].op
            {
                self.model.vars[var].rule = Rule::Stepped(self.about(rule, process)?);
            }
        }
        let mut justice = Vec::new();
        for &condition in &population.justice {
            justice.push(self.about(condition, process)?);
        }
        Ok(justice)
    }

    /// Expands the model's own shared variables, assumptions and justice, and gives the formulas of
    /// `properties`.
    pub fn shared_parts(&mut self, properties: &[PropertyId]) -> Result<Vec<ExprId>, TooLarge> {
        let formulas = self.expand_all(&claims(self.model, properties), Frame::Run, &[])?;
        let assumptions = self.model.assumptions.clone();
        self.model.assumptions = self.expand_all(&assumptions, Frame::Run, &[])?;
        let justice = self.model.justice.clone();
        self.model.justice = self.expand_all(&justice, Frame::Before, &[])?;
        for var in self.model.vars.indices() {
            if let Rule::Derived(value) = self.model.vars[var].rule {
                let value = self.expand(value, Frame::Before, &[])?;
                self.model.vars[var].rule = Rule::Derived(value);
            }
        }
        Ok(formulas)
    }

    fn expand_all(
        &mut self,
        ids: &[ExprId],
        frame: Frame,
        scope: &[PartyId],
    ) -> Result<Vec<ExprId>, TooLarge> {
        let mut expanded = Vec::with_capacity(ids.len());
        for &id in ids {
            expanded.push(self.expand(id, frame, scope)?);
        }
        Ok(expanded)
    }

    /// `scope` has the party that each variable stands for, by level.
    fn expand(&mut self, id: ExprId, frame: Frame, scope: &[PartyId]) -> Result<ExprId, TooLarge> {
        let is_closed = self.model.exprs[id].is_closed();
        let scope = if is_closed { &[] } else { scope };
        let key = (id, frame, scope.to_vec());
        if let Some(&result) = self.done.get(&key) {
            return Ok(result);
        }
        if self.done.len() > limits::EXPANSION_STEPS {
            return Err(TooLarge);
        }
        let mut result = self.expand_anew(id, frame, scope)?;
        if frame == Frame::Run && self.is_worth_a_name(id) {
            result = self.named_as(id, result);
        }
        self.done.insert(key, result);
        Ok(result)
    }

    fn expand_anew(
        &mut self,
        id: ExprId,
        frame: Frame,
        scope: &[PartyId],
    ) -> Result<ExprId, TooLarge> {
        let node = self.model.exprs[id].clone();
        let party = |variable: BinderId| scope[usize::from(variable.level)];
        match node.op {
            _ if !node.has(Traits::VARIES) => Ok(id),
            Op::Is(predicate, process) => {
                Ok(self.parties[party(process)].meets(self.model, predicate, frame.side()))
            }
            Op::SameClient(one, other)
                if usize::from(one.level.max(other.level)) >= self.most_variables =>
            {
                Err(TooLarge)
            }
            Op::SameClient(one, other) => {
                let [one, other] = [one, other].map(|own| self.identity(party(own), frame));
                Ok(self.model.exprs.truth(one == other))
            }
            Op::Count(state) => Ok(self.counts[state][frame.side()]),
            Op::Var(_) if frame != Frame::After => Ok(id),
            Op::Var(var) => match self.model.vars[var].rule {
                Rule::Derived(value) => self.expand(value, frame, &[]),
                _ => Ok(self.model.exprs.add(Op::Next(var), &[], node.sort)),
            },
            Op::Temporal(Temporal::Next) if frame == Frame::Before => {
                self.expand(node.args[0], Frame::After, scope)
            }
            Op::Define(_) if frame != Frame::Run || node.sort != Sort::Bool => {
                self.expand(node.args[0], frame, scope)
            }
            Op::Quantified(quantifier, variable) => {
                self.expand_quantifier(&node, quantifier, variable, frame, scope)
            }
            _ => {
                let args = self.expand_all(&node.args, frame, scope)?;
                Ok(self.with_operands(id, &args))
            }
        }
    }

    fn identity(&self, party: PartyId, frame: Frame) -> PartyId {
        self.parties[party]
            .is_first_of
            .map_or(party, |classes| classes[frame.side()])
    }

    /// One case for each party that `node` ranges over.
    fn expand_quantifier(
        &mut self,
        node: &Node,
        quantifier: Quantifier,
        variable: BinderId,
        frame: Frame,
        scope: &[PartyId],
    ) -> Result<ExprId, TooLarge> {
        let range = if node.has(Traits::INPUT) {
            &self.actors
        } else {
            &self.domain
        };
        let (within_case, between_cases) = match quantifier {
            Quantifier::Exists => (Op::And, Op::Or),
            Quantifier::Forall => (Op::Implies, Op::And),
        };
        let mut parties = each(range).collect_vec();
        if !self.twins.is_empty() && compares_processes(&self.model.exprs, node.args[0]) {
            // One more than those that have been named is enough, as the rest are alike.
            let named = scope
                .iter()
                .map(|&own| self.identity(own, frame))
                .collect_vec();
            let is_next = |&twin: &PartyId| {
                self.parties[twin]
                    .twin_of
                    .is_some_and(|own| named.contains(&own))
            };
            parties.extend(each(&self.twins).filter(is_next));
        }
        let mut cases = Vec::new();
        for party in parties {
            let body = self.expand(node.args[0], frame, &variable.bind(scope, party))?;
            let exists = self.parties[party].exists[frame.side()];
            cases.push(self.connect(within_case, &[exists, body]));
        }
        Ok(self.connect(between_cases, &cases))
    }

    /// The operation of `written`, on the expanded `args`.
    fn with_operands(&mut self, written: ExprId, args: &[ExprId]) -> ExprId {
        let exprs = &mut self.model.exprs;
        let op = exprs[written].op;
        let Sort::Int(low, high) = exprs[written].sort else {
            return self.connect(op, args);
        };
        // The template's range leaves the counts out.
        let weights = exprs.weights(written).iter();
        let total_weight: i64 = weights.map(|weight| weight.factor.abs()).sum();
        let reach = total_weight.saturating_mul(self.most);
        let sort = Sort::Int(low.saturating_sub(reach), high.saturating_add(reach));
        exprs.add(op, args, sort)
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
            (Op::Iff, _, Some(place)) => {
                let other = args[1 - place];
                if exprs[args[place]].constant() == Some(1) {
                    other
                } else {
                    exprs.not(other)
                }
            }
            _ => exprs.test(op, args),
        }
    }

    /// Whether `id` is a sentence or a test of counts, which expanding makes hard to recognise.
    fn is_worth_a_name(&self, id: ExprId) -> bool {
        let exprs = &self.model.exprs;
        let node = &exprs[id];
        let has_counts = |&arg: &ExprId| !exprs.weights(arg).is_empty();
        node.is_sentence() || (node.sort == Sort::Bool && node.args.iter().any(has_counts))
    }

    /// `value` under the text of `written`, so that an explanation quotes the user.
    fn named_as(&mut self, written: ExprId, value: ExprId) -> ExprId {
        let name = Op::Define(self.model.defines.len());
        self.model.defines.push(describe::text(self.model, written));
        self.model.exprs.test(name, &[value])
    }
}
