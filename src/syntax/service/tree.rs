//! A service as it is written.

use crate::operators::{Event, Order};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::population::{Action, Protocol};

/// A `.sps` or `.fotl` file. Statements may come in any order.
#[derive(Debug, Default)]
pub struct Service {
    pub consts: Vec<Definition>,
    pub clients: Vec<Name>,
    pub states: Vec<Name>,
    pub initial: Vec<Name>,
    pub finals: Vec<Name>,
    /// The `serve` lines.
    pub orders: Vec<Serve>,
    pub vars: Vec<Var>,
    pub defines: Vec<Definition>,
    pub transitions: Vec<Transition>,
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
#[derive(Debug)]
pub struct Definition {
    pub name: Name,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Serve {
    /// `None` is every type.
    pub client_type: Option<Name>,
    pub order: Order,
    pub span: Span,
}

#[derive(Debug)]
pub struct Var {
    pub name: Name,
    pub domain: Domain,
    pub start: Option<Expr>,
}

#[derive(Debug)]
pub enum Domain {
    Boolean,
    Range(Expr, Expr),
    Enum(Vec<Name>),
}

#[derive(Debug)]
pub struct Transition {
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

/// `req T` or `ans T`.
#[derive(Debug)]
pub struct ClientEvent {
    pub event: Event,
    pub client_type: Name,
}

/// `var := value`.
#[derive(Debug)]
pub struct Update {
    pub var: Name,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Property {
    pub name: Name,
    /// `reach`, not `spec`.
    pub is_reach: bool,
    pub formula: Expr,
}
