//! Proves an invariant by counting alone: a solver names bad states, and each must be refuted by a
//! lemma.

use std::sync::Arc;

use itertools::Itertools;

use super::lemma::{Bound, Lemma, impose_all};
use super::net::Net;
use super::refuter::Refuter;
use super::row::{Place, range_of};
use crate::circuit::{self, Counters, Counts, Lit, Safety, System, Unrolling};
use crate::engine::certificate::Certificate;
use crate::engine::method::{Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::model::{Model, StateId};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

const MOST_LEMMAS: usize = 1_000;

pub struct Linear;

impl Method for Linear {
    fn name(&self) -> &'static str {
        "linear"
    }

    fn takes(&self, problem: &Problem) -> bool {
        Net::applies_to(&problem.query)
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 4,
            Shape::LargeNumbers => 3,
            Shape::Bits | Shape::FewBits | Shape::Processes => 0,
            Shape::Abstraction => 0,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let Problem { model, query, .. } = problem;
        let Some(refuter) = Refuter::new(model, query) else {
            return Ok(Outcome::Finished);
        };
        // In the order encoding, each latch of a number is a bound on it.
        let counts = Counts::Abstract(&query.thresholds);
        let mut system = circuit::encode(model, query, counts, Counters::Order, turn)?;
        let Some(target) = system.goal.target() else {
            return Ok(Outcome::Finished);
        };
        let mut hunt = Hunt {
            bounds: bounds_of_latches(model, &mut system),
            system: &system,
            refuter,
            problem,
            turn,
        };
        let Some(lemmas) = hunt.refute_all(target)? else {
            return Ok(Outcome::Finished);
        };
        let reasons = impose_all(lemmas, &mut system);
        let Some(safety) = Safety::finite(&system) else {
            return Ok(Outcome::Finished);
        };
        // With the lemmas as constraints, no state at all is bad.
        let certificate = Certificate::Induction {
            k: 0,
            distinct: Vec::new(),
        };
        certificate.check(&safety, problem, turn)?;
        Ok(Outcome::Proof(reasons))
    }
}

/// The search for bad states, and for lemmas against them.
struct Hunt<'a> {
    problem: &'a Problem,
    turn: &'a Arc<Turn>,
    system: &'a System,
    refuter: Refuter<'a>,
    bounds: Vec<LatchBound>,
}

/// The literal of a latch, and the bound that it stands for.
struct LatchBound {
    lit: Lit,
    bound: Bound,
}

impl<'a> Hunt<'a> {
    /// Lemmas that rule out every state that meets `target`; `None` if one is not refuted.
    fn refute_all(&mut self, target: Lit) -> Work<Option<Vec<Lemma>>> {
        let mut bad = self.any_state();
        let mut good = self.any_state();
        bad.require(0, &[target]);
        good.require(0, &[!target]);
        let mut lemmas = Vec::new();
        while bad.cnf.solve(&[])? {
            let latches = self.system.machine.latches.iter();
            let state = bad.assigned(0, latches.map(|latch| latch.now));
            let cause = cause(&mut good, &state)?;
            if lemmas.len() >= MOST_LEMMAS {
                return Ok(None);
            }
            let Some(lemma) = self.refute_cause(cause, &state)? else {
                return Ok(None);
            };
            bad.forbid(0, &self.cube_of(&lemma));
            self.problem.lemmas().push(lemma.clone());
            lemmas.push(lemma);
        }
        Ok(Some(lemmas))
    }

    /// One frame, of which only the machine's facts are known.
    fn any_state(&self) -> Unrolling<'a> {
        let machine = &self.system.machine;
        let solver = self.problem.solver(Workload::Steps, self.turn);
        let mut state = Unrolling::new(machine, false, solver);
        state.add_frame(&[]);
        state.require(0, &machine.facts);
        state
    }

    /// Where the cause alone is not refuted, it may be in each control state, so it tries again in
    /// that of `state`.
    fn refute_cause(&mut self, mut cause: Vec<Lit>, state: &[Lit]) -> Work<Option<Lemma>> {
        if let Some(lemma) = self.refute_cube(&cause)? {
            return Ok(Some(lemma));
        }
        let bits = self.system.control.bits.iter();
        let control = bits.filter(|bit| state.contains(bit) && !cause.contains(bit));
        let control = control.collect_vec();
        if control.is_empty() {
            return Ok(None);
        }
        cause.extend(control);
        self.refute_cube(&cause)
    }

    fn refute_cube(&mut self, cube: &[Lit]) -> Work<Option<Lemma>> {
        let latches = self.bounds.iter().filter(|latch| cube.contains(&latch.lit));
        let bounds = latches.map(|latch| latch.bound).collect_vec();
        self.refuter.refute(&bounds, self.turn)
    }

    /// The literals that `lemma` says never hold together.
    fn cube_of(&self, lemma: &Lemma) -> Vec<Lit> {
        let latches = self.bounds.iter();
        let used = latches.filter(|latch| lemma.never.contains(&latch.bound));
        used.map(|latch| latch.lit).collect()
    }
}

/// The literals of latches that are bounds on places.
fn bounds_of_latches(model: &Model, system: &mut System) -> Vec<LatchBound> {
    let mut bounds = Vec::new();
    for state in 0..system.control.bits.len() {
        bounds.extend(Bound::both_ways(Place::State(StateId::new(state)), 1));
    }
    for (of, count) in system.counts.iter_enumerated() {
        for value in 1..=count.bits.len() as i128 {
            bounds.extend(Bound::both_ways(Place::Count(of), value));
        }
    }
    for (var, register) in system.vars.iter_enumerated() {
        if let Some(range) = range_of(model, var)
            && let Some(register) = register
        {
            for above in 1..=register.bits.len() as i128 {
                bounds.extend(Bound::both_ways(Place::Var(var), range.low + above));
            }
        }
    }
    let mut latches = Vec::new();
    for bound in bounds {
        if let Some(lit) = bound.literal(system) {
            latches.push(LatchBound { lit, bound });
        }
    }
    latches
}

/// A part of `state` that is enough to make it bad, from which no literal can be dropped.
fn cause(good: &mut Unrolling<'_>, state: &[Lit]) -> Work<Vec<Lit>> {
    let mut cause = state.to_vec();
    // The weakest bounds come first, so that the solver's cores are made of them.
    cause.sort_by_key(|lit| {
        if lit.is_negated() {
            usize::MAX - lit.node()
        } else {
            lit.node()
        }
    });
    if let Some(core) = bad_core(good, &cause)? {
        cause = core;
    }
    for &dropped in state.iter().rev() {
        if !cause.contains(&dropped) {
            continue;
        }
        let rest = cause.iter().copied().filter(|&lit| lit != dropped);
        if let Some(core) = bad_core(good, &rest.collect_vec())? {
            cause = core;
        }
    }
    Ok(cause)
}

/// If no good state is in `cube`, the literals that the solver needed to see that.
fn bad_core(good: &mut Unrolling<'_>, cube: &[Lit]) -> Work<Option<Vec<Lit>>> {
    let assumptions = cube.iter().map(|&lit| good.at(0, lit)).collect_vec();
    if good.cnf.solve(&assumptions)? {
        return Ok(None);
    }
    let pairs = cube.iter().zip(assumptions);
    let needed = pairs.filter(|&(_, assumption)| good.cnf.was_needed(assumption));
    Ok(Some(needed.map(|(&lit, _)| lit).collect()))
}
