//! What the provers share: they work on an abstraction, which is refined until its counterexamples are real.

use std::sync::Arc;

use itertools::Itertools;

use super::certificate::Certificate;
use super::{Outcome, Problem};
use crate::circuit::{Counts, Run, Safety, System};
use crate::model::{Event, Query, Value, Witness};
use crate::turn::{Turn, Work};

/// Refinement stops here.
const HIGHEST_BOUND: u64 = 1 << 12;

/// What a prover finds out about a safety problem.
pub enum Finding {
    Safe(Certificate),
    /// A run to a bad frame.
    Unsafe(Run),
}

/// Proves the problem with `prove`, under the method's `name`.
pub fn prove_with(
    problem: &Problem,
    turn: &Arc<Turn>,
    name: &'static str,
    prove: impl Fn(&Safety) -> Work<Finding>,
) -> Work<Outcome> {
    let mut bounds = problem.query.thresholds.iter().map(|&threshold| threshold.max(1)).collect_vec();
    // Fairness is left out at first, as most invariants do not need it.
    let mut without_loop = true;
    while problem.found().is_none() {
        let system = problem.encode(Counts::Abstract(&bounds), turn)?;
        let finite = Safety::finite(&system).filter(|_| without_loop);
        let is_finite = finite.is_some();
        let safety = finite.unwrap_or_else(|| Safety::looping(&system));
        let witness = match prove(&safety)? {
            Finding::Safe(certificate) => {
                certificate.check(&safety, problem, turn)?;
                return Ok(Outcome::Proof(certificate.describe()));
            }
            Finding::Unsafe(run) => witness(&system, &safety, run),
        };
        let at_fault = types_at_fault(&problem.query, &witness, &bounds);
        if is_finite && system.goal.needs_loop {
            without_loop = false;
        } else if problem.offer(witness, name).is_ok() || at_fault.is_empty() {
            // A counterexample exists. If this one does not replay as it is, the search finds one that does.
            break;
        }
        for (of, bound) in at_fault {
            if bound > HIGHEST_BOUND.max(2 * problem.query.thresholds[of]) {
                return Ok(Outcome::Finished);
            }
            bounds[of] = bound;
        }
    }
    Ok(Outcome::Finished)
}

fn witness(system: &System, safety: &Safety, run: Run) -> Witness {
    let loop_start =
        safety.save.and_then(|save| run.frames.iter().dropping_back(1).position(|chosen| chosen.contains(&save)));
    system.witness(&Run { loop_start, ..run })
}

/// The types whose real counts cannot do what the abstract run has them do, each with a bound that shows it.
fn types_at_fault(query: &Query, witness: &Witness, bounds: &[u64]) -> Vec<(usize, u64)> {
    let faulty = bounds.iter().enumerate().filter(|_| query.slots.is_none()).filter_map(|(of, &bound)| {
        let mut counts: Vec<Value> = vec![0];
        for fired in &witness.fired {
            let event =
                fired.and_then(|index| query.service.transitions[index].events.iter().find(|event| event.1 == of));
            counts.push(
                counts[counts.len() - 1] + event.map_or(0, |event| if event.0 == Event::Request { 1 } else { -1 }),
            );
        }
        let strays =
            counts.iter().zip(&witness.abstract_counts).any(|(&count, seen)| count.min(bound.into()) != seen[of]);
        let gain = witness.loop_start.map_or(0, |start| counts[counts.len() - 1] - counts[start]);
        let dips = witness.loop_start.is_some_and(|start| counts[start..].iter().any(|&count| count < bound.into()));
        let highest = counts.iter().max().map_or(0, |&count| count as u64);
        (strays || gain < 0 || (gain > 0 && dips)).then_some((of, (highest + 1).max(bound + bound.div_ceil(2))))
    });
    faulty.collect()
}
