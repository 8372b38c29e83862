//! The method that answers a property from sets of states.

use std::sync::Arc;

use super::NAME;
use super::common::{Advance, USUAL_MOST_NODES, Visit, explore};
use super::encoding::{Encoding, cone};
use super::fixpoints::Ledger;
use super::functions::Labels;
use super::horizon::close_in;
use super::labelled::shorten;
use super::question::{Lead, Question};
use super::run::run_of;
use super::space::Space;
use super::witness::report;
use crate::circuit::ltl::Fairness;
use crate::circuit::{ConstrainedGoal, Lit, Safety, System};
use crate::engine::Ground;
use crate::engine::certificate::Certificate;
use crate::engine::method::{Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::engine::prover::{Prover, SafetyAnswer};
use crate::turn::{Stop, Turn, Work};

pub struct Diagrams;

impl Method for Diagrams {
    fn name(&self) -> &'static str {
        NAME
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions | Shape::LargeNumbers | Shape::Abstraction => 0,
            Shape::FewBits | Shape::Processes => 96,
            Shape::Bits => 12,
        }
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        turn.note_milestone();
        if let Some(seat) = &problem.seat {
            return decide(&Visit::new(&seat.diagrams, turn)?, problem);
        }
        Prover::new(problem, turn, NAME).refine(|system| {
            let answer = decide_abstraction(system, problem, turn)?;
            let safety = Safety::whole(system.machine.clone(), Lit::FALSE);
            Ok(Some((safety, answer)))
        })
    }
}

/// Finds the states that `question` needs. If it has a target, each ring without that goes to `note_clean`.
fn advance_for<'a>(
    question: &'a Question<'_>,
    note_clean: impl Fn(usize) + 'a,
) -> impl Advance + 'a {
    let mut target = None;
    let mut clean_rings = 0;
    move |space: &mut Space| {
        if let Some(signal) = question.target() {
            let states = match target.take() {
                Some(states) => states,
                None => space.conjunction(&Labels::new(), &[signal])?,
            };
            if space.distance_of(&states, clean_rings)?.is_some() {
                return Ok(true);
            }
            target = Some(states);
            clean_rings = space.rings.len();
            note_clean(space.depth());
        }
        explore(space, question.needs_fair_runs())
    }
}

fn grounds(question: &Question<'_>, space: &Space) -> Ground {
    if !question.branches.is_empty() {
        return Ground::Labels(space.depth());
    }
    Ground::Diagrams {
        depth: space.depth(),
        has_loops: question.target().is_none(),
    }
}

fn decide(visit: &Visit<'_>, problem: &Problem) -> Work<Outcome> {
    let question = &visit.question;
    let mut space = visit.space(advance_for(question, |depth| problem.clean_to(depth)))?;
    // With the states at hand, an answer is mostly near.
    space.sets.turn().start_afresh();
    let solution = question.solve(&mut space, Ledger::new())?;
    space.sets.turn().start_afresh();
    let Some(lead) = &solution.lead else {
        question.check(&space, &solution)?;
        return Ok(Outcome::Proof(vec![grounds(question, &space)]));
    };
    if let Some(depth) = least_depth(problem, &space, lead).checked_sub(1) {
        problem.clean_to(depth);
    }
    if problem.is_searched() {
        return Ok(Outcome::Finished);
    }
    let walk = solution.walk(&mut space, lead)?;
    let reported = report(visit, &walk, &mut space, &solution, problem)?;
    if reported.is_unrolled && problem.query.needs_loop(&problem.model) {
        note_first_return(visit, problem)?;
    }
    if problem.is_branching() || problem.query.must_go_on {
        shorten(visit, &mut space, &solution, problem)?;
    } else {
        close_in(visit, space, &walk, reported.radius, problem)?;
    }
    Ok(Outcome::Finished)
}

/// No counterexample has fewer steps.
fn least_depth(problem: &Problem, space: &Space, lead: &Lead) -> usize {
    let needs_loop = problem.query.needs_loop(&problem.model);
    let first_return = space.first_return.filter(|_| needs_loop);
    lead.distance.max(first_return.unwrap_or(0))
}

/// The parts that a formula does not read can make every loop long, as a clock does.
fn note_first_return(visit: &Visit<'_>, problem: &Problem) -> Work<()> {
    let advance = |space: &mut Space| {
        if space.first_return.is_some() || space.is_explored || problem.is_searched() {
            return Ok(true);
        }
        problem.clean_to(space.depth());
        space.grow().map(|()| false)
    };
    match visit.whole_space(advance) {
        Err(Stop::TooLarge) => Ok(()),
        other => other.map(drop),
    }
}

/// For a system that stands for counts, and so is this method's alone.
fn decide_abstraction(system: &System, problem: &Problem, turn: &Arc<Turn>) -> Work<SafetyAnswer> {
    let goal = ConstrainedGoal::of_whole(system);
    let question = Question::new(system, &goal);
    let fairness = Fairness {
        justice: system.goal.justice.clone(),
        compassion: [&system.goal.compassion[..], &system.progress].concat(),
    };
    let machine = cone(system, &question.signals(), &fairness);
    let encoding = Encoding::new(&problem.model, system, machine, &fairness)?;
    let mut space = Space::new(Arc::new(encoding), USUAL_MOST_NODES, turn)?;
    let is_exact = system.progress.is_empty() && system.counts.is_empty();
    let note_clean = |depth| {
        if is_exact {
            problem.clean_to(depth);
        }
    };
    let mut advance = advance_for(&question, note_clean);
    while !advance(&mut space)? {}
    let solution = question.solve(&mut space, Ledger::new())?;
    let Some(lead) = &solution.lead else {
        question.check(&space, &solution)?;
        return Ok(SafetyAnswer::Safe(Certificate::Checked(grounds(
            &question, &space,
        ))));
    };
    let mut walk = solution.walk(&mut space, lead)?;
    if let (None, Some(endless)) = (walk.loop_start, &solution.endless) {
        walk.follow(&mut space, endless)?;
    }
    run_of(&walk, &space, &solution.labels, problem).map(SafetyAnswer::Unsafe)
}
