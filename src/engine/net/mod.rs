//! The methods for Petri nets, which are services with nothing but counts. `encodings/nets.md` explains them.

mod automaton;
mod best_first;
mod check;
mod condition;
mod distance;
mod equation;
mod lasso;
mod marking;
mod party;
mod planner;
mod product;
mod reader;
mod refuter;
mod searches;
mod simplify;
mod structure;
mod stubborn;
mod survey;
mod temporal;
#[cfg(test)]
mod tests;
mod traps;
mod tree;
mod trim;
mod walker;
mod walks;

use self::condition::Condition;
pub use self::party::{NetSeat, net_seats};
use self::searches::{Pursuit, Shortest, StateEquation};
use self::survey::Survey;
use self::temporal::{Dives, WholeProduct};
use self::walks::Walks;
use super::method::{Method, Outcome, Share};
use super::problem::Problem;
use crate::turn::Work;

/// The methods that take `problem`, with their measured weights. With `is_explicit`, only those that visit
/// markings in order.
pub fn shares(problem: &Problem, is_explicit: bool) -> Vec<Share> {
    let explicit: [(&'static dyn Method, u32); 4] = [
        (&Shortest, 48),
        (&Survey, 6),
        (&WholeProduct, 24),
        (&Dives, 32),
    ];
    let others: [(&'static dyn Method, u32); 3] =
        [(&Walks, 16), (&StateEquation, 16), (&Pursuit, 16)];
    let all = explicit
        .into_iter()
        .chain(others.into_iter().filter(|_| !is_explicit));
    let taking = all.filter(|(method, _)| method.takes(problem));
    taking
        .map(|(method, weight)| Share { method, weight })
        .collect()
}

fn has_goal(problem: &Problem) -> bool {
    problem.net.as_ref().is_some_and(NetSeat::has_goal)
}

/// Runs a method that needs a goal to reach.
fn with_goal<'a>(
    problem: &'a Problem,
    run: impl FnOnce(&'a NetSeat, &'a Condition) -> Work<Outcome>,
) -> Work<Outcome> {
    let seat = problem.net.as_ref();
    match seat.and_then(|seat| Some((seat, seat.member().goal()?))) {
        Some((seat, goal)) => run(seat, goal),
        None => Ok(Outcome::Finished),
    }
}
