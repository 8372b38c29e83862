//! Whether a goal has a run, and if it has, which one.

use itertools::Itertools;

use super::fixpoints::{Ledger, failed_check};
use super::functions::Labels;
use super::package::Bdd;
use super::paths::{Paths, Way};
use super::product::{Arena, Product};
use super::space::Space;
use super::walk::Walk;
use crate::circuit::ltl::{Branch, Ltl, LtlId};
use crate::circuit::{ConstrainedGoal, Lit, System};
use crate::turn::Work;

pub struct Question<'a> {
    pub goal: &'a ConstrainedGoal,
    /// The CTL formulas that it reads, each after those inside it.
    pub branches: Vec<&'a Branch>,
}

/// What the diagrams say of a question.
pub struct Solution<'a> {
    pub labels: Labels,
    paths: Paths<'a>,
    /// The runs that go on as the goal demands, if a finite one is not enough.
    pub endless: Option<Product>,
    /// `None` if the goal has no run.
    pub lead: Option<Lead>,
    ledger: Ledger,
}

/// The nearest states from which a run meets what is left of the goal.
#[derive(Clone)]
pub struct Lead {
    pub distance: usize,
    states: Bdd,
    rest: LtlId,
}

impl<'a> Question<'a> {
    pub fn new(system: &'a System, goal: &'a ConstrainedGoal) -> Question<'a> {
        let mut signals = goal.signals_of_states().collect_vec();
        let mut branches = Vec::new();
        if !system.branches.is_empty() {
            let inside = |node: usize| {
                let branch = system
                    .branches
                    .binary_search_by_key(&node, |own| own.leaf.node());
                branch
                    .into_iter()
                    .flat_map(|place| system.branches[place].signals())
            };
            let is_read = system.machine.aig.cone(signals.drain(..), inside);
            branches.extend(
                system
                    .branches
                    .iter()
                    .filter(|own| is_read[own.leaf.node()]),
            );
        }
        Question { goal, branches }
    }

    /// All that it reads of a state.
    pub fn signals(&self) -> Vec<Lit> {
        let inside = self.branches.iter().flat_map(|branch| branch.signals());
        self.goal.signals_of_states().chain(inside).collect()
    }

    /// The condition to reach, if that is all there is to do.
    pub fn target(&self) -> Option<Lit> {
        let is_plain = self.branches.is_empty() && self.goal.initial.is_empty();
        self.goal.goal.target().filter(|_| is_plain)
    }

    pub fn needs_fair_runs(&self) -> bool {
        (self.goal.goal.needs_loop && self.takes_any_fair_run()) || !self.branches.is_empty()
    }

    /// Whether its formula has left no demand on all of a run.
    fn takes_any_fair_run(&self) -> bool {
        self.goes_anywhere() && self.goal.recurring().is_empty()
    }

    fn goes_anywhere(&self) -> bool {
        self.goal.always.iter().all(|&signal| signal == Lit::TRUE)
    }

    /// `space` has what it needs: all states or some of the target, and the fair runs.
    pub fn solve(&self, space: &mut Space, mut ledger: Ledger) -> Work<Solution<'a>> {
        let labels = self.labels(space, &mut ledger)?;
        let (arena, endless) = self.arena(space, &labels, &mut ledger)?;
        let allowed = space.conjunction(&labels, &self.goal.initial)?;
        let start = space.sets.and(&space.rings[0], &allowed)?;
        let mut paths = Paths::new(space, &self.goal.goal.nodes, &labels)?;
        // Of an outer `F`, the rings have done the work already.
        let has_rings = allowed.is_full() && self.goes_anywhere();
        let mut rest = paths.root();
        let mut sources = start;
        if let Way::Wait { atom, rest: later } = paths.way(rest)
            && paths.nodes[atom] == Ltl::Atom(Lit::TRUE)
            && has_rings
        {
            rest = later;
            sources = space.reached.clone();
        }
        let states = paths.solve(space, &arena, rest, &sources, &mut ledger)?;
        let states = space.sets.and(&states, &sources)?;
        let mut lead = None;
        if !states.is_empty() {
            lead = Some(Lead {
                distance: space.distance_of(&states, 0)?.ok_or_else(failed_check)?,
                states,
                rest,
            });
        }
        Ok(Solution {
            labels,
            paths,
            endless,
            lead,
            ledger,
        })
    }

    pub fn labels(&self, space: &mut Space, ledger: &mut Ledger) -> Work<Labels> {
        let mut labels = Labels::new();
        let mut arena = Arena::whole(space);
        if let Some(fair) = &space.fair {
            arena.may_stop = fair.product.states.clone();
        }
        for branch in &self.branches {
            let mut paths = Paths::new(space, &branch.nodes, &labels)?;
            let states = paths.solve(space, &arena, paths.root(), &arena.within, ledger)?;
            labels.insert(branch.leaf.node(), states);
        }
        Ok(labels)
    }

    fn arena(
        &self,
        space: &mut Space,
        labels: &Labels,
        ledger: &mut Ledger,
    ) -> Work<(Arena, Option<Product>)> {
        let mut arena = Arena::whole(space);
        if !self.goal.goal.needs_loop {
            arena.may_stop = space.reached.clone();
            arena.counts_dead_ends = space.may_have_dead_ends();
            return Ok((arena, None));
        }
        let always = space.conjunction(labels, &self.goal.always)?;
        arena.within = space.sets.and(&arena.within, &always)?;
        arena.recurring = space.functions(labels, self.goal.recurring())?;
        let endless = match &space.fair {
            Some(fair) if self.takes_any_fair_run() => fair.product.clone(),
            _ => Product::of_any_run(space, &arena, ledger)?,
        };
        arena.within = endless.states.clone();
        arena.may_stop = endless.states.clone();
        Ok((arena, Some(endless)))
    }

    /// Solves it again in fresh diagrams, where each closure is given and takes one step to check.
    pub fn check(&self, space: &Space, solution: &Solution<'_>) -> Work<()> {
        let mut fresh = space.checked()?;
        if let Some(fair) = space.fair.as_ref().filter(|_| self.needs_fair_runs()) {
            let ledger = fair.ledger.for_check(&space.sets, &mut fresh.sets);
            fresh.find_fair_runs(ledger)?;
        }
        let ledger = solution.ledger.for_check(&space.sets, &mut fresh.sets);
        match self.solve(&mut fresh, ledger)?.lead {
            None => Ok(()),
            Some(_) => Err(failed_check()),
        }
    }
}

impl Solution<'_> {
    /// A run that meets the goal, but for how it goes on if it has no loop.
    pub fn walk(&self, space: &mut Space, lead: &Lead) -> Work<Walk> {
        let mut walk = Walk::from_start(space, &lead.states, lead.distance)?;
        let Space { sets, relation, .. } = space;
        let states = &self.paths.states;
        let mut id = lead.rest;
        loop {
            id = match self.paths.way(id) {
                Way::Here => return Ok(walk),
                Way::Either(parts) => {
                    let is_met = |part: &LtlId| walk.is_in(sets, &states[part]);
                    parts.into_iter().find(is_met).ok_or_else(failed_check)?
                }
                Way::Both { rest, .. } => rest,
                Way::Step(rest) => {
                    walk.step_into(sets, relation, &states[&rest])?;
                    rest
                }
                Way::Wait { rest, .. } => {
                    walk.seek(sets, relation, &states[&rest], &states[&id])?;
                    rest
                }
                Way::Tableau => {
                    walk.follow(space, &self.paths.products[&id])?;
                    return Ok(walk);
                }
            };
        }
    }
}
