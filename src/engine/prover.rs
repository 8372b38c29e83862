//! What the provers share: they work on an abstraction, which is refined until its counterexamples are real.

use std::sync::Arc;

use index_vec::{IndexSlice, IndexVec};
use itertools::Itertools;

use super::certificate::Certificate;
use super::counting::Refuter;
use super::{Outcome, Problem};
use crate::circuit::{Counts, LatchNames, Run, Safety, System};
use crate::model::{Event, TypeId, Value, Witness};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Turn, Work};

/// Refinement stops here.
const HIGHEST_BOUND: u64 = 1 << 12;

/// What a prover finds out about a safety problem.
pub enum Finding {
    Safe(Certificate),
    /// A run to a bad frame.
    Unsafe(Run),
}

pub struct Prover<'a> {
    problem: &'a Problem,
    turn: &'a Arc<Turn>,
    name: &'static str,
    /// Per type, the count that stands for "many".
    bounds: IndexVec<TypeId, u64>,
    refuter: Option<Refuter<'a>>,
}

impl<'a> Prover<'a> {
    pub fn new(problem: &'a Problem, turn: &'a Arc<Turn>, name: &'static str) -> Prover<'a> {
        let bounds = problem
            .query
            .thresholds
            .iter()
            .map(|&threshold| threshold.max(1))
            .collect();
        Prover {
            problem,
            turn,
            name,
            bounds,
            refuter: None,
        }
    }

    /// Proves the problem with a method for safety.
    pub fn by_safety(self, prove: impl Fn(&Safety) -> Work<Finding>) -> Work<Outcome> {
        let mut without_loop = true;
        self.refine(|system| {
            // Fairness is left out at first, as most invariants do not need it.
            if let Some(safety) = Safety::finite(system).filter(|_| without_loop) {
                let finding = prove(&safety)?;
                without_loop = matches!(finding, Finding::Safe(_)) || !system.goal.needs_loop;
                if without_loop {
                    return Ok(Some((safety, finding)));
                }
            }
            let safety = Safety::looping(system);
            let finding = match prove(&safety)? {
                Finding::Unsafe(run) => Finding::Unsafe(Run {
                    loop_start: safety.loop_start(&run),
                    ..run
                }),
                safe => safe,
            };
            Ok(Some((safety, finding)))
        })
    }

    /// Gives `attempt` ever finer abstractions, until it proves one, finds a real run, or gives up with `None`.
    pub fn refine(
        mut self,
        mut attempt: impl FnMut(&System) -> Work<Option<(Safety, Finding)>>,
    ) -> Work<Outcome> {
        let problem = self.problem;
        while problem.found().is_none() {
            let mut system = problem.encode(Counts::Abstract(&self.bounds), self.turn)?;
            let mut lemmas = problem.lemmas().clone();
            lemmas.retain(|lemma| lemma.impose(&mut system));
            let witness = match attempt(&system)? {
                None => break,
                Some((_, Finding::Unsafe(run))) => system.witness(&run),
                Some((safety, Finding::Safe(certificate))) => {
                    certificate.check(&safety, problem, self.turn)?;
                    let names = LatchNames::new(&problem.model, &problem.query, &system, &safety);
                    let counted = lemmas.into_iter().flat_map(|lemma| lemma.reasons).unique();
                    return Ok(Outcome::Proof(
                        counted
                            .chain(certificate.describe(|lit| names.of(lit)))
                            .collect(),
                    ));
                }
            };
            // If no count is at fault, a counterexample exists, and the search finds one that replays.
            if problem.offer(witness.clone(), self.name).is_ok() || !self.rule_out(&witness)? {
                break;
            }
        }
        Ok(Outcome::Finished)
    }

    /// Makes the abstraction lose a run that is not real, if it can.
    fn rule_out(&mut self, witness: &Witness) -> Work<bool> {
        let Problem { model, query, .. } = self.problem;
        let at_fault = types_at_fault(query, witness, &self.bounds);
        if at_fault.is_empty()
            || at_fault
                .iter()
                .any(|fault| fault.bound > HIGHEST_BOUND.max(2 * query.thresholds[fault.of]))
        {
            return Ok(false);
        }
        self.refuter = self.refuter.take().or_else(|| Refuter::new(model, query));
        if let Some(refuter) = &mut self.refuter {
            for at in at_fault
                .iter()
                .filter_map(|fault| fault.first_stray)
                .min()
                .into_iter()
                .chain([witness.fired.len()])
                .dedup()
            {
                let lemma = refuter.refute_state(witness, at, &self.bounds, self.turn)?;
                self.problem.lemmas().extend(lemma);
            }
        }
        at_fault
            .into_iter()
            .for_each(|fault| self.bounds[fault.of] = fault.bound);
        Ok(true)
    }
}

/// A type whose real count cannot do what an abstract run has it do.
struct Fault {
    of: TypeId,
    /// A bound that is high enough to show it.
    bound: u64,
    /// The first state in which the abstract count is wrong.
    first_stray: Option<usize>,
}

fn types_at_fault(
    query: &UnfoldedQuery,
    witness: &Witness,
    bounds: &IndexSlice<TypeId, [u64]>,
) -> Vec<Fault> {
    let faulty = bounds
        .iter_enumerated()
        .filter(|_| query.slots.is_none())
        .filter_map(|(of, &bound)| {
            let mut counts: Vec<Value> = vec![0];
            for fired in &witness.fired {
                let event = fired.and_then(|index| {
                    query.service.transitions[index]
                        .events
                        .iter()
                        .find(|event| event.1 == of)
                });
                counts.push(
                    counts[counts.len() - 1]
                        + event.map_or(0, |event| if event.0 == Event::Request { 1 } else { -1 }),
                );
            }
            let first_stray = counts
                .iter()
                .zip(&witness.abstract_counts)
                .position(|(&count, seen)| count.min(bound.into()) != seen[of]);
            let gain = witness
                .loop_start
                .map_or(0, |start| counts[counts.len() - 1] - counts[start]);
            let dips = witness
                .loop_start
                .is_some_and(|start| counts[start..].iter().any(|&count| count < bound.into()));
            let highest = counts.iter().max().map_or(0, |&count| count as u64);
            let bound = (highest + 1).max(bound + bound.div_ceil(2));
            (first_stray.is_some() || gain < 0 || (gain > 0 && dips)).then_some(Fault {
                of,
                bound,
                first_stray,
            })
        });
    faulty.collect()
}
