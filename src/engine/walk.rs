//! A random run. Each choice is drawn, and kept if the solver finds that the model allows it.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::bmc::Search;
use super::problem::Problem;
use crate::circuit::{Counts, Lit, Register, Run, System, Unrolling};
use crate::model::{Domain, Model, NARROW, Rule, Value, Var, Witness};
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// A run of `steps` steps, or of fewer if it meets a dead end. `None` if there is no first state.
pub fn random_walk(
    problem: &Problem,
    steps: usize,
    seed: u64,
    turn: &Arc<Turn>,
) -> Work<Option<Witness>> {
    let system = problem.encode(Counts::Exact, turn)?;
    let solver = problem.solver(Workload::Unrolling, turn);
    let mut search = Search::new(&system, problem.settings.counters, solver);
    let mut rng = Rng::with_seed(seed);
    let mut run = None;
    for at in 0..=steps {
        search.extend();
        let frames = &mut search.frames;
        if !frames.cnf.solve(&[])? {
            break;
        }
        draw_control(&system, frames, at, &mut rng)?;
        draw_vars(&problem.model, &system, frames, at, &mut rng)?;
        run = Some(settle(frames, at)?);
    }
    Ok(run.map(|run| system.witness(&run)))
}

/// Picks the first control state, or the transition that leads to state `at`.
fn draw_control(system: &System, frames: &mut Unrolling<'_>, at: usize, rng: &mut Rng) -> Work<()> {
    let mut options = if at == 0 {
        system.control.bits.clone()
    } else {
        system.fires.raw.clone()
    };
    rng.shuffle(&mut options);
    for option in &mut options {
        *option = frames.at(at.saturating_sub(1), *option);
    }
    commit_to_first(frames, options)
}

/// Picks the variables that are free in state `at`, and the inputs of the step to it.
fn draw_vars(
    model: &Model,
    system: &System,
    frames: &mut Unrolling<'_>,
    at: usize,
    rng: &mut Rng,
) -> Work<()> {
    let vars = model.vars.iter().zip(&system.vars);
    let mut open = vars
        .filter(|(var, _)| is_open(var, at))
        .filter_map(|(var, register)| Some((var, register.as_ref()?)))
        .collect_vec();
    rng.shuffle(&mut open);
    for (var, register) in open {
        let frame = at - usize::from(var.is_input());
        let spelling = draw(rng, &var.domain, register).into_iter();
        let bits = spelling.map(|bit| frames.at(frame, bit)).collect_vec();
        let drawn = frames.cnf.aig.all(bits);
        commit_to_first(frames, vec![drawn])?;
    }
    Ok(())
}

/// Whether the model leaves `var` to be picked for state `at`.
fn is_open(var: &Var, at: usize) -> bool {
    if at == 0 {
        var.is_stored() && var.start.is_none()
    } else {
        var.is_input() || var.rule == Rule::Free
    }
}

/// Fixes whatever is still open in state `at`, so that a later step cannot rewrite this one.
/// Returns the run so far.
fn settle(frames: &mut Unrolling<'_>, at: usize) -> Work<Run> {
    let state = frames.state(at);
    for &bit in &state {
        frames.cnf.expose(bit);
    }
    frames.cnf.solve(&[])?;
    let run = frames.run();
    let as_solved = |bit: Lit| bit.negated_if(!frames.cnf.value(bit));
    let values = state.into_iter().map(as_solved).collect_vec();
    for value in values {
        frames.cnf.clause(&[value]);
    }
    Ok(run)
}

/// Demands the first of `options` that is possible, if any is.
fn commit_to_first(frames: &mut Unrolling<'_>, options: Vec<Lit>) -> Work<()> {
    for option in options.into_iter().filter(|&option| option != Lit::FALSE) {
        if frames.cnf.solve(&[option])? {
            frames.cnf.clause(&[option]);
            break;
        }
    }
    Ok(())
}

/// The literals that give `register` a random value.
fn draw(rng: &mut Rng, domain: &Domain, register: &Register) -> Vec<Lit> {
    const SMALL: i64 = 16;
    let value: Value = match *domain {
        Domain::Bool => rng.bool().into(),
        Domain::Range(low, high) => rng.i64(low..=high).into(),
        Domain::Integer => rng.i64(-SMALL..=SMALL).into(),
        Domain::Enum(ref values) => rng.choice(values).copied().unwrap_or(0),
        Domain::Word { width, .. } if width <= NARROW => {
            (rng.u128(..) >> (NARROW - width)) as Value
        }
        Domain::Word { .. } => {
            return register
                .bits
                .iter()
                .map(|bit| bit.negated_if(rng.bool()))
                .collect();
        }
    };
    register.spelling(value).collect()
}
