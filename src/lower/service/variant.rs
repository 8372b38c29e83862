//! Where the languages that have the statements of a service differ.

use crate::lower::shared::{Builder, Clients, Lowered, Members};
use crate::model::{ExprId, Model, Notation};
use crate::source::Span;
use crate::syntax::ast::{Expr, Name};

/// The service language, or one that is built on it.
pub trait Variant {
    const NOTATION: Notation;
    const MEMBERS: Members;
    /// The names that need no declaration, besides `TRUE` and `FALSE`.
    const BUILT_IN_NAMES: &[&str] = &[];

    /// Fails if the name of a state is no condition by itself.
    fn check_bare_state(&self, _name: &str, _span: Span) -> Lowered<()> {
        Ok(())
    }

    /// What `name` means if it is no state, variable, constant or definition.
    fn other_name(&self, _builder: &mut Builder, _name: &str) -> Option<ExprId> {
        None
    }

    /// `name(arguments)`. `None` leaves it to the predicates of clients.
    fn predicate(
        &self,
        _model: &mut Model,
        _clients: &Clients<'_>,
        _name: &Name,
        _arguments: &[Expr],
    ) -> Option<Lowered<ExprId>> {
        None
    }

    /// Fails if `formula` cannot be assumed. All assumptions come before the first property.
    fn admit_assumption(
        &mut self,
        _model: &mut Model,
        _formula: ExprId,
        _span: Span,
    ) -> Lowered<()> {
        Ok(())
    }

    /// The formula to check for a property that is written as `formula`, if it can be checked.
    fn admit_property(&self, _model: &mut Model, formula: ExprId, _span: Span) -> Lowered<ExprId> {
        Ok(formula)
    }
}
