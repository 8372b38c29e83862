//! Lowers a formula file to a template: elements of which nothing is known but the formulas.

mod vocabulary;

use std::sync::Arc;

use super::service::{Input, Lowering, Variant};
use super::shared::{Clients, Lowered, Members, population};
use crate::describe;
use crate::model::{Crowd, ExprId, Family, Model, Notation, Op, Population, Template, Traits};
use crate::source::{InputError, Span};
use crate::syntax::ast::{Expr, Name};

#[derive(Default)]
struct FormulaFile {
    population: Population,
}

pub fn lower(input: &Input<'_>) -> Result<Family, Vec<InputError>> {
    let mut lowering = Lowering::new(input, FormulaFile::default());
    lowering.declare_names(input.consts);
    // Later errors would only echo these.
    lowering.errors.stop_at_any()?;
    lowering.outline_service();
    let declared = vocabulary::declare(
        input.file,
        &mut lowering.builder,
        &mut lowering.variant.population,
        &mut lowering.names,
    );
    declared.map_err(|error| vec![error])?;
    lowering.definitions();
    lowering.assumptions();
    lowering.properties();
    lowering.errors.stop_at_any()?;
    Ok(Family::Sizes(Arc::new(Template {
        shared: lowering.builder.model,
        population: lowering.variant.population,
        crowd: Crowd::Elements,
    })))
}

impl FormulaFile {
    /// `name(x)`.
    fn atom(
        &self,
        model: &mut Model,
        clients: &Clients<'_>,
        name: &Name,
        arguments: &[Expr],
    ) -> Lowered<ExprId> {
        let [element] = arguments else {
            return Err(population::wrong_arguments(name));
        };
        let element = clients.expect_variable(element)?.id;
        population::predicate(model, &self.population, name, element, None)
    }
}

impl Variant for FormulaFile {
    const NOTATION: Notation = Notation::Processes;
    const MEMBERS: Members = Members::Processes;

    fn predicate(
        &self,
        model: &mut Model,
        clients: &Clients<'_>,
        name: &Name,
        arguments: &[Expr],
    ) -> Option<Lowered<ExprId>> {
        Some(self.atom(model, clients, name, arguments))
    }

    fn admit_assumption(&mut self, model: &mut Model, formula: ExprId, span: Span) -> Lowered<()> {
        check_monodic(model, formula, span)
    }

    fn admit_property(&self, model: &mut Model, formula: ExprId, span: Span) -> Lowered<ExprId> {
        check_monodic(model, formula, span)?;
        // A model of a formula is a counterexample to its negation.
        Ok(model.exprs.not(formula))
    }
}

/// Refuses a temporal subformula with two free variables.
fn check_monodic(model: &Model, formula: ExprId, span: Span) -> Lowered<()> {
    for id in model.exprs.cone_with([formula], Traits::TEMPORAL) {
        let node = &model.exprs[id];
        if matches!(node.op, Op::Temporal(_)) && node.free_variables() > 1 {
            let part = describe::text(model, id);
            let message =
                format!("the formula is not monodic: `{part}` has more than one free variable");
            return Err(InputError::new(span, message)
                .help("let each temporal operator speak of one element at most"));
        }
    }
    Ok(())
}
