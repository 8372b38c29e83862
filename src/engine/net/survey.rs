//! The method that visits all markings in the order of their depth, once for all goals of a net.

use std::sync::{Arc, Mutex, Weak};

use hashbrown::HashMap;
use itertools::Itertools;

use super::check::check_unreachable;
use super::marking::Marking;
use super::party::NetSeat;
use super::tree::{MOST_NODES, NodeId, Tree};
use super::{has_goal, with_goal};
use crate::engine::baton::Baton;
use crate::engine::ground::Ground;
use crate::engine::method::{Method, Outcome};
use crate::engine::problem::Problem;
use crate::lock::locked;
use crate::model::TransitionId;
use crate::turn::{Stop, Turn, Work};

/// After so many, those that wait may look whether they have their answer.
const MARKINGS_PER_SLICE: usize = 8_192;

#[derive(Default)]
pub struct SharedSurvey {
    baton: Baton,
    /// It lives while a method works on it.
    search: Mutex<Weak<Mutex<Search>>>,
    findings: Mutex<Findings>,
}

#[derive(Default)]
struct Findings {
    /// A shortest run for each member that has one so far.
    runs: HashMap<usize, Vec<TransitionId>>,
    /// The others have none with fewer steps.
    least_depth: usize,
    /// If they have none at all, the number of markings.
    markings: Option<usize>,
    is_too_large: bool,
}

struct Search {
    tree: Tree,
    /// The member whose goal each watched condition is, until that is reached.
    members: Vec<Option<usize>>,
    visited: usize,
}

pub struct Survey;

impl Method for Survey {
    fn name(&self) -> &'static str {
        "enumeration"
    }

    fn takes(&self, problem: &Problem) -> bool {
        has_goal(problem)
    }

    fn run(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<Outcome> {
        with_goal(problem, |seat, _| {
            let shared = &seat.party.survey;
            let mut search = None;
            loop {
                let hold = shared.baton.take(turn)?;
                let mut findings = locked(&shared.findings);
                if let Some(run) = findings.runs.get(&seat.place).cloned() {
                    drop((findings, hold));
                    if let Some(depth) = run.len().checked_sub(1) {
                        problem.clean_to(depth);
                    }
                    seat.report(
                        problem,
                        run.into_iter().map(Some).collect(),
                        None,
                        self.name(),
                    )?;
                    return Ok(Outcome::Finished);
                }
                if let Some(markings) = findings.markings {
                    return Ok(Outcome::Proof(vec![Ground::Listed(markings)]));
                }
                if let Some(depth) = findings.least_depth.checked_sub(1) {
                    problem.clean_to(depth);
                }
                if findings.is_too_large {
                    return Err(Stop::TooLarge);
                }
                let search = search.get_or_insert_with(|| shared.search(seat));
                locked(search).advance(&mut findings, problem, seat, turn)?;
                drop(findings);
                hold.pass_on();
            }
        })
    }
}

impl SharedSurvey {
    fn search(&self, seat: &NetSeat) -> Arc<Mutex<Search>> {
        let mut known = locked(&self.search);
        known.upgrade().unwrap_or_else(|| {
            let members = seat.party.members.iter().enumerate();
            let with_goal =
                members.filter_map(|(place, own)| Some((Some(place), own.goal()?.clone())));
            let (members, goals): (Vec<_>, Vec<_>) = with_goal.unzip();
            let search = Arc::new(Mutex::new(Search {
                tree: Tree::new(Marking::new(seat.net(), &seat.net().live, &goals)),
                members,
                visited: 0,
            }));
            *known = Arc::downgrade(&search);
            search
        })
    }
}

impl Search {
    /// Goes on for one slice, or until a goal is reached.
    fn advance(
        &mut self,
        findings: &mut Findings,
        problem: &Problem,
        seat: &NetSeat,
        turn: &Arc<Turn>,
    ) -> Work<()> {
        let known = findings.runs.len();
        for _ in 0..MARKINGS_PER_SLICE {
            turn.poll()?;
            if self.visited == self.tree.len() {
                let open = self.members.iter().flatten().copied().collect_vec();
                findings.markings = Some(check_unreachable(problem, seat, &open, None, turn)?);
                break;
            }
            self.visit(NodeId::new(self.visited), findings);
            self.visited += 1;
            findings.is_too_large = self.tree.len() > MOST_NODES;
            if findings.is_too_large || findings.runs.len() > known {
                break;
            }
        }
        Ok(())
    }

    fn visit(&mut self, node: NodeId, findings: &mut Findings) {
        self.tree.go_to(node);
        findings.least_depth = findings.least_depth.max(self.tree.depth(node));
        if self.tree.marking.any_holds() {
            for (place, member) in self.members.iter_mut().enumerate() {
                if let Some(member) = member.take_if(|_| self.tree.marking.holds(place)) {
                    findings.runs.insert(member, self.tree.run_to(node));
                }
            }
        }
        for step in self.tree.marking.enabled().to_vec() {
            self.tree.add(step, false);
        }
    }
}
