//! Draws errors and warnings from the answers about one model.

use hashbrown::HashSet;

use super::conclusion::{Conclusion, Finding, Kind};
use super::inquiry::Inquiry;
use super::lineup::Topic;
use super::notice::{DeadPart, Doubt, Matter};
use super::plan::{Plan, Question, Role, Slot};
use super::probes::Probe;
use crate::model::{Event, Family, Model, StateId, Var};
use crate::schedule::{Halt, with_deep_stack};
use crate::trace::Remark;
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
        let sees_all_hazards = query.service.phases.len() == model.service.phases.len();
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

/// The warnings that an inquiry has found. A premise matters only if its property `holds`.
pub fn warnings(inquiry: &Inquiry, holds: impl Fn(Slot) -> bool) -> Vec<Matter> {
    let mut warnings = Vec::new();
    let mut places = HashSet::new();
    for plan in inquiry.plans() {
        let shown = plan
            .questions
            .iter()
            .filter_map(|question| shown_by_run(&plan.model, question));
        // Several samples may show the same.
        let is_new =
            |matter: &Matter| !matches!(matter, Matter::Doubt(span, _) if !places.insert(*span));
        warnings.extend(shown.filter(is_new));
    }
    let Some(plan) = inquiry.plans().find(|plan| !dead_probes(plan).is_empty()) else {
        return warnings;
    };
    let mut dead = dead_probes(plan);
    let mut samples = Vec::new();
    for attempt in &inquiry.attempts {
        if let Topic::Sample(values) = &attempt.topic {
            let dead_here = attempt.plan().map_or(Vec::new(), dead_probes);
            dead.retain(|probe| dead_here.contains(probe));
            samples.push(inquiry.family.written().values_text(values));
        }
    }
    warnings.extend(dead_parts(&inquiry.family, plan, &dead, &samples, holds));
    warnings
}

fn dead_probes(plan: &Plan) -> Vec<Probe> {
    let mut dead = Vec::new();
    for question in &plan.questions {
        // While it is at work, a dead part may lack the one that explains it.
        if let (Role::Coverage(probes), Some(_)) = (&question.role, &question.answer) {
            dead.extend(
                question
                    .problem
                    .unreachable_probes()
                    .iter()
                    .map(|&index| probes[index]),
            );
        }
    }
    dead
}

/// A warning for each transition that the loop of a counterexample could take at any time.
pub fn neglected(model: &Model, conclusion: &Conclusion) -> Vec<Matter> {
    let (Finding::Found { trace, .. }, Kind::Spec) = (&conclusion.finding, conclusion.subject.kind)
    else {
        return Vec::new();
    };
    let has_overtakers =
        |remark: &Remark| matches!(remark, Remark::Story(story) if !story.overtakers.is_empty());
    let is_overtaken = trace.remarks.iter().any(has_overtakers);
    let warning = |&index: &usize| {
        let transition = &model.service.transitions[index];
        let doubt = Doubt::Neglected {
            name: transition
                .name
                .map(|name| model.service.names[name].clone()),
            property: conclusion.subject.name.clone(),
            is_overtaken,
            is_cancellation: transition.events.iter().any(|own| own.event == Event::Drop),
        };
        Matter::Doubt(transition.span, doubt)
    };
    trace.neglected.iter().map(warning).collect()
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
    samples: &[String],
    holds: impl Fn(Slot) -> bool,
) -> Vec<Matter> {
    let service = &family.written().service;
    let is_dead: HashSet<Probe> = dead.iter().copied().collect();
    let are_dead = |states: &Vec<StateId>| {
        states
            .iter()
            .all(|&state| is_dead.contains(&Probe::State(state)))
    };
    let is_never_reached = |part| Doubt::Dead(part, samples.to_vec());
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
            let doubt = is_never_reached(DeadPart::State(service.states[state].clone()));
            Some(Matter::Doubt(service.state_spans[state], doubt))
        }
        Probe::Phase(phase) => {
            let mut declared = service
                .types
                .iter()
                .flat_map(|of| of.phases.iter().zip(&of.phase_spans));
            let (_, &span) = declared.find(|&(&own, _)| own == phase)?;
            Some(Matter::Doubt(
                span,
                is_never_reached(DeadPart::Phase(service.phases[phase].clone())),
            ))
        }
        Probe::Transition(id) => {
            let transition = &service.transitions[id];
            let is_stranded = transition.from.as_ref().is_some_and(are_dead)
                || transition
                    .needs()
                    .any(|need| is_dead.contains(&Probe::Phase(need.of)));
            let name = transition.name.map(|name| service.names[name].clone());
            let doubt = match family {
                Family::Sizes(_) => Doubt::DeadMove,
                _ => is_never_reached(DeadPart::Transition(name)),
            };
            (!is_stranded).then_some(Matter::Doubt(transition.span, doubt))
        }
    };
    dead.iter().filter_map(warning).collect()
}
