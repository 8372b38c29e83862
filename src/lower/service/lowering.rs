//! What is known while the statements of a service are lowered.

use std::ops::RangeInclusive;
use std::sync::Arc;

use hashbrown::HashMap;

use super::parameters::Taboo;
use super::variant::Variant;
use crate::lower::shared::{Builder, Clients, Errors, Lowered};
use crate::model::{ExprId, NameId, StateId, Stepping, VarId};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::{Expr, Name};
use crate::syntax::service as ast;
use crate::turn::Turn;

/// A file that has been parsed.
pub struct Input<'a> {
    pub sources: &'a Arc<Sources>,
    pub file: &'a ast::Service,
    /// Where all of it is written.
    pub span: Span,
    /// Values for its `const` and `param` lines.
    pub consts: &'a [(String, i64)],
    /// Ranges for those that get no value.
    pub ranges: &'a [(String, RangeInclusive<i64>)],
    pub turn: &'a Turn,
}

/// What a name stands for.
#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    State(StateId),
    Var(VarId),
    /// A `param` that has not been lowered yet.
    Parameter,
    /// A `const` that has not been lowered yet.
    Const(&'a Expr),
    /// A `define` that has not been lowered yet.
    Define(&'a Expr),
    /// One of those that is being lowered, so that meeting it again is a circle.
    Open,
    Known(ExprId),
}

pub struct Lowering<'a, V> {
    pub file: &'a ast::Service,
    pub variant: V,
    pub builder: Builder,
    pub clients: Clients<'a>,
    pub names: HashMap<&'a str, Meaning<'a>>,
    pub(super) transition_names: HashMap<&'a str, NameId>,
    pub errors: Errors,
    /// What must not be so for any value of the parameters.
    pub(super) taboos: Vec<Taboo>,
    /// Whether a guard or an update is being lowered.
    pub(super) is_in_transition: bool,
    pub(super) turn: &'a Turn,
}

impl<'a, V: Variant> Lowering<'a, V> {
    pub fn new(input: &Input<'a>, variant: V) -> Self {
        Lowering {
            file: input.file,
            variant,
            builder: Builder::new(input.sources, V::NOTATION, Stepping::Transitions),
            clients: Clients::new(input.sources, V::MEMBERS),
            names: HashMap::new(),
            transition_names: HashMap::new(),
            errors: Errors::default(),
            taboos: Vec::new(),
            is_in_transition: false,
            turn: input.turn,
        }
    }

    /// Runs `lower` unless there are too many errors already, and keeps its error for later.
    pub fn attempt<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Option<T> {
        if self.errors.is_full() {
            return None;
        }
        self.clients.start_statement();
        match lower(self) {
            Ok(lowered) => Some(lowered),
            Err(error) => {
                self.errors.push(error);
                None
            }
        }
    }

    /// Attempts all `items`, and gives the results of those that have no error.
    pub(super) fn each<I: IntoIterator, T>(
        &mut self,
        items: I,
        mut lower: impl FnMut(&mut Self, I::Item) -> Lowered<T>,
    ) -> Vec<T> {
        let mut results = Vec::new();
        for item in items {
            if let Some(result) = self.attempt(|lowering| lower(lowering, item)) {
                results.push(result);
            }
        }
        results
    }
}

/// The error for a second declaration of `name`. The first made it the name of `what`.
pub fn declared_twice(name: &Name, what: &str) -> InputError {
    let message = format!("`{}` is already the name of {what}", name.text);
    InputError::new(name.span, message).help("rename one of the two")
}
