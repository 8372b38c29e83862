//! Proves an invariant by counting alone: a solver names bad states, and each must be refuted by a lemma.

use std::sync::Arc;

use itertools::Itertools;

use super::lemma::{Bound, Refuter};
use super::net::{Place, range_of};
use crate::circuit::{self, Counters, Counts, Lit, Safety, System, Unrolling};
use crate::engine::certificate::Certificate;
use crate::engine::{Method, Outcome, Problem, Shape};
use crate::model::{Model, StateId};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

pub struct Linear;

const MOST_LEMMAS: usize = 1_000;

impl Method for Linear {
    fn name(&self) -> &'static str {
        "linear"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 4,
            Shape::Bits => 0,
            Shape::Abstraction => 0,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        let Some(mut refuter) = Refuter::new(&problem.model, &problem.query) else {
            return Ok(Outcome::Finished);
        };
        let mut system = circuit::encode(
            &problem.model,
            &problem.query,
            Counts::Abstract(&problem.query.thresholds),
            Counters::Order,
            turn,
        )?;
        let Some(target) = system.goal.target() else {
            return Ok(Outcome::Finished);
        };
        let bounds = bounds_of_latches(&problem.model, &mut system);
        let one_state = || {
            let mut state = Unrolling::new(
                &system.machine,
                false,
                problem.solver(Workload::Steps, turn),
            );
            state.add_frame(&[]);
            state.require(0, &system.machine.facts);
            state
        };
        let (mut bad, mut good) = (one_state(), one_state());
        bad.require(0, &[target]);
        good.require(0, &[!target]);
        let mut lemmas = Vec::new();
        while bad.cnf.solve(&[])? {
            let state = bad.assigned(0, system.machine.latches.iter().map(|latch| latch.now));
            let cause = cause(&mut good, &state)?;
            // Where the cause alone is not refuted, it may be in each control state.
            let control = system
                .control
                .bits
                .iter()
                .filter(|bit| state.contains(bit) && !cause.contains(bit));
            let mut lemma = None;
            for cube in [
                cause.clone(),
                cause.iter().chain(control).copied().collect(),
            ]
            .into_iter()
            .dedup()
            {
                if lemma.is_none() && lemmas.len() < MOST_LEMMAS {
                    lemma = refuter.refute(
                        &bounds
                            .iter()
                            .filter(|entry| cube.contains(&entry.0))
                            .map(|entry| entry.1)
                            .collect_vec(),
                        turn,
                    )?;
                }
            }
            let Some(lemma) = lemma else {
                return Ok(Outcome::Finished);
            };
            bad.forbid(
                0,
                &bounds
                    .iter()
                    .filter(|entry| lemma.never.contains(&entry.1))
                    .map(|entry| entry.0)
                    .collect_vec(),
            );
            problem.lemmas().push(lemma.clone());
            lemmas.push(lemma);
        }
        lemmas.retain(|lemma| lemma.impose(&mut system));
        let (Some(safety), certificate) = (
            Safety::finite(&system),
            Certificate::Induction {
                k: 0,
                distinct: Vec::new(),
            },
        ) else {
            return Ok(Outcome::Finished);
        };
        certificate.check(&safety, problem, turn)?;
        Ok(Outcome::Proof(
            lemmas
                .into_iter()
                .flat_map(|lemma| lemma.reasons)
                .unique()
                .collect(),
        ))
    }
}

/// The literals of latches that are bounds on places.
fn bounds_of_latches(model: &Model, system: &mut System) -> Vec<(Lit, Bound)> {
    let states = (0..system.control.bits.len()).map(|state| (Place::State(StateId::new(state)), 1));
    let counts = system.counts.iter_enumerated().flat_map(|(of, count)| {
        (1..=count.bits.len()).map(move |value| (Place::Count(of), value as i128))
    });
    let vars = system.vars.iter_enumerated().filter_map(|(var, register)| {
        Some((var, range_of(model, var)?.0, register.as_ref()?.bits.len()))
    });
    let vars = vars.flat_map(|(var, low, width)| {
        (1..=width).map(move |above| (Place::Var(var), low + above as i128))
    });
    let bounds = states.chain(counts).chain(vars).flat_map(|(place, value)| {
        [true, false].map(|is_reached| Bound {
            place,
            value,
            is_reached,
        })
    });
    bounds
        .collect_vec()
        .into_iter()
        .filter_map(|bound| Some((bound.literal(system)?, bound)))
        .collect()
}

/// A part of `state` that is enough to make it bad, from which no literal can be dropped.
fn cause(good: &mut Unrolling<'_>, state: &[Lit]) -> Work<Vec<Lit>> {
    // The weakest bounds come first, so that the solver's cores are made of them.
    let mut cause = state
        .iter()
        .copied()
        .sorted_by_key(|lit| {
            if lit.is_negated() {
                usize::MAX - lit.node()
            } else {
                lit.node()
            }
        })
        .collect_vec();
    for dropped in [None]
        .into_iter()
        .chain(state.iter().copied().rev().map(Some))
    {
        if dropped.is_some_and(|lit| !cause.contains(&lit)) {
            continue;
        }
        let rest = cause
            .iter()
            .copied()
            .filter(|&lit| Some(lit) != dropped)
            .map(|lit| (lit, good.at(0, lit)))
            .collect_vec();
        if !good
            .cnf
            .solve(&rest.iter().map(|entry| entry.1).collect_vec())?
        {
            cause = rest
                .into_iter()
                .filter(|entry| good.cnf.was_needed(entry.1))
                .map(|entry| entry.0)
                .collect();
        }
    }
    Ok(cause)
}
