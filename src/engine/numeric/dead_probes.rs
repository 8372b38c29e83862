//! Which of a query's probes some run gets to.

use std::sync::Arc;

use super::backward::{Effort, Reach};
use super::leap::Leaps;
use super::prover::Prover;
use super::subject::unwatched;
use crate::certify::Descent;
use crate::engine::problem::Problem;
use crate::model::{Model, Op};
use crate::solver::arithmetic::Formula;
use crate::turn::{Turn, Work};

/// It is small, since a probe that only a long run reaches uses it all.
const EFFORT: Effort = Effort {
    refinements: 3,
    lemmas: 40,
};
const FURTHER_WALKS: usize = 10;

/// One for each probe. Those that are never reached have passed the check of that.
pub fn reach_of_probes(problem: &Problem, turn: &Arc<Turn>) -> Work<Vec<Reach>> {
    let probes = &problem.query.probes;
    let mut model = Model::clone(&problem.model);
    let any_probe = model.exprs.test(Op::Or, probes);
    let subject = unwatched(model, &problem.query, any_probe);
    let mut prover = Prover::new(subject, probes, problem.settings.solver, turn)?;
    let conditions = prover.reasoner.system.others.clone();
    if !has_seen_all(&mut prover, &conditions) {
        let samples = &mut prover.experience.samples;
        samples.leaps = Leaps::of(&prover.reasoner.system);
        samples.walk(&mut prover.reasoner, FURTHER_WALKS)?;
    }
    if !has_seen_all(&mut prover, &conditions) {
        prover.add_hull(false)?;
    }
    let mut reaches = Vec::new();
    let mut dead = Vec::new();
    let mut refuted = Vec::new();
    for (&probe, condition) in probes.iter().zip(conditions) {
        let reach = condition.map_or(Ok(Reach::Unknown), |own| prover.reach(own, EFFORT))?;
        if reach == Reach::Never {
            dead.push(probe);
            refuted.push(Vec::from_iter(condition));
        }
        reaches.push(reach);
    }
    if !dead.is_empty() {
        prover.subject.bad = prover.subject.model.exprs.any(dead);
        prover.finish(refuted, Descent::default())?;
    }
    Ok(reaches)
}

fn has_seen_all(prover: &mut Prover<'_>, conditions: &[Option<Formula>]) -> bool {
    conditions.iter().flatten().all(|&own| prover.has_seen(own))
}
