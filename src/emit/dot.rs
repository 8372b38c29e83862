//! A Graphviz drawing: a service's states and transitions, or which variables of an SMV model read
//! which.

use itertools::Itertools;

use crate::describe;
use crate::model::{Constraint, ExprId, Model, Op, Rule, Stepping, Transition, VarId};
use crate::source::one_line;

pub fn emit(model: &Model) -> String {
    let statements = match model.stepping {
        Stepping::Transitions => diagram(model),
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

fn diagram(model: &Model) -> Vec<String> {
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
        let label = label(model, transition);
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

/// The events, the guard and each update, on lines of their own.
fn label(model: &Model, transition: &Transition) -> String {
    let mut lines = vec![model.service.events_of(transition)];
    if let Some(guard) = transition.guard {
        lines.push(format!("when {}", describe::text(model, guard)));
    }
    for update in &transition.updates {
        let name = &model.vars[update.var].name;
        lines.push(format!("{name} := {}", describe::text(model, update.value)));
    }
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
