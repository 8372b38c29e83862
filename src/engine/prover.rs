//! What the provers share: they work on an abstraction, which is refined until its counterexamples
//! are real.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::certificate::Certificate;
use super::counting::lemma::impose_all;
use super::counting::{Refuter, bounds_at};
use super::method::Outcome;
use super::numeric::Informant;
use super::problem::Problem;
use crate::circuit::{Counts, Equivalences, LatchNames, Run, Safety, System};
use crate::model::{PhaseId, Service, Value, VarId, Witness};
use crate::turn::{Stop, Turn, Work};

/// Refinement stops here.
const HIGHEST_BOUND: u64 = 1 << 12;

/// What a prover finds out about a safety problem.
pub enum SafetyAnswer {
    Safe(Certificate),
    /// A run to a bad frame.
    Unsafe(Run),
}

pub struct Prover<'a> {
    problem: &'a Problem,
    turn: &'a Arc<Turn>,
    name: &'static str,
    /// Per phase, the count that stands for "many".
    bounds: IndexVec<PhaseId, u64>,
    /// It is made when a run first has to be ruled out.
    refuter: Option<Refuter<'a>>,
}

impl<'a> Prover<'a> {
    pub fn new(problem: &'a Problem, turn: &'a Arc<Turn>, name: &'static str) -> Prover<'a> {
        Prover {
            problem,
            turn,
            name,
            bounds: problem.query.horizons.clone(),
            refuter: None,
        }
    }

    /// Proves the problem with a method for safety. `equal` is what is known of its system.
    pub fn by_safety(
        self,
        equal: &Equivalences,
        prove: impl Fn(&Safety) -> Work<SafetyAnswer>,
    ) -> Work<Outcome> {
        // Fairness is left out at first, as most invariants do not need it. Once a finite run is
        // not enough, it stays in for all later rounds.
        let mut fairness_matters = false;
        self.refine(|system| {
            if !fairness_matters && let Some(mut safety) = Safety::finite(system) {
                safety.equal = equal.within(&safety.machine);
                let answer = prove(&safety)?;
                let is_safe = matches!(answer, SafetyAnswer::Safe(_));
                if is_safe || !system.goal.needs_loop {
                    return Ok(Some((safety, answer)));
                }
                fairness_matters = true;
            }
            let mut safety = Safety::looping(system);
            safety.equal = equal.within(&safety.machine);
            let mut answer = prove(&safety)?;
            if let SafetyAnswer::Unsafe(run) = &mut answer {
                run.loop_start = safety.loop_start(run);
            }
            Ok(Some((safety, answer)))
        })
    }

    /// Gives `attempt` ever finer abstractions, until it proves one, finds a real run, or gives up
    /// with `None`.
    pub fn refine(
        mut self,
        mut attempt: impl FnMut(&System) -> Work<Option<(Safety, SafetyAnswer)>>,
    ) -> Work<Outcome> {
        let problem = self.problem;
        while problem.found().is_none() {
            let mut system = problem.encode(Counts::Abstract(&self.bounds), self.turn)?;
            let lemmas = problem.lemmas().clone();
            let mut argument = impose_all(lemmas, &mut system);
            let witness = match attempt(&system)? {
                None => break,
                Some((_, SafetyAnswer::Unsafe(run))) => system.witness(&run),
                Some((safety, SafetyAnswer::Safe(certificate))) => {
                    certificate.check(&safety, problem, self.turn)?;
                    let names = LatchNames::new(&problem.model, &problem.query, &system, &safety);
                    argument.extend(certificate.grounds(|lit| names.of(lit)));
                    return Ok(Outcome::Proof(argument));
                }
            };
            let is_real = problem.offer(witness.clone(), self.name).is_ok();
            if is_real || !self.rule_out(&witness)? {
                break;
            }
        }
        Ok(Outcome::Finished)
    }

    /// Makes the abstraction lose a run that is not real, if it can.
    fn rule_out(&mut self, witness: &Witness) -> Work<bool> {
        let query = &self.problem.query;
        let faults = self.faults(witness);
        let is_too_high =
            |fault: &Fault| fault.bound > HIGHEST_BOUND.max(2 * query.horizons[fault.of]);
        // If no count is at fault, a counterexample exists, and the search finds one that replays.
        if faults.is_empty() || faults.iter().any(is_too_high) {
            return Ok(false);
        }
        let last = witness.fired.len();
        let first_stray = faults.iter().filter_map(|fault| fault.first_stray).min();
        if self.refuter.is_none() {
            self.refuter = Refuter::new(&self.problem.model, query);
        }
        if let Some(stray) = first_stray
            && stray != last
        {
            self.learn_against(witness, stray)?;
        }
        self.learn_against(witness, last)?;
        for fault in faults {
            self.bounds[fault.of] = fault.bound;
        }
        Ok(true)
    }

    /// Adds a lemma against state `at` of an abstract run, if counting finds one, or the facts that
    /// are proved on the numbers.
    fn learn_against(&mut self, witness: &Witness, at: usize) -> Work<()> {
        let problem = self.problem;
        let state = bounds_at(
            &problem.model,
            &problem.query.service,
            witness,
            at,
            &self.bounds,
        );
        let mut lemma = None;
        if let Some(refuter) = &mut self.refuter {
            lemma = refuter.refute(&state, self.turn)?;
        }
        let facts = problem.facts().clone();
        if let (None, Some(facts)) = (&lemma, facts) {
            lemma = match Informant::new(facts, problem.settings.solver, self.turn)?.refute(&state)
            {
                Err(Stop::TooLarge) => None,
                answer => answer?,
            };
        }
        problem.lemmas().extend(lemma);
        Ok(())
    }

    fn faults(&self, witness: &Witness) -> Vec<Fault> {
        let query = &self.problem.query;
        // In the paper's semantics the real counts stop too, so nothing is abstract.
        if query.slots.is_some() {
            return Vec::new();
        }
        let counts = real_counts(&query.service, witness);
        let history = |of: PhaseId| counts.iter().map(|state| state[of]).collect_vec();
        let bounds = self.bounds.iter_enumerated();
        let faults = bounds
            .clone()
            .filter_map(|(of, &bound)| Fault::find(&history(of), witness, of, bound));
        let faults = faults.collect_vec();
        if !faults.is_empty() {
            return faults;
        }
        // "Many" also hides what an open comparison says, and how many clients an `all` takes.
        let is_read_openly = query.read_openly(&self.problem.model.exprs);
        let may_hide = |of: PhaseId| is_read_openly[of] || query.moves_in_bulk[of];
        let was_many =
            |of: PhaseId, bound: u64| history(of).iter().any(|&count| count >= bound.into());
        let suspects = bounds.filter(|&(of, &bound)| may_hide(of) && was_many(of, bound));
        suspects
            .map(|(of, &bound)| Fault::new(&history(of), of, bound, None))
            .collect()
    }
}

/// A phase whose real count cannot do what an abstract run has it do.
struct Fault {
    of: PhaseId,
    /// A bound that is high enough to show it.
    bound: u64,
    /// The first state in which the abstract count is wrong.
    first_stray: Option<usize>,
}

impl Fault {
    fn new(counts: &[Value], of: PhaseId, bound: u64, first_stray: Option<usize>) -> Fault {
        let highest = counts.iter().max().map_or(0, |&count| count.max(0) as u64);
        Fault {
            of,
            bound: (highest + 1).max(bound + bound.div_ceil(2)),
            first_stray,
        }
    }

