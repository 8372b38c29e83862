//! Turns a goal into a bad state to reach, which is all that the provers know.
//!
//! See `encodings/induction.md`.

use itertools::Itertools;

use super::aig::Lit;
use super::bits;
use super::equal::Equivalences;
use super::ltl::Compassion;
use super::machine::{Machine, Run};
use super::monitor::Monitored;
use super::system::System;

/// If no run of the machine has a frame where `bad` holds,
/// the system has no run that meets its goal.
#[derive(Clone, Debug)]
pub struct Safety {
    pub machine: Machine,
    pub bad: Lit,
    /// Whether each counterexample gets to a bad frame in just as many steps.
    pub has_all_depths: bool,
    /// What is proved of the machine already.
    pub equal: Equivalences,
    /// For a liveness goal, the input that starts the loop in the first frame where it is true.
    save: Option<Lit>,
    /// The latches that hold the saved state.
    pub copies: Vec<SavedLatch>,
}

#[derive(Clone, Copy, Debug)]
pub struct SavedLatch {
    pub original: Lit,
    /// Holds what the original was at the loop's start.
    pub copy: Lit,
}

impl Safety {
    /// The goal's formula is met in finitely many steps.
    /// This leaves fairness out; `None` if it covers too few runs.
    pub fn finite(system: &System) -> Option<Safety> {
        if let Some(target) = system.goal.target() {
            return Some(Safety {
                has_all_depths: true,
                ..Safety::new(system.machine.clone(), target)
            });
        }
        if !system.goal.is_finitary() {
            return None;
        }
        let monitored = Monitored::of(system);
        Some(Safety::new(monitored.machine, monitored.satisfied))
    }

    /// Liveness to safety: the machine may save a state,
    /// and it is bad to be back there after a fair loop.
    pub fn looping(system: &System) -> Safety {
        let Monitored {
            mut machine,
            finite,
            justice,
            compassion,
            ..
        } = Monitored::of(system);
        let sides = compassion
            .iter()
            .flat_map(|pair| [pair.trigger, pair.response]);
        machine.keep_cone(justice.iter().copied().chain(sides).chain([finite]));
        let state = machine.latches.iter().map(|latch| latch.now).collect_vec();

        let the_loop = Loop::new(&mut machine);
        let saved = the_loop.save_state(&mut machine, &state);
        let mut conditions = the_loop.fairness(&mut machine, &justice, &compassion);
        conditions.push(the_loop.started_before);
        conditions.push(bits::equal(&mut machine.aig, &state, &saved));
        let closed = machine.aig.all(conditions);
        let bad = machine.aig.or(closed, finite);

        let copies = state.into_iter().zip(saved);
        Safety {
            copies: copies
                .map(|(original, copy)| SavedLatch { original, copy })
                .collect(),
            save: Some(the_loop.save),
            ..Safety::new(machine, bad)
        }
    }

    /// The frame whose state a run to the bad frame has saved.
    pub fn loop_start(&self, run: &Run) -> Option<usize> {
        let save = self.save?;
        let mut earlier_frames = run.frames.iter().dropping_back(1);
        earlier_frames.position(|chosen| chosen.contains(&save))
    }

    /// With only what `bad` and the constraints depend on.
    pub fn new(mut machine: Machine, bad: Lit) -> Safety {
        machine.keep_cone([bad]);
        Safety::whole(machine, bad)
    }

    pub fn whole(machine: Machine, bad: Lit) -> Safety {
        Safety {
            machine,
            bad,
            equal: Equivalences::default(),
            has_all_depths: false,
            save: None,
            copies: Vec::new(),
        }
    }
}

/// Where a run stands towards the start of its loop.
struct Loop {
    /// The input that starts the loop, unless it has started.
    save: Lit,
    /// A latch: the loop started in an earlier frame.
    started_before: Lit,
    /// It starts in this frame, or started before.
    is_on: Lit,
    /// It starts in this frame.
    starts: Lit,
}

impl Loop {
    fn new(machine: &mut Machine) -> Loop {
        let save = machine.input();
        let started_before = machine.aig.leaf();
        let is_on = machine.aig.or(started_before, save);
        let starts = machine.aig.and(!started_before, save);
        machine.latch(started_before, false, is_on);
        Loop {
            save,
            started_before,
            is_on,
            starts,
        }
    }

    /// A new latch for whether `signal` has held in a frame where `when` did.
    /// It is false until the loop starts.
    fn remember(&self, machine: &mut Machine, when: Lit, signal: Lit) -> Lit {
        let held = machine.aig.leaf();
        let next = machine.aig.or_both(held, when, signal);
        let only_in_loop = machine.aig.implies(held, self.started_before);
        machine.latch(held, false, next);
        machine.facts.push(only_in_loop);
        held
    }

    /// New latches that hold what `state` was at the loop's start.
    fn save_state(&self, machine: &mut Machine, state: &[Lit]) -> Vec<Lit> {
        let mut saved = Vec::new();
        for &bit in state {
            saved.push(self.remember(machine, self.starts, bit));
        }
        saved
    }

    /// Conditions that together say that the loop so far is fair.
    fn fairness(
        &self,
        machine: &mut Machine,
        justice: &[Lit],
        compassion: &[Compassion],
    ) -> Vec<Lit> {
        let mut conditions = Vec::new();
        for &condition in justice {
            conditions.push(self.remember(machine, self.is_on, condition));
        }
        let mut seen = Vec::new();
        for pair in compassion {
            let trigger = self.remember(machine, self.is_on, pair.trigger);
            let response = self.remember(machine, self.is_on, pair.response);
            seen.push(Compassion { trigger, response });
        }
        for Compassion { trigger, response } in seen {
            conditions.push(machine.aig.implies(trigger, response));
        }
        conditions
    }
}
