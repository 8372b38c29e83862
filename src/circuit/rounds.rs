//! A machine that counts fair rounds.
//!
//! A round is a stretch of a run in which every justice condition has held.

use hashbrown::HashMap;

use super::aig::{Aig, Lit};
use super::bits;
use super::machine::{Machine, Run};
use super::monitor::Monitored;
use super::system::System;

const MOST_ROUNDS: usize = 256;

pub struct Rounds {
    pub machine: Machine,
    /// For each k, whether more than k rounds have ended,
    /// or the run has met its goal without a loop.
    pub more_than: Vec<Lit>,
    /// Whether this step ends a round.
    ends: Lit,
    /// Whether the run has met its goal without a loop.
    finite: Lit,
    /// How many latches do not count. They come first.
    state_bits: usize,
}

impl Rounds {
    pub fn new(system: &System) -> Rounds {
        let mut monitored = Monitored::of(system);
        monitored.fold_compassion();
        let Monitored {
            mut machine,
            justice,
            finite,
            ..
        } = monitored;
        machine.keep_cone(justice.iter().copied().chain([finite]));
        let state_bits = machine.latches.len();
        let ends = track_round(&mut machine, &justice);
        let mut more_than = Vec::new();
        // The count is unary: a latch is set when a round ends after the one below it was set.
        let mut below = Lit::TRUE;
        for _ in 0..MOST_ROUNDS {
            let reached = machine.aig.leaf();
            let next = machine.aig.or_both(reached, below, ends);
            machine.latch(reached, false, next);
            more_than.push(machine.aig.or(reached, finite));
            below = reached;
        }
        Rounds {
            machine,
            more_than,
            ends,
            finite,
            state_bits,
        }
    }

    /// The start of `run` that is a counterexample:
    /// it is in one state at the ends of two rounds, or needs no loop.
    pub fn counterexample_in(&self, mut run: Run) -> Option<Run> {
        let mut round_starts: HashMap<Vec<bool>, usize> = HashMap::new();
        let mut starts_round = true;
        let mut loop_start = None;
        let mut last = None;
        for (frame, values) in self.machine.simulate(&run, |_, _| {}).enumerate() {
            if starts_round {
                loop_start = round_starts.insert(self.state(&values), frame);
            }
            if loop_start.is_some() || self.finite.value(&values) {
                last = Some(frame);
                break;
            }
            starts_round = self.ends.value(&values);
        }
        run.frames.truncate(last? + 1);
        Some(Run { loop_start, ..run })
    }

    /// The values of the latches that do not count.
    fn state(&self, values: &[bool]) -> Vec<bool> {
        let latches = &self.machine.latches[..self.state_bits];
        latches
            .iter()
            .map(|latch| latch.now.value(values))
            .collect()
    }
}

/// Adds a latch for each condition having held in this round. Returns whether a step ends it.
fn track_round(machine: &mut Machine, justice: &[Lit]) -> Lit {
    let held_before = machine.aig.leaves(justice.len());
    let held_by_now = bits::zip(&mut machine.aig, &held_before, justice, Aig::or);
    let ends = machine.aig.all(held_by_now.iter().copied());
    for (before, by_now) in held_before.into_iter().zip(held_by_now) {
        let next = machine.aig.and(by_now, !ends);
        machine.latch(before, false, next);
    }
    ends
}
