//! The search for a condition in a system with no counts. It needs only the condition's cone.

use std::sync::Arc;

use super::{Bmc, note_depth};
use crate::circuit::{Equivalences, Lit, Netlist, Rollout, System};
use crate::engine::method::Method;
use crate::engine::problem::{BoundedLemma, Problem};
use crate::solver::Tiered;
use crate::turn::{Turn, Work};

pub fn reach(system: &System, target: Lit, problem: &Problem, turn: &Arc<Turn>) -> Work<()> {
    let netlist = Netlist::new(&system.machine, &[target], Equivalences::NONE, turn)?;
    let mut rollout = Rollout::new(&netlist);
    let mut solver = Tiered::new(problem.settings.solver, turn);
    while problem.wants(rollout.frames().max(problem.least_depth())) {
        turn.poll()?;
        let depth = rollout.frames();
        for condition in rollout.extend() {
            solver.add_clause(&rollout.gates, vec![condition]);
        }
        note_depth(depth, turn);
        let Some(claim) = problem.depths.claim(depth) else {
            continue;
        };
        let lemmas = std::mem::take(&mut *problem.bounded_lemmas());
        for clause in lemmas.iter().filter_map(|own| clause_of(own, &rollout)) {
            solver.add_clause(&rollout.gates, clause);
        }
        if solver.can_hold(&rollout.gates, rollout.last(netlist.targets[0]))? {
            let run = rollout.run(|leaf| solver.is_true(leaf));
            problem.report(system.witness(&run), Bmc.name())?;
        } else {
            claim.note_clean();
        }
    }
    Ok(())
}

fn clause_of(lemma: &BoundedLemma, rollout: &Rollout<'_>) -> Option<Vec<Lit>> {
    let lits = lemma.cube.iter();
    lits.map(|&lit| rollout.latch_at(lemma.steps, !lit))
        .collect()
}
