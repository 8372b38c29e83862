//! Draws verdicts, warnings and errors from the answers about one model.

use hashbrown::HashMap;

use super::plan::{Plan, Question, Role};
use super::{Options, probes};
use crate::engine::{Answer, Ending, Found};
use crate::model::{Claim, Language, describe};
use crate::source::{Diagnostic, InputError, Severity};
use crate::{Engine, PropertyResult, Report, Verdict, replay};

pub fn draw(plan: &Plan, options: &Options, report: &mut Report) {
    let model = &plan.model;
    report.warnings.extend(
        model.warnings.iter().map(|warning| Diagnostic::new(Severity::Warning, &model.sources, warning.clone())),
    );
    for answer in plan.questions.iter().filter_map(|question| question.answer.as_ref()) {
        if let Ending::Fault(fault) = &answer.ending {
            report.errors.push(Diagnostic::fault(model.sources.file(), fault));
        }
    }
    if let Some(error) = undefined_operation(plan) {
        return report.errors.push(error);
    }
    report.warnings.extend(plan.questions.iter().filter_map(|question| warning(plan, question)));
    let by_property = plan
        .questions
        .iter()
        .filter_map(|question| if let Role::Property(index) = question.role { Some((index, question)) } else { None });
    let by_property: HashMap<usize, &Question> = by_property.collect();
    let judge = Judge::new(plan, options);
    let results: Vec<PropertyResult> =
        plan.properties.iter().map(|index| judge.result(*index, by_property.get(index).copied())).collect();
    report.warnings.extend(dead_parts(plan, &results));
    report.results.extend(results);
}

/// The result of the property that the question at `index` is about, if no open question can change it.
pub fn if_final(plan: &Plan, options: &Options, index: usize) -> Option<PropertyResult> {
    let question = &plan.questions[index];
    let (Role::Property(property), Some(answer)) = (&question.role, &question.answer) else { return None };
    let judge = Judge::new(plan, options);
    let is_settled = |other: &&Question| match other.role {
        Role::Hazards => judge.is_proved(&Role::Hazards),
        Role::SingleStart => other.answer.is_some(),
        _ => other.answer.is_some() || answer.found.is_some(),
    };
    judge.conditions.iter().all(is_settled).then(|| judge.result(*property, Some(question)))
}

fn found(question: &Question) -> Option<&Found> {
    question.answer.as_ref().filter(|answer| !matches!(answer.ending, Ending::Fault(_)))?.found.as_ref()
}

/// The error for the shortest run found that does something undefined. A counterexample may be such a run.
fn undefined_operation(plan: &Plan) -> Option<Diagnostic> {
    plan.hazards.formula?;
    let sees_all_hazards =
        |question: &&Question| question.problem.as_written().1.service.types.len() == plan.model.service.types.len();
    let faults = plan.questions.iter().filter(sees_all_hazards).filter_map(|question| {
        let found = found(question)?;
        replay::first_fault(&plan.model, question.problem.as_written().1, &found.witness, &plan.hazards)
            .map(|(site, steps)| (steps, site, &found.trace))
    });
    match faults.min_by_key(|fault| fault.0) {
        Some((steps, site, trace)) => Some(plan.model.error(plan.model.hazards[site].clone()).with_trace(trace, steps)),
        None => plan
            .is_faulty()
            .then(|| Diagnostic::fault(plan.model.sources.file(), "it lost track of an undefined operation")),
    }
}

fn warning(plan: &Plan, question: &Question) -> Option<Diagnostic> {
    let (model, trace) = (&plan.model, &found(question)?.trace);
    let error = match question.role {
        Role::OutOfRange(var, span) => {
            let var = &model.vars[var];
            let domain = describe::domain(&var.domain, |value| describe::value(model, value, var.domain.sort()));
            InputError::new(
                span,
                format!(
                    "this assignment can leave `{domain}`, the range of `{}`, and that disables its transition",
                    var.name
                ),
            )
            .help("if that is meant, say so with `when`; if not, widen the range")
        }
        Role::DeadEnd => InputError::new(
            model.first_blocker.unwrap_or_default(),
            "the model can reach a dead end: a state from which no step meets all constraints",
        )
        .help(
            "a run that ends counts for no liveness property: loosen `TRANS` or `INVAR`, or let the last state repeat",
        ),
        _ => return None,
    };
    Some(Diagnostic::new(Severity::Warning, &model.sources, error).with_trace(trace, trace.depth()))
}

fn dead_parts(plan: &Plan, results: &[PropertyResult]) -> Vec<Diagnostic> {
    let dead = plan.questions.iter().flat_map(|question| match &question.role {
        Role::Coverage(probes) => question.problem.unreachable_probes().iter().map(|&index| probes[index]).collect(),
        _ => Vec::new(),
    });
    let holds = |property: usize| {
        plan.properties.binary_search(&property).is_ok_and(|place| results[place].verdict == Verdict::Holds)
    };
    let warnings = probes::warnings(&plan.model, &dead.collect::<Vec<_>>(), holds).into_iter();
    warnings.map(|warning| Diagnostic::new(Severity::Warning, &plan.model.sources, warning)).collect()
}

struct Judge<'a> {
    plan: &'a Plan,
    options: &'a Options,
    /// The questions whose answers bear on every property.
    conditions: Vec<&'a Question>,
}

