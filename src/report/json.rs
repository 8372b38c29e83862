//! The JSON report, written and read. Fields may be added; none is ever removed or changed within a format.
//! `docs/report.schema.json` is its schema.

use std::time::Duration;

use serde::Deserialize;
use serde_json::{Map, Value as Json, json};

use super::diagnostic::{Diagnostic, Severity};
use super::outcome::Report;
use super::result::{Excuse, PropertyResult, Verdict};
use crate::check::{Clients, Kind, REPLAY, Shard};
use crate::lower::Overrides;
use crate::trace::{State, Trace, Value};

const KINDS: [(&str, Kind); 3] = [
    ("spec", Kind::Spec),
    ("reach", Kind::Reach),
    ("formula", Kind::Formula),
];
const FORMAT: u64 = 1;

pub fn report(report: &Report) -> Json {
    let mut json = json!({
        "format": FORMAT,
        "results": report.results.iter().map(|it| result(it, report.shard.is_some())).collect::<Json>(),
        "warnings": report.warnings.iter().map(diagnostic).collect::<Json>(),
        "errors": report.errors.iter().map(diagnostic).collect::<Json>(),
    });
    add_overrides(&mut json, &report.overrides);
    add(&mut json, "interrupted", report.interrupted.then_some(true));
    add(
        &mut json,
        "shard",
        report.shard.as_ref().map(|shard| json!(shard)),
    );
    json
}

fn add(json: &mut Json, key: &str, value: Option<impl Into<Json>>) {
    if let Some(value) = value {
        json[key] = value.into();
    }
}

pub fn add_overrides(json: &mut Json, Overrides { consts, specs }: &Overrides) {
    add(
        json,
        "consts",
        (!consts.is_empty()).then(|| consts.iter().cloned().collect::<Json>()),
    );
    add(json, "specs", (!specs.is_empty()).then(|| specs.clone()));
}

pub fn read_overrides(json: &Json) -> Overrides {
    let consts = json["consts"]
        .as_object()
        .into_iter()
        .flatten()
        .filter_map(|(name, value)| Some((name.clone(), value.as_i64()?)));
    let consts = consts.filter(|(_, value)| i128::from(*value).abs() <= crate::limits::INTEGER);
    Overrides {
        consts: consts.collect(),
        specs: field(json, "specs").unwrap_or_default(),
    }
}

pub fn seconds(time: Duration) -> f64 {
    time.as_micros() as f64 / 1e6
}

fn result(result: &PropertyResult, is_shard: bool) -> Json {
    let mut json = json!({
        "file": result.file,
        "property": result.property,
        "line": result.line,
        "kind": KINDS.into_iter().find(|&(_, kind)| kind == result.kind).map(|(name, _)| name),
        "clients": result.clients != Clients::None,
        "verdict": result.verdict.name(),
        "depth": result.depth,
        "passed": result.passed(),
        "engine": result.engine,
        "seconds": seconds(result.time),
        "trace": result.trace.as_ref().map(trace),
    });
    add(
        &mut json,
        "shortest",
        (result.trace.is_some() && !result.shortest).then_some(false),
    );
    add(&mut json, "processes", result.processes);
    add(&mut json, "scope", result.scope.as_deref());
    add(&mut json, "reason", result.reason.as_deref());
    add(
        &mut json,
        "gone",
        (result.excuse == Some(Excuse::Gone)).then_some(true),
    );
    if let Clients::Bounded(bounds) = &result.clients {
        json["semantics"] = "paper".into();
        json["bounds"] = bounds.iter().cloned().collect();
    }
    add(&mut json, "place", is_shard.then_some(result.place));
    json
}

fn diagnostic(diagnostic: &Diagnostic) -> Json {
    let Diagnostic {
        file,
        line,
        column,
        message,
        help,
        ..
    } = diagnostic;
    let mut json = json!({"file": file, "line": line, "column": column, "message": message, "help": help, "trace": diagnostic.trace.as_deref().map(trace)});
    add(
        &mut json,
        "fault",
        (diagnostic.severity == Severity::Fault).then_some(true),
    );
    add(
        &mut json,
        "limit",
        (diagnostic.severity == Severity::Limit).then_some(true),
    );
    json
}

