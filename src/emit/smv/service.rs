//! The service's part of an emitted file: its transitions, its control state and its fairness.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::Itertools;

use super::formula::Formulas;
use super::sections::{Arm, Sections, case};
use super::settings::Settings;
use crate::describe::{infix, int, name};
use crate::model::{
    Compare, ExprId, Model, Service, StateId, Stepping, Transition, TransitionId, VarId,
};
use crate::reduce::{Due, Duty, UnfoldedQuery};
use crate::source::one_line;
use crate::syntax::ast::{Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

pub struct ServiceWriter<'a> {
    pub service: &'a Service,
    /// For each transition, the text of "it fires".
    fires: IndexVec<TransitionId, String>,
}

impl<'a> ServiceWriter<'a> {
    /// Writes when each transition fires, and the control state.
    pub fn new(
        service: &'a Service,
        formulas: &mut Formulas<'_>,
        out: &mut Sections,
    ) -> ServiceWriter<'a> {
        if formulas.model.stepping == Stepping::Rules {
            // The guards read `ip`, and exclude one another.
            let fires = |transition| format!("({})", enabled(transition, formulas));
            let fires = service.transitions.iter().map(fires).collect();
            return ServiceWriter { service, fires };
        }
        let fires = choice_of_transition(service, formulas, out);
        let writer = ServiceWriter { service, fires };
        writer.control(formulas, out);
        writer
    }

    /// Each transition, with the text of "it fires".
    pub fn firings(&self) -> impl Iterator<Item = (&Transition, &String)> {
        self.service.transitions.iter().zip(&self.fires)
    }

    fn control(&self, formulas: &Formulas<'_>, out: &mut Sections) {
        let Formulas { state, states, .. } = formulas;
        if !self.service.has_states() {
            return;
        }
        let all = states.iter().join(", ");
        out.vars.push(format!("{state} : {{{all}}};"));
        if states.len() == 1 {
            return;
        }
        let initial = match &self.service.initial[..] {
            &[only] => states[only].clone(),
            several => format!("{{{}}}", several.iter().map(|&id| &states[id]).join(", ")),
        };
        out.assign_first(state, &initial);
        let mut entering: BTreeMap<StateId, Vec<&String>> = BTreeMap::new();
        for (transition, fires) in self.firings() {
            if let Some(target) = transition.to {
                entering.entry(target).or_default().push(fires);
            }
        }
        let mut arms = Vec::new();
        for (target, fires) in entering {
            arms.push(Arm::new(or(fires), states[target].clone()));
        }
        arms.push(Arm::otherwise(state));
        out.assign_next(state, &case(&arms));
    }

    /// The next value of a service's variable.
    pub fn updated(&self, var: VarId, formulas: &Formulas<'_>) -> String {
        let mut arms = Vec::new();
        for (transition, fires) in self.firings() {
            if let Some(update) = transition.updates.iter().find(|update| update.var == var) {
                arms.push(Arm::new(fires.clone(), formulas.text(update.value)));
            }
        }
        arms.push(Arm::otherwise(&formulas.vars[var]));
        case(&arms)
    }

    /// The text of "one of these fires".
    pub fn any_fires(&self, transitions: &[TransitionId]) -> String {
        or(transitions.iter().map(|&id| &self.fires[id]))
    }

    /// Writes a variable for each fact about the last step.
    pub fn marks(&self, formulas: &Formulas<'_>, out: &mut Sections) {
        for (marker, name) in &formulas.markers {
            let setting = |&(id, condition): &(TransitionId, ExprId)| match formulas.model.exprs
                [condition]
                .constant()
            {
                Some(_) => self.fires[id].clone(),
                None => format!("{} & ({})", self.fires[id], formulas.text(condition)),
            };
            out.vars.push(format!("{name} : boolean;"));
            out.assign_first(name, "FALSE");
            out.assign_next(name, &or(&marker.set_by.iter().map(setting).collect_vec()));
        }
    }

    /// Writes the `fair` lines, and what `serve fair` means for followed clients.
    pub fn duties(
        &self,
        query: &UnfoldedQuery,
        settings: Settings,
        formulas: &mut Formulas<'_>,
        out: &mut Sections,
    ) {
        for Duty { due, done_by } in query.duties() {
            let done = self.any_fires(&done_by);
            let due = match due {
                Due::UnlessDisabled(is_enabled) => {
                    out.constraints
                        .push(format!("JUSTICE !({}) | {done}", formulas.text(is_enabled)));
                    continue;
                }
                Due::WhenEnabled(is_enabled) => formulas.text(is_enabled),
                Due::WhenFired(ids) => self.any_fires(&ids),
            };
            if !settings.for_bmc {
                out.constraints.push(format!("COMPASSION ({due}, {done})"));
                continue;
            }
            // NuSMV's search has no compassion. A variable promises that it is never due again.
            let is_over = formulas.names.claim("never_again");
            out.vars.push(format!("{is_over} : boolean;"));
            out.constraints
                .push(format!("TRANS {is_over} -> next({is_over}) & !({due})"));
            out.constraints.push(format!("JUSTICE {is_over} | {done}"));
        }
    }
}

