//! The columns of a trace that has one for each process.

use itertools::Itertools;

use super::table::{Align, Column};
use crate::trace::{State, Trace, Value};

/// The starts of a protocol's locals that the rest of a row shows already.
const HIDDEN: [&str; 5] = ["idle", "sent.", "received.", "did.", "age"];

/// A variable that has something to show.
struct Shown<'a> {
    name: &'a str,
    text: String,
}

/// The values whose names start with `prefix`: a flag by its name if it is true, and any other as
/// it is.
fn shown<'a>(
    names: &'a [String],
    values: &'a [Value],
    prefix: &'a str,
) -> impl Iterator<Item = Shown<'a>> {
    names.iter().zip(values).filter_map(move |(name, value)| {
        let name = name.strip_prefix(prefix)?;
        let text = match value {
            Value::Bool(false) => return None,
            Value::Bool(true) => name.replace('.', " "),
            other => other.to_string(),
        };
        Some(Shown { name, text })
    })
}

/// A formula's elements take no actions.
fn is_protocol(trace: &Trace) -> bool {
    !trace.inputs.is_empty()
}

/// One for each process, and then one for what they share, with a cell for each of `steps`.
pub fn columns(trace: &Trace, processes: usize, steps: &[usize]) -> Vec<Column> {
    let states = || steps.iter().map(|&step| &trace.states[step]);
    let mut columns = Vec::new();
    for number in 1..=processes {
        let prefix = format!("p{number}.");
        columns.push(Column::new(
            format!("p{number}"),
            Align::Left,
            states().map(|state| process(trace, state, &prefix)),
        ));
    }
    let heading = if is_protocol(trace) {
        "in transit"
    } else {
        "true"
    };
    columns.push(Column::new(
        heading,
        Align::Left,
        states().map(|state| shared(trace, state)),
    ));
    columns
}

/// What one process has done, and what it is now.
fn process(trace: &Trace, state: &State, prefix: &str) -> String {
    let is_hidden =
        |name: &str| is_protocol(trace) && HIDDEN.iter().any(|start| name.starts_with(start));
    let actions = shown(&trace.inputs, &state.inputs, prefix).map(|action| action.text);
    let did = actions.filter(|text| text != "idle").join(", ");
    let locals = shown(&trace.vars, &state.vars, prefix).filter(|local| !is_hidden(local.name));
    let mut is = locals.map(|local| local.text).join(", ");
    if is.is_empty() {
        is.push('-');
    }
    if did.is_empty() {
        is
    } else {
        format!("{did} → {is}")
    }
}

fn shared(trace: &Trace, state: &State) -> String {
    let names = shown(&trace.vars, &state.vars, "")
        .map(|var| var.name)
        .filter(|name| !name.contains('.'));
    names
        .map(|name| name.trim_start_matches("transit(").trim_end_matches(')'))
        .join(", ")
}
