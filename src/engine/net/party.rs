//! The properties of one net, and what the methods share among them.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};

use index_vec::IndexVec;

use super::condition::Condition;
use super::reader::Reader;
use super::simplify::Simplifier;
use super::structure::{Move, Net};
use super::survey::SharedSurvey;
use super::trim::trimmed;
use crate::engine::once::Once;
use crate::engine::problem::Problem;
use crate::lock::locked;
use crate::model::{ExprId, Model, Notation, Stepping, TransitionId, Witness};
use crate::reduce::UnfoldedQuery;
use crate::turn::{Turn, Work};

/// A service with fewer transitions is left to the general methods.
const FEWEST_TRANSITIONS: usize = 24;
/// A trace has a count for each place and each step. One with more than these is not offered, unless it is
/// known to be shortest; and then one with ten times as many.
const MOST_COUNTS_IN_A_TRACE: usize = 4_000_000;

pub struct Party {
    pub net: Arc<Net>,
    pub members: Vec<Member>,
    pub survey: SharedSurvey,
}

pub struct Member {
    pub aim: Aim,
    /// The goal, or the atoms, with what the state equation decides left out.
    simplified: Once<Vec<Condition>>,
    /// A run that was found in work for another member.
    run: Mutex<Option<Vec<TransitionId>>>,
    has_run: AtomicBool,
}

pub enum Aim {
    /// To reach a marking where this invariant is false, and so the goal true.
    Goal { invariant: ExprId, goal: Condition },
    /// To break a formula, whose largest parts with no temporal operator are these.
    Formula {
        atoms: Vec<ExprId>,
        conditions: Vec<Condition>,
    },
}

/// One property's place in a party.
pub struct NetSeat {
    pub(super) party: Arc<Party>,
    pub(super) place: usize,
}

/// A seat for each of `queries` that is about a Petri net, and that the net's methods can read. A small
/// service gets them only if that `is_asked_for`.
pub fn net_seats(
    model: &Model,
    queries: &[&UnfoldedQuery],
    is_asked_for: bool,
) -> Vec<Option<NetSeat>> {
    let is_large =
        model.service.transitions.len() >= FEWEST_TRANSITIONS && model.parameters.is_empty();
    let is_wanted = is_asked_for || is_large || model.notation == Notation::Net;
    let seats = is_wanted.then(|| seats_in(model, queries)).flatten();
    seats.unwrap_or_else(|| queries.iter().map(|_| None).collect())
}

fn seats_in(model: &Model, queries: &[&UnfoldedQuery]) -> Option<Vec<Option<NetSeat>>> {
    let service = &model.service;
    let has_only_counts = model.stepping == Stepping::Transitions
        && model.vars.is_empty()
        && model.generality.is_none()
        && service.states.len() == 1
        && service.openings.len() == 1
        && !service.phases.is_empty();
    if !has_only_counts || queries.is_empty() {
        return None;
    }
    let mut reader = Reader::new(model, service);
    let moves = service
        .transitions
        .iter()
        .map(|own| Move::of(own, &mut reader));
    let moves: IndexVec<TransitionId, Move> = moves.collect::<Option<_>>()?;
    let mut members = Vec::new();
    let mut places = Vec::new();
    for query in queries {
        let aim = Aim::of(model, query, &mut reader);
        places.push(aim.is_some().then_some(members.len()));
        members.extend(aim.map(Member::new));
    }
    let party = Arc::new(Party {
        net: Arc::new(Net::new(service, moves, &reader.sums)?),
        members,
        survey: SharedSurvey::default(),
    });
    let seat = |place| NetSeat {
        party: Arc::clone(&party),
        place,
    };
    Some(places.into_iter().map(|place| place.map(seat)).collect())
}

impl Aim {
    fn of(model: &Model, query: &UnfoldedQuery, reader: &mut Reader<'_>) -> Option<Aim> {
        if query.slots.is_some()
            || !query.assumptions(model).is_empty()
            || query.follows_clients(model)
        {
            return None;
        }
        if let Some(invariant) = model.exprs.invariant_in(query.formula) {
            let goal = reader.read(invariant, false)?;
            return Some(Aim::Goal { invariant, goal });
        }
        query.service.fairness.is_empty().then_some(())?;
        let atoms = model.exprs.atoms_of(&[query.formula]);
        let conditions = atoms
            .iter()
            .map(|&atom| reader.read(atom, true))
            .collect::<Option<_>>()?;
        Some(Aim::Formula { atoms, conditions })
    }
}

impl Member {
    fn new(aim: Aim) -> Member {
        Member {
            aim,
            simplified: Once::default(),
            run: Mutex::default(),
            has_run: AtomicBool::new(false),
        }
    }

    pub fn goal(&self) -> Option<&Condition> {
        match &self.aim {
            Aim::Goal { goal, .. } => Some(goal),
            Aim::Formula { .. } => None,
        }
    }

    pub fn has_run(&self) -> bool {
        self.has_run.load(Ordering::Acquire)
    }

    /// It is taken up by one of the member's own methods.
    pub fn mailbox(&self) -> MutexGuard<'_, Option<Vec<TransitionId>>> {
        locked(&self.run)
    }

    pub fn deliver(&self, run: Vec<TransitionId>) {
        *self.mailbox() = Some(run);
        self.has_run.store(true, Ordering::Release);
    }
}

impl NetSeat {
    pub(super) fn net(&self) -> &Arc<Net> {
        &self.party.net
    }

    pub(super) fn member(&self) -> &Member {
        &self.party.members[self.place]
    }

    pub fn has_goal(&self) -> bool {
        self.member().goal().is_some()
    }

    /// The goal alone, or the atoms.
    pub(super) fn simplified(&self, problem: &Problem, turn: &Arc<Turn>) -> Work<&[Condition]> {
        let written = match &self.member().aim {
            Aim::Goal { goal, .. } => std::slice::from_ref(goal),
            Aim::Formula { conditions, .. } => conditions,
        };
        let simplified = self.member().simplified.get(turn, || {
            let mut simplifier = Simplifier::new(self.net(), problem.settings.solver, turn);
            written
                .iter()
                .map(|own| simplifier.simplified(own))
                .collect()
        });
        simplified.map(Vec::as_slice)
    }

    /// The most steps of a run that is not known to be shortest.
    pub(super) fn most_steps(&self) -> usize {
        MOST_COUNTS_IN_A_TRACE / (self.net().places + 16)
    }

    /// Offers a run to the goal that may be too long, and returns whether it was of use.
    pub(super) fn offer(
        &self,
        problem: &Problem,
        run: Vec<TransitionId>,
        method: &'static str,
    ) -> Work<bool> {
        let run = match self.member().goal() {
            Some(goal) => trimmed(self.net(), run, goal),
            None => run,
        };
        let is_of_use = run.len() <= self.most_steps() && problem.wants(run.len());
        if is_of_use {
            self.report(problem, run.into_iter().map(Some).collect(), None, method)?;
        }
        Ok(is_of_use)
    }

    pub(super) fn report(
        &self,
        problem: &Problem,
        fired: Vec<Option<TransitionId>>,
        loop_start: Option<usize>,
        method: &'static str,
    ) -> Work<()> {
        if fired.len() > 10 * self.most_steps() || !problem.wants(fired.len()) {
            return Ok(());
        }
        self.member().has_run.store(true, Ordering::Release);
        problem.report(Witness::of_steps(fired, loop_start), method)
    }
}
