//! Reads a report, or a part of one, back. What does not have the right shape gives `None`.

use std::time::Duration;

use serde::Deserialize;
use serde_json::Value as Json;

use super::write::{FORMAT, kind_name};
use crate::check::{Clients, Kind, REPLAY, Shard};
use crate::limits;
use crate::lower::Overrides;
use crate::report::diagnostic::{Diagnostic, Severity};
use crate::report::result::{Excuse, PropertyResult, Verdict};
use crate::report::whole::Report;
use crate::trace::{Followed, State, Subformula, Trace, Value};

/// Sums of such times must not overflow.
const MOST_SECONDS: f64 = 1e9;

fn field<'a, T: Deserialize<'a>>(json: &'a Json, key: &str) -> Option<T> {
    T::deserialize(&json[key]).ok()
}

fn list<T>(json: &Json, read: impl Fn(&Json) -> Option<T>) -> Option<Vec<T>> {
    json.as_array()?.iter().map(read).collect()
}

/// The fields of an object; none of anything else.
fn fields(json: &Json) -> impl Iterator<Item = (&String, &Json)> {
    json.as_object().into_iter().flatten()
}

/// The error says why it is no report that this release can read.
pub fn read_report(json: &Json) -> Result<Report, String> {
    let report = match json["format"].as_u64() {
        Some(format) if format > FORMAT => {
            return Err(format!(
                "this report has format {format}, from a later Throng"
            ));
        }
        Some(FORMAT) => report(json),
        _ => None,
    };
    report.ok_or("this is not a JSON report of Throng's".to_owned())
}

fn report(json: &Json) -> Option<Report> {
    let shard: Option<Shard> = field(json, "shard")?;
    if let Some(Shard { part, .. }) = &shard
        && !(1..=part.count).contains(&part.index)
    {
        return None;
    }
    Some(Report {
        results: list(&json["results"], result)?,
        warnings: list(&json["warnings"], |own| diagnostic(own, Severity::Warning))?,
        errors: list(&json["errors"], |own| diagnostic(own, Severity::Error))?,
        interrupted: json["interrupted"] == true,
        shard,
        overrides: read_overrides(json),
        diagrams: Vec::new(),
    })
}

fn integer(json: &Json) -> Option<i64> {
    json.as_i64()
        .filter(|&value| i128::from(value).abs() <= limits::INTEGER)
}

fn integers(json: &Json) -> Vec<(String, i64)> {
    fields(json)
        .filter_map(|(name, value)| Some((name.clone(), integer(value)?)))
        .collect()
}

pub fn read_overrides(json: &Json) -> Overrides {
    let range = |(name, ends): (&String, &Json)| {
        let range = integer(&ends[0])?..=integer(&ends[1])?;
        (!range.is_empty()).then(|| (name.clone(), range))
    };
    Overrides {
        consts: integers(&json["consts"]),
        ranges: fields(&json["ranges"]).filter_map(range).collect(),
        specs: field(json, "specs").unwrap_or_default(),
        property_files: field(json, "property_files").unwrap_or_default(),
    }
}

fn result(json: &Json) -> Option<PropertyResult> {
    let verdict = Verdict::ALL
        .into_iter()
        .find(|verdict| json["verdict"] == verdict.name())?;
    let kind = [Kind::Reach, Kind::Run, Kind::Formula]
        .into_iter()
        .find(|&kind| json["kind"] == kind_name(kind));
    let excuse = match verdict {
        Verdict::Unknown if json["passed"] != true => None,
        Verdict::Unknown if json["engine"] == REPLAY => Some(Excuse::Gone),
        Verdict::Unknown => Some(Excuse::CleanAsAsked),
        _ => None,
    };
    let seconds = json["seconds"].as_f64().unwrap_or(0.0).min(MOST_SECONDS);
    Some(PropertyResult {
        certified: None,
        gap: Vec::new(),
        file: field(json, "file")?,
        property: field(json, "property")?,
        line: field(json, "line")?,
        verdict,
        depth: field(json, "depth")?,
        trace: optional_trace(&json["trace"])?,
        shortest: json["shortest"] != false,
        engine: field(json, "engine")?,
        time: Duration::try_from_secs_f64(seconds).ok()?,
        reason: field(json, "reason")?,
        processes: field(json, "processes")?,
        scope: field(json, "scope")?,
        proof: Vec::new(),
        kind: kind.unwrap_or(Kind::Spec),
        clients: clients(json),
        excuse,
        place: field(json, "place").unwrap_or(0),
    })
}

