//! The rows of a trace with a column for each process.

use itertools::Itertools;

use crate::{State, Trace, Value};

/// Locals that the rest of a row shows already.
const HIDDEN: [&str; 4] = ["idle", "sent.", "received.", "did."];

/// The values whose names start with `prefix`: a flag by its name if it is true, and any other as it is.
fn shown(names: &[String], values: &[Value], prefix: &str) -> Vec<(String, String)> {
    let own = names.iter().zip(values).filter_map(|(name, value)| Some((name.strip_prefix(prefix)?, value)));
    let texts = own.filter_map(|(name, value)| match value {
        Value::Bool(flag) => flag.then(|| (name.to_owned(), name.replace('.', " "))),
        other => Some((name.to_owned(), other.to_string())),
    });
    texts.collect()
}

/// The heading, then a row for each state. Both lack the step.
pub fn rows(trace: &Trace, processes: usize) -> Vec<Vec<String>> {
    let is_protocol = !trace.inputs.is_empty();
    let is_noise =
        |name: &str| is_protocol && (HIDDEN.iter().any(|start| name.starts_with(start)) || name.starts_with("age"));
    let cell = |state: &State, number: usize| {
        let prefix = format!("p{number}.");
        let did = shown(&trace.inputs, &state.inputs, &prefix)
            .into_iter()
            .map(|it| it.1)
            .filter(|text| text != "idle")
            .join(", ");
        let is = shown(&trace.vars, &state.vars, &prefix)
            .into_iter()
            .filter(|it| !is_noise(&it.0))
            .map(|it| it.1)
            .join(", ");
        [did, if is.is_empty() { "-".to_owned() } else { is }].iter().filter(|text| !text.is_empty()).join(" → ")
    };
    let shared = |state: &State| {
        let names = shown(&trace.vars, &state.vars, "").into_iter().map(|it| it.0).filter(|name| !name.contains('.'));
        names.map(|name| name.trim_start_matches("transit(").trim_end_matches(')').to_owned()).join(", ")
    };
    let heading =
        (1..=processes)
            .map(|number| format!("p{number}"))
            .chain([if is_protocol { "in transit" } else { "true" }.to_owned()]);
    let rows = trace
        .states
        .iter()
        .map(|state| (1..=processes).map(|number| cell(state, number)).chain([shared(state)]).collect());
    [heading.collect()].into_iter().chain(rows).collect()
}
