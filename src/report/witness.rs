//! A circuit's counterexample as an AIGER witness, which `aigsim` and Yosys read.

use crate::trace::{Source, Trace, Value};

/// `None` unless the trace is a circuit's.
pub fn write(property: &str, trace: &Trace) -> Option<String> {
    let Source::Circuit { inputs, latches } = trace.source else {
        return None;
    };
    let first_state = trace.states.first()?.vars.get(inputs..inputs + latches)?;
    let mut lines = vec!["1".to_owned(), property.to_owned(), bits(first_state)];
    // A reader finds a loop by itself, from the state that the last inputs lead to.
    let frames = trace.states.len() - usize::from(trace.loop_start.is_some());
    for state in &trace.states[..frames] {
        lines.push(bits(&state.vars[..inputs]));
    }
    lines.push(".\n".to_owned());
    Some(lines.join("\n"))
}

fn bits(values: &[Value]) -> String {
    let bit = |value: &Value| match value {
        Value::Bool(true) => '1',
        _ => '0',
    };
    values.iter().map(bit).collect()
}
