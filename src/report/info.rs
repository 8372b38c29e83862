//! What a model declares, and how many states it has.

use itertools::Itertools;
use serde_json::{Value as Json, json};
use unicode_width::UnicodeWidthStr;

use super::words::counted;
use crate::describe;
use crate::engine::Census;
use crate::model::{Claim, Family, Model, Notation, Paths, Property, Rule, Stepping, Var};
use crate::source::whole_line;

/// A list shows no more entries as text.
const MOST_LISTED: usize = 200;

pub struct Info<'a> {
    pub family: &'a Family,
    /// `None` if the states could not be counted.
    pub census: Option<Census>,
    /// The number of processes that they were counted for.
    pub size: Option<usize>,
}

/// A name, and what is said of it.
struct Entry {
    name: String,
    what: String,
    note: String,
}

impl Info<'_> {
    fn model(&self) -> &Model {
        self.family.written()
    }

    /// A protocol's own are the bookkeeping of its messages.
    fn variables(&self) -> impl Iterator<Item = &Var> {
        let is_written = self.family.crowd().is_none();
        let vars = self.model().vars.iter();
        vars.filter(move |var| is_written && var.rule != Rule::Choice)
    }

    fn domain(&self, var: &Var) -> String {
        let model = self.model();
        let mut open_ranges = model.generality.iter().flat_map(|own| &own.ranges);
        if let Some((_, ends)) = open_ranges.find(|&(&own, _)| model.vars[own].name == var.name) {
            return ends.map(|end| describe::text(model, end)).join("..");
        }
        let spelt = |value| describe::value(self.model(), value, var.domain.sort());
        describe::domain(&var.domain, spelt)
    }

    fn role(&self, var: &Var) -> &'static str {
        match (var.rule, self.model().stepping) {
            (Rule::Input | Rule::Choice, _) => "input",
            (Rule::Derived(_), _) => "derived",
            (Rule::Kept, Stepping::Rules) => "frozen",
            _ => "state",
        }
    }

    fn line(&self, property: &Property) -> usize {
        self.model().sources.place(property.span).line
    }

    /// The names that a service or a protocol declares, by their kind.
    fn names(&self) -> [(&'static str, Vec<&str>); 4] {
        let Model {
            service,
            parameters,
            ..
        } = self.model();
        let counted_kind = if self.model().notation == Notation::Net {
            "places"
        } else {
            "clients"
        };
        let states = service.states.iter().filter(|name| !name.is_empty());
        let phases = service
            .phases
            .iter()
            .filter(|_| self.family.crowd().is_none());
        [
            (
                "parameters",
                parameters.iter().map(|own| &*own.name).collect(),
            ),
            (counted_kind, phases.map(String::as_str).collect()),
            ("control states", states.map(String::as_str).collect()),
            (
                "transitions",
                service.names.iter().map(String::as_str).collect(),
            ),
        ]
    }

    pub fn text(&self) -> String {
        let mut lines = vec![whole_line(self.model().sources.file())];
        for (kind, names) in self.names().iter().filter(|(_, names)| !names.is_empty()) {
            lines.push(whole_line(&format!("  {kind}: {}", names.join(", "))));
        }
        let variable = |var: &Var| Entry {
            name: var.name.clone(),
            what: self.domain(var),
            note: self.role(var).replace("state", ""),
        };
        let variables = self.variables().map(variable).collect_vec();
        if !variables.is_empty() {
            lines.extend(list(
                &variables,
                counted(variables.len(), "variable", "variables"),
            ));
        }
        let property = |property: &Property| Entry {
            name: property.name.clone(),
            what: logic(property).to_owned(),
            note: format!("line {}", self.line(property)),
        };
        let properties = self.model().properties.iter().map(property).collect_vec();
        lines.extend(list(
            &properties,
            counted(properties.len(), "property", "properties"),
        ));
        lines.extend(self.counts());
        lines.into_iter().map(|line| line + "\n").collect()
    }

    fn counts(&self) -> Vec<String> {
        let Some(Census {
            states,
            depth,
            is_whole,
        }) = &self.census
        else {
            return vec!["  reachable states: not counted".to_owned()];
        };
        let steps = counted(*depth, "step", "steps");
        let with = |size| format!(" with {}", counted(size, "process", "processes"));
        let size = self.size.map_or(String::new(), with);
        if !is_whole {
            return vec![format!(
                "  reachable states{size}: at least {states}; the count stopped after {steps}"
            )];
        }
        if states.is_zero() {
            return vec![format!(
                "  reachable states{size}: none, as there is no initial state"
            )];
        }
        vec![
            format!("  reachable states{size}: {states}"),
            format!("  diameter: {} (each is reached within {steps})", depth + 1),
        ]
    }

    pub fn json(&self) -> Json {
        let variable =
            |var: &Var| json!({"name": var.name, "type": self.domain(var), "role": self.role(var)});
        let property =
            |own: &Property| json!({"name": own.name, "logic": logic(own), "line": self.line(own)});
        let mut json = json!({"format": 1, "file": self.model().sources.file()});
        for (kind, names) in self.names() {
            json[kind.replace(' ', "_")] = json!(names);
        }
        json["variables"] = self.variables().map(variable).collect();
        json["properties"] = self.model().properties.iter().map(property).collect();
        json["processes"] = json!(self.size);
        let census = self.census.as_ref();
        let whole = census.filter(|census| census.is_whole);
        json["reachable_states"] = json!(census.map(|census| census.states.to_string()));
        json["depth"] = json!(census.map(|census| census.depth));
        json["diameter"] =
            json!(whole.map(|census| census.depth + usize::from(!census.states.is_zero())));
        json
    }
}

fn logic(property: &Property) -> &'static str {
    match (&property.claim, property.paths) {
        (Claim::Unsupported(_), _) => "unsupported",
        (_, Paths::Endless(_)) | (Claim::Possible(_), _) => "CTL",
        (Claim::Ltl(_), _) => "LTL",
        (Claim::Invariant(_), _) => "invariant",
        (Claim::Reach(_), _) => "reach",
    }
}

fn list(entries: &[Entry], heading: String) -> Vec<String> {
    let shown = &entries[..entries.len().min(MOST_LISTED)];
    let widest = shown
        .iter()
        .map(|entry| entry.name.width())
        .max()
        .unwrap_or(0);
    let mut lines = vec![format!("  {heading}")];
    for Entry { name, what, note } in shown {
        let padding = " ".repeat(widest - name.width());
        let comma = if note.is_empty() { "" } else { ", " };
        lines.push(whole_line(&format!(
            "    {name}{padding}  {what}{comma}{note}"
        )));
    }
    if shown.len() < entries.len() {
        lines.push(format!(
            "    {} more, which --format json lists",
            entries.len() - shown.len()
        ));
    }
    lines
}
