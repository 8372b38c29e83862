//! The states of one model, found once for all questions about it.
//!
//! Whoever asks works on them until it has enough, and takes a copy for its own fixed points. If it is
//! stopped, the next goes on from there.

use std::cmp::Reverse;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use hashbrown::{HashMap, HashSet};
use itertools::{Itertools, chain};

use super::encoding::{Encoding, cone};
use super::fixpoints::Ledger;
use super::question::Question;
use super::space::Space;
use crate::circuit::{self, Lit, SharedSystem};
use crate::engine::baton::Baton;
use crate::engine::once::Once;
use crate::lock::locked;
use crate::model::Model;
use crate::reduce::UnfoldedQuery;
use crate::turn::{Backers, Turn, Work};

/// About 250 MB with the tables.
pub const USUAL_MOST_NODES: usize = 1 << 23;
/// About 2 GB, for questions that no other method takes.
const MOST_NODES_IF_ALONE: usize = 1 << 26;
/// Larger diagrams are not kept while no one wants them.
const MOST_NODES_AT_REST: usize = 1 << 18;
/// After this long, one that waits may see whether the states so far are enough for it.
const SLICE: Duration = Duration::from_millis(50);

struct Common {
    model: Arc<Model>,
    queries: Vec<UnfoldedQuery>,
    circuit: Once<SharedSystem>,
    circles: Once<Vec<Circle>>,
}

/// Queries that depend on much the same latches. Diagrams of all latches would be larger for each.
#[derive(Default)]
struct Circle {
    /// Their places.
    members: Vec<usize>,
    /// All that they read.
    signals: Vec<Lit>,
    baton: Baton,
    /// They may hold sets of the space while another has the baton.
    users: Backers,
    /// Only the holder of the baton locks it.
    space: Mutex<Option<Space>>,
}

/// One query's part in them.
pub struct Stake {
    common: Arc<Common>,
    place: usize,
}

/// A stake for each of these places in `queries`. Those that are `alone` have latches of their own.
pub fn stakes(
    model: &Arc<Model>,
    queries: &[&UnfoldedQuery],
    alone: &[usize],
    together: &[usize],
) -> HashMap<usize, Stake> {
    // The latch of such a query is true throughout a sound model, so it costs the others no states.
    let seeks_a_fault = |&place: &usize| queries[place].seeks_a_fault;
    let (harmless, alone): (Vec<usize>, Vec<usize>) =
        alone.iter().copied().partition(seeks_a_fault);
    let together = [together, &harmless].concat();
    let mut stakes = HashMap::new();
    for members in alone.chunks(1).chain([&together[..]]) {
        let common = Arc::new(Common {
            model: Arc::clone(model),
            queries: members.iter().map(|&own| queries[own].clone()).collect(),
            circuit: Once::default(),
            circles: Once::default(),
        });
        for (place, &member) in members.iter().enumerate() {
            let common = Arc::clone(&common);
            stakes.insert(member, Stake { common, place });
        }
    }
    stakes
}

/// Says whether a space has all that its caller needs. If not, it does a part of what is missing.
pub trait Advance: FnMut(&mut Space) -> Work<bool> {}

impl<F: FnMut(&mut Space) -> Work<bool>> Advance for F {}

/// One question, with the circuit that it shares.
pub struct Visit<'a> {
    common: &'a Common,
    place: usize,
    pub circuit: &'a SharedSystem,
    pub question: Question<'a>,
    turn: &'a Arc<Turn>,
}

