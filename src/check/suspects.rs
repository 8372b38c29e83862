//! Draws errors and warnings from the answers about one model.

use hashbrown::HashSet;

use super::notice::{Doubt, Matter};
use super::plan::{Plan, Question, Role, Slot};
use super::probes::Probe;
use crate::model::{Family, Model, StateId, Var};
use crate::schedule::{Halt, with_deep_stack};
use crate::{describe, replay};

/// The error for the shortest run found that does something undefined. A counterexample may be such
/// a run.
pub fn undefined_operation(plan: &Plan) -> Option<Matter> {
    plan.hazards.formula?;
    with_deep_stack(|| first_undefined(plan)).unwrap_or_else(|halt| Some(Matter::Halted(halt)))
}

fn first_undefined(plan: &Plan) -> Option<Matter> {
    let model = &plan.model;
    let faults = plan.questions.iter().filter_map(|question| {
        let found = question.found()?;
        let query = question.problem.written_query();
        let sees_all_hazards = query.service.types.len() == model.service.types.len();
        if !sees_all_hazards {
            return None;
        }
        let fault = replay::first_fault(model, query, &found.witness, &plan.hazards)?;
        Some((fault, &found.trace))
    });
    match faults.min_by_key(|(fault, _)| fault.steps) {
        Some((fault, trace)) => Some(Matter::Undefined(
            model.hazards[fault.site].clone(),
            Box::new(trace.start(fault.steps)),
        )),
        None if plan.tally.is_faulty => Some(Matter::Halted(Halt::Fault(
            "it lost track of an undefined operation".to_owned(),
        ))),
        None => None,
    }
}

/// The warnings that `plan` has found about `family`. A premise matters only if its property
/// `holds`.
pub fn warnings(family: &Family, plan: &Plan, holds: impl Fn(Slot) -> bool) -> Vec<Matter> {
    let mut warnings: Vec<Matter> = plan
        .questions
        .iter()
        .filter_map(|question| shown_by_run(&plan.model, question))
        .collect();
    for question in &plan.questions {
        if let Role::Coverage(probes) = &question.role {
            let dead: Vec<Probe> = question
                .problem
                .unreachable_probes()
                .iter()
                .map(|&index| probes[index])
                .collect();
            warnings.extend(dead_parts(family, plan, &dead, &holds));
        }
    }
    warnings
}

fn shown_by_run(model: &Model, question: &Question) -> Option<Matter> {
    let found = &question.found()?.trace;
    let trace = || Box::new(found.start(found.depth()));
    match question.role {
        Role::OutOfRange(var, span) => {
            let Var { name, domain, .. } = &model.vars[var];
            let domain =
                describe::domain(domain, |value| describe::value(model, value, domain.sort()));
            let doubt = Doubt::OutOfRange {
                var: name.clone(),
                domain,
                trace: trace(),
            };
            Some(Matter::Doubt(span, doubt))
        }
        Role::DeadEnd => Some(Matter::Doubt(model.first_blocker?, Doubt::DeadEnd(trace()))),
        _ => None,
    }
}

/// A warning for each of `dead` that another does not explain.
fn dead_parts(
    family: &Family,
    plan: &Plan,
    dead: &[Probe],
    holds: impl Fn(Slot) -> bool,
) -> Vec<Matter> {
    let service = &family.written().service;
    let is_dead: HashSet<Probe> = dead.iter().copied().collect();
    let are_dead = |states: &Vec<StateId>| {
        states
            .iter()
            .all(|&state| is_dead.contains(&Probe::State(state)))
    };
    let warning = |&probe: &Probe| match probe {
        Probe::Premise(slot, premise) => {
            let property = plan.property(slot);
            let doubt = Doubt::DeadPremise {
                premise: describe::text(&plan.model, premise),
                property: property.name.clone(),
            };
            holds(slot).then_some(Matter::Doubt(property.span, doubt))
        }
        Probe::State(state) => {
            let doubt = Doubt::DeadState(service.states[state].clone());
            Some(Matter::Doubt(service.state_spans[state], doubt))
        }
        Probe::Transition(id) => {
            let transition = &service.transitions[id];
            let is_stranded = transition.from.as_ref().is_some_and(are_dead);
            let doubt = match family {
                Family::One(_) => Doubt::DeadTransition,
                Family::Sizes(_) => Doubt::DeadMove,
            };
            (!is_stranded).then_some(Matter::Doubt(transition.span, doubt))
        }
    };
    dead.iter().filter_map(warning).collect()
}
