//! Runs a saved trace against a model as it is now.

use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashSet;

use super::conclusion::{Conclusion, Finding, Gone, Kind, Scope, Subject, Why};
use super::notice::Matter;
use super::simulate::any_run;
use crate::engine::{Problem, Recall, Recalled, Settings, seats};
use crate::model::{Claim, Domain, Family, Model, PropertyId, Query, Semantics, Stepping};
use crate::reduce::UnfoldedQuery;
use crate::reduce::member::{self, Built, Member};
use crate::trace::{Trace, Value};
use crate::turn::Turn;

/// The method of a finding that comes from a saved trace alone.
pub const REPLAY: &str = "replay";

/// Whether `trace` is still a run of the kind that `property` is about.
pub fn replay_saved(
    family: &Family,
    property: PropertyId,
    trace: &Trace,
    semantics: Semantics,
    turn: &Arc<Turn>,
) -> Result<Conclusion, Matter> {
    let size = family.crowd().and(trace.processes);
    let member = match family {
        Family::Values(parametric) => Member::Values(
            parametric
                .valuation_of(&trace.parameters)
                .ok_or_else(|| Matter::NoValues(trace.parameters.clone()))?,
        ),
        _ => Member::usual(family, size),
    };
    let Built {
        mut model,
        properties,
    } = member::build(family, &member, &[property], turn)?.ok_or(Matter::NoSize)?;
    let query = UnfoldedQuery::of(&mut model, properties[0], semantics)?;
    let mut subject = Subject::new(
        family,
        property,
        0,
        query.as_ref().and_then(|query| query.slots.as_deref()),
    );
    let stranded = stranded(&model, properties[0], trace, turn)?;
    let mut finding = match (stranded, query, &model.properties[properties[0]].claim) {
        (Some(found), ..) => {
            subject.kind = Kind::Spec;
            found
        }
        (_, Some(query), _) => follow(model, query, trace, semantics, turn)?,
        (_, None, &Claim::Unsupported(why)) => Finding::Unsupported(why),
        (_, None, _) => Finding::unknown(Why::DepthReached),
    };
    if let Finding::Found { trace, .. } = &mut finding {
        trace.processes = size;
    }
    let scope = match member {
        Member::Size(size) => Scope::Size {
            size,
            is_fewest: false,
        },
        Member::Values(values) => Scope::At {
            values: family.written().name_values(&values),
            is_least: false,
        },
        _ => Scope::Only,
    };
    Ok(Conclusion {
        gap: None,
        subject,
        finding,
        scope,
        time: Duration::ZERO,
    })
}

/// The finding, if `trace` is a first state in which an `E` formula is false.
fn stranded(
    model: &Model,
    property: PropertyId,
    trace: &Trace,
    turn: &Arc<Turn>,
) -> Result<Option<Finding>, Matter> {
    let is_possible = matches!(model.properties[property].claim, Claim::Possible(_));
    let query = Query::of_first_states(model, property);
    let Some(query) = query.filter(|_| is_possible && trace.depth() == 0) else {
        return Ok(None);
    };
    let mut model = model.clone();
    let query = UnfoldedQuery::new(&mut model, query)?;
    let finding = follow(model, query, trace, Semantics::Exact, turn)?;
    Ok(Some(finding).filter(|finding| matches!(finding, Finding::Found { .. })))
}

fn follow(
    model: Model,
    query: UnfoldedQuery,
    trace: &Trace,
    semantics: Semantics,
    turn: &Arc<Turn>,
) -> Result<Finding, Matter> {
    let mut problem = Problem::new(Arc::new(model.clone()), query, Settings::default())?;
    if problem.is_branching() {
        problem.seat = seats(&problem.model, &[&problem.query]).remove(0);
    }
    let mut recalled = Recall::follow(&problem, trace, turn)?;
    // A service's run is its steps. An edit may give its variables other values on the way.
    let mut steps = trace.clone();
    if model.stepping == Stepping::Transitions && !matches!(recalled, Recalled::Counterexample(_)) {
        steps.vars.clear();
        recalled = Recall::follow(&problem, &steps, turn)?;
    }
    match recalled {
        Recalled::Counterexample(witness) => problem.report(witness, REPLAY)?,
        Recalled::MayEnd => return Ok(Finding::unknown(Why::MayEnd)),
        Recalled::Stops(_) | Recalled::Harmless => {}
    }
    if let Some(found) = problem.found().take() {
        return Ok(Finding::Found {
            trace: Box::new(found.trace),
            method: REPLAY,
            is_shortest: false,
        });
    }
    // A trace that has lost a name says nothing of whether its bug is still there.
    if let Some(name) = lost_name(&model, trace) {
        return Ok(Finding::unknown(Why::Renamed(name.clone())));
    }
    Ok(Finding::Gone(
        match Recall::follow(&any_run(model, semantics)?, &steps, turn)? {
            Recalled::Stops(step) => Gone::StopsAt(step),
            _ => Gone::Harmless,
        },
    ))
}

/// A state or a value that `trace` has, or a phase that it has an event for, which `model` has not.
fn lost_name<'a>(model: &Model, trace: &'a Trace) -> Option<&'a String> {
    let service = &model.service;
    let mut states = trace.states.iter().filter_map(|state| state.state.as_ref());
    let events = trace
        .states
        .iter()
        .filter_map(|state| state.event.as_ref())
        .flat_map(|events| events.split(", "));
    let is_used = |name: &String| {
        events
            .clone()
            .any(|event| event.split(' ').any(|word| word == name))
    };
    let lost_state = states.find(|name| !service.states.contains(name));
    lost_state.or_else(|| lost_value(model, trace)).or_else(|| {
        trace
            .types
            .iter()
            .find(|name| !service.phases.contains(name) && is_used(name))
    })
}

/// A value of an enumeration. A protocol's states and actions are such values.
fn lost_value<'a>(model: &Model, trace: &'a Trace) -> Option<&'a String> {
    let enumerations = model
        .vars
        .iter()
        .filter(|var| matches!(var.domain, Domain::Enum(_)));
    let enumerations: HashSet<&String> = enumerations.map(|var| &var.name).collect();
    let mut values = trace.states.iter().flat_map(|state| {
        let vars = trace.vars.iter().zip(&state.vars);
        vars.chain(trace.inputs.iter().zip(&state.inputs))
    });
    values.find_map(|(var, value)| match value {
        Value::Text(name) if enumerations.contains(var) && !model.symbols.contains(name) => {
            Some(name)
        }
        _ => None,
    })
}
