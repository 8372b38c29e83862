//! Checks that the followed clients fare alike in every turn of a loop, and that `serve fair` passes
//! no one over for ever.
//!
//! The followed clients of a line cut the others into stretches. If two turns take as many from each
//! stretch at each event, and add the same to each, so do all later turns.

use hashbrown::HashMap;
use itertools::Itertools;

use super::desk::Desk;
use super::rejection::Rejection;
use super::roster::ClientId;
use crate::model::{Event, Order, PhaseId, Witness};

const FARES_OTHERWISE: &str =
    "a followed client does not stand in each turn of the loop as in the first";

/// One phase, as the followed clients see it.
struct Cut {
    /// Those who entered together, from the oldest.
    batches: Vec<Vec<ClientId>>,
    /// The number of others before the first batch, in it, before the next, and so on.
    stretches: Vec<usize>,
}

/// How one turn goes.
struct Turn {
    /// For each event in turn, the stretches that its clients come from.
    sources: Vec<Vec<usize>>,
    /// For each phase and each of its stretches, the clients gained.
    gains: Vec<Vec<usize>>,
}

/// `desk` has taken the steps of `witness` up to the start of its loop.
pub fn check_turns(mut desk: Desk<'_>, witness: &Witness) -> Result<(), Rejection> {
    let start = desk.steps();
    let was_followed = desk.roster.followed.len();
    let first = turn(&mut desk, witness, start)?;
    let roster = &desk.roster;
    let has_just_left = |&id: &ClientId| {
        roster.clients[id]
            .exit
            .is_some_and(|(step, _)| step >= start)
    };
    if roster.followed.len() > was_followed || roster.followed.iter().any(has_just_left) {
        return Err(FARES_OTHERWISE.to_owned());
    }
    check_fair_orders(&desk, witness, start)?;
    let second = turn(&mut desk, witness, start).map_err(|_| FARES_OTHERWISE)?;
    if first.sources != second.sources || first.gains != second.gains {
        return Err(FARES_OTHERWISE.to_owned());
    }
    Ok(())
}

fn turn(desk: &mut Desk<'_>, witness: &Witness, start: usize) -> Result<Turn, Rejection> {
    let service = desk.service;
    let cuts = |desk: &Desk<'_>| {
        service
            .phases
            .indices()
            .map(|phase| cut(desk, phase))
            .collect_vec()
    };
    let before = cuts(desk);
    let mut sources = Vec::new();
    for at in start..witness.fired.len() {
        let stretches = stretches_of_all(desk);
        desk.step(witness, at)?;
        for clients in desk.roster.events.last().into_iter().flatten() {
            sources.push(
                clients
                    .iter()
                    .filter_map(|id| stretches.get(id).copied())
                    .sorted()
                    .collect(),
            );
        }
    }
    let mut gains = Vec::new();
    for (old, new) in before.iter().zip(cuts(desk)) {
        let stretches = old.stretches.iter().zip(&new.stretches);
        let gained: Option<Vec<usize>> =
            stretches.map(|(old, new)| new.checked_sub(*old)).collect();
        gains.push(
            gained
                .filter(|_| old.batches == new.batches)
                .ok_or(FARES_OTHERWISE)?,
        );
    }
    Ok(Turn { sources, gains })
}

/// When the followed clients of a phase entered it, each time once. Only an order by age cares.
fn entries(desk: &Desk<'_>, phase: PhaseId) -> Vec<usize> {
    let followed = desk.lines[phase].iter().filter(|&&id| desk.is_followed(id));
    let entries = followed.map(|&id| desk.entered(id)).dedup();
    entries
        .filter(|_| desk.service.order(phase).is_by_age())
        .collect()
}

fn stretch(entries: &[usize], entered: usize) -> usize {
    match entries.binary_search(&entered) {
        Ok(batch) => 2 * batch + 1,
        Err(earlier) => 2 * earlier,
    }
}

fn cut(desk: &Desk<'_>, phase: PhaseId) -> Cut {
    let entries = entries(desk, phase);
    let mut cut = Cut {
        batches: vec![Vec::new(); entries.len().max(1)],
        stretches: vec![0; 2 * entries.len() + 1],
    };
    for &id in desk.lines[phase].iter().sorted() {
        let stretch = stretch(&entries, desk.entered(id));
        if desk.is_followed(id) {
            cut.batches[stretch / 2].push(id);
        } else {
            cut.stretches[stretch] += 1;
        }
    }
    cut
}

/// The stretch of each pending client who is not followed.
fn stretches_of_all(desk: &Desk<'_>) -> HashMap<ClientId, usize> {
    let mut stretches = HashMap::new();
    for (phase, line) in desk.lines.iter_enumerated() {
        let entries = entries(desk, phase);
        let others = line.iter().filter(|&&id| !desk.is_followed(id));
        stretches.extend(others.map(|&id| (id, stretch(&entries, desk.entered(id)))));
    }
    stretches
}

/// `desk` has taken one turn. Those who are not followed go by age, so none of them stays for ever
/// if any of them is taken.
fn check_fair_orders(desk: &Desk<'_>, witness: &Witness, start: usize) -> Result<(), Rejection> {
    let service = desk.service;
    for phase in service
        .phases
        .indices()
        .filter(|&phase| service.order(phase) == Order::Fair)
    {
        let mut is_served = false;
        let mut takes_others = false;
        for (fired, clients) in witness.fired.iter().zip(&desk.roster.events).skip(start) {
            let events = fired.iter().flat_map(|&id| &service.transitions[id].events);
            for (own, clients) in events
                .zip(clients)
                .filter(|(own, _)| own.source() == Some(phase))
            {
                is_served |= own.event != Event::Drop && !clients.is_empty();
                takes_others |= clients.iter().any(|&id| !desk.is_followed(id));
            }
        }
        let stays_for_ever = |&id: &ClientId| {
            if desk.is_followed(id) {
                desk.entered(id) <= start
            } else {
                !takes_others
            }
        };
        if is_served && desk.lines[phase].iter().any(stays_for_ever) {
            return Err("the loop passes a client over for ever, against `serve fair`".to_owned());
        }
    }
    Ok(())
}
