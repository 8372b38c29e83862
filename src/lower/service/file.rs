//! A service file: the order in which its statements are lowered, and what only it allows.

use std::sync::Arc;

use itertools::Itertools;

use super::fragment;
use super::lowering::{Input, Lowering};
use super::parameters::at_values;
use super::variant::Variant;
use crate::lower::shared::{Builder, Lowered, Members};
use crate::model::{
    ExprId, Family, Instances, Model, Notation, Op, Parameter, Parametric, Valuation,
};
use crate::source::{InputError, Sources, Span};
use crate::syntax::service as ast;
use crate::turn::Turn;

#[derive(Default)]
struct ServiceFile {
    /// How many clients the assumptions so far follow.
    assumed_clients: usize,
}

/// What makes the instances of a file with open parameters: it is lowered again with their values.
#[derive(Debug)]
struct Relowering {
    sources: Arc<Sources>,
    file: Arc<ast::Service>,
    span: Span,
    /// What the command line has fixed.
    consts: Vec<(String, i64)>,
    /// The names of the open parameters.
    open: Vec<String>,
}

/// A model whose expressions may mention parameters.
struct General {
    model: Model,
    requirement: ExprId,
    least: Valuation,
}

/// `file` is that of `input`.
pub fn lower(input: &Input<'_>, file: &Arc<ast::Service>) -> Result<Family, Vec<InputError>> {
    let General {
        model,
        requirement,
        least,
    } = general(input)?;
    if model.parameters.is_empty() {
        return Ok(Family::One(Arc::new(model)));
    }
    let instances = Relowering {
        sources: Arc::clone(input.sources),
        file: Arc::clone(file),
        span: input.span,
        consts: input.consts.to_vec(),
        open: model
            .parameters
            .iter()
            .map(|own| own.name.clone())
            .collect(),
    };
    Ok(Family::Values(Arc::new(Parametric {
        general: model,
        requirement,
        least,
        instances: Arc::new(instances),
    })))
}

fn general(input: &Input<'_>) -> Result<General, Vec<InputError>> {
    let mut lowering = Lowering::new(input, ServiceFile::default());
    lowering.declare_names(input.consts);
    lowering.declare_client_types();
    lowering.require_initial_state(input.span);
    // Later errors would only echo these.
    lowering.errors.stop_at_any()?;
    let mut requirements = lowering.declare_parameters(input);
    lowering.errors.stop_at_any()?;
    lowering.declare_vars();
    lowering.errors.stop_at_any()?;
    lowering.outline_service();
    requirements.extend(lowering.require_lines());
    lowering.definitions();
    lowering.transitions();
    lowering.fairness();
    lowering.assumptions();
    lowering.properties();
    lowering.errors.stop_at_any()?;
    let (requirement, least) = lowering
        .least_values(&requirements)
        .map_err(|error| vec![error])?;
    lowering.check_taboos(requirement);
    lowering.errors.stop_at_any()?;
    let mut model = lowering.builder.model;
    if let Some(generality) = &mut model.generality {
        generality.requirements = requirements.iter().map(|own| own.id).collect();
        let is_bound = |own: &ExprId| {
            let exprs = &model.exprs;
            exprs[*own]
                .args
                .get(1)
                .is_none_or(|&bound| exprs[bound].constant().is_some())
        };
        generality.is_related =
            !input.file.requirements.is_empty() || !generality.requirements.iter().all(is_bound);
    }
    Ok(General {
        model,
        requirement,
        least,
    })
}

impl Instances for Relowering {
    fn with(&self, values: &[i64], turn: &Turn) -> Result<Model, InputError> {
        let named = self.open.iter().cloned().zip(values.iter().copied());
        let consts = self
            .consts
            .iter()
            .cloned()
            .chain(named.clone())
            .collect_vec();
        let input = Input {
            sources: &self.sources,
            file: &self.file,
            span: self.span,
            consts: &consts,
            ranges: &[],
            turn,
        };
        let mut model = general(&input)
            .map_err(|mut errors| {
                let mut shown = named
                    .clone()
                    .map(|(name, value)| format!("{name} = {value}"));
                at_values(errors.swap_remove(0), &shown.join(", "))
            })?
            .model;
        let fixed = |(name, value)| Parameter {
            name,
            low: value,
            high: Some(value),
        };
        model.parameters = named.map(fixed).collect();
        Ok(model)
    }
}

impl ServiceFile {
    /// How many clients a run follows to give `formula` this truth and to meet the assumptions.
    fn followed_clients(
        &self,
        model: &mut Model,
        formula: ExprId,
        truth: bool,
        span: Span,
    ) -> Lowered<usize> {
        let own = fragment::clients_needed(model, formula, truth, span)?;
        let clients = own.saturating_add(self.assumed_clients);
        fragment::within_limit(clients, span)?;
        Ok(clients)
    }
}

impl Variant for ServiceFile {
    const NOTATION: Notation = Notation::Service;
    const MEMBERS: Members = Members::Clients;
    const BUILT_IN_NAMES: &[&str] = &["stuck", "stalled"];

    fn other_name(&self, builder: &mut Builder, name: &str) -> Option<ExprId> {
        if name == "stuck" {
            return Some(builder.model.exprs.test(Op::Stuck, &[]));
        }
        builder.symbol(name)
    }

    fn admit_assumption(&mut self, model: &mut Model, formula: ExprId, span: Span) -> Lowered<()> {
        self.assumed_clients = self.followed_clients(model, formula, true, span)?;
        Ok(())
    }

    fn admit_property(&self, model: &mut Model, formula: ExprId, span: Span) -> Lowered<ExprId> {
        self.followed_clients(model, formula, false, span)?;
        Ok(formula)
    }
}
