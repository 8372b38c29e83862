//! Picks the steps of a random run, in one of several manners.

use std::sync::Arc;

use fastrand::Rng;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::condition::{Bound, Condition, Values};
use super::distance::Distance;
use super::marking::Marking;
use super::structure::Net;
use crate::model::TransitionId;

/// Of the enabled transitions, no more are compared.
const MOST_COMPARED: usize = 32;
const MOST_HOPS: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Manner {
    Uniform,
    /// The same transition for as long as it can fire, which moves many tokens.
    Bursts,
    /// By a ranking of the transitions, so that some are starved.
    Ranked,
    /// What was enabled last, so that one token goes far.
    Newest,
    /// What has fired least in this run, so that all tokens go round together.
    Even,
    /// What has fired least in all runs.
    Rarest,
    /// What brings the goal nearest.
    Greedy,
    /// What a bound of the goal waits for, or what that waits for.
    Chasing,
}

pub const MANNERS: [Manner; 8] = [
    Manner::Uniform,
    Manner::Ranked,
    Manner::Newest,
    Manner::Bursts,
    Manner::Even,
    Manner::Rarest,
    Manner::Greedy,
    Manner::Chasing,
];

pub struct Walker {
    pub rng: Rng,
    manner: Manner,
    /// What makes the ranking.
    salt: u64,
    /// One step in so many is uniform, whatever the manner.
    rarity: u32,
    /// At one marking in so many, the edge of an automaton that demands least goes first.
    hesitation: u32,
    /// How often each transition was picked, in this run and in all.
    lately: HashMap<TransitionId, u64>,
    ever: HashMap<TransitionId, u64>,
    /// The way to its goal. Without one, the manners that need it walk at random.
    pub distance: Option<Distance>,
}

impl Walker {
    pub fn new(seed: u64) -> Walker {
        Walker {
            rng: Rng::with_seed(seed),
            manner: Manner::Uniform,
            salt: 1,
            rarity: 1,
            hesitation: 1,
            lately: HashMap::new(),
            ever: HashMap::new(),
            distance: None,
        }
    }

    pub fn take_up(&mut self, manner: Manner) {
        self.manner = manner;
        self.lately.clear();
        self.hesitation = 1 << self.rng.u32(..12).saturating_sub(3);
        self.salt = self.rng.u64(..) | 1;
        self.rarity = 1 << self.rng.u32(2..14);
    }

    fn rank(&self, id: TransitionId) -> u64 {
        let mixed = (u64::from(id.raw()) + 1).wrapping_mul(self.salt);
        (mixed ^ mixed >> 32).wrapping_mul(self.salt)
    }

    /// The places of so many edges, with the best last. The least demanding is often a promise that a run
    /// can keep only later, or never.
    pub fn order_of_edges(&mut self, edges: usize) -> SmallVec<[usize; 4]> {
        let mut places: SmallVec<[usize; 4]> = (0..edges).collect();
        if edges > 1 && self.rng.u32(..self.hesitation) > 0 {
            places.rotate_right(self.rng.usize(1..edges));
        }
        places
    }

    /// The enabled transitions, with the best last.
    pub fn sorted(&mut self, marking: &Marking) -> Vec<TransitionId> {
        let mut steps = marking.enabled().to_vec();
        match self.manner {
            Manner::Ranked => steps.sort_unstable_by_key(|&id| self.rank(id)),
            Manner::Newest => {}
            _ => self.rng.shuffle(&mut steps),
        }
        let best = self.pick(marking);
        if let Some(place) = steps.iter().position(|&id| Some(id) == best) {
            steps[place..].rotate_left(1);
        }
        steps
    }

