//! k-induction, with the states of a path made distinct on demand.

use std::sync::Arc;

use hashbrown::HashMap;

use super::certificate::Certificate;
use super::prover::{Finding, Prover};
use super::{Method, Outcome, Problem, Shape};
use crate::circuit::{Lit, Safety, Unrolling};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

pub struct Induction;

impl Method for Induction {
    fn name(&self) -> &'static str {
        "kind"
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions => 1,
            Shape::Bits => 1,
            Shape::Abstraction => 1,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        Prover::new(problem, turn, self.name()).by_safety(|safety| induct(safety, problem, turn))
    }
}

fn induct(safety: &Safety, problem: &Problem, turn: &Arc<Turn>) -> Work<Finding> {
    let machine = &safety.machine;
    let mut base = Unrolling::new(machine, true, problem.solver(Workload::Unrolling, turn));
    let mut step = Unrolling::new(machine, false, problem.solver(Workload::Unrolling, turn));
    let (mut states, mut distinct) = (Vec::new(), Vec::new());
    loop {
        let k = step.frames();
        step.extend(&[]);
        step.require(k, &machine.facts);
        states.push(step.state(k));
        states[k].iter().for_each(|&bit| step.cnf.expose(bit));
        let bad = step.at(k, safety.bad);
        loop {
            if !step.cnf.solve(&[bad])? {
                return Ok(Finding::Safe(Certificate::Induction { k, distinct }));
            }
            let repeats = repeats(&step, &states);
            if repeats.is_empty() {
                break;
            }
            repeats
                .iter()
                .for_each(|&(one, other)| step.require_distinct(one, other));
            distinct.extend(repeats);
        }
        step.cnf.require(!bad);
        base.extend(&[]);
        let bad = base.at(k, safety.bad);
        if base.cnf.solve(&[bad])? {
            return Ok(Finding::Unsafe(base.run()));
        }
        base.cnf.require(!bad);
    }
}

/// After "yes": the pairs of frames that have the same state.
fn repeats(path: &Unrolling<'_>, states: &[Vec<Lit>]) -> Vec<(usize, usize)> {
    let mut last_seen: HashMap<Vec<bool>, usize> = HashMap::new();
    let values = states
        .iter()
        .map(|state| state.iter().map(|&bit| path.cnf.value(bit)).collect());
    values
        .enumerate()
        .filter_map(|(frame, state)| {
            last_seen
                .insert(state, frame)
                .map(|earlier| (earlier, frame))
        })
        .collect()
}
