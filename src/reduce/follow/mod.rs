//! Turns formulas that follow clients into ordinary ones, about a larger model. `encodings/following.md` has the method.

mod formula;
mod queue;

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use self::formula::Rewriter;
use self::queue::Queue;
use super::UnfoldedQuery;
use super::unfold::TooLarge;
use crate::limits;
use crate::model::{
    Claim, Distinction, Event, ExprId, Model, Moment, Named, Op, Order, PropertyId, Query,
    Semantics, Service, Traits, Transition, TransitionId, TypeId, Witness,
};
use crate::source::{InputError, Span};

/// The way back from the larger model to the written one.
pub struct Origins {
    vars: usize,
    transitions: IndexVec<TransitionId, Origin>,
    /// Whether a followed client is served last in, first out.
    pub has_stack: bool,
}

/// A transition's written one, and its events that are for a slot.
type Origin = (TransitionId, Vec<(Event, TypeId, usize)>);

struct Reduction {
    model: Model,
    formulas: Vec<ExprId>,
    queues: Vec<Queue>,
    origins: Origins,
}

/// The ordinary model and query that stand for `query`; `None` if it follows no client.
pub fn reduce_query(
    model: &Model,
    query: &Query,
) -> Result<Option<(Model, UnfoldedQuery, Origins)>, InputError> {
    if !query.follows_clients(model) {
        return Ok(None);
    }
    let Reduction {
        mut model,
        formulas,
        queues,
        origins,
    } = reduce(model, &[query.formula], query.span)?;
    let ordinary = Query {
        service: Arc::clone(&model.service),
        formula: formulas[0],
        ..query.clone()
    };
    let query = UnfoldedQuery::new(&mut model, ordinary)?;
    for queue in queues {
        let invariants = queue.invariants(&mut model.exprs, query.thresholds[queue.of]);
        model.constraints.extend(
            invariants
                .into_iter()
                .map(|invariant| (Moment::Always, invariant)),
        );
    }
    Ok(Some((model, query, origins)))
}

/// One ordinary model in which the properties at these indices have the verdicts that they have in `model`.
pub fn reduce_properties(
    model: &Model,
    properties: &[PropertyId],
    semantics: Semantics,
) -> Result<Model, InputError> {
    let formula = |&index: &PropertyId| {
        if let Claim::Ltl(formula) = model.properties[index].claim {
            Some((index, formula))
        } else {
            None
        }
    };
    let (indices, formulas): (Vec<PropertyId>, Vec<ExprId>) =
        properties.iter().filter_map(formula).unzip();
    let follows = formulas
        .iter()
        .chain(&model.assumptions)
        .any(|&id| model.exprs[id].has(Traits::FOLLOWS));
    // The paper's semantics has no such formulas, which `Query::with_semantics` says.
    let Some(&first) = indices
        .first()
        .filter(|_| follows && semantics == Semantics::Exact)
    else {
        return Ok(model.clone());
    };
    let Reduction {
        mut model,
        formulas,
        ..
    } = reduce(model, &formulas, model.properties[first].span)?;
    indices
        .into_iter()
        .zip(formulas)
        .for_each(|(index, formula)| model.properties[index].claim = Claim::Ltl(formula));
    model
        .properties
        .iter_mut()
        .for_each(|property| property.service = Arc::clone(&model.service));
    Ok(model)
}