    /// `None` if nothing is enabled.
    pub fn pick(&mut self, marking: &Marking) -> Option<TransitionId> {
        let enabled = marking.enabled();
        if enabled.is_empty() {
            return None;
        }
        let any = self.rng.usize(..enabled.len());
        let some = enabled[any..]
            .iter()
            .chain(&enabled[..any])
            .take(MOST_COMPARED)
            .copied();
        let is_enabled = |id: &TransitionId| marking.net.moves[*id].is_enabled(&marking.values);
        let best = match (self.manner, &mut self.distance) {
            _ if self.rng.u32(..self.rarity) == 0 => None,
            (Manner::Bursts, _) => marking.history().last().copied().filter(is_enabled),
            (Manner::Ranked, _) => some.max_by_key(|&id| self.rank(id)),
            (Manner::Even, _) => some.min_by_key(|id| self.lately.get(id)),
            (Manner::Rarest, _) => some.min_by_key(|id| self.ever.get(id)),
            (Manner::Newest, _) => enabled.last().copied(),
            (Manner::Greedy, Some(distance)) => {
                distance.measure(marking);
                some.max_by_key(|&id| distance.gain(id))
            }
            (Manner::Chasing, Some(distance)) => {
                let goal = distance.goal.clone();
                self.chase(marking, &goal)
            }
            _ => None,
        };
        let picked = best.unwrap_or(enabled[any]);
        match self.manner {
            Manner::Even => *self.lately.entry(picked).or_default() += 1,
            Manner::Rarest => *self.ever.entry(picked).or_default() += 1,
            _ => {}
        }
        Some(picked)
    }

    fn chase(&mut self, marking: &Marking, goal: &Condition) -> Option<TransitionId> {
        let Marking { net, values, .. } = marking;
        let mut wanted = self.missed_bound(marking, goal)?;
        for _ in 0..MOST_HOPS {
            let id = self.rng.choice(net.movers(wanted.way))?.id;
            let tests = &net.moves[id].tests;
            let first = self.rng.usize(..tests.len().max(1));
            match tests[first..]
                .iter()
                .chain(tests)
                .find(|test| !test.holds(values))
            {
                Some(&test) => wanted = test,
                None => return Some(id),
            }
        }
        None
    }

    /// One of a false condition. It keeps to the same side of each "or" for a whole run.
    fn missed_bound(&mut self, marking: &Marking, mut condition: &Condition) -> Option<Bound> {
        let mut sides = Rng::with_seed(self.salt);
        loop {
            condition = match condition {
                Condition::Bound(bound) => return Some(*bound),
                Condition::Any(parts) => sides.choice(parts.iter())?,
                Condition::All(parts) => {
                    let first = self.rng.usize(..parts.len().max(1));
                    let mut parts = parts[first..].iter().chain(parts.iter());
                    parts.find(|part| !part.holds(&marking.values))?
                }
            };
        }
    }
}

/// The start, and some other reachable markings.
pub fn samples(net: &Arc<Net>) -> Vec<Values> {
    const RUNS: usize = 16;
    const STEPS: usize = 256;
    const MOST_NUMBERS: usize = 1 << 18;
    let stride = (RUNS * STEPS * net.start.len() / MOST_NUMBERS).max(8);
    let mut marking = Marking::new(net, &net.live, &[]);
    let mut walker = Walker::new(0);
    let mut samples = vec![net.start.clone()];
    for step in 0..RUNS * STEPS {
        let next = walker.pick(&marking);
        if next.is_none() || step.is_multiple_of(stride) {
            samples.extend(
                (samples.len() * net.start.len() < MOST_NUMBERS).then(|| marking.values.clone()),
            );
        }
        match next.filter(|_| !(step + 1).is_multiple_of(STEPS)) {
            Some(id) => {
                marking.fire(id);
                marking.settle();
            }
            None => {
                marking.restart();
                walker.take_up(MANNERS[step / STEPS % MANNERS.len()]);
            }
        }
    }
    samples
}

/// Luby's sequence, from its first term at 1: 1, 1, 2, 1, 1, 2, 4 and so on. Each size gets as much in all.
pub fn luby(mut round: usize) -> usize {
    while !(round + 1).is_power_of_two() {
        round -= (1 << round.ilog2()) - 1;
    }
    round.div_ceil(2)
}
