//! One self-contained page. Its script gets the report as data, and only ever writes that data as
//! text.

use serde_json::{Value as Json, json};

use super::whole::Report;
use super::{drawing, json, text};
use crate::describe;
use crate::model::{Family, Model, Notation, StateId, Stepping, Transition};

/// A diagram of more states or phases is of no use to the eye.
const MOST_NODES: usize = 24;

/// The states of a service and the flow of its clients, for the page to draw.
pub fn diagram(family: &Family) -> Option<Json> {
    let model = family.written();
    if family.crowd().is_some()
        || model.notation == Notation::Net
        || model.stepping != Stepping::Transitions
    {
        return None;
    }
    Some(json!({
        "file": model.sources.file(),
        "states": states(model),
        "flow": flow(model),
    }))
}

fn arrow(model: &Model, transition: &Transition, label: String) -> Json {
    json!({
        "label": label,
        "guard": transition.guard.map(|guard| describe::text(model, guard)),
        "line": model.sources.place(transition.span).line,
    })
}

fn states(model: &Model) -> Option<Json> {
    let service = &model.service;
    if !service.has_states() || service.states.len() > MOST_NODES {
        return None;
    }
    let numbers = |states: &[StateId]| states.iter().map(|state| state.index()).collect::<Json>();
    let arrows = service.transitions.iter().map(|transition| {
        let mut arrow = arrow(model, transition, drawing::heading(model, transition));
        arrow["from"] = json!(transition.from.as_deref().map(numbers));
        arrow["to"] = json!(transition.to.map(StateId::index));
        arrow
    });
    Some(json!({
        "nodes": service.states.raw,
        "initial": numbers(&service.initial),
        "arrows": arrows.collect::<Json>(),
    }))
}

fn flow(model: &Model) -> Option<Json> {
    let flows = drawing::flows(model);
    let stations = drawing::stations(model, &flows);
    if !drawing::has_flow(model) || stations.len() > MOST_NODES {
        return None;
    }
    let number = |station| stations.iter().position(|&own| own == station);
    let arrows = flows.into_iter().map(|flow| {
        let mut arrow = arrow(model, flow.transition, flow.label);
        arrow["from"] = json!([number(flow.from)]);
        arrow["to"] = json!(number(flow.to));
        arrow
    });
    Some(json!({
        "nodes": stations.iter().map(|station| station.name(model)).collect::<Json>(),
        "initial": [],
        "arrows": arrows.collect::<Json>(),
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
