//! What a system and a property are. Every input language ends in a [`Family`] of these models.
//!
//! It may use `source` and `operators`, and knows no syntax.

mod domain;
mod expr;
mod family;
pub mod hazard;
mod ids;
pub mod polarity;
mod property;
mod query;
mod service;
mod var;
mod witness;

use std::sync::Arc;

use index_vec::IndexVec;

pub use domain::{Domain, Sort, Value, symbol_index, symbol_value};
pub use expr::{BinderId, ExprId, Exprs, Node, Op, Traits};
pub use family::{Crowd, Family, Population, Predicate, Template};
pub use ids::{PropertyId, StateId, TransitionId, TypeId, VarId};
pub use property::{Claim, Paths, Property, Unsupported};
pub use query::{Query, Semantics};
pub use service::{Distinction, Service, Transition, Update};
pub use var::{Rule, Var};
pub use witness::{Named, Witness};

pub use crate::operators::{Arith, Compare, Event, Moment, Order, Quantifier, Temporal};
use crate::source::{InputError, Sources, Span};

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub sources: Arc<Sources>,
    pub notation: Notation,
    pub stepping: Stepping,
    pub exprs: Exprs,
    /// The values of all enumerations.
    pub symbols: Vec<String>,
    pub vars: IndexVec<VarId, Var>,
    /// The names behind [`Op::Define`].
    pub defines: Vec<String>,
    pub binders: Vec<Binder>,
    /// The meanings of [`Op::Is`].
    pub predicates: Vec<Predicate>,
    /// The faults behind [`Op::Hazard`].
    pub hazards: Vec<InputError>,
    pub service: Arc<Service>,
    /// Conditions on the first state, on every state, and on every step.
    pub constraints: Vec<(Moment, ExprId)>,
    /// Where the first constraint that can block a step is written.
    pub first_blocker: Option<Span>,
    /// A run counts only if it meets each of these LTL formulas.
    pub assumptions: Vec<ExprId>,
    /// A run counts only if each of these holds at infinitely many steps.
    pub justice: Vec<ExprId>,
    /// A run counts only if, where the first holds at infinitely many steps, so does the second.
    pub compassion: Vec<(ExprId, ExprId)>,
    pub properties: IndexVec<PropertyId, Property>,
    pub warnings: Vec<InputError>,
}

/// How a model's expressions are spelt when they are shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Service,
    /// As a service's, but a variable has no type.
    Processes,
    Smv,
}

/// What makes a step of a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stepping {
    /// One of the service's transitions fires, and nothing else changes a variable.
    #[default]
    Transitions,
    /// The variables' rules and the constraints. A service, if there is one, only counts clients.
    Rules,
}

/// A quantified client variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub name: String,
    pub client_type: TypeId,
}

impl Model {
    /// Declares a variable, and gives its value.
    pub fn add_var(
        &mut self,
        name: String,
        domain: Domain,
        start: Option<i64>,
        rule: Rule,
    ) -> ExprId {
        let sort = domain.sort();
        let id = self.vars.push(Var {
            name,
            domain,
            start: start.map(Into::into),
            rule,
        });
        if rule == Rule::Input {
            self.exprs.input(id, sort)
        } else {
            self.exprs.add(Op::Var(id), &[], sort)
        }
    }

    /// Whether some infinite runs may not count.
    pub fn restricts_runs(&self) -> bool {
        !(self.assumptions.is_empty() && self.justice.is_empty() && self.compassion.is_empty())
    }

    pub fn constraints_at(&self, moment: Moment) -> impl Iterator<Item = ExprId> {
        self.constraints
            .iter()
            .filter(move |entry| entry.0 == moment)
            .map(|entry| entry.1)
    }

    /// The roots and what their values depend on, each after all that it needs.
    /// `follow` names a further dependency of an expression. A circle gives the expressions on it.
    pub fn in_order(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
        follow: impl Fn(ExprId) -> Option<ExprId>,
    ) -> Result<Vec<ExprId>, Vec<ExprId>> {
        let mut order = Vec::new();
        let mut finished = hashbrown::HashMap::new();
        // Each entry is an expression and the number of its dependencies that have been visited.
        let mut path: Vec<(ExprId, usize)> = Vec::new();
        for root in roots {
            if finished.try_insert(root, false).is_ok() {
                path.push((root, 0));
            }
            while let Some((id, visited)) = path.pop() {
                let args = &self.exprs[id].args;
                let Some(needed) = args
                    .get(visited)
                    .copied()
                    .or_else(|| follow(id).filter(|_| visited == args.len()))
                else {
                    finished.insert(id, true);
                    order.push(id);
                    continue;
                };
                path.push((id, visited + 1));
                match finished.try_insert(needed, false) {
                    Ok(_) => path.push((needed, 0)),
                    Err(seen) if *seen.entry.get() => {}
                    Err(_) => {
                        return Err(path
                            .iter()
                            .map(|entry| entry.0)
                            .skip_while(|&id| id != needed)
                            .collect());
                    }
                }
            }
        }
        Ok(order)
    }

    /// The expression that gives a derived variable its value, or a stepped one its next value.
    pub fn rule_behind(&self, id: ExprId) -> Option<ExprId> {
        let (Op::Var(var) | Op::Next(var)) = self.exprs[id].op else {
            return None;
        };
        match (self.exprs[id].op, self.vars[var].rule) {
            (Op::Var(_), Rule::Derived(value)) | (Op::Next(_), Rule::Stepped(value)) => Some(value),
            _ => None,
        }
    }

    /// Whether a state can be without a successor. Only `TRANS` and `INVAR` can cause that.
    pub fn may_have_dead_ends(&self) -> bool {
        self.first_blocker.is_some()
    }
}
