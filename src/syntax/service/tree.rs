//! A service as it is written.

use crate::operators::{Event, Order};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::population::{Protocol, Verb};

/// A `.sps` or `.fotl` file. Statements may come in any order.
#[derive(Debug, Default)]
pub struct Service {
    pub consts: Vec<(Name, Expr)>,
    pub clients: Vec<Name>,
    pub states: Vec<Name>,
    pub initial: Vec<Name>,
    pub finals: Vec<Name>,
    /// The `serve` lines.
    pub orders: Vec<Serve>,
    pub vars: Vec<Var>,
    pub defines: Vec<(Name, Expr)>,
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
    pub events: Vec<(Event, Name)>,
    /// In a protocol. `None` is `tau`.
    pub action: Option<(Verb, Name)>,
    pub guard: Option<Expr>,
    /// Each variable after `do`, with its new value.
    pub updates: Vec<(Name, Expr)>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Property {
    pub name: Name,
    /// `reach`, not `spec`.
    pub is_reach: bool,
    pub formula: Expr,
}