impl<'a> Visit<'a> {
    pub fn new(stake: &'a Stake, turn: &'a Arc<Turn>) -> Work<Visit<'a>> {
        let common = &*stake.common;
        let encode = || circuit::encode_compact(&common.model, &common.queries, turn);
        let circuit = common.circuit.get(turn, encode)?;
        Ok(Visit {
            common,
            place: stake.place,
            circuit,
            question: Question::new(&circuit.system, &circuit.goals[stake.place]),
            turn,
        })
    }

    /// With the latches that `signals` depend on.
    fn new_space(&self, signals: &[Lit]) -> Work<Space> {
        let SharedSystem {
            system, fairness, ..
        } = self.circuit;
        let machine = cone(system, signals, fairness);
        let encoding = Encoding::new(&self.common.model, system, machine, fairness)?;
        Space::new(Arc::new(encoding), self.most_nodes(), self.turn)
    }

    fn most_nodes(&self) -> usize {
        if self.question.branches.is_empty() {
            USUAL_MOST_NODES
        } else {
            MOST_NODES_IF_ALONE
        }
    }

    /// A space with all latches, on which `advance` has been satisfied.
    pub fn whole_space(&self, mut advance: impl Advance) -> Work<Space> {
        let latches = self.circuit.system.machine.latches.iter();
        let mut space = self.new_space(&latches.map(|latch| latch.now).collect_vec())?;
        while !advance(&mut space)? {}
        Ok(space)
    }

    /// The same with those that its question needs.
    pub fn space(&self, mut advance: impl Advance) -> Work<Space> {
        let circles = self
            .common
            .circles
            .get(self.turn, || circles(self.circuit, self.turn))?;
        let Some(circle) = circles.iter().find(|own| own.members.contains(&self.place)) else {
            return self.whole_space(advance);
        };
        let _user = circle.users.join(1);
        loop {
            let hold = circle.baton.take(self.turn)?;
            let mut space = locked(&circle.space);
            let result = self.work_on(&mut space, circle, &mut advance);
            let is_last = !matches!(result, Ok(None)) && circle.users.weight() == 1;
            space.take_if(|space| is_last && space.sets.nodes_in_use() > MOST_NODES_AT_REST);
            drop(space);
            hold.pass_on();
            if let Some(copy) = result? {
                return Ok(copy);
            }
        }
    }

    /// Works for a slice of time. Gives a copy if that was enough.
    fn work_on(
        &self,
        space: &mut Option<Space>,
        circle: &Circle,
        advance: &mut impl Advance,
    ) -> Work<Option<Space>> {
        let space = match space {
            Some(space) => space,
            None => space.insert(self.new_space(&circle.signals)?),
        };
        space.sets.work_for(self.turn, self.most_nodes());
        let start = Instant::now();
        while !advance(space)? {
            if start.elapsed() > SLICE {
                return Ok(None);
            }
        }
        space.sets.collect_garbage();
        Ok(Some(space.clone()))
    }
}

/// A query joins a circle unless that would give it a third more latches than it needs.
fn circles(circuit: &SharedSystem, turn: &Turn) -> Work<Vec<Circle>> {
    let machine = &circuit.system.machine;
    let mut needs = Vec::new();
    for (place, goal) in circuit.goals.iter().enumerate() {
        turn.poll()?;
        let signals = Question::new(&circuit.system, goal).signals();
        let roots = chain!(
            signals.iter().copied(),
            machine.constraints(),
            circuit.fairness.signals()
        );
        let is_read = machine.cone_of_influence(roots);
        let latches = machine
            .latches
            .iter()
            .positions(|latch| is_read[latch.now.node()]);
        needs.push((latches.collect::<HashSet<usize>>(), place, signals));
    }
    needs.sort_by_key(|(latches, ..)| Reverse(latches.len()));
    let mut circles: Vec<(HashSet<usize>, Circle)> = Vec::new();
    for (latches, place, signals) in needs {
        turn.poll()?;
        let suits = |all: &HashSet<usize>| 3 * all.union(&latches).count() <= 4 * latches.len();
        let at = circles
            .iter()
            .position(|(all, _)| suits(all))
            .unwrap_or_else(|| {
                circles.push(Default::default());
                circles.len() - 1
            });
        let (all, circle) = &mut circles[at];
        all.extend(latches);
        circle.members.push(place);
        circle.signals.extend(signals);
    }
    Ok(circles.into_iter().map(|(_, circle)| circle).collect())
}

/// Finds all states, and the fair runs among them if those are `wanted`.
pub fn explore(space: &mut Space, wants_fair_runs: bool) -> Work<bool> {
    if !space.is_explored {
        space.grow()?;
        return Ok(false);
    }
    if wants_fair_runs && space.fair.is_none() {
        space.sets.turn().start_afresh();
        space.find_fair_runs(Ledger::new())?;
    }
    Ok(true)
}
