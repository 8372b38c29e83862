//! `assume`, `invariant`, `spec` and `reach`.

use std::sync::Arc;

use hashbrown::HashSet;

use super::lowering::{Lowering, declared_twice};
use super::variant::Variant;
use crate::lower::shared::{Lowered, WithClients};
use crate::model::{Claim, ExprId, Paths, Property, Traits};
use crate::source::{InputError, Span};
use crate::syntax::ast::Expr;
use crate::syntax::service::{self as ast, PropertyKeyword};

impl<V: Variant> Lowering<'_, V> {
    pub fn assumptions(&mut self) {
        self.builder.model.assumptions = self.each(&self.file.assumptions, Self::assumption);
    }

    pub fn properties(&mut self) {
        let mut taken = HashSet::new();
        let properties = self.each(&self.file.properties, |lowering, property| {
            if !taken.insert(&property.name.text) {
                return Err(declared_twice(&property.name, "a property"));
            }
            lowering.property(property)
        });
        self.builder.model.properties = properties.into();
    }

    fn assumption(&mut self, written: &Expr) -> Lowered<ExprId> {
        let formula = self.formula(written)?;
        let model = &mut self.builder.model;
        self.variant
            .admit_assumption(model, formula, written.span)?;
        Ok(formula)
    }

    fn property(&mut self, written: &ast::Property) -> Lowered<Property> {
        let span = written.formula.span;
        let formula = self.formula(&written.formula)?;
        let model = &mut self.builder.model;
        if model.exprs[formula].has(Traits::TEMPORAL) {
            refuse_temporal(written.keyword, span)?;
        }
        let formula = self.variant.admit_property(model, formula, span)?;
        let claim = match written.keyword {
            PropertyKeyword::Spec => Claim::Ltl(formula),
            PropertyKeyword::Reach => Claim::Reach(formula),
            PropertyKeyword::Invariant => Claim::Invariant(formula),
        };
        Ok(Property {
            name: written.name.text.clone(),
            claim,
            paths: Paths::All,
            service: Arc::clone(&model.service),
            span: written.name.span,
        })
    }

    fn formula(&mut self, formula: &Expr) -> Lowered<ExprId> {
        let formula = self.operand(formula)?;
        self.builder.truth_value(formula)
    }
}

/// Fails if a property with this keyword cannot be a temporal formula.
fn refuse_temporal(keyword: PropertyKeyword, span: Span) -> Lowered<()> {
    let (keyword, help) = match keyword {
        PropertyKeyword::Spec => return Ok(()),
        PropertyKeyword::Reach => (
            "reach",
            "to see a run on which a formula holds, check its negation with `spec`",
        ),
        PropertyKeyword::Invariant => (
            "invariant",
            "leave out `G`, which it implies, or write `spec`",
        ),
    };
    let message = format!("`{keyword}` takes a condition, with no temporal operator");
    Err(InputError::new(span, message).help(help))
}
