//! A service as it is written. Two trees are equal if they differ only in their spans.

use crate::operators::{Amount, Order};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::population::{Action, Protocol};

/// A `.sps` or `.fotl` file. Statements may come in any order.
#[derive(Debug, Default, PartialEq)]
pub struct Service {
    pub consts: Vec<Definition>,
    pub parameters: Vec<Parameter>,
    pub requirements: Vec<Expr>,
    pub clients: Vec<ClientType>,
    pub states: Vec<Name>,
    pub initial: Vec<Name>,
    pub finals: Vec<Name>,
    /// The `serve` lines.
    pub orders: Vec<Serve>,
    pub vars: Vec<Var>,
    pub defines: Vec<Definition>,
    pub transitions: Vec<Transition>,
    /// One for each name on a `fair` or `strongly fair` line.
    pub fairness: Vec<Fair>,
    pub assumptions: Vec<Expr>,
    pub properties: Vec<Property>,
    /// `Some` in a protocol file.
    pub protocol: Option<Protocol>,
    /// The predicates of each `exactly one` line.
    pub exactly_one: Vec<Vec<Name>>,
}

impl Service {
    /// `specN`, the name of the next property if it has none of its own.
    pub(super) fn next_spec_name(&self, span: Span) -> Name {
        let text = format!("spec{}", self.properties.len() + 1);
        Name { text, span }
    }
}

/// `name = body`, after `const` or `define`.
#[derive(Debug, PartialEq)]
pub struct Definition {
    pub name: Name,
    pub body: Expr,
}

/// `param N >= 1` or `param K : 2..8`.
#[derive(Debug, PartialEq)]
pub struct Parameter {
    pub name: Name,
    pub low: Expr,
    pub high: Option<Expr>,
}

#[derive(Debug, PartialEq)]
pub struct ClientType {
    /// The type, which is its own one phase if it lists none.
    pub whole: Phase,
    pub phases: Vec<Phase>,
}

#[derive(Debug, PartialEq)]
pub struct Phase {
    pub name: Name,
    /// Its count at the start.
    pub start: Option<Expr>,
}

#[derive(Debug, PartialEq)]
pub struct Fair {
    pub name: Name,
    pub is_strong: bool,
}

#[derive(Debug)]
pub struct Serve {
    /// A type or a phase. `None` is all.
    pub clients: Option<Name>,
    pub order: Order,
    pub span: Span,
}

#[derive(Debug, PartialEq)]
pub struct Var {
    pub name: Name,
    pub domain: Domain,
    pub start: Option<Expr>,
}

#[derive(Debug, PartialEq)]
pub enum Domain {
    Boolean,
    Range(Expr, Expr),
    Enum(Vec<Name>),
}

#[derive(Debug)]
pub struct Transition {
    pub name: Option<Name>,
    /// `None` is `any`.
    pub from: Option<Vec<Name>>,
    /// `None` is `same`.
    pub to: Option<Name>,
    /// Empty for `tau`.
    pub events: Vec<ClientEvent>,
    /// In a protocol. `None` is `tau`.
    pub action: Option<Action>,
    pub guard: Option<Expr>,
    /// What stands after `do`.
    pub updates: Vec<Update>,
    pub span: Span,
}

/// `req a`, `drop 2 a`, `all a -> b` and the like.
#[derive(Debug)]
pub struct ClientEvent {
    pub verb: Verb,
    /// `None` is one client.
    pub amount: Option<Amount<Expr>>,
    pub phase: Name,
    pub span: Span,
}

#[derive(Debug, PartialEq)]
pub enum Verb {
    Request,
    Answer,
    Drop,
    /// To this phase.
    Move(Name),
}

/// `var := value`.
#[derive(Debug, PartialEq)]
pub struct Update {
    pub var: Name,
    pub value: Expr,
}

#[derive(Debug, PartialEq)]
pub struct Property {
    pub name: Name,
    pub keyword: PropertyKeyword,
    pub formula: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PropertyKeyword {
    Spec,
    Reach,
    Invariant,
}

impl PartialEq for Serve {
    fn eq(&self, other: &Serve) -> bool {
        self.clients == other.clients && self.order == other.order
    }
}

impl PartialEq for Transition {
    fn eq(&self, other: &Transition) -> bool {
        let Transition {
            name,
            from,
            to,
            events,
            action,
            guard,
            updates,
            span: _,
        } = self;
        (name, from, to) == (&other.name, &other.from, &other.to)
            && (events, action) == (&other.events, &other.action)
            && (guard, updates) == (&other.guard, &other.updates)
    }
}

impl PartialEq for ClientEvent {
    fn eq(&self, other: &ClientEvent) -> bool {
        self.verb == other.verb && self.amount == other.amount && self.phase == other.phase
    }
}
