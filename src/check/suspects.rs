//! Draws errors and warnings from the answers about one model.

use hashbrown::HashSet;

use super::notice::Matter;
use super::plan::{Plan, Question, Role, Slot};
use super::probes::Probe;
use crate::model::{Family, Model};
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
        let (site, steps) = replay::first_fault(model, query, &found.witness, &plan.hazards)
            .filter(|_| sees_all_hazards)?;
        Some((steps, site, &found.trace))
    });
    match faults.min_by_key(|&(steps, ..)| steps) {
        Some((steps, site, trace)) => Some(Matter::Undefined(
            model.hazards[site].clone(),
            Box::new(trace.start(steps)),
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
    let trace = || {
        question
            .found()
            .map(|found| Box::new(found.trace.start(found.trace.depth())))
    };
    match question.role {
        Role::OutOfRange(var, span) => {
            let var = &model.vars[var];
            let domain = describe::domain(&var.domain, |value| {
                describe::value(model, value, var.domain.sort())
            });
            Some(Matter::OutOfRange {
                span,
                var: var.name.clone(),
                domain,
                trace: trace()?,
            })
        }
        Role::DeadEnd => Some(Matter::DeadEnd {
            span: model.first_blocker.unwrap_or_default(),
            trace: trace()?,
        }),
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
    let mut warnings = Vec::new();
    for &probe in dead {
        match probe {
            Probe::Premise(slot, premise) if holds(slot) => {
                let property = &plan.model.properties[plan.properties[slot]];
                let premise = describe::text(&plan.model, premise);
                warnings.push(Matter::DeadPremise {
                    span: property.span,
                    premise,
                    property: property.name.clone(),
                });
            }
            Probe::Premise(..) => {}
            Probe::State(state) => {
                warnings.push(Matter::DeadState {
                    span: service.state_spans[state],
                    name: service.states[state].clone(),
                });
            }
            Probe::Transition(index) => {
                let transition = &service.transitions[index];
                let from = transition.from.as_ref();
                if from.is_some_and(|from| {
                    from.iter()
                        .all(|&state| is_dead.contains(&Probe::State(state)))
                }) {
                    continue;
                }
                warnings.push(match family {
                    Family::One(_) => Matter::DeadTransition(transition.span),
                    Family::Sizes(_) => Matter::DeadMove(transition.span),
                });
            }
        }
    }
    warnings
}
