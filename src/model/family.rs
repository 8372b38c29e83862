//! What a file stands for: one model, or one for each size or for each value of its parameters.

use std::sync::Arc;

use index_vec::IndexVec;

use super::{BinderId, Domain, ExprId, LocalId, Model, Parametric, PredicateId, Rule, Var};
use crate::source::Span;

/// Instances in a stated order. `reduce::member` builds them, and an abstraction of them all.
#[derive(Clone, Debug)]
pub enum Family {
    /// A model is a family of one.
    One(Arc<Model>),
    /// An instance for each number of processes, from the least.
    Sizes(Arc<Template>),
    /// An instance for each value of the parameters, from the least.
    Values(Arc<Parametric>),
}

impl Family {
    /// The model that has the file's names and properties. Engines can take only that of a
    /// family of one.
    pub fn written(&self) -> &Model {
        match self {
            Family::One(model) => model,
            Family::Sizes(template) => &template.shared,
            Family::Values(parametric) => &parametric.general,
        }
    }

    /// What its sizes count, if it has sizes.
    pub fn crowd(&self) -> Option<Crowd> {
        match self {
            Family::One(_) | Family::Values(_) => None,
            Family::Sizes(template) => Some(template.crowd),
        }
    }
}

/// Any number of identical processes, and what they share.
#[derive(Clone, Debug)]
pub struct Template {
    pub shared: Model,
    pub population: Population,
    pub crowd: Crowd,
}

/// What a template has any number of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Crowd {
    /// Those of a protocol. They are finitely many, and each property is to be proved.
    Processes,
    /// Those of a formula's domain, which may be infinite. Each property denies that a formula
    /// has a model.
    Elements,
}

/// What each process holds and does. The expressions here have one free variable, for the
/// process.
#[derive(Clone, Debug, Default)]
pub struct Population {
    /// Each process's own variables: `Input`, `Free`, or `Stepped` and boolean. The first is a
    /// protocol's control state.
    pub locals: IndexVec<LocalId, Var>,
    /// What holds of each process at the start.
    pub initial: Vec<ExprId>,
    /// What holds of each process at each step. `X` reads the next state.
    pub steps: Vec<ExprId>,
    /// What holds of each process again and again.
    pub justice: Vec<ExprId>,
    /// One for each transition of a protocol.
    pub moves: Vec<ProcessMove>,
    /// The variable that the expressions above use, unless they have their own.
    pub subject: Option<BinderId>,
}

/// A transition of a protocol.
#[derive(Clone, Copy, Debug)]
pub struct ProcessMove {
    pub span: Span,
    /// That the process takes it in this step.
    pub is_taken: ExprId,
}

impl Population {
    /// Declares a local, and gives its index.
    pub fn add_local(&mut self, name: String, domain: Domain, rule: Rule) -> LocalId {
        self.locals.push(Var {
            name,
            domain,
            start: None,
            rule,
        })
    }

    /// A new boolean local, and the predicate of `model` that it is true.
    pub fn add_flag(
        &mut self,
        model: &mut Model,
        local: String,
        name: &str,
        argument: Option<&str>,
        rule: Rule,
    ) -> PredicateId {
        let local = self.add_local(local, Domain::Bool, rule);
        model.add_predicate(name, argument, local, 1)
    }

    /// The predicate of `model` at this index, of `process`.
    pub fn predicate(&self, model: &mut Model, index: PredicateId, process: BinderId) -> ExprId {
        let is_input = self.locals[model.predicates[index].local].is_input();
        model.exprs.predicate(index, process, is_input)
    }
}