pub fn trace(trace: &Trace) -> Json {
    let named = |names: &[String], values: &[Value]| -> Json {
        names.iter().zip(values.iter().map(value)).collect()
    };
    let states = trace.states.iter().map(|state| {
        let has_events = state.state.is_some() || !trace.types.is_empty();
        let mut json = json!({});
        add(&mut json, "event", has_events.then(|| json!(state.event)));
        add(&mut json, "state", state.state.as_deref());
        add(&mut json, "vars", Some(named(&trace.vars, &state.vars)));
        add(
            &mut json,
            "inputs",
            state
                .state
                .is_none()
                .then(|| named(&trace.inputs, &state.inputs)),
        );
        add(
            &mut json,
            "pending",
            has_events.then(|| {
                trace
                    .types
                    .iter()
                    .zip(state.pending.iter().copied())
                    .collect::<Json>()
            }),
        );
        add(
            &mut json,
            "clients",
            Some(state.clients.clone()).filter(|clients| !clients.is_empty()),
        );
        add(&mut json, "line", state.line);
        json
    });
    let subformulas = trace
        .subformulas
        .iter()
        .map(|(formula, values)| json!({"formula": formula, "values": values}));
    let mut json = json!({"loop": trace.loop_start, "states": states.collect::<Json>(), "explanation": trace.explanation, "subformulas": subformulas.collect::<Json>()});
    add(&mut json, "processes", trace.processes);
    json
}

fn value(value: &Value) -> Json {
    match value {
        Value::Bool(value) => json!(value),
        Value::Int(value) => json!(value),
        Value::Text(text) => json!(text),
    }
}

fn field<'a, T: Deserialize<'a>>(json: &'a Json, key: &str) -> Option<T> {
    T::deserialize(&json[key]).ok()
}

fn list<T>(json: &Json, read: impl Fn(&Json) -> Option<T>) -> Option<Vec<T>> {
    json.as_array()?.iter().map(read).collect()
}

fn optional_trace(json: &Json) -> Option<Option<Trace>> {
    if json.is_null() {
        Some(None)
    } else {
        read_trace(json).map(Some)
    }
}

/// The error says why it is no report that this release can read.
pub fn read_report(json: &Json) -> Result<Report, String> {
    if let Some(format) = json["format"].as_u64().filter(|&format| format > FORMAT) {
        return Err(format!(
            "this report has format {format}, from a later Throng"
        ));
    }
    let diagnostics = |key, severity| list(&json[key], |it| read_diagnostic(it, severity));
    let read = || {
        let (results, interrupted) = (
            list(&json["results"], read_result)?,
            json["interrupted"] == true,
        );
        let shard = field::<Option<Shard>>(json, "shard").filter(|shard| {
            shard
                .as_ref()
                .is_none_or(|it| (1..=it.part.count).contains(&it.part.index))
        })?;
        let (warnings, errors) = (
            diagnostics("warnings", Severity::Warning)?,
            diagnostics("errors", Severity::Error)?,
        );
        (json["format"] == FORMAT).then_some(Report {
            results,
            warnings,
            errors,
            interrupted,
            shard,
            overrides: read_overrides(json),
            diagrams: Vec::new(),
        })
    };
    read().ok_or("this is not a JSON report of Throng's".to_owned())
}

