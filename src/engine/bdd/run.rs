//! Makes a run of the whole machine from a walk through the states of a part of it.

use std::iter::zip;
use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::encoding::Encoding;
use super::functions::Labels;
use super::package::Bdd;
use super::space::Space;
use super::walk::{Frame, MOST_STEPS, Walk, lost};
use crate::circuit::{Lit, Machine, Run, Unrolling};
use crate::engine::problem::Problem;
use crate::solver::Workload;
use crate::turn::{Stop, Turn, Work};

/// The gates that are evaluated, at most, in search of a loop of the whole machine.
const MOST_EVALUATIONS: usize = 1 << 28;

/// The run of `walk`, with inputs that a solver finds for each step.
pub fn run_of(walk: &Walk, space: &Space, labels: &Labels, problem: &Problem) -> Work<Run> {
    let encoding = &*space.encoding;
    let machine = &encoding.machine;
    let solver = problem.solver(Workload::Steps, space.sets.turn());
    let mut step = Unrolling::new(machine, false, solver);
    step.extend(&[]);
    step.require(0, &machine.step);
    step.add_frame(&[]);
    let mut frames = Vec::new();
    for (frame, next) in walk.frames.iter().tuple_windows() {
        let mut assumptions = Vec::new();
        for lit in literals(encoding, frame).chain(frame.meets.iter().copied()) {
            assumptions.push(step.at(0, lit));
        }
        for lit in literals(encoding, next) {
            assumptions.push(step.at(1, lit));
        }
        if !step.cnf.solve(&assumptions)? {
            return Err(lost());
        }
        frames.push(step.run().frames.swap_remove(0));
    }
    let last = literals(encoding, &walk.frames[walk.steps()]);
    frames.push(last.filter(|lit| !lit.is_negated()).collect());
    for (chosen, frame) in zip(&mut frames, &walk.frames) {
        let holds = |(_, states): &(&usize, &Bdd)| space.sets.contains(states, &frame.state);
        chosen.extend(
            labels
                .iter()
                .filter(holds)
                .map(|(&leaf, _)| Lit::of_node(leaf)),
        );
    }
    Ok(Run {
        frames,
        loop_start: walk.loop_start,
    })
}

/// One for each latch.
fn literals<'a>(encoding: &'a Encoding, frame: &'a Frame) -> impl Iterator<Item = Lit> + 'a {
    let latches = zip(&encoding.state, &encoding.machine.latches);
    latches.map(|(var, latch)| latch.now.negated_if(!frame.state.contains(var)))
}

/// Goes round the loop of `run` until the rest of `machine` comes back to a state too.
pub fn with_whole_loop(mut run: Run, machine: &Machine, turn: &Arc<Turn>) -> Work<Run> {
    let Some(start) = run.loop_start else {
        return Ok(run);
    };
    let depth = run.frames.len() - 1;
    let period = depth - start;
    let most = MOST_STEPS
        .min(MOST_EVALUATIONS / machine.aig.len())
        .max(depth);
    let mut steps = depth;
    run.frames.pop();
    loop {
        while run.frames.len() <= steps {
            run.frames
                .push(run.frames[run.frames.len() - period].clone());
        }
        if let Some([first, last]) = repetition(&run, machine, start, period, turn)? {
            run.frames.truncate(last + 1);
            run.loop_start = Some(first);
            return Ok(run);
        }
        if steps >= most {
            return Err(Stop::TooLarge);
        }
        steps = most.min(4 * steps);
    }
}

/// The first two frames that are in the same state, and whole turns apart.
fn repetition(
    run: &Run,
    machine: &Machine,
    start: usize,
    period: usize,
    turn: &Turn,
) -> Work<Option<[usize; 2]>> {
    let mut seen = HashMap::new();
    let frames = machine.simulate(run, |_, _| {}).enumerate();
    for (frame, values) in frames.skip(start) {
        turn.poll()?;
        let bits = machine.latches.iter().map(|latch| latch.now.value(&values));
        let state = bits.positions(|is_set| is_set).collect_vec();
        if let Some(first) = seen.insert((frame % period, state), frame) {
            return Ok(Some([first, frame]));
        }
    }
    Ok(None)
}
