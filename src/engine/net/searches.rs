//! The methods that search for one goal: for a shortest run, for any run, and by the state equation.

use std::sync::Arc;

use super::best_first::{BestFirst, Guide, Order, Progress};
use super::check::check_unreachable;
use super::condition::Condition;
use super::distance::Distance;
use super::party::NetSeat;
use super::planner::Planner;
use super::refuter::{Answer, Refuter};
use super::{has_goal, with_goal};
use crate::engine::ground::Ground;
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::turn::{Turn, Work};

/// The conjunctions that a goal is covered with, each of which gets a linear program.
const MOST_TARGETS: usize = 8;

/// A* with the state equation.
pub struct Shortest;

impl Method for Shortest {
    fn name(&self) -> &'static str {
        "explicit"
    }

    fn takes(&self, problem: &Problem) -> bool {
        has_goal(problem)
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        with_goal(problem, |seat, mut goal| {
            // A plain conjunction gains nothing, since its program knows as much.
            if goal.as_bounds().is_none() {
                goal = &seat.simplified(problem, turn)?[0];
            }
            let net = seat.net();
            let transitions = net.that_matter(goal);
            let planner = Planner::new(net, &transitions, &goal.cover(MOST_TARGETS), turn);
            let mut search = BestFirst::new(net, &transitions, goal, Order::Shortest, planner);
            while let Some(least) = search.least_total() {
                turn.poll()?;
                if least as usize > problem.least_depth() {
                    problem.clean_to(least as usize - 1);
                }
                if problem.is_searched() || least as usize > 10 * seat.most_steps() {
                    return Ok(Outcome::Finished);
                }
                if let Progress::Found(run) = search.advance()? {
                    seat.report(
                        problem,
                        run.into_iter().map(Some).collect(),
                        None,
                        self.name(),
                    )?;
                    return Ok(Outcome::Finished);
                }
            }
            // No run exists, but only a proof that is checked is taken for that.
            if let Some(depth) = problem.settings.depth {
                problem.clean_to(depth);
            }
            Ok(Outcome::Finished)
        })
    }
}

/// A greedy search with stubborn sets. If it runs out of markings, that is a proof.
pub struct Pursuit;

impl Method for Pursuit {
    fn name(&self) -> &'static str {
        "stubborn"
    }

    fn takes(&self, problem: &Problem) -> bool {
        has_goal(problem)
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        with_goal(problem, |seat, _| {
            let goal = &seat.simplified(problem, turn)?[0];
            if goal.as_constant() == Some(false) {
                return Ok(Outcome::Finished);
            }
            let guide = Distance::new(seat.net(), goal);
            match pursue(seat, goal, guide, usize::MAX, turn)? {
                Progress::Found(run) => drop(seat.offer(problem, run, self.name())?),
                Progress::Exhausted => {
                    let markings =
                        check_unreachable(problem, seat, &[seat.place], Some(goal), turn)?;
                    return Ok(Outcome::Proof(vec![Ground::Stubborn(markings)]));
                }
                Progress::Open => {}
            }
            Ok(Outcome::Finished)
        })
    }
}

fn pursue(
    seat: &NetSeat,
    goal: &Condition,
    guide: impl Guide,
    most: usize,
    turn: &Turn,
) -> Work<Progress> {
    let transitions = seat.net().that_matter(goal);
    let mut search = BestFirst::new(seat.net(), &transitions, goal, Order::Greedy, guide);
    for _ in 0..most {
        turn.poll()?;
        match search.advance()? {
            Progress::Open => {}
            end => return Ok(end),
        }
    }
    Ok(Progress::Open)
}

/// Refutes the goal by the state equation, or else follows the solutions that it has.
pub struct StateEquation;

impl Method for StateEquation {
    fn name(&self) -> &'static str {
        "equation"
    }

    fn takes(&self, problem: &Problem) -> bool {
        has_goal(problem)
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        with_goal(problem, |seat, _| {
            let goal = &seat.simplified(problem, turn)?[0];
            let net = seat.net();
            let mut refuter = Refuter::new(net, problem.settings.solver, turn);
            for effort in (3..24).map(|round| 1_usize << round) {
                turn.note_milestone();
                let question = refuter.pose(goal);
                for tried in 0..effort.ilog2() {
                    let bounds = match refuter.answer(&question, usize::MAX, effort)? {
                        Answer::Never if tried == 0 => {
                            return Ok(Outcome::Proof(vec![Ground::StateEquation]));
                        }
                        Answer::Never | Answer::Open => break,
                        Answer::Perhaps(bounds) => bounds,
                    };
                    refuter.set_aside(&question, &bounds);
                    let target = Condition::of_bounds(&bounds);
                    let planner = Planner::new(net, &net.that_matter(&target), &[bounds], turn);
                    if let Progress::Found(run) = pursue(seat, &target, planner, 64 * effort, turn)?
                        && seat.offer(problem, run, self.name())?
                    {
                        return Ok(Outcome::Finished);
                    }
                }
            }
            Ok(Outcome::Finished)
        })
    }
}
