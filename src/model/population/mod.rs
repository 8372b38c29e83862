//! Any number of identical processes: those of a protocol, or the elements of a formula's domain.
//!
//! A model that has a `Population` is only a template. The engines get an ordinary model made from it: an instance with
//! a fixed number of processes, or an abstraction of all instances. `encodings/populations.md` has the method.

mod abstraction;
mod classes;
mod expand;
mod instance;
mod marks;
mod progress;
mod skolem;
mod tableau;

pub use abstraction::{Domains, abstraction};
pub use instance::instance;

use hashbrown::HashSet;
use itertools::Itertools;

use super::{BinderId, Claim, Domain, ExprId, Language, Model, Op, Rule, Temporal, Value, Var};

/// What each process holds and does. The expressions here have one free variable, for the process.
#[derive(Clone, Debug, Default)]
pub struct Population {
    /// Each process's own variables: `Input`, `Free`, or `Stepped` and boolean. The first is a protocol's control state.
    pub locals: Vec<Var>,
    /// The meanings of [`Op::Is`].
    pub predicates: Vec<Predicate>,
    /// What holds of each process at the start.
    pub initial: Vec<ExprId>,
    /// What holds of each process at each step. `X` reads the next state.
    pub steps: Vec<ExprId>,
    /// What holds of each process again and again.
    pub justice: Vec<ExprId>,
    /// The variable that the expressions above use, unless they have their own.
    pub subject: Option<BinderId>,
}

/// That a local has a value. It is written `name(x)` or `name(x, argument)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Predicate {
    pub name: String,
    pub argument: Option<String>,
    pub local: usize,
    pub value: Value,
}

impl Population {
    pub fn add_local(&mut self, name: String, domain: Domain, rule: Rule) -> usize {
        self.locals.push(Var { name, domain, start: None, rule });
        self.locals.len() - 1
    }

    pub fn add_predicate(&mut self, name: &str, argument: Option<&str>, local: usize, value: Value) -> usize {
        self.predicates.push(Predicate { name: name.to_owned(), argument: argument.map(str::to_owned), local, value });
        self.predicates.len() - 1
    }

    /// A new boolean local, and the predicate that it is true.
    pub fn add_flag(&mut self, local: String, name: &str, argument: Option<&str>, rule: Rule) -> usize {
        let local = self.add_local(local, Domain::Bool, rule);
        self.add_predicate(name, argument, local, 1)
    }
}

impl Model {
    pub fn is_template(&self) -> bool {
        matches!(self.language, Language::Protocol | Language::Formula)
    }

    /// The predicate at this index, of `process`.
    pub fn predicate(&mut self, index: usize, process: BinderId) -> ExprId {
        let is_input = self.population.locals[self.population.predicates[index].local].is_input();
        self.exprs.predicate(index, process, is_input)
    }

    /// The formulas of these properties.
    fn claims(&self, properties: &[usize]) -> Vec<ExprId> {
        let formula = |&index: &usize| match self.properties[index].claim {
            Claim::Ltl(id) | Claim::Reach(id) => Some(id),
            _ => None,
        };
        properties.iter().filter_map(formula).collect()
    }

    /// The locals that these properties and the rules depend on. The others would only make lassos longer.
    pub fn locals_in_use(&self, properties: &[usize]) -> Vec<usize> {
        let Population { locals, predicates, initial, steps, justice, .. } = &self.population;
        let shared =
            self.vars.iter().filter_map(|var| if let Rule::Derived(value) = var.rule { Some(value) } else { None });
        let roots = [initial, steps, justice, &self.justice, &self.assumptions]
            .into_iter()
            .flatten()
            .copied()
            .chain(shared)
            .chain(self.claims(properties));
        let local =
            |id: ExprId| if let Op::Is(index, _) = self.exprs[id].op { Some(predicates[index].local) } else { None };
        let rule = |id: ExprId| if let Rule::Stepped(value) = locals[local(id)?].rule { Some(value) } else { None };
        let (mut seen, mut open) = (HashSet::new(), roots.collect_vec());
        while let Some(id) = open.pop() {
            if seen.insert(id) {
                open.extend(self.exprs[id].args.iter().copied().chain(rule(id)));
            }
        }
        seen.into_iter().filter_map(local).sorted().dedup().collect()
    }

    /// What these locals' first values and their rules demand, added to what the population does: at the start, and of a step.
    pub fn process_rules(&mut self, locals: &[usize]) -> [Vec<ExprId>; 2] {
        let (mut initial, mut steps) = (self.population.initial.clone(), self.population.steps.clone());
        for index in 0..self.population.predicates.len() {
            let local = self.population.predicates[index].local;
            if let (Rule::Stepped(rule), Some(subject), true) =
                (self.population.locals[local].rule, self.population.subject, locals.contains(&local))
            {
                let flag = self.predicate(index, subject);
                let next = self.exprs.temporal(Temporal::Next, &[flag]);
                initial.push(self.exprs.not(flag));
                steps.push(self.exprs.test(Op::Iff, &[next, rule]));
            }
        }
        [initial, steps]
    }

    /// Makes a template whose parts have been expanded an ordinary model, with only these properties.
    fn settle(&mut self, properties: &[usize], formulas: Vec<ExprId>) {
        self.language = Language::Smv;
        self.service = Default::default();
        // Any run may end, as the delivery rules are constraints.
        self.first_blocker = Some(Default::default());
        self.is_derived = true;
        let own = properties.iter().map(|&index| self.properties[index].clone()).zip(formulas);
        self.properties = own
            .map(|(property, formula)| {
                let claim =
                    if let Claim::Reach(_) = property.claim { Claim::Reach(formula) } else { Claim::Ltl(formula) };
                super::Property { claim, service: self.service.clone(), ..property }
            })
            .collect();
        // A counterexample is always a lasso.
        if self.justice.is_empty() {
            self.justice.push(self.exprs.truth(true));
        }
    }
}
