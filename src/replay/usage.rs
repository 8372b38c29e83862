//! What a loop does with the transitions: whether it meets the `fair` lines, and which it neglects.

use index_vec::IndexVec;
use itertools::Itertools;

use super::interpreter::Interpreter;
use super::lasso::Loop;
use super::rejection::Rejection;
use crate::model::{Event, Service, TransitionId, Value};

/// Guards keep their truth and counts only grow, so what is enabled in some turn is in this one.
const LATE_TURN: Value = u32::MAX as Value;

pub struct Usage<'a> {
    service: &'a Service,
    fired: &'a [Option<TransitionId>],
    /// For each step of the loop and each transition, whether that is enabled in all late turns.
    enabled: Vec<IndexVec<TransitionId, bool>>,
}

impl<'a> Usage<'a> {
    /// It checks that each stutter is allowed in every turn.
    pub fn of(
        the_loop: &Loop<'a>,
        interpreter: &mut Interpreter<'_>,
        service: &'a Service,
    ) -> Result<Usage<'a>, Rejection> {
        let mut enabled = Vec::new();
        for (now, fired) in the_loop.run.configurations[the_loop.start..]
            .iter()
            .zip(the_loop.fired)
        {
            let late = the_loop.turns_later(now, LATE_TURN);
            interpreter.evaluate(&late, &late.vars);
            if fired.is_none() && !interpreter.may_stutter(&late) {
                return Err("a stutter is not allowed in a later turn".to_owned());
            }
            let transitions = service.transitions.iter();
            enabled.push(
                transitions
                    .map(|own| interpreter.is_enabled(own, &late))
                    .collect(),
            );
        }
        Ok(Usage {
            service,
            fired: the_loop.fired,
            enabled,
        })
    }

    fn takes_any(&self, transitions: &[TransitionId]) -> bool {
        self.fired
            .iter()
            .flatten()
            .any(|id| transitions.contains(id))
    }

    /// For each step, whether one of `transitions` is enabled.
    fn enables(&self, transitions: &[TransitionId]) -> impl Iterator<Item = bool> {
        self.enabled
            .iter()
            .map(|enabled| transitions.iter().any(|&id| enabled[id]))
    }

    fn ignores(&self, transitions: &[TransitionId]) -> bool {
        !self.takes_any(transitions) && self.enables(transitions).all(|is_enabled| is_enabled)
    }

    pub fn check_fair_lines(&self) -> Result<(), Rejection> {
        for line in &self.service.fairness {
            let named = self.service.named(line.name).collect_vec();
            let misses_a_chance = !self.takes_any(&named) && self.enables(&named).contains(&true);
            if self.ignores(&named) || (line.is_strong && misses_a_chance) {
                return Err(format!(
                    "the loop is not fair to `{}`",
                    self.service.names[line.name]
                ));
            }
        }
        Ok(())
    }

    /// One transition for each name that stays enabled and is never taken, and each such transition
    /// with no name. Requests are left out, since no one has to arrive.
    pub fn neglected(&self) -> Vec<usize> {
        let transitions = &self.service.transitions;
        let is_neglected = |&id: &TransitionId| {
            let mut events = transitions[id].events.iter().map(|own| own.event);
            let alike = match transitions[id].name {
                Some(name) => self.service.named(name).collect(),
                None => vec![id],
            };
            self.enabled[0][id]
                && events.all_equal_value() != Ok(Event::Request)
                && self.ignores(&alike)
        };
        let neglected = transitions.indices().filter(is_neglected);
        neglected
            .unique_by(|&id| transitions[id].name.ok_or(id))
            .map(TransitionId::index)
            .collect()
    }
}
