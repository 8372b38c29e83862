//! A service as two graphs: its states, and the flow of its clients from phase to phase.

use itertools::Itertools;

use crate::describe;
use crate::model::{ClientEvent, Event, Model, Transition};

/// An end of an arrow in the flow of clients.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Station {
    New,
    /// By its index.
    Phase(usize),
    Answered,
    Dropped,
}

/// One event of one transition.
pub struct Flow<'a> {
    pub from: Station,
    pub to: Station,
    pub transition: &'a Transition,
    /// The transition's name, and the event unless the arrow says all of it.
    pub label: String,
}

impl Station {
    pub fn name(self, model: &Model) -> &str {
        match self {
            Station::New => "(new)",
            Station::Phase(index) => &model.service.phases[index],
            Station::Answered => "(answered)",
            Station::Dropped => "(dropped)",
        }
    }
}

/// Whether the flow says more than the states do.
pub fn has_flow(model: &Model) -> bool {
    let service = &model.service;
    !service.phases.is_empty() && (service.has_phases() || !service.has_states())
}

pub fn flows(model: &Model) -> Vec<Flow<'_>> {
    let mut flows = Vec::new();
    for transition in &model.service.transitions {
        for (own, text) in transition.events.iter().zip(events(model, transition)) {
            let (from, to) = ends(own);
            let name = transition.name.map(|name| &model.service.names[name]);
            let is_single = text
                == model
                    .service
                    .event_text(&ClientEvent::single(own.event, own.of));
            let label = match name {
                Some(name) if is_single => name.clone(),
                Some(name) => format!("{name}: {text}"),
                None => text,
            };
            flows.push(Flow {
                from,
                to,
                transition,
                label,
            });
        }
    }
    flows
}

/// Every phase, and the other stations that some flow touches.
pub fn stations(model: &Model, flows: &[Flow<'_>]) -> Vec<Station> {
    let phases = (0..model.service.phases.len()).map(Station::Phase);
    let ends = flows.iter().flat_map(|flow| [flow.from, flow.to]);
    phases.chain(ends).sorted().dedup().collect()
}

fn ends(own: &ClientEvent) -> (Station, Station) {
    let here = Station::Phase(own.of.index());
    match own.event {
        Event::Request => (Station::New, here),
        Event::Answer => (here, Station::Answered),
        Event::Drop => (here, Station::Dropped),
        Event::Move(target) => (here, Station::Phase(target.index())),
    }
}

/// A transition's events as they are written, so that a number shows its parameters.
fn events(model: &Model, transition: &Transition) -> Vec<String> {
    let as_written = |&span| {
        let lines = model.sources.text(span).lines();
        let code = lines.map(|line| line.split("--").next().unwrap_or(""));
        code.flat_map(str::split_whitespace).join(" ")
    };
    if model.parameters.is_empty() {
        transition
            .events
            .iter()
            .map(|own| model.service.event_text(own))
            .collect()
    } else {
        transition.event_spans.iter().map(as_written).collect()
    }
}

/// As in `start: queued -> running`.
pub fn heading(model: &Model, transition: &Transition) -> String {
    let events = match events(model, transition).join(", ") {
        none if none.is_empty() => "tau".to_owned(),
        events => events,
    };
    match transition.name {
        Some(name) => format!("{}: {events}", model.service.names[name]),
        None => events,
    }
}

/// Its guard and each update.
pub fn details(model: &Model, transition: &Transition) -> Vec<String> {
    let guard = transition
        .guard
        .map(|guard| format!("when {}", describe::text(model, guard)));
    let updates = transition.updates.iter().map(|update| {
        format!(
            "{} := {}",
            model.vars[update.var].name,
            describe::text(model, update.value)
        )
    });
    guard.into_iter().chain(updates).collect()
}
