//! Writes a report, or a part of one, as JSON.

use std::time::Duration;

use serde_json::{Value as Json, json};

use crate::check::{Clients, Kind};
use crate::lower::Overrides;
use crate::report::diagnostic::{Diagnostic, Severity};
use crate::report::result::{Excuse, PropertyResult};
use crate::report::whole::Report;
use crate::trace::{State, Trace, Value};

pub const FORMAT: u64 = 1;

pub fn report(report: &Report) -> Json {
    let is_shard = report.shard.is_some();
    let results: Json = report
        .results
        .iter()
        .map(|own| result(own, is_shard))
        .collect();
    let mut json = json!({
        "format": FORMAT,
        "results": null,
        "warnings": report.warnings.iter().map(diagnostic).collect::<Json>(),
        "errors": report.errors.iter().map(diagnostic).collect::<Json>(),
    });
    // `json!` would copy what is large, so that is moved in.
    json["results"] = results;
    add_overrides(&mut json, &report.overrides);
    flag(&mut json, "interrupted", report.interrupted);
    if let Some(shard) = &report.shard {
        json["shard"] = json!(shard);
    }
    json
}

/// Adds the field if it has a value.
fn add(json: &mut Json, key: &str, value: Option<impl Into<Json>>) {
    if let Some(value) = value {
        json[key] = value.into();
    }
}

/// Adds the field if it is true.
fn flag(json: &mut Json, key: &str, is_set: bool) {
    add(json, key, is_set.then_some(true));
}

pub fn add_overrides(
    json: &mut Json,
    Overrides {
        consts,
        ranges,
        specs,
        property_files,
    }: &Overrides,
) {
    if !ranges.is_empty() {
        let ranges = ranges.iter();
        json["ranges"] = ranges
            .map(|(name, range)| (name, json!([range.start(), range.end()])))
            .collect();
    }
    if !consts.is_empty() {
        json["consts"] = consts.iter().cloned().collect();
    }
    if !specs.is_empty() {
        json["specs"] = specs.clone().into();
    }
    if !property_files.is_empty() {
        let names = property_files.iter().map(|path| path.to_string_lossy());
        json["property_files"] = names.collect();
    }
}

pub fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

pub fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::Spec => "spec",
        Kind::Reach => "reach",
        Kind::Run => "run",
        Kind::Formula => "formula",
    }
}

fn result(result: &PropertyResult, is_shard: bool) -> Json {
    let mut json = json!({
        "file": result.file,
        "property": result.property,
        "line": result.line,
        "kind": kind_name(result.kind),
        "clients": result.clients != Clients::None,
        "verdict": result.verdict.name(),
        "depth": result.depth,
        "passed": result.passed(),
        "engine": result.engine,
        "seconds": seconds(result.time),
    });
    json["trace"] = result.trace.as_ref().map(trace).into();
    if result.trace.is_some() && !result.shortest {
        json["shortest"] = false.into();
    }
    add(&mut json, "processes", result.processes);
    add(
        &mut json,
        "parameters",
        result.trace.as_ref().and_then(parameters),
    );
    add(&mut json, "scope", result.scope.as_deref());
    add(&mut json, "reason", result.reason.as_deref());
    flag(&mut json, "gone", result.excuse == Some(Excuse::Gone));
    if let Clients::Bounded(bounds) = &result.clients {
        json["semantics"] = "paper".into();
        json["bounds"] = bounds.iter().cloned().collect();
    }
    add(&mut json, "place", is_shard.then_some(result.place));
    json
}

fn diagnostic(diagnostic: &Diagnostic) -> Json {
    let mut json = json!({
        "file": diagnostic.file,
        "line": diagnostic.line,
        "column": diagnostic.column,
        "message": diagnostic.message,
        "help": diagnostic.help,
        "trace": diagnostic.trace.as_deref().map(trace),
    });
    flag(&mut json, "fault", diagnostic.severity == Severity::Fault);
    flag(&mut json, "limit", diagnostic.severity == Severity::Limit);
    json
}

pub fn trace(trace: &Trace) -> Json {
    let subformulas = trace.subformulas.iter();
    let subformulas = subformulas.map(|part| json!({"formula": part.text, "values": part.truths}));
    let mut json = json!({
        "loop": trace.loop_start,
        "states": null,
        "explanation": trace.explanation,
        "subformulas": subformulas.collect::<Json>(),
    });
    json["states"] = trace.states.iter().map(|own| state(trace, own)).collect();
    add(&mut json, "processes", trace.processes);
    add(&mut json, "parameters", parameters(trace));
    json
}

fn parameters(trace: &Trace) -> Option<Json> {
    (!trace.parameters.is_empty()).then(|| trace.parameters.iter().cloned().collect())
}

fn state(trace: &Trace, state: &State) -> Json {
    let has_line = trace
        .states
        .get(1)
        .is_some_and(|first| first.line.is_some());
    let is_service = state.state.is_some() || has_line;
    let has_events = is_service || !trace.types.is_empty();
    let mut json = json!({});
    if has_events {
        json["event"] = json!(state.event);
    }
    add(&mut json, "transition", state.transition.as_deref());
    add(&mut json, "state", state.state.as_deref());
    json["vars"] = named(&trace.vars, &state.vars);
    if !is_service {
        json["inputs"] = named(&trace.inputs, &state.inputs);
    }
    if has_events {
        json["pending"] = trace.types.iter().zip(state.pending.clone()).collect();
    }
    if !state.clients.is_empty() {
        json["clients"] = state.clients.clone().into();
    }
    if !state.followed.is_empty() {
        json["followed"] = state
            .followed
            .iter()
            .map(|own| (&own.client, own.phase.as_str()))
            .collect();
    }
    add(&mut json, "line", state.line);
    json
}

fn named(names: &[String], values: &[Value]) -> Json {
    let values = values.iter().map(|value| match value {
        Value::Bool(truth) => json!(truth),
        Value::Int(number) => json!(number),
        Value::Text(text) => json!(text),
    });
    names.iter().zip(values).collect()
}
