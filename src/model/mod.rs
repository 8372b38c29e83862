//! What a system and a property are. Every input language ends in a [`Family`] of these models.
//!
//! It may use `source` and `operators`, and knows no syntax.

mod bounds;
mod dependencies;
mod domain;
mod effect;
mod event;
mod expr;
mod family;
pub mod hazard;
mod ids;
mod node;
mod parameters;
pub mod polarity;
mod predicate;
mod property;
mod query;
mod service;
mod system;
#[cfg(test)]
mod tests;
mod valuations;
mod var;
mod wide;
mod witness;

pub use bounds::Bounds;
pub use domain::{Domain, Sort, Value, symbol_index, symbol_value};
pub use effect::{Effect, Need, Rest};
pub use event::{ClientEvent, Event, Mark};
pub use expr::{Exprs, Weight};
pub use family::{Crowd, Family, Population, ProcessMove, Template};
pub use ids::{
    LocalId, NameId, ParameterId, PhaseId, PredicateId, PropertyId, StateId, TransitionId, TypeId,
    VarId,
};
pub use node::{BinderId, ExprId, Node, Op, Traits};
pub use parameters::{Generality, Instances, Parameter, Parametric};
pub use predicate::Predicate;
pub use property::{Claim, Paths, Property, Unsupported};
pub use query::{Query, Semantics, may_not_go_on};
pub use service::{
    ClientType, FairTurn, Fairness, Following, OpenAmount, Opening, SEVERAL, Service, Serving,
    Transition, Update,
};
pub use system::{Binder, Compassion, Constraint, Model, Notation, Stepping};
pub use valuations::{Valuation, Valuations};
pub use var::{Rule, Var};
pub use wide::{NARROW, WideWords};
pub use witness::{Pick, Spot, Tag, Who, Witness};

pub use crate::operators::{Amount, Arith, Compare, Moment, Order, Quantifier, Temporal};
