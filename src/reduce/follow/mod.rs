//! Turns formulas that follow clients into ordinary ones, about a larger model.
//! `encodings/following.md` has the method.

mod chosen;
mod formula;
mod headcount;
mod origins;
mod queue;
mod seating;
mod split;
mod taking;
mod way;

use std::sync::Arc;

use index_vec::index_vec;

use self::chosen::clients_needed;
use self::formula::Rewriter;
pub use self::origins::Origins;
use self::queue::Queue;
use self::split::{split_opening, split_transitions};
use super::query::UnfoldedQuery;
use super::unfold::TooLarge;
use crate::model::{
    Claim, ExprId, Following, Model, Moment, Op, Order, PropertyId, Query, Semantics, Service,
    Traits,
};
use crate::source::{InputError, Span};

/// The larger model, with what was made for it.
struct Reduction {
    model: Model,
    /// What stands for each of the written formulas.
    formulas: Vec<ExprId>,
    queues: Vec<Queue>,
    origins: Origins,
}

/// An ordinary query about a larger model.
pub struct ReducedQuery {
    pub model: Model,
    pub query: UnfoldedQuery,
    /// Leads from a run of this model back to one of the written model.
    pub origins: Origins,
}

/// What stands for `query`; `None` if it follows no client.
pub fn reduce_query(model: &Model, query: &Query) -> Result<Option<ReducedQuery>, InputError> {
    if !query.follows_clients(model) {
        return Ok(None);
    }
    let reduction = reduce(model, &[query.formula], query.span)?;
    let mut model = reduction.model;
    let ordinary = Query {
        service: Arc::clone(&model.service),
        formula: reduction.formulas[0],
        ..query.clone()
    };
    let query = UnfoldedQuery::new(&mut model, ordinary)?;
    for queue in reduction.queues {
        for invariant in queue.invariants(&mut model.exprs, &query.horizons) {
            model.constrain(Moment::Always, invariant);
        }
    }
    Ok(Some(ReducedQuery {
        model,
        query,
        origins: reduction.origins,
    }))
}

/// One ordinary model in which these properties have the verdicts that they have in `model`.
pub fn reduce_properties(
    model: &Model,
    properties: &[PropertyId],
    semantics: Semantics,
) -> Result<Model, InputError> {
    let mut ltl_properties = Vec::new();
    let mut formulas = Vec::new();
    for &property in properties {
        if let Claim::Ltl(formula) = model.properties[property].claim {
            ltl_properties.push(property);
            formulas.push(formula);
        }
    }
    let follows = formulas
        .iter()
        .chain(&model.assumptions)
        .any(|&id| model.exprs[id].has(Traits::FOLLOWS));
    // The paper's semantics has no such formulas, which `Query::with_semantics` says.
    if ltl_properties.is_empty() || !follows || semantics != Semantics::Exact {
        return Ok(model.clone());
    }
    let reduction = reduce(model, &formulas, model.properties[ltl_properties[0]].span)?;
    let mut model = reduction.model;
    for (property, formula) in ltl_properties.into_iter().zip(reduction.formulas) {
        model.properties[property].claim = Claim::Ltl(formula);
    }
    for property in &mut model.properties {
        property.service = Arc::clone(&model.service);
    }
    Ok(model)
}

/// Each of `formulas` is to be broken under the model's assumptions.
fn reduce(written: &Model, formulas: &[ExprId], span: Span) -> Result<Reduction, InputError> {
    let too_large = |TooLarge| {
        InputError::new(span, "following these clients makes the model too large")
            .help("follow fewer clients or types, or take fewer clients from a queue at once")
    };
    let mut model = written.clone();
    let mut service = Service::clone(&written.service);
    service.following = distinctions(&mut model, formulas, span)?;
    let mut queues = Vec::new();
    for (of, clients) in clients_needed(written, formulas).into_iter_enumerated() {
        if clients > 0 {
            queues.push(Queue::new(&mut model, &mut service, of, clients));
        }
    }
    let formulas = rewrite(&mut model, &queues, formulas).map_err(too_large)?;
    let transitions =
        split_transitions(&mut model.exprs, &mut service, &queues).map_err(too_large)?;
    let openings = split_opening(&mut model, &mut service, &queues).map_err(too_large)?;
    model.service = Arc::new(service);
    let is_stack = |queue: &Queue| queue.lines.iter().any(|line| line.order == Order::Lifo);
    let origins = Origins {
        vars: written.vars.len(),
        transitions,
        openings,
        has_stack: queues.iter().any(is_stack),
    };
    Ok(Reduction {
        model,
        formulas,
        queues,
        origins,
    })
}

/// Rewrites the model's assumptions in place, and gives what stands for `formulas`.
fn rewrite(
    model: &mut Model,
    queues: &[Queue],
    formulas: &[ExprId],
) -> Result<Vec<ExprId>, TooLarge> {
    let mut assumptions = model.assumptions.clone();
    let mut in_use = index_vec![0; model.service.types.len()];
    let mut rewriter = Rewriter::new(model, queues);
    for assumption in &mut assumptions {
        *assumption = rewriter.rewrite(*assumption, true, &[], &mut in_use)?;
    }
    // A run breaks one formula at a time, so each may use all that the assumptions have left.
    let mut rewritten = Vec::new();
    for &formula in formulas {
        rewritten.push(rewriter.rewrite(formula, false, &[], &mut in_use.clone())?);
    }
    model.assumptions = assumptions;
    Ok(rewritten)
}

/// What the written formulas can tell of the clients. Rewriting drops some atoms and quantifiers, but
/// a loop is judged by the formula as written.
fn distinctions(
    model: &mut Model,
    formulas: &[ExprId],
    span: Span,
) -> Result<Following, InputError> {
    let all = model.exprs.test(Op::And, formulas);
    let written = Query {
        fair: true,
        span,
        ..Query::new(&model.service, all)
    };
    let query = UnfoldedQuery::new(model, written)?;
    Ok(Following {
        marks: query.markers.iter().map(|marker| marker.mark).collect(),
        thresholds: query.thresholds,
        comparisons: query.open_comparisons,
        ..Following::default()
    })
}