fn clients(result: &Json) -> Clients {
    let bound = |(name, bound): (&String, &Json)| (name.clone(), bound.as_u64().unwrap_or(0));
    if result["bounds"].is_object() {
        Clients::Bounded(fields(&result["bounds"]).map(bound).collect())
    } else if result["clients"] == true {
        Clients::Unbounded
    } else {
        Clients::None
    }
}

/// It has the `usual` severity of its list, unless it says otherwise.
fn diagnostic(json: &Json, usual: Severity) -> Option<Diagnostic> {
    let severity = match usual {
        _ if json["fault"] == true => Severity::Fault,
        _ if json["limit"] == true => Severity::Limit,
        _ => usual,
    };
    let file = json["file"].as_str()?;
    let message = field(json, "message")?;
    let mut diagnostic = Diagnostic::new(severity, file, message, field(json, "help")?);
    diagnostic.line = field(json, "line")?;
    diagnostic.column = field(json, "column")?;
    diagnostic.trace = optional_trace(&json["trace"])?.map(Box::new);
    Some(diagnostic)
}

fn optional_trace(json: &Json) -> Option<Option<Trace>> {
    match json {
        Json::Null => Some(None),
        trace => read_trace(trace).map(Some),
    }
}

/// `None` unless every state has the same names, and the loop starts before the end.
pub fn read_trace(json: &Json) -> Option<Trace> {
    let states = json["states"].as_array()?;
    // The first state has no inputs.
    let last = states.last()?;
    let names = |key: &str| fields(&last[key]).map(|(name, _)| name.clone()).collect();
    let mut trace = Trace {
        types: names("pending"),
        vars: names("vars"),
        inputs: names("inputs"),
        loop_start: field(json, "loop")?,
        explanation: field(json, "explanation").unwrap_or_default(),
        processes: field(json, "processes").filter(|count| (1..=limits::PROCESSES).contains(count)),
        parameters: integers(&json["parameters"]),
        subformulas: list(&json["subformulas"], subformula).unwrap_or_default(),
        ..Trace::default()
    };
    for state in states {
        trace.states.push(next_state(state, &trace)?);
    }
    let is_well_formed = trace.loop_start.is_none_or(|start| start < trace.depth());
    is_well_formed.then_some(trace)
}

fn subformula(json: &Json) -> Option<Subformula> {
    Some(Subformula {
        text: field(json, "formula")?,
        truths: field(json, "values")?,
    })
}

/// The state that follows those of `trace`.
fn next_state(json: &Json, trace: &Trace) -> Option<State> {
    if !json["vars"].is_object() {
        return None;
    }
    let inputs: &[String] = if trace.states.is_empty() {
        &[]
    } else {
        &trace.inputs
    };
    let pending = trace
        .types
        .iter()
        .map(|name| json["pending"][name].as_u64());
    Some(State {
        event: field(json, "event")?,
        line: field(json, "line")?,
        state: field(json, "state")?,
        vars: values(&json["vars"], &trace.vars)?,
        inputs: values(&json["inputs"], inputs)?,
        pending: pending.collect::<Option<_>>()?,
        clients: field(json, "clients").unwrap_or_default(),
        transition: field(json, "transition").filter(|name: &String| !name.is_empty()),
        followed: fields(&json["followed"]).filter_map(followed).collect(),
    })
}

fn followed((client, phase): (&String, &Json)) -> Option<Followed> {
    Some(Followed {
        client: client.clone(),
        phase: phase.as_str()?.to_owned(),
    })
}

fn values(json: &Json, names: &[String]) -> Option<Vec<Value>> {
    let value = |name: &String| match &json[name] {
        Json::Bool(truth) => Some(Value::Bool(*truth)),
        Json::Number(number) => number.as_i64().map(Value::Int),
        Json::String(text) => Some(Value::Text(text.clone())),
        _ => None,
    };
    names.iter().map(value).collect()
}
