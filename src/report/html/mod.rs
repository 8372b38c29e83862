//! One self-contained page. Its script gets the report as data, and only ever writes that data as text.

use serde_json::{Value as Json, json};

use super::outcome::Report;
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
    let numbers =
        |states: &[StateId]| -> Vec<usize> { states.iter().map(|state| state.index()).collect() };
    let transitions = service.transitions.iter().map(|transition| {
        let guard = transition.guard.map(|guard| describe::text(model, guard));
        let (from, to) = (transition.from.as_deref().map(numbers), transition.to.map(StateId::index));
        json!({"from": from, "to": to, "events": service.events_of(transition), "guard": guard, "line": model.sources.place(transition.span).line})
    });
    Some(
        json!({"file": model.sources.file(), "states": service.states.raw, "initial": numbers(&service.initial), "transitions": transitions.collect::<Json>()}),
    )
}

pub fn page(report: &Report) -> String {
    let summaries: Vec<String> = report.results.iter().map(text::summary).collect();
    let data = json!({"report": json::report(report), "summaries": summaries, "totals": text::totals(report), "diagrams": report.diagrams});
    // With no `<`, nothing in the data can end its element or open a comment.
    let data = data
        .to_string()
        .replace('<', "\\u003c")
        .replace('>', "\\u003e")
        .replace('&', "\\u0026");
    let (style, drawing, script) = (
        include_str!("page.css"),
        include_str!("drawing.js"),
        include_str!("page.js"),
    );
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>Throng report</title>
<style>{style}</style>
<header><h1>Throng</h1><span id="totals"></span><button id="theme">Light or dark</button></header>
<nav id="results" aria-label="Properties"></nav>
<main id="detail"><noscript>This page needs JavaScript.</noscript></main>
<script type="application/json" id="data">{data}</script>
<script>"use strict";
{drawing}{script}</script>
</html>
"#
    )
}
