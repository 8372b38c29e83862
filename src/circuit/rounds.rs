//! A machine that counts fair rounds: stretches of a run in which every justice condition has held.

use hashbrown::HashMap;
use itertools::Itertools;

use super::monitor::Monitored;
use super::{Lit, Machine, Run, System};

const MOST_ROUNDS: usize = 256;

pub struct Rounds {
    pub machine: Machine,
    /// For each k, whether more than k rounds have ended, or the run has met its goal without a loop.
    pub more_than: Vec<Lit>,
    /// Whether this step ends a round.
    ends: Lit,
    finite: Lit,
    /// The latches that do not count come first.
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
        let seen = justice
            .iter()
            .map(|&holds| (machine.aig.leaf(), holds))
            .collect_vec();
        let seen = seen
            .into_iter()
            .map(|(before, holds)| (before, machine.aig.or(before, holds)))
            .collect_vec();
        let ends = machine.aig.all(seen.iter().map(|entry| entry.1));
        for (before, by_now) in seen {
            let next = machine.aig.and(by_now, !ends);
            machine.latch(before, false, next);
        }
        let (mut fewer, mut more_than) = (Lit::TRUE, Vec::new());
        for _ in 0..MOST_ROUNDS {
            let reached = machine.aig.leaf();
            let next = machine.aig.or_both(reached, fewer, ends);
            machine.latch(reached, false, next);
            more_than.push(machine.aig.or(reached, finite));
            fewer = reached;
        }
        Rounds {
            machine,
            more_than,
            ends,
            finite,
            state_bits,
        }
    }

    /// The start of `run` that is a counterexample: it is in one state at the ends of two rounds, or needs no loop.
    pub fn counterexample_in(&self, mut run: Run) -> Option<Run> {
        let (mut seen, mut after_round) = (HashMap::new(), true);
        let end = self
            .machine
            .simulate(&run, |_, _| {})
            .enumerate()
            .find_map(|(frame, values)| {
                let state = self.machine.latches[..self.state_bits]
                    .iter()
                    .map(|latch| latch.now.value(&values))
                    .collect_vec();
                let earlier = if after_round {
                    seen.insert(state, frame)
                } else {
                    None
                };
                after_round = self.ends.value(&values);
                (earlier.is_some() || self.finite.value(&values)).then_some((frame, earlier))
            });
        let (last, loop_start) = end?;
        run.frames.truncate(last + 1);
        Some(Run { loop_start, ..run })
    }
}
