//! The method that answers a property from sets of states.

use std::sync::Arc;

use hashbrown::HashSet;

use super::common::{Advance, USUAL_MOST_NODES, Visit, explore};
use super::encoding::{Encoding, cone};
use super::fixpoints::Ledger;
use super::functions::Labels;
use super::horizon::close_in;
use super::labelled::shorten;
use super::package::Var;
use super::question::{Lead, Question, Solution};
use super::run::{run_of, with_whole_loop};
use super::space::Space;
use super::walk::Walk;
use crate::circuit::ltl::Fairness;
use crate::circuit::{ConstrainedGoal, Lit, Run, Safety, System};
use crate::engine::Ground;
use crate::engine::certificate::Certificate;
use crate::engine::method::{Method, Outcome, Shape};
use crate::engine::problem::Problem;
use crate::engine::prover::{Prover, SafetyAnswer};
use crate::model::Witness;
use crate::turn::{Stop, Turn, Work};

pub const NAME: &str = "bdd";

pub struct Diagrams;

impl Method for Diagrams {
    fn name(&self) -> &'static str {
        NAME
    }

    fn weight(&self, shape: Shape) -> u32 {
        match shape {
            Shape::Transitions | Shape::LargeNumbers | Shape::Abstraction => 0,
            Shape::FewBits => 96,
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
    let steps = report_run(visit, &walk, &mut space, &solution, problem)?;
    let is_unrolled = walk.loop_start.is_some() && steps > walk.steps();
    if is_unrolled && problem.query.needs_loop(&problem.model) {
        note_first_return(visit, problem)?;
    }
    if problem.is_branching() || problem.query.must_go_on {
        shorten(visit, &mut space, &solution, problem)?;
    } else {
        close_in(visit, space, &walk, problem)?;
    }
    Ok(Outcome::Finished)
}

/// Reports `walk` as a run of the whole machine, and returns the steps of that.
pub fn report_run(
    visit: &Visit<'_>,
    walk: &Walk,
    space: &mut Space,
    solution: &Solution<'_>,
    problem: &Problem,
) -> Work<usize> {
    let run = run_of(walk, space, &solution.labels, problem)?;
    let witness = going_on(run, &visit.circuit.system, space, solution, problem)?;
    let steps = witness.fired.len();
    problem.report(witness, NAME)?;
    Ok(steps)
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