/// Each of `formulas` is to be broken under the model's assumptions.
fn reduce(written: &Model, formulas: &[ExprId], span: Span) -> Result<Reduction, InputError> {
    let too_large = |TooLarge| {
        InputError::new(span, "following these clients makes the model too large")
            .help("follow fewer clients, or fewer types")
    };
    let (mut model, mut service, mut known) = (
        written.clone(),
        Service::clone(&written.service),
        HashMap::new(),
    );
    service.inherited = distinctions(&mut model, formulas, span)?;
    let mut needs = |ids: &[ExprId], truth| {
        ids.iter()
            .map(|&id| formula::count(written, id, truth, &mut known))
            .collect_vec()
    };
    let (assumed, own) = (needs(&written.assumptions, true), needs(formulas, false));
    let slots = |of: TypeId| {
        assumed.iter().map(|need| need[of]).sum::<usize>()
            + own.iter().map(|need| need[of]).max().unwrap_or(0)
    };
    let types = written.service.types.indices();
    let queues = types
        .clone()
        .filter(|&of| slots(of) > 0)
        .map(|of| Queue::new(&mut model, &mut service, of, slots(of)))
        .collect_vec();
    let mut rewriter = Rewriter::new(&mut model, &queues);
    let mut in_use = index_vec![0; types.len()];
    let assumptions = written
        .assumptions
        .iter()
        .map(|&id| rewriter.rewrite(id, true, &[], &mut in_use))
        .try_collect()
        .map_err(too_large)?;
    let formulas = formulas
        .iter()
        .map(|&id| rewriter.rewrite(id, false, &[], &mut in_use.clone()))
        .try_collect()
        .map_err(too_large)?;
    let transitions = split(&mut model, &mut service, &queues).map_err(too_large)?;
    let model = Model {
        service: Arc::new(service),
        assumptions,
        ..model
    };
    let has_stack = queues
        .iter()
        .any(|queue| written.service.order(queue.of) == Order::Lifo);
    Ok(Reduction {
        model,
        formulas,
        queues,
        origins: Origins {
            vars: written.vars.len(),
            transitions,
            has_stack,
        },
    })
}

/// What the written formulas can tell of each type. Rewriting drops some atoms and quantifiers, but a loop is
/// judged by the formula as written.
fn distinctions(
    model: &mut Model,
    formulas: &[ExprId],
    span: Span,
) -> Result<IndexVec<TypeId, Distinction>, InputError> {
    let all = model.exprs.test(Op::And, formulas);
    let written = Query {
        fair: true,
        span,
        ..Query::new(&model.service, all)
    };
    let query = UnfoldedQuery::new(model, written)?;
    let both = query.thresholds.into_iter().zip(query.quantified);
    Ok(both
        .map(|(threshold, is_quantified)| Distinction {
            threshold,
            is_quantified,
        })
        .collect())
}

/// Replaces each transition by one for each way that its events can go.
fn split(
    model: &mut Model,
    service: &mut Service,
    queues: &[Queue],
) -> Result<IndexVec<TransitionId, Origin>, TooLarge> {
    let mut origins = IndexVec::new();
    for (index, written) in std::mem::take(&mut service.transitions).into_iter_enumerated() {
        let mut variants: Vec<(Transition, Vec<_>)> = vec![(written.clone(), Vec::new())];
        for (&(event, of), queue) in written
            .events
            .iter()
            .cartesian_product(queues)
            .filter(|(event, queue)| event.1 == queue.of)
        {
            let ways = queue.ways(&mut model.exprs, event);
            let steered = variants.into_iter().cartesian_product(&ways).map(
                |((mut transition, mut slots), way)| {
                    slots.extend(
                        queue
                            .steer(&mut model.exprs, &mut transition, event, way)
                            .map(|slot| (event, of, slot)),
                    );
                    (transition, slots)
                },
            );
            variants = steered.collect();
        }
        for (transition, slots) in variants {
            service.transitions.push(transition);
            origins.push((index, slots));
        }
        if origins.len() > limits::DERIVED_TRANSITIONS {
            return Err(TooLarge);
        }
    }
    Ok(origins)
}

impl Origins {
    pub fn transition(&self, index: TransitionId) -> TransitionId {
        self.transitions[index].0
    }

    /// A run of the larger model as one of the written model, with the clients to look at.
    pub fn witness(&self, mut witness: Witness) -> Witness {
        let mut places = HashMap::new();
        for (fired, step) in witness.fired.iter_mut().zip(1..) {
            let Some((written, events)) = fired.map(|index| &self.transitions[index]) else {
                continue;
            };
            *fired = Some(*written);
            for &(event, of, slot) in events {
                if event == Event::Request {
                    places.insert((of, slot), witness.named.len());
                    witness.named.push(Named {
                        of,
                        arrives: step,
                        is_answered: None,
                    });
                } else if let Some(&place) = places.get(&(of, slot)) {
                    witness.named[place].is_answered = Some(step);
                }
            }
        }
        witness
            .values
            .iter_mut()
            .for_each(|values| values.truncate(self.vars));
        witness
    }
}