fn read_result(json: &Json) -> Option<PropertyResult> {
    let verdict = Verdict::ALL
        .into_iter()
        .find(|verdict| json["verdict"] == verdict.name())?;
    let clients = match json["bounds"].as_object() {
        Some(bounds) => Clients::Bounded(
            bounds
                .iter()
                .map(|(name, bound)| (name.clone(), bound.as_u64().unwrap_or(0)))
                .collect(),
        ),
        None if json["clients"] == true => Clients::Unbounded,
        None => Clients::None,
    };
    let excuse = if json["engine"] == REPLAY {
        Excuse::Gone
    } else {
        Excuse::CleanAsAsked
    };
    Some(PropertyResult {
        file: field(json, "file")?,
        property: field(json, "property")?,
        line: field(json, "line")?,
        verdict,
        depth: field(json, "depth")?,
        trace: optional_trace(&json["trace"])?,
        shortest: json["shortest"] != false,
        engine: field(json, "engine")?,
        time: Duration::try_from_secs_f64(json["seconds"].as_f64().unwrap_or(0.0).min(1e9)).ok()?,
        reason: field(json, "reason")?,
        processes: field(json, "processes")?,
        scope: field(json, "scope")?,
        proof: Vec::new(),
        kind: KINDS
            .into_iter()
            .find(|(name, _)| json["kind"] == *name)
            .map_or(Kind::Spec, |(_, kind)| kind),
        clients,
        excuse: (verdict == Verdict::Unknown && json["passed"] == true).then_some(excuse),
        place: field(json, "place").unwrap_or(0),
    })
}

fn read_diagnostic(json: &Json, severity: Severity) -> Option<Diagnostic> {
    let severity = match severity {
        _ if json["fault"] == true => Severity::Fault,
        _ if json["limit"] == true => Severity::Limit,
        other => other,
    };
    let mut diagnostic = Diagnostic::new(
        severity,
        json["file"].as_str()?,
        field(json, "message")?,
        field(json, "help")?,
    );
    (diagnostic.line, diagnostic.column) = (field(json, "line")?, field(json, "column")?);
    diagnostic.trace = optional_trace(&json["trace"])?.map(Box::new);
    Some(diagnostic)
}

/// `None` unless every state has the same names, and the loop starts before the end.
pub fn read_trace(json: &Json) -> Option<Trace> {
    let (states, empty) = (json["states"].as_array()?, Map::new());
    let last = states.last()?;
    let [types, vars, inputs] = ["pending", "vars", "inputs"].map(|key| {
        last[key]
            .as_object()
            .unwrap_or(&empty)
            .keys()
            .cloned()
            .collect::<Vec<_>>()
    });
    let values = |json: &Json, names: &[String]| {
        names
            .iter()
            .map(|name| read_value(&json[name]))
            .collect::<Option<Vec<_>>>()
    };
    let states = states.iter().enumerate().map(|(at, json)| {
        json["vars"].as_object()?;
        Some(State {
            event: field(json, "event")?,
            line: field(json, "line")?,
            state: field(json, "state")?,
            vars: values(&json["vars"], &vars)?,
            inputs: if at == 0 {
                Vec::new()
            } else {
                values(&json["inputs"], &inputs)?
            },
            pending: types
                .iter()
                .map(|name| json["pending"][name].as_u64())
                .collect::<Option<_>>()?,
            clients: field(json, "clients").unwrap_or_default(),
        })
    });
    let states: Vec<State> = states.collect::<Option<_>>()?;
    let loop_start = field::<Option<usize>>(json, "loop")
        .filter(|start| start.is_none_or(|start| start < states.len() - 1))?;
    let subformulas = list(&json["subformulas"], |it| {
        Some((field(it, "formula")?, field(it, "values")?))
    })
    .unwrap_or_default();
    let processes =
        field(json, "processes").filter(|count| (1..=crate::limits::PROCESSES).contains(count));
    Some(Trace {
        processes,
        types,
        vars,
        inputs,
        states,
        loop_start,
        explanation: field(json, "explanation").unwrap_or_default(),
        remarks: Vec::new(),
        subformulas,
    })
}

fn read_value(json: &Json) -> Option<Value> {
    json.as_bool()
        .map(Value::Bool)
        .or(json.as_i64().map(Value::Int))
        .or(json.as_str().map(|text| Value::Text(text.to_owned())))
}