    /// `None` if these real counts of a phase, where `bound` stands for "many", are not at fault.
    fn find(counts: &[Value], witness: &Witness, of: PhaseId, bound: u64) -> Option<Fault> {
        let many = Value::from(bound);
        let mut states = counts.iter().zip(&witness.abstract_counts);
        let first_stray = states.position(|(&count, seen)| count.min(many) != seen[of]);
        let breaks_loop = witness
            .loop_start
            .is_some_and(|start| !can_repeat(&counts[start..], many));
        (first_stray.is_some() || breaks_loop).then(|| Fault::new(counts, of, bound, first_stray))
    }
}

/// The counts in each state, as the transitions that fire make them.
fn real_counts(service: &Service, witness: &Witness) -> Vec<IndexVec<PhaseId, Value>> {
    let has_value = |&(var, value): &(VarId, Value)| witness.values[0][var] == value;
    let opening = service
        .openings
        .iter()
        .find(|own| own.vars.iter().all(has_value));
    let first = |of| opening.map_or(0, |opening| opening.count(of).into());
    let mut now: IndexVec<PhaseId, Value> = service.phases.indices().map(first).collect();
    let mut counts = Vec::new();
    for &fired in &witness.fired {
        let before = now.clone();
        for effect in fired
            .iter()
            .flat_map(|&id| service.transitions[id].effects())
        {
            now[effect.of] = effect.result(|of| before[of]);
        }
        counts.push(before);
    }
    counts.push(now);
    counts
}

/// Whether a loop with these counts looks the same in every round: it ends where it began, or it
/// gains and is never below `many`.
fn can_repeat(counts: &[Value], many: Value) -> bool {
    let gain = counts[counts.len() - 1] - counts[0];
    gain == 0 || (gain > 0 && counts.iter().all(|&count| count >= many))
}
