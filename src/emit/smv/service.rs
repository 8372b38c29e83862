//! The service's part of an emitted file: its transitions, control state and bounded counts.

use std::collections::BTreeMap;

use index_vec::IndexVec;
use itertools::Itertools;

use super::formula::Formulas;
use super::sections::{Arm, Sections, case};
use crate::describe::{infix, int, name};
use crate::model::{
    ClientEvent, Compare, Event, Model, Service, StateId, Stepping, Transition, TransitionId,
    TypeId, VarId,
};
use crate::source::one_line;
use crate::syntax::ast::{Expr, Infix, Kind};
use crate::syntax::{Dialect, print};

pub struct ServiceWriter<'a> {
    service: &'a Service,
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
    fn firings(&self) -> impl Iterator<Item = (&Transition, &String)> {
        self.service.transitions.iter().zip(&self.fires)
    }

    fn control(&self, formulas: &Formulas<'_>, out: &mut Sections) {
        let Formulas { state, states, .. } = formulas;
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

    /// Writes the count of a type: exact up to `depth`, unless the queries have the paper's bounds.
    pub fn count(&self, of: TypeId, depth: usize, formulas: &mut Formulas<'_>, out: &mut Sections) {
        let request = self.define_event(Event::Request, of, formulas, out);
        let answer = self.define_event(Event::Answer, of, formulas, out);
        let count = &formulas.counts[of];
        let bounds = formulas.bounds(of);
        let most = bounds.iter().copied().max().unwrap_or(depth.max(1) as u64);
        let has_room = if bounds.iter().all_equal() {
            format!("{count} < {most}")
        } else {
            let variant = &formulas.variant;
            let in_variant = |(number, bound)| format!("{variant} = {number} & {count} < {bound}");
            format!("({})", (1..).zip(&bounds).map(in_variant).join(" | "))
        };
        out.vars.push(format!("{count} : 0..{most};"));
        out.assign_first(count, "0");
        let arms = [
            Arm::new(format!("{request} & {has_room}"), format!("{count} + 1")),
            Arm::new(answer.clone(), format!("{count} - 1")),
            Arm::otherwise(count),
        ];
        out.assign_next(count, &case(&arms));
        // An exact count forgets no client, so a run ends where it would have to.
        if bounds.is_empty() {
            out.constraints
                .push(format!("TRANS {request} -> {has_room}"));
        }
        if formulas.is_quantified(of) {
            let answered = &formulas.answered[of];
            out.vars.push(format!("{answered} : boolean;"));
            out.assign_first(answered, "FALSE");
            out.assign_next(answered, &answer);
        }
    }

    /// Defines "this step has `event` for that type", and gives the name of that.
    fn define_event(
        &self,
        event: Event,
        of: TypeId,
        formulas: &mut Formulas<'_>,
        out: &mut Sections,
    ) -> String {
        let word = match event {
            Event::Request => "req",
            Event::Answer => "ans",
        };
        let type_name = &self.service.types[of];
        let name = formulas.names.claim(&format!("{word}_{type_name}"));
        let with_event = self
            .firings()
            .filter(|(transition, _)| transition.events.contains(&ClientEvent { event, of }));
        out.define(&name, &or(with_event.map(|(_, fires)| fires)));
        name
    }
}

/// Writes an input that picks an enabled transition, or a stutter if there is none. Gives the name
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
    let constraint = format!("TRANS {} | {step} = {stutter} & {stuck}", or(&fires));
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
    for of in transition.types(Event::Answer) {
        let count = name(&formulas.counts[of]);
        conditions.push(infix(Infix::Compare(Compare::Gt), count, int(0)));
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

fn or<'a>(conditions: impl IntoIterator<Item = &'a String>) -> String {
    let text = conditions.into_iter().join(" | ");
    if text.is_empty() {
        "FALSE".to_owned()
    } else {
        text
    }
}
