//! The method that walks at random. Each walk looks out for the goals of all properties.

use std::sync::Arc;

use itertools::Itertools;

use super::condition::Condition;
use super::distance::Distance;
use super::marking::Marking;
use super::party::{Member, NetSeat};
use super::trim::trimmed;
use super::walker::{MANNERS, Walker, luby};
use super::{has_goal, with_goal};
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::turn::{Turn, Work};

const SHORTEST_WALK: usize = 64;
const STEPS_PER_POLL: usize = 256;

pub struct Walks;

impl Method for Walks {
    fn name(&self) -> &'static str {
        "walk"
    }

    fn takes(&self, problem: &Problem) -> bool {
        has_goal(problem)
    }

    fn only_proves(&self) -> bool {
        true
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        with_goal(problem, |seat, goal| {
            let mut lookout = Lookout::new(seat);
            let mut walker = Walker::new(seat.place as u64);
            walker.distance = Some(Distance::new(seat.net(), goal));
            let longest = problem.settings.depth.unwrap_or(4 * seat.most_steps());
            for (round, manner) in (1..).cartesian_product(MANNERS) {
                if seat.member().has_run() || problem.is_searched() {
                    break;
                }
                walker.take_up(manner);
                let steps = (SHORTEST_WALK * luby(round).pow(2)).min(longest);
                lookout.walk(&mut walker, steps, turn)?;
            }
            if let Some(run) = seat.member().mailbox().clone() {
                seat.offer(problem, run, self.name())?;
            }
            Ok(Outcome::Finished)
        })
    }
}

/// A marking that watches the goals which have no run yet.
struct Lookout<'a> {
    seat: &'a NetSeat,
    members: Vec<(&'a Member, &'a Condition)>,
    marking: Marking,
}

impl<'a> Lookout<'a> {
    fn new(seat: &'a NetSeat) -> Lookout<'a> {
        let open = seat.party.members.iter().filter(|own| !own.has_run());
        let members = open
            .filter_map(|own| Some((own, own.goal()?)))
            .collect_vec();
        let goals = members.iter().map(|&(_, goal)| goal.clone()).collect_vec();
        Lookout {
            seat,
            members,
            marking: Marking::new(seat.net(), &seat.net().live, &goals),
        }
    }

    fn walk(&mut self, walker: &mut Walker, steps: usize, turn: &Turn) -> Work<()> {
        self.marking.restart();
        for step in 0..=steps {
            if step.is_multiple_of(STEPS_PER_POLL) {
                turn.poll()?;
            }
            if self.marking.any_holds() {
                self.deliver();
                break;
            }
            let Some(id) = walker.pick(&self.marking) else {
                break;
            };
            self.marking.fire(id);
            self.marking.settle();
        }
        Ok(())
    }

    fn deliver(&mut self) {
        for (place, &(member, goal)) in self.members.iter().enumerate() {
            if self.marking.holds(place) && !member.has_run() {
                let run = trimmed(self.seat.net(), self.marking.history().to_vec(), goal);
                if run.len() <= self.seat.most_steps() {
                    member.deliver(run);
                }
            }
        }
        if self.members.iter().any(|(member, _)| member.has_run()) {
            *self = Lookout::new(self.seat);
        }
    }
}
