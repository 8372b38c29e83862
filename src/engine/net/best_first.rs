//! A search that always goes on from the marking that looks best.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use fastrand::Rng;

use super::condition::Condition;
use super::marking::Marking;
use super::structure::Net;
use super::stubborn::Stubborn;
use super::tree::{MOST_NODES, NodeId, ROOT, Tree};
use super::walker::luby;
use crate::model::TransitionId;
use crate::turn::{Stop, Work};

/// What says how far a marking is from the goal.
pub trait Guide {
    /// `None` if there is no way. It need not work out more than that the way is longer than `enough`. If
    /// the marking is one step from the last that it was asked about, that is `step`.
    fn estimate(
        &mut self,
        marking: &Marking,
        step: Option<TransitionId>,
        enough: u64,
    ) -> Work<Option<u64>>;

    /// The same after one more step, as far as that is known without work.
    fn estimate_after(&self, step: TransitionId) -> Option<u64>;

    /// Of steps that look alike, the one with most of this goes first.
    fn favour(&self, _step: TransitionId) -> u8 {
        0
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// A*. If no estimate is too high, the first run that it finds is a shortest one.
    Shortest,
    /// By the estimate alone.
    Greedy,
}

pub enum Progress {
    Open,
    Found(Vec<TransitionId>),
    Exhausted,
}

pub struct BestFirst<G> {
    pub guide: G,
    order: Order,
    goal: Condition,
    tree: Tree,
    queue: BinaryHeap<Queued>,
    stubborn: Stubborn,
    /// How many nodes go without a stubborn set, after the next that saves nothing and from now.
    patience: u32,
    pause: u32,
    expanded: u32,
    /// When it next leaves the branch that it is in, and how often it has.
    next_leap: u32,
    leaps: usize,
    rng: Rng,
}

/// By the order of the fields, the least total comes first, and of those the newest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    total: Reverse<u64>,
    /// How many nodes had been expanded when it was queued.
    time: u32,
    favour: u8,
    node: NodeId,
}

/// For a leap, it draws so many nodes from the queue, and compares the first few that fit.
const DRAWS: usize = 256;
const COMPARED: usize = 8;
const LONGEST_PAUSE: u32 = 256;
/// So many sets in a row may save nothing before there is a pause.
const FREE_TRIES: u32 = 16;

impl<G: Guide> BestFirst<G> {
    /// It fires only these `transitions`.
    pub fn new(
        net: &Arc<Net>,
        transitions: &[TransitionId],
        goal: &Condition,
        order: Order,
        guide: G,
    ) -> Self {
        let root = Queued {
            total: Reverse(0),
            time: 0,
            favour: 0,
            node: ROOT,
        };
        BestFirst {
            guide,
            order,
            goal: goal.clone(),
            tree: Tree::new(Marking::new(net, transitions, std::slice::from_ref(goal))),
            queue: BinaryHeap::from([root]),
            stubborn: Stubborn::new(net),
            patience: 0,
            pause: 0,
            expanded: 0,
            next_leap: 0,
            leaps: 0,
            rng: Rng::with_seed(0),
        }
    }

    /// In A*, no run to the goal has fewer steps.
    pub fn least_total(&self) -> Option<u64> {
        let Reverse(total) = self.queue.peek()?.total;
        Some(total)
    }

    /// Deals with one marking.
    pub fn advance(&mut self) -> Work<Progress> {
        if self.order == Order::Shortest && self.expanded > self.next_leap {
            self.leap();
        }
        let Some(queued) = self.queue.pop() else {
            return Ok(Progress::Exhausted);
        };
        if self.tree.len() > MOST_NODES {
            return Err(Stop::TooLarge);
        }
        if self.tree.is_closed(queued.node) {
            return Ok(Progress::Open);
        }
        let step = self.tree.step_to(queued.node);
        self.tree.go_to(queued.node);
        if self.tree.marking.any_holds() {
            return Ok(Progress::Found(self.tree.run_to(queued.node)));
        }
        let Reverse(total) = queued.total;
        let is_shortest = self.order == Order::Shortest;
        let depth = self.tree.depth(queued.node) as u64;
        let enough = if is_shortest { total - depth } else { u64::MAX };
        match self.guide.estimate(&self.tree.marking, step, enough)? {
            None => {}
            Some(estimate) if estimate.max(1) > enough => self.queue.push(Queued {
                total: Reverse(estimate.max(1) + depth),
                ..queued
            }),
            Some(_) => self.expand(queued),
        }
        Ok(Progress::Open)
    }

    /// Puts a shallow node with the least total first. A wrong turn early on can lead to very many markings
    /// that all look as good.
    fn leap(&mut self) {
        let Some(least) = self.least_total() else {
            return;
        };
        self.leaps += 1;
        let stay = (least as usize + 8).saturating_mul(2 * luby(self.leaps));
        self.next_leap = self
            .expanded
            .saturating_add(stay.try_into().unwrap_or(u32::MAX));
        let queue = self.queue.as_slice();
        let drawn = (0..DRAWS).map(|_| queue[self.rng.usize(..queue.len())]);
        let fitting =
            drawn.filter(|own| own.total == Reverse(least) && !self.tree.is_closed(own.node));
        let shallowest = fitting
            .take(COMPARED)
            .min_by_key(|own| self.tree.depth(own.node));
        if let Some(chosen) = shallowest.filter(|_| self.leaps > 1) {
            self.expanded += 1;
            self.queue.push(Queued {
                time: self.expanded,
                ..chosen
            });
        }
    }

    fn expand(&mut self, parent: Queued) {
        let is_shortest = self.order == Order::Shortest;
        let depth = self.tree.depth(parent.node) as u64 + 1;
        self.tree.close(parent.node);
        self.expanded += 1;
        for step in self.steps() {
            let Some(estimate) = self.guide.estimate_after(step) else {
                continue;
            };
            let Some(node) = self.tree.add(step, is_shortest) else {
                continue;
            };
            let total = match self.order {
                Order::Shortest => parent.total.min(Reverse(estimate + depth)),
                Order::Greedy => Reverse(estimate),
            };
            self.queue.push(Queued {
                total,
                time: self.expanded,
                favour: self.guide.favour(step),
                node,
            });
        }
    }

    /// The enabled transitions, or enough of them. Stubborn sets are tried less often while they save none.
    fn steps(&mut self) -> Vec<TransitionId> {
        let marking = &self.tree.marking;
        let all = marking.enabled();
        if self.pause > 0 || all.len() < 2 {
            self.pause = self.pause.saturating_sub(1);
            return all.to_vec();
        }
        if self
            .stubborn
            .find(&marking.net, &marking.values, &self.goal, all.len())
        {
            self.patience = 0;
            return self.stubborn.enabled.clone();
        }
        self.patience += 1;
        self.pause = self.patience.saturating_sub(FREE_TRIES).min(LONGEST_PAUSE);
        all.to_vec()
    }
}
