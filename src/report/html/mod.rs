//! One self-contained page. Its script gets the report as data, and only ever writes that data as
//! text.

use serde_json::{Value as Json, json};

use super::whole::Report;
use super::{json, text};
use crate::describe;
use crate::model::{Family, StateId, Stepping};

/// A diagram of more states is of no use to the eye.
const MOST_STATES: usize = 24;

/// The states and transitions of a service, for the page to draw.
pub fn diagram(family: &Family) -> Option<Json> {
    let Family::One(model) = family else {
        return None;
    };
    let service = &model.service;
    if model.stepping != Stepping::Transitions || service.states.len() > MOST_STATES {
        return None;
    }
    let numbers = |states: &[StateId]| states.iter().map(|state| state.index()).collect::<Json>();
    let transitions = service.transitions.iter().map(|transition| {
        json!({
            "from": transition.from.as_deref().map(numbers),
            "to": transition.to.map(StateId::index),
            "events": service.events_of(transition),
            "guard": transition.guard.map(|guard| describe::text(model, guard)),
            "line": model.sources.place(transition.span).line,
        })
    });
    Some(json!({
        "file": model.sources.file(),
        "states": service.states.raw,
        "initial": numbers(&service.initial),
        "transitions": transitions.collect::<Json>(),
    }))
}

pub fn page(report: &Report) -> String {
    let data = json!({
        "report": json::report(report),
        "summaries": report.results.iter().map(text::summary).collect::<Json>(),
        "totals": text::totals(report),
        "diagrams": report.diagrams,
    });
    // With no `<`, nothing in the data can end its element or open a comment.
    let data = data
        .to_string()
        .replace('<', "\\u003c")
        .replace('>', "\\u003e")
        .replace('&', "\\u0026");
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        drawing = include_str!("drawing.js"),
        script = include_str!("page.js"),
        data = data,
    )
}
