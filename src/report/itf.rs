//! Traces in the Informal Trace Format, which other tools' viewers read.
//!
//! There, `loop` is the state that follows the last one. Our lassos end in a state that repeats an
//! earlier one, and format 1 of these files gave that one as `loop`. `docs/ci.md` describes both.

use serde_json::{Value as Json, json};

use super::json;
use super::result::PropertyResult;
use crate::lower::Overrides;
use crate::model::Semantics;
use crate::trace::Trace;

const FORMAT: u64 = 2;
/// The fields of a state that are ITF variables. The model's own names stand inside them, so none
/// can clash.
const VARIABLES: [&str; 6] = ["event", "transition", "state", "vars", "inputs", "pending"];

/// A trace from a file.
pub struct SavedTrace {
    /// The property that it is about, if the file says.
    pub property: Option<String>,
    pub semantics: Semantics,
    pub trace: Trace,
}

pub fn write(result: &PropertyResult, trace: &Trace, overrides: &Overrides) -> Json {
    let ours = json::trace(trace);
    let variables: Vec<&str> = VARIABLES
        .into_iter()
        .filter(|name| {
            (0..trace.states.len()).any(|index| ours["states"][index].get(name).is_some())
        })
        .collect();
    let state = |index: usize| -> Json {
        variables
            .iter()
            .map(|&name| (name, mapped(&ours["states"][index][name], &as_itf)))
            .collect()
    };
    let mut states: Vec<Json> = (0..trace.states.len()).map(state).collect();
    let mut meta = json!({"format": "ITF", "source": result.file, "property": result.property});
    meta["description"] = trace.explanation.join("; ").into();
    meta["throng-format"] = FORMAT.into();
    json::add_overrides(&mut meta, overrides);
    if result.semantics() == Semantics::Paper {
        meta["semantics"] = "paper".into();
    }
    if let Some(count) = trace.processes {
        meta["processes"] = count.into();
    }
    if let Some(parameters) = ours.get("parameters") {
        meta["parameters"] = parameters.clone();
    }
    let successor = trace
        .loop_start
        .and_then(|start| close_loop(trace, start, &mut states, &mut meta));
    for (index, state) in states.iter_mut().enumerate() {
        state["#meta"] = json!({"index": index});
    }
    let mut itf = json!({"#meta": meta, "vars": variables, "states": states});
    if let Some(successor) = successor {
        itf["loop"] = successor.into();
    }
    itf
}

/// Says where the loop of `trace` starts, and returns the state that follows the last of `states`,
/// if one does.
fn close_loop(
    trace: &Trace,
    start: usize,
    states: &mut Vec<Json>,
    meta: &mut Json,
) -> Option<usize> {
    if states.last() == states.get(start) {
        states.pop();
        return Some(start);
    }
    // The last state is kept for its event or its inputs, or for its higher counts.
    meta["repeats"] = start.into();
    let growth = trace.growth();
    if growth.is_empty() {
        return Some(start + 1);
    }
    meta["growth"] = growth.into_iter().collect();
    None
}

/// Reads an ITF file, or a trace as in the JSON report. The error says why it cannot be read.
pub fn read(itf: &Json) -> Result<SavedTrace, String> {
    let meta = &itf["#meta"];
    let format = meta["throng-format"].as_u64().unwrap_or(1);
    if format > FORMAT {
        return Err(format!(
            "this trace has format {format}, from a later Throng"
        ));
    }
    let listed = itf["states"].as_array().into_iter().flatten();
    let mut states: Vec<Json> = listed.map(|state| mapped(state, &as_number)).collect();
    let loop_start = meta.get("repeats").unwrap_or(&itf["loop"]);
    if format > 1 && meta.get("repeats").is_none() {
        let repeated = loop_start
            .as_u64()
            .and_then(|start| states.get(usize::try_from(start).ok()?));
        states.extend(repeated.cloned());
    }
    let trace = json::read_trace(
        &json!({"loop": loop_start, "processes": meta["processes"], "parameters": meta["parameters"], "states": states}),
    );
    Ok(SavedTrace {
        property: meta["property"].as_str().map(str::to_owned),
        semantics: if meta["semantics"] == "paper" {
            Semantics::Paper
        } else {
            Semantics::Exact
        },
        trace: trace.ok_or("this is not a trace or a report of Throng's")?,
    })
}

/// `json` with `change` applied to each part for which it has an answer.
fn mapped(json: &Json, change: &impl Fn(&Json) -> Option<Json>) -> Json {
    change(json).unwrap_or_else(|| match json {
        Json::Object(fields) => fields
            .iter()
            .map(|(name, value)| (name, mapped(value, change)))
            .collect(),
        other => other.clone(),
    })
}

/// ITF has neither plain numbers nor null.
fn as_itf(value: &Json) -> Option<Json> {
    match value {
        Json::Null => Some(json!("")),
        Json::Number(number) => Some(json!({"#bigint": number.to_string()})),
        _ => None,
    }
}

fn as_number(value: &Json) -> Option<Json> {
    let digits = value.get("#bigint")?.as_str()?;
    digits.parse::<i64>().ok().map(Json::from)
}
