//! Makes a service of a net's places and arcs.

use std::collections::BTreeMap;

use index_vec::{IndexVec, index_vec};

use super::nodes::{Node, Nodes};
use crate::limits;
use crate::lower::shared::{Errors, Lowered};
use crate::model::{
    Amount, ClientEvent, ClientType, Compare, Event, Exprs, NameId, Opening, PhaseId, Service,
    Transition, TransitionId,
};
use crate::source::InputError;
use crate::syntax::net::{Arc, ArcKind, Net, Place};

/// All arcs between one transition and one place.
#[derive(Clone, Default)]
struct Link {
    takes: u64,
    gives: u64,
    reads: u64,
    below: Option<u64>,
    resets: bool,
}

type Links = IndexVec<TransitionId, BTreeMap<PhaseId, Link>>;

pub fn service(
    net: &Net,
    nodes: &Nodes<'_>,
    exprs: &mut Exprs,
) -> Result<Service, Vec<InputError>> {
    let mut errors = Errors::default();
    let mut service = Service {
        transitions: IndexVec::new(),
        ..Service::default()
    };
    let mut opening = Opening::default();
    for place in &net.places {
        let name = nodes.shown(&place.label);
        let phase = service.phases.push(name.clone());
        service.types.push(ClientType {
            name,
            phases: vec![phase],
            phase_spans: Vec::new(),
        });
        check_start(place).unwrap_or_else(|error| errors.push(error));
        if place.tokens > 0 {
            opening.counts.push((phase, place.tokens));
        }
    }
    service.openings = vec![opening];

    let mut links: Links = index_vec![BTreeMap::new(); net.transitions.len()];
    for arc in &net.arcs {
        if !errors.is_full() {
            add_arc(&mut links, arc, nodes).unwrap_or_else(|error| errors.push(error));
        }
    }
    errors.stop_at_any()?;
    for (label, links) in net.transitions.iter().zip(&links) {
        let name: NameId = service.names.push(nodes.shown(label));
        service.transitions.push(Transition {
            name: Some(name),
            span: label.id.span,
            ..transition(links, &net.places, exprs)
        });
    }
    Ok(service)
}

fn check_start(place: &Place) -> Lowered<()> {
    let error = |message: String| Err(InputError::new(place.label.id.span, message));
    if place.tokens.max(place.capacity.unwrap_or(0)) > limits::TOKENS {
        let message = format!("this place is for more than {} tokens", limits::TOKENS);
        return error(message).map_err(|own| own.help("check a smaller instance"));
    }
    if place.capacity.is_some_and(|most| place.tokens > most) {
        let message = "this place starts with more tokens than its capacity".to_owned();
        return error(message).map_err(|own| own.help("raise the capacity"));
    }
    Ok(())
}

fn add_arc(links: &mut Links, arc: &Arc, nodes: &Nodes<'_>) -> Lowered<()> {
    let span = arc.source.span;
    let (transition, place, is_input) =
        match (nodes.with_id(&arc.source)?, nodes.with_id(&arc.target)?) {
            (Node::Place(place), Node::Transition(transition)) => (transition, place, true),
            (Node::Transition(transition), Node::Place(place)) => (transition, place, false),
            _ => {
                return Err(
                    InputError::new(span, "this arc joins two nodes of one kind")
                        .help("an arc joins a place and a transition"),
                );
            }
        };
    let link = links[transition].entry(place).or_default();
    match arc.kind {
        ArcKind::Normal if is_input => link.takes = link.takes.saturating_add(arc.weight),
        ArcKind::Normal => link.gives = link.gives.saturating_add(arc.weight),
        ArcKind::Read => link.reads = link.reads.max(arc.weight),
        ArcKind::Inhibitor => link.below = Some(link.below.unwrap_or(u64::MAX).min(arc.weight)),
        ArcKind::Reset => link.resets = true,
    }
    if arc.weight.max(link.takes).max(link.gives) > limits::CLIENTS_AT_ONCE as u64 {
        let message = format!(
            "this arc is for more than {} tokens",
            limits::CLIENTS_AT_ONCE
        );
        return Err(InputError::new(span, message).help("check a smaller instance"));
    }
    Ok(())
}

/// It takes, then empties, and then gives.
fn transition(links: &BTreeMap<PhaseId, Link>, places: &[Place], exprs: &mut Exprs) -> Transition {
    let mut taken = Vec::new();
    let mut given = Vec::new();
    let mut tests = Vec::new();
    for (&of, link) in links {
        let event = |event, amount| ClientEvent { event, of, amount };
        if link.takes > 0 {
            taken.push(event(Event::Answer, Amount::Exactly(link.takes)));
        }
        if link.resets {
            taken.push(event(Event::Drop, Amount::All));
        }
        if link.gives > 0 {
            given.push(event(Event::Request, Amount::Exactly(link.gives)));
        }
        if link.reads > link.takes {
            tests.push(exprs.count_is(of, Compare::Ge, link.reads as i64));
        }
        if let Some(below) = link.below {
            tests.push(exprs.count_is(of, Compare::Lt, below as i64));
        }
        match places[of.index()].capacity {
            Some(most) if link.resets => tests.push(exprs.truth(link.gives <= most)),
            Some(most) if link.gives > link.takes => {
                let room = most as i64 - (link.gives - link.takes) as i64;
                tests.push(exprs.count_is(of, Compare::Le, room));
            }
            _ => {}
        }
    }
    Transition {
        events: [taken, given].concat(),
        guard: (!tests.is_empty()).then(|| exprs.all(tests)),
        ..Transition::default()
    }
}