impl<'a> Judge<'a> {
    fn new(plan: &'a Plan, options: &'a Options) -> Judge<'a> {
        let bears_on_all =
            |role: &Role| matches!(role, Role::Hazards | Role::SingleStart | Role::NoFairRun(_) | Role::NoFirstState);
        Judge {
            plan,
            options,
            conditions: plan.questions.iter().filter(|question| bears_on_all(&question.role)).collect(),
        }
    }

    fn condition(&self, role: &Role) -> Option<&Answer> {
        self.conditions.iter().find(|question| question.role == *role)?.answer.as_ref()
    }

    fn is_proved(&self, role: &Role) -> bool {
        self.condition(role).is_some_and(|answer| matches!(answer.ending, Ending::Proved(..)))
    }

    fn result(&self, index: usize, question: Option<&Question>) -> PropertyResult {
        let (model, place) =
            (&self.plan.model, self.plan.properties.binary_search(&index).map_or(0, |at| self.plan.places[at]));
        let blank = PropertyResult {
            place,
            ..PropertyResult::open(model, index, question.map(|question| question.problem.as_written().1))
        };
        match question.and_then(|question| Some((question, question.answer.as_ref()?))) {
            _ if blank.verdict == Verdict::Unsupported => blank,
            Some((question, answer)) => self.judge(
                &model.properties[index].claim,
                question,
                answer,
                PropertyResult { time: answer.time, ..blank },
            ),
            None if self.options.cancel.is_cancelled() => {
                PropertyResult { reason: Some(self.why_unknown(&Ending::Interrupted)), ..blank }
            }
            None => PropertyResult { reason: Some(self.why_unknown(&Ending::OutOfTime)), ..blank },
        }
    }

    fn judge(&self, claim: &Claim, question: &Question, answer: &Answer, blank: PropertyResult) -> PropertyResult {
        let (found_means, proof_means) =
            if blank.is_reach { (Verdict::Holds, Verdict::Violated) } else { (Verdict::Violated, Verdict::Holds) };
        // A model that may do something undefined means nothing past the depth where that is ruled out.
        let doubt = self.condition(&Role::Hazards).filter(|_| !self.is_proved(&Role::Hazards));
        let query = question.problem.as_written().1;
        match (&answer.ending, &answer.found) {
            (Ending::Fault(_), _) => PropertyResult { reason: Some(self.why_unknown(&answer.ending)), ..blank },
            (_, Some(_)) if matches!(claim, Claim::Possible(_)) && !self.is_proved(&Role::SingleStart) => {
                let reason = "`EF` is checked only if there is a single initial state".to_owned();
                PropertyResult { verdict: Verdict::Unsupported, reason: Some(reason), ..blank }
            }
            (_, Some(found)) => {
                let (depth, engine, trace) =
                    (found.trace.depth(), Some(found.method.to_owned()), Some(found.trace.clone()));
                PropertyResult {
                    verdict: found_means,
                    depth: Some(depth),
                    shortest: depth <= answer.least_depth,
                    engine,
                    trace,
                    ..blank
                }
            }
            (Ending::Proved(method, proof), _) if doubt.is_none() => {
                let reason = match self.plan.model.language {
                    _ if self.is_proved(&Role::NoFirstState) => Some("the model has no initial state"),
                    _ if !query.fair || !self.is_proved(&Role::NoFairRun(query.slots.clone())) => None,
                    Language::Smv if !self.plan.model.is_derived => Some("the model has no infinite fair run"),
                    _ => Some("no run meets the assumptions"),
                };
                let verdict = if reason.is_some() { Verdict::Vacuous } else { proof_means };
                PropertyResult {
                    verdict,
                    engine: Some((*method).to_owned()),
                    proof: proof.clone(),
                    reason: reason.map(str::to_owned),
                    ..blank
                }
            }
            (ending, None) => {
                let searched = if matches!(ending, Ending::Proved(..)) { usize::MAX } else { answer.least_depth };
                let depth = searched.min(doubt.map_or(usize::MAX, |doubt| doubt.least_depth)).checked_sub(1);
                let depth = depth.map(|depth| depth.min(self.options.depth.unwrap_or(usize::MAX)));
                let as_asked = depth.is_some() && depth == self.options.depth && !self.options.prove && !blank.is_reach;
                let reason = match ending {
                    Ending::Proved(..) => "it holds unless the model does something undefined, such as leave a range, and that is not ruled out".to_owned(),
                    _ => self.why_unknown(ending),
                };
                PropertyResult {
                    depth,
                    clean_as_asked: as_asked,
                    engine: Some("bmc".to_owned()),
                    reason: Some(reason),
                    ..blank
                }
            }
        }
    }

    fn why_unknown(&self, ending: &Ending) -> String {
        match ending {
            Ending::Fault(_) => "a fault in Throng stopped the check",
            Ending::Interrupted => "the run was interrupted",
            Ending::OutOfMemory => "memory ran out; try a higher --memory, or fewer properties at once",
            Ending::OutOfTime if self.options.engine == Engine::Bmc => "time ran out, and --engine bmc does not prove",
            Ending::OutOfTime => "time ran out; try a longer --timeout, or smaller constants",
            _ if self.options.engine == Engine::Bmc => "--engine bmc does not prove",
            _ if self.options.prove => "the provers gave up; a counterexample may lie deeper than --depth",
            _ => "the search reached --depth; for more, raise it or use --prove",
        }
        .to_owned()
    }
}
