//! What a system and a property are. Every input language ends in a [`Family`] of these models.
//!
//! It may use `source` and `operators`, and knows no syntax.

mod bounds;
mod dependencies;
mod domain;
mod expr;
mod family;
pub mod hazard;
mod ids;
mod node;
pub mod polarity;
mod predicate;
mod property;
mod query;
mod service;
mod system;
#[cfg(test)]
mod tests;
mod var;
mod witness;

pub use bounds::Bounds;
pub use domain::{Domain, Sort, Value, symbol_index, symbol_value};
pub use expr::{Exprs, Weight};
pub use family::{Crowd, Family, Population, ProcessMove, Template};
pub use ids::{LocalId, PredicateId, PropertyId, StateId, TransitionId, TypeId, VarId};
pub use node::{BinderId, ExprId, Node, Op, Traits};
pub use predicate::Predicate;
pub use property::{Claim, Paths, Property, Unsupported};
pub use query::{Query, Semantics};
pub use service::{ClientEvent, Distinction, Service, Serving, Transition, Update};
pub use system::{Binder, Compassion, Constraint, Model, Notation, Stepping};
pub use var::{Rule, Var};
pub use witness::{Named, Witness};

pub use crate::operators::{Arith, Compare, Event, Moment, Order, Quantifier, Temporal};
