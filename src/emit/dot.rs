//! A Graphviz drawing: a service's states and transitions, or which variables of an SMV model read which.

use itertools::Itertools;

use crate::describe;
use crate::model::{ExprId, Model, Op, Rule, Stepping};

/// A DOT string that shows `text` as it is.
fn quoted(text: &str) -> String {
    let escaped = crate::source::one_line(text)
        .replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;");
    format!("\"{escaped}\"")
}

pub fn emit(model: &Model) -> String {
    let body = if model.stepping == Stepping::Transitions {
        diagram(model)
    } else {
        dependencies(model)
    };
    format!(
        "digraph {} {{\n  rankdir=LR;\n  node [shape=box, style=rounded];\n{}}}\n",
        quoted(model.sources.file()),
        body.iter().map(|line| format!("  {line};\n")).join("")
    )
}

fn diagram(model: &Model) -> Vec<String> {
    let service = &model.service;
    let mut lines = vec!["start [shape=point]".to_owned()];
    lines.extend(
        service
            .states
            .iter_enumerated()
            .map(|(state, name)| format!("s{state} [label={}]", quoted(name))),
    );
    lines.extend(
        service
            .initial
            .iter()
            .map(|state| format!("start -> s{state}")),
    );
    // One node stands for `any`, so that such a transition is one arrow.
    lines.extend(
        service
            .transitions
            .iter()
            .any(|transition| transition.from.is_none())
            .then(|| "any [style=\"rounded,dashed\"]".to_owned()),
    );
    for transition in &service.transitions {
        let guard = transition
            .guard
            .map(|guard| format!("when {}", describe::text(model, guard)));
        let updates = transition.updates.iter().map(|update| {
            format!(
                "{} := {}",
                model.vars[update.var].name,
                describe::text(model, update.value)
            )
        });
        let label = [service.events_of(transition)]
            .into_iter()
            .chain(guard)
            .chain(updates)
            .map(|line| quoted(&line))
            .join(" + \"\\n\" + ");
        let sources = transition
            .from
            .as_ref()
            .map_or(vec!["any".to_owned()], |from| {
                from.iter().map(|state| format!("s{state}")).collect()
            });
        for source in sources {
            let target = transition
                .to
                .map_or(source.clone(), |state| format!("s{state}"));
            lines.push(format!("{source} -> {target} [label={label}]"));
        }
    }
    lines
}

/// An arrow leads to each variable from those that its value is computed from. A constraint is a node of its own.
fn dependencies(model: &Model) -> Vec<String> {
    let read = |id: ExprId| {
        let vars = model
            .exprs
            .cone_where([id], |_| true)
            .into_iter()
            .filter_map(|id| match model.exprs[id].op {
                Op::Var(var) | Op::Next(var) => Some(var),
                _ => None,
            });
        vars.filter(|&var| model.vars[var].rule != Rule::Choice)
            .unique()
    };
    let mut lines = Vec::new();
    for (id, var) in model
        .vars
        .iter_enumerated()
        .filter(|(_, var)| var.rule != Rule::Choice)
    {
        lines.push(format!(
            "v{id} [label={}{}]",
            quoted(&var.name),
            if var.is_input() {
                ", shape=ellipse"
            } else {
                ""
            }
        ));
        if let Rule::Derived(value) | Rule::Stepped(value) = var.rule {
            lines.extend(
                read(value)
                    .filter(|&other| other != id)
                    .map(|other| format!("v{other} -> v{id}")),
            );
        }
    }
    for (index, &(moment, condition)) in model.constraints.iter().enumerate() {
        lines.push(format!(
            "c{index} [label={}, shape=plain]",
            moment.keyword()
        ));
        lines.extend(
            read(condition).map(|var| format!("c{index} -> v{var} [dir=none, style=dashed]")),
        );
    }
    lines
}
