//! The service's part of a circuit: which transition fires, and what that does to the control state and the counts.

use index_vec::{IndexSlice, IndexVec, index_vec};
use itertools::Itertools;

use super::{Counts, Encoder};
use crate::circuit::counter::{Count, Counter};
use crate::circuit::layout::MOST_UNARY;
use crate::circuit::system::Register;
use crate::circuit::{Counters, Lit};
use crate::model::{Event, StateId, Transition, TransitionId, TypeId, Value};
use crate::turn::Work;

/// No search gets this deep, so a count this wide never overflows.
const BEYOND_ANY_DEPTH: u64 = u32::MAX as u64;

impl Encoder<'_> {
    pub(super) fn declare_counts(&mut self, counts: Counts<'_>, encoding: Counters) {
        for (of, &threshold) in self.query.thresholds.iter_enumerated() {
            let mut count = match (&self.query.slots, counts) {
                (Some(slots), _) => Count::up_to(encoding, slots[of]),
                (_, Counts::Abstract(bounds)) => {
                    Count::up_to(encoding, bounds[of].max(threshold).max(1))
                }
                (_, Counts::UpTo(depth)) => Count::up_to(encoding, depth.max(1)),
                (_, Counts::Exact) if Value::from(threshold) > MOST_UNARY => {
                    Count::up_to(Counters::Binary, BEYOND_ANY_DEPTH)
                }
                (_, Counts::Exact) => Count::up_to(Counters::Order, threshold.max(1)),
            };
            count.bits = self.machine.aig.leaves(count.layout().width());
            self.counts.push(count);
        }
    }

    /// For each transition, whether it fires.
    pub(super) fn transitions(&mut self) -> Work<IndexVec<TransitionId, Lit>> {
        let service = &self.query.service;
        self.prepare(service.expressions())?;
        let aig = &mut self.machine.aig;
        let waiting: IndexVec<TypeId, Lit> = self
            .counts
            .iter()
            .map(|count| count.number(aig).at_least(aig, 1))
            .collect();
        let enabled = service
            .transitions
            .iter()
            .map(|transition| self.enabled(transition, &waiting))
            .collect_vec();
        self.stuck = !self.machine.aig.any(enabled.iter().copied());
        // Transitions from different states never compete, so they can share a slot.
        let mut used: IndexVec<StateId, usize> = index_vec![0; service.states.len()];
        let slots = service.transitions.iter().map(|transition| {
            let from = transition
                .from
                .clone()
                .unwrap_or_else(|| used.indices().collect());
            let slot = from.iter().map(|&state| used[state]).max().unwrap_or(0);
            from.into_iter().for_each(|state| used[state] = slot + 1);
            slot
        });
        let slots = slots.collect_vec();
        let free = self
            .machine
            .new_inputs(slots.iter().copied().max().unwrap_or(0));
        let aig = &mut self.machine.aig;
        let chosen = aig.first_of(free);
        let fires: IndexVec<TransitionId, Lit> = enabled
            .iter()
            .zip(slots)
            .map(|(&enabled, slot)| aig.and(enabled, chosen[slot]))
            .collect();
        let moves = aig.any(fires.iter().copied().chain([self.stuck]));
        self.machine.step.push(moves);
        Ok(fires)
    }

    fn enabled(&mut self, transition: &Transition, waiting: &IndexSlice<TypeId, [Lit]>) -> Lit {
        let conditions = transition
            .guard
            .into_iter()
            .chain(transition.updates.iter().filter_map(|update| update.fits));
        let conditions = conditions
            .map(|id| self.truth(id))
            .chain(transition.types(Event::Answer).map(|of| waiting[of]))
            .collect_vec();
        let aig = &mut self.machine.aig;
        let at_source = transition.from.as_ref().map_or(Lit::TRUE, |from| {
            aig.any(from.iter().map(|&state| self.control.bits[state.index()]))
        });
        let allowed = aig.all(conditions);
        aig.and(at_source, allowed)
    }

    pub(super) fn step_control(&mut self, fires: &IndexSlice<TransitionId, [Lit]>) {
        let (service, control) = (&self.query.service, self.control.clone());
        if service.states.len() == 1 {
            return;
        }
        let aig = &mut self.machine.aig;
        let mut next: IndexVec<StateId, Lit> = index_vec![Lit::FALSE; service.states.len()];
        let mut stays = self.stuck;
        for (transition, &fires) in service.transitions.iter().zip(fires) {
            match (transition.to, transition.from.as_deref()) {
                (Some(state), _) | (None, Some(&[state])) => {
                    next[state] = aig.or(next[state], fires)
                }
                _ => stays = aig.or(stays, fires),
            }
        }
        let next = next
            .iter()
            .zip(&control.bits)
            .map(|(&enters, &now)| aig.or_both(enters, stays, now))
            .collect_vec();
        let start = service
            .initial
            .iter()
            .exactly_one()
            .ok()
            .map(|&state| state.index() as Value);
        if start.is_none() {
            let initial = aig.any(
                service
                    .initial
                    .iter()
                    .map(|&state| control.bits[state.index()]),
            );
            self.machine.initial.push(initial);
        }
        self.store(&control, start, &next);
    }

    /// The counters if counts are exact, and what an abstraction of them may assume.
    pub(super) fn step_counts(
        &mut self,
        fires: &IndexSlice<TransitionId, [Lit]>,
        counts: Counts<'_>,
    ) -> (IndexVec<TypeId, Counter>, Vec<(Lit, Lit)>) {
        let mut changes: IndexVec<TypeId, [Lit; 2]> =
            index_vec![[Lit::FALSE; 2]; self.counts.len()];
        for (transition, &fires) in self.query.service.transitions.iter().zip(fires) {
            for &(event, of) in &transition.events {
                let change = &mut changes[of][usize::from(event == Event::Answer)];
                *change = self.machine.aig.or(*change, fires);
            }
        }
        let (mut counters, mut progress) = (IndexVec::new(), Vec::new());
        for (of, [up, down]) in changes.into_iter_enumerated() {
            if self.query.quantified[of] {
                self.machine.latch(self.answered[of], false, down);
            }
            match counts {
                _ if self.query.slots.is_some() => self.store_count(of, up, down, None),
                Counts::Exact => {
                    counters.push(Counter {
                        view: self.counts[of].clone(),
                        threshold: self.query.thresholds[of],
                        up,
                        down,
                    });
                }
                Counts::UpTo(_) => self.store_count(of, up, down, Some(counts)),
                Counts::Abstract(_) => {
                    self.store_count(of, up, down, Some(counts));
                    // A count cannot fall for ever.
                    progress.extend((down != Lit::FALSE).then_some((down, up)));
                }
            }
        }
        (counters, progress)
    }

    /// Puts a count into latches. It stays at its bound on a request, and `counts` says what else happens there.
    fn store_count(&mut self, of: TypeId, up: Lit, mut down: Lit, counts: Option<Counts<'_>>) {
        let count = self.counts[of].clone();
        let full = count
            .number(&mut self.machine.aig)
            .at_least(&mut self.machine.aig, count.most.into());
        match counts {
            Some(Counts::Abstract(_)) => {
                let were_more = self.machine.input();
                let still_many = self.machine.aig.and(full, were_more);
                down = self.machine.aig.and(down, !still_many);
            }
            Some(Counts::UpTo(_)) => {
                let overflows = self.machine.aig.and(full, up);
                self.machine.step.push(!overflows);
            }
            _ => {}
        }
        let up = self.machine.aig.and(up, !full);
        let next = count.stepped(&mut self.machine.aig, up, down);
        self.store(
            &Register {
                layout: count.layout(),
                bits: count.bits,
            },
            Some(0),
            &next.bits,
        );
    }
}
