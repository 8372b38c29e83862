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
use crate::replay::{Stepper, Tokens};
use crate::turn::{Stop, Turn, Work};

const MOST_BYTES: usize = 1 << 30;

fn failure(why: impl std::fmt::Display) -> Stop {
    Stop::Fault(format!("a list of all markings failed its check: {why}"))
}

/// Calls `visit` on each row that is `start`, or that a visit adds to the store. It returns their number.
fn visit_all(
    start: Tokens,
    turn: &Turn,
    mut visit: impl FnMut(Tokens, &mut Store) -> Work<()>,
) -> Work<usize> {
    let mut store = Store::default();
    store.insert_sparse(start);
    let mut visited = 0;
    while visited < store.len() {
        turn.poll()?;
        if store.size() > MOST_BYTES {
            return Err(Stop::TooLarge);
        }
        visit(store.read_sparse(visited).collect(), &mut store)?;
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
    let mut values = net.start.clone();
    visit_all(stepper.tokens().clone(), turn, |tokens, store| {
        net.add_tokens(&mut values, stepper.tokens(), -1);
        net.add_tokens(&mut values, &tokens, 1);
        stepper.go_to(&tokens);
        if !invariants.iter().all(|&own| stepper.holds(own)) {
            return Err(failure("one breaks the invariant"));
        }
        let mut steps = stepper.enabled().to_vec();
        if let Some(goal) = goal
            && stubborn.find(net, &values, goal, steps.len())
        {
            let members = stubborn.members.iter().copied().collect();
            if !is_stubborn(net, &values, goal, &members) {
                return Err(failure("a step is left out that may be needed"));
            }
            steps.retain(|step| members.contains(step));
        }
        for step in steps {
            store.insert_sparse(stepper.after(step));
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
    rank: impl Fn(&Tokens, u32) -> Option<u32>,
    turn: &Turn,
) -> Work<usize> {
    let mut stepper = Stepper::new(&problem.model, &problem.query, atoms).map_err(failure)?;
    // A row has the automaton's state after the places.
    let places = problem.query.service.phases.len();
    let start = [&stepper.tokens()[..], &[(places, Automaton::START.into())]].concat();
    let rank =
        |tokens: &Tokens, state| rank(tokens, state).ok_or_else(|| failure("one is missing"));
    let mut always_put_off: Vec<Set> = Vec::new();
    visit_all(start, turn, |mut tokens, store| {
        let state = tokens
            .pop()
            .map_or(Automaton::DONE, |(_, state)| state as u32);
        stepper.go_to(&tokens);
        let letter = automaton.letter(|place| stepper.holds(atoms[place]));
        let edges = automaton.edges(state, letter)?;
        let own = rank(&tokens, state)? as usize;
        always_put_off.resize(always_put_off.len().max(own + 1), Set::MAX);
        let mut successors = stepper
            .enabled()
            .iter()
            .map(|&id| stepper.after(id))
            .collect_vec();
        successors.extend(successors.is_empty().then_some(tokens));
        for (edge, next) in edges.iter().cartesian_product(&successors) {
            let reached = rank(next, edge.target)? as usize;
            if reached == own {
                always_put_off[own] &= edge.put_off;
            }
            if edge.target == Automaton::DONE || reached > own || always_put_off[own] == 0 {
                return Err(failure("a run may break the formula"));
            }
            store.insert_sparse(next.iter().copied().chain([(places, edge.target.into())]));
        }
        Ok(())
    })
}
