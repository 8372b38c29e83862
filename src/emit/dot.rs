//! A Graphviz drawing: a service's states and the flow of its clients, a Petri net, or which variables of an
//! SMV model read which.

use itertools::Itertools;

use crate::model::{
    Amount, Constraint, Event, ExprId, Model, Notation, Op, Rule, Stepping, Transition, VarId,
};
use crate::report::drawing::{self, Station};
use crate::source::one_line;

pub fn emit(model: &Model) -> String {
    let statements = match model.stepping {
        _ if model.notation == Notation::Net => net(model),
        // Two transitions of one name can have the same event and the same label.
        Stepping::Transitions if !model.service.names.is_empty() => {
            service(model).into_iter().unique().collect()
        }
        Stepping::Transitions => service(model),
        Stepping::Rules => dependencies(model),
    };
    let title = quoted(model.sources.file());
    let body = statements
        .iter()
        .map(|line| format!("  {line};\n"))
        .join("");
    format!("digraph {title} {{\n  rankdir=LR;\n  node [shape=box, style=rounded];\n{body}}}\n")
}

/// A DOT string that shows `text` as it is.
fn quoted(text: &str) -> String {
    let escaped = one_line(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!("\"{escaped}\"")
}

/// What an inhibitor arc, a read arc or a capacity asks for stands in the transition's box.
fn net(model: &Model) -> Vec<String> {
    let service = &model.service;
    let mut lines = Vec::new();
    for (place, name) in service.phases.iter_enumerated() {
        let label = match service.openings[0].count(place) {
            0 => quoted(name),
            tokens => quoted(&format!("{name} = {tokens}")),
        };
        lines.push(format!("p{place} [shape=ellipse, label={label}]"));
    }
    for ((id, transition), name) in service.transitions.iter_enumerated().zip(&service.names) {
        let label = label(model, transition, name.clone());
        lines.push(format!("t{id} [style=solid, label={label}]"));
        for own in &transition.events {
            let arc = match own.event {
                Event::Request => format!("t{id} -> p{}", own.of),
                _ => format!("p{} -> t{id}", own.of),
            };
            lines.push(match own.amount {
                Amount::Exactly(1) => arc,
                Amount::Exactly(weight) => format!("{arc} [label={weight}]"),
                _ => format!("{arc} [label=all]"),
            });
        }
    }
    lines
}

fn service(model: &Model) -> Vec<String> {
    let mut lines = Vec::new();
    if drawing::has_flow(model) {
        lines.extend(flow(model));
    }
    if model.service.has_states() {
        lines.extend(states(model));
        return lines;
    }
    // The steps that move no client have no other place.
    let silent = model
        .service
        .transitions
        .iter()
        .filter(|own| own.events.is_empty());
    for (number, transition) in silent.enumerate() {
        let label = label(model, transition, drawing::heading(model, transition));
        lines.push(format!("t{number} [shape=plain, label={label}]"));
    }
    lines
}

fn flow(model: &Model) -> Vec<String> {
    let flows = drawing::flows(model);
    let node = |station| match station {
        Station::New => "new".to_owned(),
        Station::Phase(index) => format!("p{index}"),
        Station::Answered => "answered".to_owned(),
        Station::Dropped => "dropped".to_owned(),
    };
    let mut lines = Vec::new();
    for station in drawing::stations(model, &flows) {
        let shape = if matches!(station, Station::Phase(_)) {
            "ellipse"
        } else {
            "plain"
        };
        lines.push(format!(
            "{} [shape={shape}, label={}]",
            node(station),
            quoted(station.name(model))
        ));
    }
    for flow in flows {
        let label = label(model, flow.transition, flow.label);
        lines.push(format!(
            "{} -> {} [label={label}]",
            node(flow.from),
            node(flow.to)
        ));
    }
    lines
}

fn states(model: &Model) -> Vec<String> {
    let service = &model.service;
    let mut lines = vec!["start [shape=point]".to_owned()];
    for (state, name) in service.states.iter_enumerated() {
        lines.push(format!("s{state} [label={}]", quoted(name)));
    }
    for state in &service.initial {
        lines.push(format!("start -> s{state}"));
    }
    // One node stands for `any`, so that such a transition is one arrow.
    let leaves_any = |transition: &Transition| transition.from.is_none();
    if service.transitions.iter().any(leaves_any) {
        lines.push("any [style=\"rounded,dashed\"]".to_owned());
    }
    for transition in &service.transitions {
        let label = label(model, transition, drawing::heading(model, transition));
        let sources = match &transition.from {
            Some(states) => states.iter().map(|state| format!("s{state}")).collect(),
            None => vec!["any".to_owned()],
        };
        for source in sources {
            let target = match transition.to {
                Some(state) => format!("s{state}"),
                None => source.clone(),
            };
            lines.push(format!("{source} -> {target} [label={label}]"));
        }
    }
    lines
}

/// The heading, the guard and each update, on lines of their own.
fn label(model: &Model, transition: &Transition, heading: String) -> String {
    let lines = [vec![heading], drawing::details(model, transition)].concat();
    lines.iter().map(|line| quoted(line)).join(" + \"\\n\" + ")
}

/// An arrow leads to each variable from those that its value is computed from. A constraint is a
/// node of its own.
fn dependencies(model: &Model) -> Vec<String> {
    let mut lines = Vec::new();
    for (id, var) in model.vars.iter_enumerated() {
        if var.rule == Rule::Choice {
            continue;
        }
        let shape = if var.is_input() {
            ", shape=ellipse"
        } else {
            ""
        };
        lines.push(format!("v{id} [label={}{shape}]", quoted(&var.name)));
        if let Rule::Derived(value) | Rule::Stepped(value) = var.rule {
            for other in vars_read(model, value).filter(|&other| other != id) {
                lines.push(format!("v{other} -> v{id}"));
            }
        }
    }
    for (index, &Constraint { moment, condition }) in model.constraints.iter().enumerate() {
        let keyword = moment.keyword();
        lines.push(format!("c{index} [label={keyword}, shape=plain]"));
        for var in vars_read(model, condition) {
            lines.push(format!("c{index} -> v{var} [dir=none, style=dashed]"));
        }
    }
    lines
}

/// The variables that `id` reads and that the user has named.
fn vars_read(model: &Model, id: ExprId) -> impl Iterator<Item = VarId> {
    let var_of = |part: ExprId| match model.exprs[part].op {
        Op::Var(var) | Op::Next(var) => Some(var),
        _ => None,
    };
    let parts = model.exprs.cone_where([id], |_| true);
    let vars = parts.into_iter().filter_map(var_of);
    vars.filter(|&var| model.vars[var].rule != Rule::Choice)
        .unique()
}
