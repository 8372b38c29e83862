//! Looks for the shortest run to a state with no successor.
//!
//! "No input gives a step" is no SAT question. So it guesses a state that none of the steps known so far can leave,
//! and asks a second solver for a step from it. Each step found rules out further guesses.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::{Method, Outcome, Problem};
use crate::circuit::{Aig, Counts, Lit, Machine, System, Unrolling};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// It takes a problem that every run is a counterexample to, and its proof says that no state is a dead end.
pub struct DeadEndSearch;

/// A way to leave a state: for each input's node, a constant or a signal of the state.
type Exit = HashMap<usize, Lit>;

/// Guesses of any state, reachable or not, before only reachable ones are tried.
const UNREACHABLE_GUESSES: usize = 64;

struct Prober<'a> {
    system: &'a System,
    /// One step from any state.
    step: Unrolling<'a>,
}

impl Method for DeadEndSearch {
    fn name(&self) -> &'static str {
        "dead end"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::UpTo(0), turn)?;
        let unrolling = |from_start| {
            let mut frames = Unrolling::new(
                &system.machine,
                from_start,
                problem.solver(Workload::Steps, turn),
            );
            frames.extend(&[]);
            frames
        };
        let mut prober = Prober {
            system: &system,
            step: unrolling(false),
        };
        prober.step.extend(&[]);
        let mut anywhere = unrolling(false);
        anywhere.require(0, &system.machine.facts);
        if prober.dead_end(&mut anywhere, UNREACHABLE_GUESSES)? == Some(false) {
            return Ok(Outcome::Proof(Vec::new()));
        }
        let mut path = unrolling(true);
        for depth in (0..).take_while(|&depth| problem.wants(depth)) {
            if prober.dead_end(&mut path, usize::MAX)? == Some(true) {
                problem.report(system.witness(&path.run()), self.name())?;
                break;
            }
            problem.clean_to(depth);
            path.extend(&[]);
        }
        Ok(Outcome::Finished)
    }
}

impl Prober<'_> {
    /// Whether the last frame of `path` can be a dead end; `None` if the guesses run out.
    fn dead_end(&mut self, path: &mut Unrolling<'_>, guesses: usize) -> Work<Option<bool>> {
        let (machine, state) = (&self.system.machine, path.state(path.frames() - 1));
        state.iter().for_each(|&bit| path.cnf.expose(bit));
        let trapped = path.cnf.aig.leaf();
        for _ in 0..guesses {
            if !path.cnf.solve(&[trapped])? {
                return Ok(Some(false));
            }
            let values = state.iter().map(|&bit| path.cnf.value(bit)).collect_vec();
            let Some(exit) = self.find_exit(&values)? else {
                return Ok(Some(true));
            };
            let leaves = can_leave(machine, &mut path.cnf.aig, &state, &exit);
            path.cnf.require_if(&[trapped], !leaves);
        }
        Ok(None)
    }

    fn find_exit(&mut self, state: &[bool]) -> Work<Option<Exit>> {
        let step = &mut self.step;
        let mut assumptions = step
            .state(0)
            .into_iter()
            .zip(state)
            .map(|(bit, &value)| bit.negated_if(!value))
            .collect_vec();
        // An exit that leaves variables as they are serves many states, so as many as can be are kept.
        let mut kept = (self.system.keeps.iter())
            .map(|&(input, keeps)| {
                let (chosen, old) = (step.at(0, input), step.at(0, keeps));
                (input.node(), keeps, !step.cnf.aig.xor(chosen, old))
            })
            .collect_vec();
        loop {
            assumptions.truncate(state.len());
            assumptions.extend(kept.iter().map(|keep| keep.2));
            if step.cnf.solve(&assumptions)? {
                break;
            }
            let before = kept.len();
            kept.retain(|keep| !step.cnf.was_needed(keep.2));
            if kept.len() == before {
                return Ok(None);
            }
        }
        let chosen = step.run().frames.swap_remove(0);
        let constants = self
            .system
            .machine
            .inputs
            .iter()
            .map(|input| (input.node(), chosen.contains(input).into()));
        Ok(Some(
            constants
                .chain(kept.into_iter().map(|(input, keeps, _)| (input, keeps)))
                .collect(),
        ))
    }
}

/// Whether `exit` gives a step from `state`, built in `aig`.
fn can_leave(machine: &Machine, aig: &mut Aig, state: &[Lit], exit: &Exit) -> Lit {
    let of_state = |state: &[Lit]| -> HashMap<usize, Lit> {
        machine
            .latches
            .iter()
            .map(|latch| latch.now.node())
            .zip(state.iter().copied())
            .collect()
    };
    let now = of_state(state);
    let inputs = |node: usize| {
        exit.get(&node)
            .map(|lit| now.get(&lit.node()).copied().unwrap_or(*lit))
    };
    let roots = machine
        .latches
        .iter()
        .map(|latch| latch.next)
        .chain(machine.step.iter().copied())
        .collect_vec();
    let copies = machine.aig.copy(&roots, aig, |node| {
        now.get(&node)
            .copied()
            .or_else(|| inputs(node))
            .unwrap_or(Lit::FALSE)
    });
    let (next, allowed) = copies.split_at(state.len());
    let next = of_state(next);
    let valid = machine.aig.copy(&machine.always, aig, |node| {
        next.get(&node).copied().unwrap_or(Lit::FALSE)
    });
    aig.all(allowed.iter().copied().chain(valid))
}
