//! Checks a proof that rests on having seen every marking. The replay's interpreter visits them again, and
//! each is stored whole.

use itertools::Itertools;

use super::automaton::{Automaton, Set};
use super::condition::Condition;
use super::party::{Aim, NetSeat};
use super::stubborn::{Stubborn, is_stubborn};
use crate::engine::problem::Problem;
use crate::engine::store::Store;
use crate::model::ExprId;
use crate::replay::Stepper;
use crate::turn::{Stop, Turn, Work};

const MOST_BYTES: usize = 1 << 30;

fn failure(why: impl std::fmt::Display) -> Stop {
    Stop::Fault(format!("a list of all markings failed its check: {why}"))
}

/// Calls `visit` on each row that is `start`, or that a visit adds to the store. It returns their number.
fn visit_all(
    start: Vec<i64>,
    turn: &Turn,
    mut visit: impl FnMut(&[i64], &mut Store) -> Work<()>,
) -> Work<usize> {
    let mut store = Store::default();
    store.insert(&start);
    let mut row = start;
    let mut visited = 0;
    while visited < store.len() {
        turn.poll()?;
        if store.size() > MOST_BYTES {
            return Err(Stop::TooLarge);
        }
        store.read(visited, &mut row);
        visit(&row, &mut store)?;
        visited += 1;
    }
    Ok(visited)
}

/// Checks that the invariants of these members hold, and returns the number of markings. With a `goal`, which
/// is that of the one member, it takes only the steps of stubborn sets.
pub fn check_unreachable(
    problem: &Problem,
    seat: &NetSeat,
    members: &[usize],
    goal: Option<&Condition>,
    turn: &Turn,
) -> Work<usize> {
    let invariant = |&place: &usize| match seat.party.members[place].aim {
        Aim::Goal { invariant, .. } => Some(invariant),
        Aim::Formula { .. } => None,
    };
    let invariants = members.iter().filter_map(invariant).collect_vec();
    let mut stepper = Stepper::new(&problem.model, &problem.query, &invariants).map_err(failure)?;
    let net = seat.net();
    let mut stubborn = Stubborn::new(net);
    let mut next = stepper.counts();
    visit_all(stepper.counts(), turn, |counts, store| {
        stepper.go_to(counts);
        if !invariants.iter().all(|&own| stepper.holds(own)) {
            return Err(failure("one breaks the invariant"));
        }
        let mut steps = stepper.enabled().collect_vec();
        if let Some(goal) = goal {
            let values = net.values_of(counts);
            if stubborn.find(net, &values, goal, steps.len()) {
                if !is_stubborn(net, &values, goal, &stubborn.members) {
                    return Err(failure("a step is left out that may be needed"));
                }
                steps.retain(|step| stubborn.members.contains(step));
            }
        }
        for step in steps {
            next.copy_from_slice(counts);
            stepper.fire(step, &mut next);
            store.insert(&next);
        }
        Ok(())
    })
}

/// Checks that no run meets the automaton, whose letters are made of the `atoms`, and returns the number of
/// pairs of a marking and a state.
///
/// No step leads to a pair of higher `rank`, so a run ends up within one rank. And there, all steps put off
/// some one promise.
pub fn check_no_lasso(
    problem: &Problem,
    atoms: &[ExprId],
    automaton: &mut Automaton,
    rank: impl Fn(&[i64], u32) -> Option<u32>,
    turn: &Turn,
) -> Work<usize> {
    let mut stepper = Stepper::new(&problem.model, &problem.query, atoms).map_err(failure)?;
    let places = problem.query.service.phases.len();
    let mut next = [stepper.counts(), vec![Automaton::START.into()]].concat();
    let mut always_put_off: Vec<Set> = Vec::new();
    let rank = |row: &[i64]| {
        rank(&row[..places], row[places] as u32).ok_or_else(|| failure("one is missing"))
    };
    visit_all(next.clone(), turn, |row, store| {
        stepper.go_to(row);
        let letter = automaton.letter(|place| stepper.holds(atoms[place]));
        let edges = automaton.edges(row[places] as u32, letter)?;
        let own = rank(row)? as usize;
        always_put_off.resize(always_put_off.len().max(own + 1), Set::MAX);
        let mut steps = stepper.enabled().map(Some).collect_vec();
        steps.extend(steps.is_empty().then_some(None));
        for (edge, step) in edges.iter().cartesian_product(steps) {
            next.copy_from_slice(row);
            if let Some(step) = step {
                stepper.fire(step, &mut next);
            }
            next[places] = edge.target.into();
            let reached = rank(&next)? as usize;
            if reached == own {
                always_put_off[own] &= edge.put_off;
            }
            if edge.target == Automaton::DONE || reached > own || always_put_off[own] == 0 {
                return Err(failure("a run may break the formula"));
            }
            store.insert(&next);
        }
        Ok(())
    })
}
