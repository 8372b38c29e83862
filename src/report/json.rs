//! The JSON report. Fields may be added; none is ever removed or changed within a format.

use serde_json::{Map, Value as Json, json};

use crate::{Diagnostic, PropertyResult, Report, Trace, Value};

const FORMAT: u32 = 1;

pub fn report(report: &Report) -> Json {
    json!({
        "format": FORMAT,
        "results": report.results.iter().map(result).collect::<Json>(),
        "warnings": report.warnings.iter().map(diagnostic).collect::<Json>(),
        "errors": report.errors.iter().map(diagnostic).collect::<Json>(),
    })
}

pub fn seconds(time: std::time::Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

fn result(result: &PropertyResult) -> Json {
    let mut json = json!({
        "file": result.file,
        "property": result.property,
        "line": result.line,
        "verdict": result.verdict.name(),
        "depth": result.depth,
        "engine": result.engine,
        "seconds": seconds(result.time),
        "trace": result.trace.as_ref().map(trace),
    });
    if result.trace.is_some() && !result.shortest {
        json["shortest"] = false.into();
    }
    if let Some(reason) = &result.reason {
        json["reason"] = reason.as_str().into();
    }
    if let Some(bounds) = &result.bounds {
        json["semantics"] = "paper".into();
        json["bounds"] = bounds.iter().cloned().collect();
    }
    json
}

fn diagnostic(diagnostic: &Diagnostic) -> Json {
    let Diagnostic { file, line, column, message, help, .. } = diagnostic;
    json!({"file": file, "line": line, "column": column, "message": message, "help": help, "trace": diagnostic.trace.as_deref().map(trace)})
}

fn trace(trace: &Trace) -> Json {
    let named = |names: &[String], values: &[Value]| -> Json { names.iter().zip(values.iter().map(value)).collect() };
    let states = trace.states.iter().map(|state| {
        let mut json = Map::new();
        let has_events = state.state.is_some() || !trace.types.is_empty();
        json.extend(has_events.then(|| ("event".to_owned(), json!(state.event))));
        json.extend(state.state.as_ref().map(|name| ("state".to_owned(), json!(name))));
        json.insert("vars".to_owned(), named(&trace.vars, &state.vars));
        json.extend(state.state.is_none().then(|| ("inputs".to_owned(), named(&trace.inputs, &state.inputs))));
        json.extend(
            has_events.then(|| ("pending".to_owned(), trace.types.iter().zip(state.pending.iter().copied()).collect())),
        );
        json.extend(state.line.map(|line| ("line".to_owned(), json!(line))));
        Json::Object(json)
    });
    json!({"loop": trace.loop_start, "states": states.collect::<Json>(), "explanation": trace.explanation})
}

fn value(value: &Value) -> Json {
    match value {
        Value::Bool(value) => json!(value),
        Value::Int(value) => json!(value),
        Value::Text(text) => json!(text),
    }
}
