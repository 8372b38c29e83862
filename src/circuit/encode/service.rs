//! The service's part of a circuit: which transition fires, the next control state, and the marks.

use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::encoder::Encoder;
use crate::circuit::aig::Lit;
use crate::circuit::bits;
use crate::model::{Service, StateId, Transition, TransitionId, Value};
use crate::turn::Work;

impl Encoder<'_> {
    /// For each transition, whether it fires.
    pub(super) fn transitions(&mut self) -> Work<IndexVec<TransitionId, Lit>> {
        let service = &self.query.service;
        self.prepare(service.expressions())?;
        let mut enabled = Vec::new();
        for transition in &service.transitions {
            enabled.push(self.enabled(transition));
        }
        self.stuck = !self.machine.aig.any(enabled.iter().copied());

        // The first input that is true picks its slot. The last slot is for when none is.
        let slots = slots(service);
        let mut last_slot = slots.iter().copied().max().unwrap_or(0);
        // A stutter that is a choice has a slot of its own.
        last_slot += usize::from(service.stalled.is_some());
        let inputs = self.machine.new_inputs(last_slot);
        let may_stutter = service
            .stalled
            .map_or(self.stuck, |stalled| self.truth(stalled));
        let aig = &mut self.machine.aig;
        let picked = aig.first_of(inputs);
        let mut fires = IndexVec::new();
        for (enabled, slot) in enabled.into_iter().zip(slots) {
            fires.push(aig.and(enabled, picked[slot]));
        }
        self.stutters = match service.stalled {
            Some(_) => aig.and(may_stutter, picked[last_slot]),
            None => may_stutter,
        };
        let moves = aig.any(fires.iter().copied().chain([self.stutters]));
        self.machine.step.push(moves);
        Ok(fires)
    }

    fn enabled(&mut self, transition: &Transition) -> Lit {
        let fits = transition.updates.iter().filter_map(|update| update.fits);
        let written = transition.guard.into_iter().chain(fits);
        let mut conditions = written.map(|id| self.truth(id)).collect_vec();
        for need in transition.needs() {
            conditions.push(self.has_at_least(need.of, need.clients));
        }
        let at_source = match &transition.from {
            Some(states) => self.is_in_one_of(states),
            None => Lit::TRUE,
        };
        let allowed = self.machine.aig.all(conditions);
        self.machine.aig.and(at_source, allowed)
    }

    fn is_in_one_of(&mut self, states: &[StateId]) -> Lit {
        let bits = states.iter().map(|state| self.control.bits[state.index()]);
        self.machine.aig.any(bits)
    }

    /// Puts the facts about the last step into latches.
    pub(super) fn step_marks(&mut self, fires: &IndexSlice<TransitionId, [Lit]>) -> Work<()> {
        self.prepare(self.query.marker_conditions())?;
        for (marker, now) in self.query.markers.iter().zip(self.marks.clone()) {
            let mut next = Lit::FALSE;
            for &(transition, condition) in &marker.set_by {
                let condition = self.truth(condition);
                next = self.machine.aig.or_both(next, fires[transition], condition);
            }
            self.machine.latch(now, false, next);
        }
        Ok(())
    }

    /// Puts the control state into latches, if there is more than one.
    pub(super) fn step_control(&mut self, fires: &IndexSlice<TransitionId, [Lit]>) {
        let service = &self.query.service;
        if service.states.len() == 1 {
            return;
        }
        let control = self.control.clone();
        let aig = &mut self.machine.aig;
        let mut enters: IndexVec<StateId, Lit> = index_vec![Lit::FALSE; service.states.len()];
        let mut stays = self.stutters;
        for (transition, &fires) in service.transitions.iter().zip(fires) {
            match (transition.to, transition.from.as_deref()) {
                (Some(state), _) | (None, Some(&[state])) => {
                    enters[state] = aig.or(enters[state], fires);
                }
                _ => stays = aig.or(stays, fires),
            }
        }
        let next = bits::or_if(aig, &enters.raw, stays, &control.bits);
        if let [only] = service.initial[..] {
            self.store(&control, Some(only.index() as Value), &next);
        } else {
            let is_initial = self.is_in_one_of(&service.initial);
            self.machine.initial.push(is_initial);
            self.store(&control, None, &next);
        }
    }
}

/// For each transition, the number that a step picks it by.
/// Transitions from different states never compete, so they can share a slot.
fn slots(service: &Service) -> Vec<usize> {
    let all_states = service.states.indices().collect_vec();
    let mut first_free: IndexVec<StateId, usize> = index_vec![0; all_states.len()];
    let mut slots = Vec::new();
    for transition in &service.transitions {
        let from = transition.from.as_ref().unwrap_or(&all_states);
        let slot = from
            .iter()
            .map(|&state| first_free[state])
            .max()
            .unwrap_or(0);
        for &state in from {
            first_free[state] = slot + 1;
        }
        slots.push(slot);
    }
    slots
}
