//! Puts a run into the user's names.

use super::configuration::Configuration;
use super::roster::Roster;
use crate::describe;
use crate::model::{
    Model, Notation, Rule, Service, Sort, Stepping, TransitionId, Value, Var, VarId, WideWords,
    Witness,
};
use crate::trace::{self, Source, State, Trace};

/// The trace of `configurations`, which are the first of `witness`, with nothing about a formula.
pub fn trace(
    model: &Model,
    service: &Service,
    witness: &Witness,
    configurations: &[Configuration],
    roster: &Roster,
    wide: &WideWords,
) -> Trace {
    let vars = vars_where(model, |var| !var.is_input());
    let inputs = vars_where(model, |var| var.rule == Rule::Input);
    let mut states = Vec::with_capacity(configurations.len());
    for (at, now) in configurations.iter().enumerate() {
        let mut state = State {
            vars: values(model, &vars, now, wide),
            pending: now.counts.iter().map(|&count| count as u64).collect(),
            followed: roster.followed_at(service, at),
            ..State::default()
        };
        if model.stepping == Stepping::Transitions && service.has_states() {
            state.state = Some(service.states[now.state].clone());
        }
        if let Some(step) = at.checked_sub(1) {
            state.event = event(model, service, witness.fired[step]);
            let name = witness.fired[step].and_then(|id| service.transitions[id].name);
            state.transition = name.map(|name| service.names[name].clone());
            state.line = line(model, service, witness.fired[step]);
            state.inputs = values(model, &inputs, &configurations[step], wide);
            state.clients = roster.names_in(step);
        }
        states.push(state);
    }
    let name = |&var: &VarId| model.vars[var].name.clone();
    Trace {
        types: service.phases.raw.clone(),
        vars: vars.iter().map(name).collect(),
        inputs: inputs.iter().map(name).collect(),
        states,
        source: source(model),
        parameters: model
            .parameters
            .iter()
            .map(|own| (own.name.clone(), own.low))
            .collect(),
        ..Trace::default()
    }
}

fn source(model: &Model) -> Source {
    match model.notation {
        Notation::Service | Notation::Processes => Source::Other,
        Notation::Smv => Source::Smv,
        Notation::Net => Source::Net,
        Notation::Circuit => Source::Circuit {
            inputs: vars_where(model, |var| var.rule == Rule::Free).len(),
            latches: vars_where(model, |var| matches!(var.rule, Rule::Stepped(_))).len(),
        },
    }
}

fn vars_where(model: &Model, is_wanted: impl Fn(&Var) -> bool) -> Vec<VarId> {
    let ids = model.vars.indices();
    ids.filter(|&id| is_wanted(&model.vars[id])).collect()
}

/// The steps of plain SMV have no events.
fn event(model: &Model, service: &Service, fired: Option<TransitionId>) -> Option<String> {
    if model.stepping != Stepping::Transitions && service.phases.is_empty() {
        return None;
    }
    Some(match fired {
        Some(transition) => service.events_of(&service.transitions[transition]),
        None => "stutter".to_owned(),
    })
}

/// Only the transitions of a service file are written on a line.
fn line(model: &Model, service: &Service, fired: Option<TransitionId>) -> Option<usize> {
    let span = service.transitions[fired?].span;
    (model.stepping == Stepping::Transitions).then(|| model.sources.place(span).line)
}

fn values(
    model: &Model,
    vars: &[VarId],
    now: &Configuration,
    wide: &WideWords,
) -> Vec<trace::Value> {
    vars.iter()
        .map(|&var| shown(model, now.vars[var], model.vars[var].domain.sort(), wide))
        .collect()
}

fn shown(model: &Model, value: Value, sort: Sort, wide: &WideWords) -> trace::Value {
    match (sort, i64::try_from(value)) {
        (Sort::Bool, _) => trace::Value::Bool(value != 0),
        (Sort::Int(..) | Sort::Symbol { .. }, Ok(number)) => trace::Value::Int(number),
        (Sort::Word { signed, width }, _) => trace::Value::Text(describe::word_value(
            wide.bits_of(value, sort),
            signed,
            width,
        )),
        _ => trace::Value::Text(describe::value(model, value, sort)),
    }
}