/// Writes an input that picks an enabled transition, or a stutter where that is allowed. Gives the name
/// of "it fires" for each transition.
fn choice_of_transition(
    service: &Service,
    formulas: &mut Formulas<'_>,
    out: &mut Sections,
) -> IndexVec<TransitionId, String> {
    let model = formulas.model;
    let step = formulas.names.claim("step");
    let stutter = formulas.names.claim("stutter");
    let mut labels = Vec::new();
    let mut can_fire = Vec::new();
    let mut fires = IndexVec::new();
    for transition in &service.transitions {
        let line = model.sources.place(transition.span).line;
        let label = formulas.names.claim(&format!("line{line}"));
        let can = formulas.names.claim(&format!("can_{label}"));
        let does = formulas.names.claim(&format!("do_{label}"));
        out.defines.push(as_comment(model, transition));
        out.define(&can, &enabled(transition, formulas));
        out.define(&does, &format!("{step} = {label} & {can}"));
        labels.push(label);
        can_fire.push(can);
        fires.push(does);
    }
    let choices = labels.iter().chain([&stutter]).join(", ");
    let declaration = format!("{step} : {{{choices}}};  -- the transition that fires");
    out.inputs.push(declaration);
    let stuck = &formulas.stuck;
    out.define(stuck, &format!("!({})", or(&can_fire)));
    let may_stutter = service
        .stalled
        .map_or(stuck.clone(), |stalled| formulas.text(stalled));
    let constraint = format!("TRANS {} | {step} = {stutter} & {may_stutter}", or(&fires));
    out.constraints.push(constraint);
    fires
}

/// A transition as it was written, on one line and without its own comments.
fn as_comment(model: &Model, transition: &Transition) -> String {
    let lines = model.sources.text(transition.span).lines();
    let mut code = lines.map(|line| line.split("--").next().unwrap_or("").trim());
    format!("-- {}", one_line(&code.join(" ")))
}

fn enabled(transition: &Transition, formulas: &Formulas<'_>) -> String {
    let mut conditions = Vec::new();
    if let Some(sources) = &transition.from
        && formulas.states.len() > 1
    {
        let at_source = sources.iter().map(|&state| formulas.is_at(state));
        conditions.push(joined(at_source.collect(), Kind::Or));
    }
    for need in transition.needs() {
        let count = name(&formulas.counts[need.of]);
        conditions.push(infix(
            Infix::Compare(Compare::Gt),
            count,
            int((need.clients - 1).into()),
        ));
    }
    let fits = transition.updates.iter().filter_map(|update| update.fits);
    for condition in transition.guard.into_iter().chain(fits) {
        conditions.push(formulas.syntax(condition));
    }
    print::expr(&joined(conditions, Kind::And), Dialect::Smv)
}

/// `operands` under `connective`; or the only one, or `TRUE` for none.
fn joined(mut operands: Vec<Expr>, connective: fn(Vec<Expr>) -> Kind) -> Expr {
    if operands.len() > 1 {
        connective(operands).into()
    } else {
        operands.pop().unwrap_or(Kind::Bool(true).into())
    }
}

pub fn or<'a>(conditions: impl IntoIterator<Item = &'a String>) -> String {
    let text = conditions.into_iter().join(" | ");
    if text.is_empty() {
        "FALSE".to_owned()
    } else {
        text
    }
}
