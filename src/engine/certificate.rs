//! What a prover hands in, and its check by fresh solvers.

use std::sync::Arc;

use itertools::Itertools;

use super::ground::Ground;
use super::problem::Problem;
use crate::circuit::{Equivalences, Lit, Machine, Safety, Unrolling};
use crate::solver::{Solver, Workload};
use crate::turn::{Stop, Turn, Work};

/// Two frames of one path.
pub struct FramePair {
    pub earlier: usize,
    pub later: usize,
}

pub enum Certificate {
    /// No run is bad within `k - 1` steps, and no `k` good frames lead to a bad one if the
    /// `distinct` pairs differ.
    Induction { k: usize, distinct: Vec<FramePair> },
    /// No run enters any of these cubes, and no step from outside them is the first to reach a bad
    /// frame.
    Invariant(Vec<Vec<Lit>>),
    /// Its method has checked it itself.
    Checked(Ground),
}

impl Certificate {
    pub fn check(&self, safety: &Safety, problem: &Problem, turn: &Arc<Turn>) -> Work<()> {
        let checker = Checker {
            safety,
            problem,
            turn,
        };
        // The provers lean on the machine's facts, so those are checked too.
        let facts = safety.machine.facts.iter();
        let broken_facts = facts.map(|&fact| vec![!fact]).collect_vec();
        match self {
            Certificate::Induction { k, distinct } => {
                checker.invariant(&broken_facts)?;
                checker.induction(*k, distinct)
            }
            Certificate::Invariant(cubes) => {
                let mut ruled_out = broken_facts;
                ruled_out.extend_from_slice(cubes);
                ruled_out.push(vec![safety.bad]);
                checker.invariant(&ruled_out)
            }
            Certificate::Checked(_) => Ok(()),
        }
    }

    /// The argument, with `name` for each literal of a latch.
    pub fn grounds(&self, name: impl Fn(Lit) -> String) -> Vec<Ground> {
        match *self {
            Certificate::Induction { k, .. } => vec![Ground::Induction(k)],
            Certificate::Invariant(ref cubes) if cubes.is_empty() => vec![Ground::Induction(1)],
            Certificate::Invariant(ref cubes) => cubes
                .iter()
                .sorted_by_key(|cube| (cube.len(), *cube))
                .map(|cube| Ground::Invariant(clause_against(cube, &name)))
                .collect(),
            Certificate::Checked(ref ground) => vec![ground.clone()],
        }
    }
}

fn clause_against(cube: &[Lit], name: impl Fn(Lit) -> String) -> String {
    if cube.is_empty() {
        return "FALSE".to_owned();
    }
    cube.iter().map(|&lit| name(!lit)).join(" | ")
}

struct Checker<'a> {
    safety: &'a Safety,
    problem: &'a Problem,
    turn: &'a Arc<Turn>,
}

impl<'a> Checker<'a> {
    fn fresh(&self, from_start: bool) -> Unrolling<'a> {
        let solver = self.problem.solver(Workload::Unrolling, self.turn);
        Unrolling::new(&self.safety.machine, from_start, solver).merging(&self.safety.equal)
    }

    /// Checks that no run starts in one of `cubes`, and no step from outside them all enters one.
    fn invariant(&self, cubes: &[Vec<Lit>]) -> Work<()> {
        let mut first = self.fresh(true);
        let mut step = self.fresh(false);
        if cubes.is_empty() {
            return Ok(());
        }
        first.extend(&[]);
        refute(&mut first, 0, cubes, "the invariant's start")?;
        step.extend(&[]);
        for cube in cubes {
            step.forbid(0, cube);
        }
        step.extend(&[]);
        refute(&mut step, 1, cubes, "the invariant's step")
    }

    /// Checks what [`Certificate::Induction`] claims, given the machine's facts.
    fn induction(&self, k: usize, distinct: &[FramePair]) -> Work<()> {
        let facts = &self.safety.machine.facts;
        let bad = self.safety.bad;
        let mut base = self.fresh(true);
        let mut step = self.fresh(false);
        for frame in 0..k {
            base.extend(&[]);
            refute(&mut base, frame, &[vec![bad]], "the base case")?;
            step.extend(&[]);
            step.require(frame, facts);
            step.require(frame, &[!bad]);
        }
        step.extend(&[]);
        step.require(k, facts);
        for pair in distinct {
            step.require_distinct(pair.earlier, pair.later);
        }
        refute(&mut step, k, &[vec![bad]], "the induction step")
    }
}

/// Checks that the signals are equal in each first state, and after each step from where they are.
pub fn check_equivalences(
    machine: &Machine,
    equal: &Equivalences,
    solver: Solver,
    turn: &Arc<Turn>,
) -> Work<()> {
    if equal.pairs().next().is_none() {
        return Ok(());
    }
    for from_start in [true, false] {
        let solver = solver.start(Workload::Unrolling, turn);
        let mut frames = Unrolling::new(machine, from_start, solver).merging(equal);
        if !from_start {
            frames.extend(&[]);
            frames.require(0, &machine.step);
        }
        let frame = frames.frames();
        frames.add_frame(&[]);
        // A node reads only earlier ones, so what is merged below it has passed by then.
        for (node, leader) in equal.pairs() {
            let own = frames.unmerged(frame, node);
            let led = frames.at(frame, leader);
            if own != led && (frames.cnf.solve(&[own, !led])? || frames.cnf.solve(&[!own, led])?) {
                let fault = "two signals that were merged failed their check";
                return Err(Stop::Fault(fault.to_owned()));
            }
        }
    }
    Ok(())
}

/// Fails if one of `cubes` can hold in `frame`. Those that pass are kept as lemmas.
fn refute(frames: &mut Unrolling<'_>, frame: usize, cubes: &[Vec<Lit>], what: &str) -> Work<()> {
    for cube in cubes {
        let assumptions = cube.iter().map(|&lit| frames.at(frame, lit)).collect_vec();
        if frames.cnf.solve(&assumptions)? {
            return Err(Stop::Fault(format!("a proof failed its check, at {what}")));
        }
        frames.forbid(frame, cube);
    }
    Ok(())
}
