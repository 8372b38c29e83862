//! Traces in the Informal Trace Format, which other tools' viewers read.

use serde_json::{Value as Json, json};

use super::json;
use crate::{Overrides, PropertyResult, Trace};

const FORMAT: u64 = 1;
/// The fields of a state that are ITF variables. The model's own names stand inside them, so none can clash.
const VARIABLES: [&str; 5] = ["event", "state", "vars", "inputs", "pending"];

/// `json` with `change` applied to each part for which it has an answer.
fn mapped(json: &Json, change: &impl Fn(&Json) -> Option<Json>) -> Json {
    change(json).unwrap_or_else(|| match json {
        Json::Object(fields) => fields.iter().map(|(name, value)| (name, mapped(value, change))).collect(),
        other => other.clone(),
    })
}

pub fn write(result: &PropertyResult, trace: &Trace, overrides: &Overrides) -> Json {
    let ours = json::trace(trace);
    let variables: Vec<&str> = VARIABLES.into_iter().filter(|name| ours["states"][0].get(name).is_some()).collect();
    // ITF has neither plain numbers nor null.
    let plain = |value: &Json| {
        (value.is_null().then(|| json!(""))).or(value.as_number().map(|number| json!({"#bigint": number.to_string()})))
    };
    let states = (0..trace.states.len()).map(|index| {
        let values = variables.iter().map(|&name| (name, mapped(&ours["states"][index][name], &plain)));
        [("#meta", json!({"index": index}))].into_iter().chain(values).collect::<Json>()
    });
    let meta = json!({"format": "ITF", "source": result.file, "description": trace.explanation.join("; "), "property": result.property, "throng-format": FORMAT});
    let mut itf = json!({"#meta": meta, "vars": variables, "states": states.collect::<Json>()});
    json::add_overrides(&mut itf["#meta"], overrides);
    trace.processes.into_iter().for_each(|count| itf["#meta"]["processes"] = count.into());
    trace.loop_start.into_iter().for_each(|start| itf["loop"] = start.into());
    itf
}

/// The trace, and the name of its property if the file has it. The error says why it cannot be read.
pub fn read(itf: &Json) -> Result<(Option<String>, Trace), String> {
    if let Some(format) = itf["#meta"]["throng-format"].as_u64().filter(|&format| format > FORMAT) {
        return Err(format!("this trace has format {format}, from a later Throng"));
    }
    let number = |value: &Json| Some(value.get("#bigint")?.as_str()?.parse::<i64>().ok()?.into());
    let states = itf["states"].as_array().into_iter().flatten().map(|state| mapped(state, &number));
    let trace = json::read_trace(
        &json!({"loop": itf["loop"], "processes": itf["#meta"]["processes"], "states": states.collect::<Json>()}),
    );
    Ok((
        itf["#meta"]["property"].as_str().map(str::to_owned),
        trace.ok_or("this is not a trace or a report of Throng's")?,
    ))
}
