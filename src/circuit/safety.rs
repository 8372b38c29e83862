//! Turns a goal into a bad state to reach, which is all that the provers know. See `encodings/induction.md`.

use itertools::Itertools;

use super::monitor::Monitored;
use super::{Lit, Machine, Run, System, bits};

/// If no run of the machine has a frame where `bad` holds, the system has no run that meets its goal.
#[derive(Clone, Debug)]
pub struct Safety {
    pub machine: Machine,
    pub bad: Lit,
    /// For a liveness goal, the input that starts the loop in the first frame where it is true.
    save: Option<Lit>,
    /// Each latch that holds the saved state, with the latch that it is a copy of.
    pub copies: Vec<(Lit, Lit)>,
}

impl Safety {
    /// The goal's formula is met in finitely many steps. This leaves fairness out; `None` if it covers too few runs.
    pub fn finite(system: &System) -> Option<Safety> {
        let (machine, bad) = match system.goal.target() {
            Some(target) => (system.machine.clone(), target),
            None if system.goal.is_finitary() => {
                let monitored = Monitored::of(system);
                (monitored.machine, monitored.satisfied)
            }
            None => return None,
        };
        Some(Safety::new(machine, bad))
    }

    /// Liveness to safety: the machine may save a state, and it is bad to be back there after a fair loop.
    pub fn looping(system: &System) -> Safety {
        let Monitored {
            mut machine,
            finite,
            justice,
            compassion,
            ..
        } = Monitored::of(system);
        machine.keep_cone(
            justice
                .iter()
                .copied()
                .chain(compassion.iter().flat_map(|&(p, q)| [p, q]))
                .chain([finite]),
        );
        let state = machine.latches.iter().map(|latch| latch.now).collect_vec();
        let (save, in_loop) = (machine.input(), machine.aig.leaf());
        let (on, starts) = (
            machine.aig.or(in_loop, save),
            machine.aig.and(!in_loop, save),
        );
        machine.latch(in_loop, false, on);
        // Each of these latches is false until the loop starts.
        let mut accumulate = |gate: Lit, signal: Lit| {
            let held = machine.aig.leaf();
            let (next, fact) = (
                machine.aig.or_both(held, gate, signal),
                machine.aig.implies(held, in_loop),
            );
            machine.latch(held, false, next);
            machine.facts.push(fact);
            held
        };
        let saved = state
            .iter()
            .map(|&now| accumulate(starts, now))
            .collect_vec();
        let mut closed = justice
            .iter()
            .map(|&signal| accumulate(on, signal))
            .collect_vec();
        let pairs = compassion
            .iter()
            .map(|&(p, q)| (accumulate(on, p), accumulate(on, q)))
            .collect_vec();
        let aig = &mut machine.aig;
        closed.extend(pairs.into_iter().map(|(p, q)| aig.implies(p, q)));
        closed.extend([in_loop, bits::equal(aig, &state, &saved)]);
        let closed = aig.all(closed);
        let bad = aig.or(closed, finite);
        Safety {
            copies: saved.into_iter().zip(state).collect(),
            save: Some(save),
            ..Safety::new(machine, bad)
        }
    }

    /// The frame whose state a run to the bad frame has saved.
    pub fn loop_start(&self, run: &Run) -> Option<usize> {
        self.save.and_then(|save| {
            run.frames
                .iter()
                .dropping_back(1)
                .position(|chosen| chosen.contains(&save))
        })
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
            save: None,
            copies: Vec::new(),
        }
    }
}
