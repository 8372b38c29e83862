//! Hands a walk to the problem, as a counterexample of the whole machine.

use std::sync::Arc;

use hashbrown::HashSet;

use super::NAME;
use super::common::Visit;
use super::encoding::Encoding;
use super::package::Var;
use super::question::Solution;
use super::run::{run_of, with_whole_loop};
use super::space::Space;
use super::walk::Walk;
use crate::circuit::{Lit, Run, System};
use crate::engine::problem::Problem;
use crate::model::Witness;
use crate::turn::{Stop, Work};

/// What has become of a walk.
pub struct Reported {
    /// No state of the counterexample lies further from the start.
    pub radius: usize,
    /// Whether the rest of the machine needed more turns of its loop.
    pub is_unrolled: bool,
}

pub fn report(
    visit: &Visit<'_>,
    walk: &Walk,
    space: &mut Space,
    solution: &Solution<'_>,
    problem: &Problem,
) -> Work<Reported> {
    let run = run_of(walk, space, &solution.labels, problem)?;
    let witness = going_on(run, &visit.circuit.system, space, solution, problem)?;
    let steps = witness.fired.len();
    // The last step of a lasso leads to no new state.
    let reported = Reported {
        radius: match (walk.loop_start, witness.loop_start) {
            (Some(_), _) => walk.steps() - 1,
            (None, Some(_)) => steps - 1,
            (None, None) => steps,
        },
        is_unrolled: walk.loop_start.is_some() && steps > walk.steps(),
    };
    problem.report(witness, NAME)?;
    Ok(reported)
}

/// The witness of `run`. If that is finite and has to go on, it is led into a fair loop, so that the replay
/// can see that it does.
pub fn going_on(
    run: Run,
    system: &System,
    space: &mut Space,
    solution: &Solution<'_>,
    problem: &Problem,
) -> Work<Witness> {
    let turn = &Arc::clone(space.sets.turn());
    let Some(endless) = solution
        .endless
        .as_ref()
        .filter(|_| run.loop_start.is_none())
    else {
        return Ok(system.witness(&with_whole_loop(run, &system.machine, turn)?));
    };
    let mut lasso = || {
        let mut walk = Walk::at(last_state(&run, system, &space.encoding));
        walk.follow(space, endless)?;
        let tail = run_of(&walk, space, &solution.labels, problem)?;
        let steps = run.frames.len() - 1;
        let mut frames = [&run.frames[..steps], &tail.frames].concat();
        if steps == 0 {
            // The first frame also gives the first state of the rest of the machine.
            let is_latch = |lit: &&Lit| system.machine.latches.iter().any(|own| own.now == **lit);
            frames[0].extend(run.frames[0].iter().filter(is_latch));
        }
        let loop_start = tail.loop_start.map(|start| steps + start);
        with_whole_loop(Run { frames, loop_start }, &system.machine, turn)
    };
    match lasso() {
        Err(Stop::TooLarge) if problem.query.must_go_on => Ok(Witness {
            can_go_on: true,
            ..system.witness(&run)
        }),
        lasso => Ok(system.witness(&lasso?)),
    }
}

fn last_state(run: &Run, system: &System, encoding: &Encoding) -> HashSet<Var> {
    let values = system
        .machine
        .simulate(run, |_, _| {})
        .last()
        .unwrap_or_default();
    let latches = encoding.state.iter().zip(&encoding.machine.latches);
    let set = latches.filter(|(_, latch)| latch.now.value(&values));
    set.map(|(&var, _)| var).collect()
}
