//! Hands the SAT search what only the diagrams know: where each CTL formula holds, and where a fair run
//! starts. With that it can find the shortest run that shows a verdict.

use std::sync::Arc;

use hashbrown::HashMap;

use super::NAME;
use super::common::{Visit, explore};
use super::fixpoints::Ledger;
use super::functions::Labels;
use super::package::{Bdd, Branching};
use super::question::Solution;
use super::space::Space;
use super::witness::going_on;
use crate::circuit::{Aig, Lit, System};
use crate::engine::bmc::Search;
use crate::engine::bundle::Seat;
use crate::engine::problem::Problem;
use crate::solver::Workload;
use crate::turn::{Turn, Work};

/// The system of a seat, in which every run that meets the goal is one that counts.
pub fn labelled_system(seat: &Seat, turn: &Arc<Turn>) -> Work<System> {
    let visit = Visit::new(&seat.diagrams, turn)?;
    let mut space = visit.space(|space: &mut Space| explore(space, true))?;
    let labels = visit.question.labels(&mut space, &mut Ledger::new())?;
    with_labels(&visit, &mut space, &labels)
}

fn with_labels(visit: &Visit<'_>, space: &mut Space, labels: &Labels) -> Work<System> {
    let mut system = visit
        .question
        .goal
        .clone()
        .imposed_on(visit.circuit.system.clone());
    let aig = &mut system.machine.aig;
    for branch in &visit.question.branches {
        let holds = gates(space, &labels[&branch.leaf.node()], aig)?;
        system.machine.always.push(!aig.xor(branch.leaf, holds));
    }
    if let Some(fair) = space.fair.as_ref().map(|fair| fair.product.states.clone()) {
        system.goal.allow_finite_runs();
        system.goal.may_stop = Some(gates(space, &fair, aig)?);
    }
    Ok(system)
}

/// A signal that agrees with `states` in all that are reachable.
fn gates(space: &mut Space, states: &Bdd, aig: &mut Aig) -> Work<Lit> {
    let simple = space.sets.simplified(states, &space.reached)?;
    let encoding = &space.encoding;
    let latches = encoding.machine.latches.iter().map(|latch| latch.now);
    let latches: HashMap<_, _> = encoding.state.iter().copied().zip(latches).collect();
    let mux = |node: Branching<Lit>| aig.mux(latches[&node.var], node.high, node.low);
    Ok(space.sets.fold(&simple, Lit::FALSE, |lit| !lit, mux))
}

/// Searches the depths that are left below the problem's counterexample.
pub fn shorten(
    visit: &Visit<'_>,
    space: &mut Space,
    solution: &Solution<'_>,
    problem: &Problem,
) -> Work<()> {
    if problem.is_searched() {
        return Ok(());
    }
    let turn = Arc::clone(space.sets.turn());
    let system = with_labels(visit, space, &solution.labels)?;
    let solver = problem.solver(Workload::Unrolling, &turn);
    let mut search = Search::new(&system, problem.settings.counters, solver);
    while !problem.is_searched() {
        turn.poll()?;
        let depth = search.extend();
        if depth < problem.least_depth() {
            continue;
        }
        turn.note_milestone();
        if search.solve()? {
            let witness = going_on(search.run(), &system, space, solution, problem)?;
            return problem.report(witness, NAME);
        }
        search.rule_out();
        problem.clean_to(depth);
    }
    Ok(())
}
