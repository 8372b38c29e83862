//! Looks for the shortest run to a state with no successor.
//!
//! "No input gives a step" is no SAT question. So it guesses a state that none of the steps known
//! so far can leave, and asks a second solver for a step from it. Each step found rules out further
//! guesses.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::method::{Method, Outcome};
use super::problem::Problem;
use crate::circuit::{Aig, Counts, Keep, Lit, Machine, System, Unrolling};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// Guesses of any state, reachable or not, before only reachable ones are tried.
const UNREACHABLE_GUESSES: usize = 64;

/// It takes a problem that every run is a counterexample to, and its proof says that no state is a
/// dead end.
pub struct DeadEndSearch;

impl Method for DeadEndSearch {
    fn name(&self) -> &'static str {
        "dead end"
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let system = problem.encode(Counts::UpTo(0), turn)?;
        let one_frame = |from_start| {
            let solver = problem.solver(Workload::Steps, turn);
            let mut frames = Unrolling::new(&system.machine, from_start, solver);
            frames.extend(&[]);
            frames
        };
        let mut step = one_frame(false);
        step.extend(&[]);
        let mut prober = Prober {
            system: &system,
            step,
        };

        let mut anywhere = one_frame(false);
        anywhere.require(0, &system.machine.facts);
        if prober.dead_end(&mut anywhere, UNREACHABLE_GUESSES)? == DeadEnd::Impossible {
            return Ok(Outcome::Proof(Vec::new()));
        }

        let mut path = one_frame(true);
        for depth in (0..).take_while(|&depth| problem.wants(depth)) {
            if prober.dead_end(&mut path, usize::MAX)? == DeadEnd::Found {
                problem.report(system.witness(&path.run()), self.name())?;
                break;
            }
            problem.clean_to(depth);
            path.extend(&[]);
        }
        Ok(Outcome::Finished)
    }
}

/// Finds the ways out of states.
struct Prober<'a> {
    system: &'a System,
    /// One step from any state.
    step: Unrolling<'a>,
}

#[derive(PartialEq, Eq)]
enum DeadEnd {
    Found,
    Impossible,
    OutOfGuesses,
}

/// A way to leave a state: for each input's node, a constant or a signal of the state.
type Exit = HashMap<usize, Lit>;

/// A bit of a free variable that is asked to keep its value.
struct KeptBit {
    keep: Keep,
    /// Says so, in the solver for one step.
    assumption: Lit,
}

impl Prober<'_> {
    /// Whether the last frame of `path` can be a dead end.
    fn dead_end(&mut self, path: &mut Unrolling<'_>, guesses: usize) -> Work<DeadEnd> {
        let state = path.state(path.frames() - 1);
        for &bit in &state {
            path.cnf.expose(bit);
        }
        let trapped = path.cnf.aig.leaf();
        for _ in 0..guesses {
            if !path.cnf.solve(&[trapped])? {
                return Ok(DeadEnd::Impossible);
            }
            let values = state.iter().map(|&bit| path.cnf.value(bit)).collect_vec();
            let Some(exit) = self.find_exit(&values)? else {
                return Ok(DeadEnd::Found);
            };
            let leaves = can_leave(&self.system.machine, &mut path.cnf.aig, &state, &exit);
            path.cnf.require_if(&[trapped], !leaves);
        }
        Ok(DeadEnd::OutOfGuesses)
    }

    /// An exit that leaves variables as they are serves many states, so it keeps all that it can.
    fn find_exit(&mut self, state: &[bool]) -> Work<Option<Exit>> {
        let bits = self.step.state(0).into_iter().zip(state);
        let mut assumptions = bits
            .map(|(bit, &value)| bit.negated_if(!value))
            .collect_vec();
        let mut kept = self.all_keeps();
        loop {
            assumptions.truncate(state.len());
            assumptions.extend(kept.iter().map(|bit| bit.assumption));
            if self.step.cnf.solve(&assumptions)? {
                break;
            }
            let before = kept.len();
            kept.retain(|bit| !self.step.cnf.was_needed(bit.assumption));
            // No keep is to blame, so the state itself has no step.
            if kept.len() == before {
                return Ok(None);
            }
        }
        let chosen = self.step.run().frames.swap_remove(0);
        let mut exit = Exit::new();
        for input in &self.system.machine.inputs {
            exit.insert(input.node(), chosen.contains(input).into());
        }
        for KeptBit { keep, .. } in kept {
            exit.insert(keep.input.node(), keep.old_value);
        }
        Ok(Some(exit))
    }

    fn all_keeps(&mut self) -> Vec<KeptBit> {
        let mut keeps = Vec::new();
        for &keep in &self.system.keeps {
            let chosen = self.step.at(0, keep.input);
            let old = self.step.at(0, keep.old_value);
            keeps.push(KeptBit {
                keep,
                assumption: !self.step.cnf.aig.xor(chosen, old),
            });
        }
        keeps
    }
}

/// Whether `exit` gives a step from `state`, built in `aig`.
fn can_leave(machine: &Machine, aig: &mut Aig, state: &[Lit], exit: &Exit) -> Lit {
    let now = by_latch(machine, state);
    let leaf_now = |node: usize| match (now.get(&node), exit.get(&node)) {
        (Some(&latch), _) => latch,
        (None, Some(&input)) => now.get(&input.node()).copied().unwrap_or(input),
        (None, None) => Lit::FALSE,
    };
    let mut roots = machine.latches.iter().map(|latch| latch.next).collect_vec();
    roots.extend(&machine.step);
    let copies = machine.aig.copy(&roots, aig, leaf_now);
    let (next_state, allowed) = copies.split_at(state.len());

    let next = by_latch(machine, next_state);
    let leaf_next = |node: usize| next.get(&node).copied().unwrap_or(Lit::FALSE);
    let valid = machine.aig.copy(&machine.always, aig, leaf_next);
    aig.all(allowed.iter().copied().chain(valid))
}

/// The bits of `state`, by the nodes of their latches.
fn by_latch(machine: &Machine, state: &[Lit]) -> HashMap<usize, Lit> {
    let nodes = machine.latches.iter().map(|latch| latch.now.node());
    nodes.zip(state.iter().copied()).collect()
}
