//! Estimates from the state equation. None is ever too high.
//!
//! The weights of the last solution bound the distance from any marking, and its firings are a plan. So a
//! program is solved only where the weights do not put a marking off, and the plan does not lead.

use std::sync::Arc;

use hashbrown::HashMap;
use index_vec::{IndexVec, index_vec};

use super::best_first::Guide;
use super::condition::{Bound, SumId, ValueSlice};
use super::equation::{Cut, Equation, Solved};
use super::marking::Marking;
use super::structure::Net;
use crate::model::TransitionId;
use crate::turn::{Turn, Work};

const WHOLE: f64 = 1.0 - 1e-6;
/// The cuts that are kept beside the last.
const OLD_CUTS: usize = 8;

pub struct Planner<'a> {
    /// The goal lies within one of these.
    targets: Vec<Target>,
    /// How often each transition is still to fire, on the way to the nearest target.
    plan: HashMap<TransitionId, f64>,
    /// Whether the plan is from the marking that was last asked about.
    is_planned: bool,
    turn: &'a Turn,
}

/// A conjunction of bounds.
struct Target {
    equation: Equation,
    cut: Cut,
    /// The weight of each sum in the cut, and the pivots that it took.
    weights: IndexVec<SumId, i64>,
    pivots: usize,
    old_cuts: Vec<Cut>,
    /// What the cut lacks in the present marking.
    need: i128,
    /// `None` is out of reach.
    steps: Option<u64>,
}

impl<'a> Planner<'a> {
    pub fn new(
        net: &Arc<Net>,
        transitions: &[TransitionId],
        cover: &[Vec<Bound>],
        turn: &'a Turn,
    ) -> Planner<'a> {
        let target = |bounds: &Vec<Bound>| {
            let mut equation = Equation::new(net, transitions.to_vec());
            let is_possible = bounds.iter().all(|&bound| equation.demand(bound));
            is_possible.then(|| Target {
                equation,
                cut: Cut::default(),
                weights: index_vec![0; net.start.len()],
                pivots: 0,
                old_cuts: Vec::new(),
                need: 0,
                steps: Some(0),
            })
        };
        Planner {
            targets: cover.iter().filter_map(target).collect(),
            plan: HashMap::new(),
            is_planned: false,
            turn,
        }
    }

    fn follows_plan(&mut self, step: Option<TransitionId>) -> bool {
        let left = step.and_then(|step| self.plan.get_mut(&step));
        let Some(left) = left.filter(|left| self.is_planned && **left >= WHOLE) else {
            return false;
        };
        *left -= 1.0;
        true
    }
}

impl Guide for Planner<'_> {
    fn estimate(
        &mut self,
        marking: &Marking,
        step: Option<TransitionId>,
        enough: u64,
    ) -> Work<Option<u64>> {
        let values = &marking.values;
        self.is_planned = self.follows_plan(step);
        for target in &mut self.targets {
            target.look(values, enough, !self.is_planned);
        }
        let mut is_solved = vec![self.is_planned; self.targets.len()];
        loop {
            let reachable = self.targets.iter().enumerate();
            let reachable =
                reachable.filter_map(|(place, own)| Some((own.steps?, !is_solved[place], place)));
            let Some((steps, is_open, place)) = reachable.min() else {
                return Ok(None);
            };
            if !is_open || steps > enough {
                return Ok(Some(steps));
            }
            is_solved[place] = true;
            let target = &mut self.targets[place];
            if target.solve(values, enough, self.turn)? {
                self.plan.clear();
                self.plan.extend(target.equation.firings());
                self.is_planned = true;
                // Another target may be nearer, but a bound that is enough needs no more work.
                if enough < u64::MAX && target.steps.is_some_and(|steps| steps <= enough) {
                    return Ok(self.targets.iter().filter_map(|own| own.steps).min());
                }
            }
        }
    }

    fn estimate_after(&self, step: TransitionId) -> Option<u64> {
        self.targets
            .iter()
            .filter_map(|target| target.steps_after(step))
            .min()
    }

    fn favour(&self, step: TransitionId) -> u8 {
        match self.plan.get(&step) {
            Some(&left) if left >= WHOLE => 2,
            Some(&left) if left > 1.0 - WHOLE => 1,
            _ => 0,
        }
    }
}

impl Target {
    /// What the cuts so far say of a marking.
    fn look(&mut self, values: &ValueSlice, enough: u64, with_old_cuts: bool) {
        self.need = self.cut.need(values);
        self.steps = self.cut.steps_for(self.need);
        for cut in self.old_cuts.iter().rev().filter(|_| with_old_cuts) {
            let Some(steps) = self.steps.filter(|&steps| steps <= enough) else {
                break;
            };
            self.steps = cut.steps_for(cut.need(values)).map(|own| own.max(steps));
        }
    }

    /// Returns whether there is a plan.
    fn solve(&mut self, values: &ValueSlice, enough: u64, turn: &Turn) -> Work<bool> {
        let most = if enough == u64::MAX {
            f64::INFINITY
        } else {
            enough as f64
        };
        // At the start, the whole distance is wanted at once.
        let most = if self.pivots == 0 {
            f64::INFINITY
        } else {
            most
        };
        let solved = self.equation.solve(values, most, turn)?;
        if self.pivots != self.equation.pivots() {
            self.pivots = self.equation.pivots();
            let cut = self.equation.last_cut();
            self.adopt(cut);
        }
        let has_plan = matches!(solved, Solved::Possible);
        if let Solved::Impossible(cut) = solved {
            self.keep(cut);
        }
        self.look(values, enough, true);
        Ok(has_plan)
    }

    fn adopt(&mut self, cut: Cut) {
        for &(sum, _) in &self.cut.terms {
            self.weights[sum] = 0;
        }
        for &(sum, weight) in &cut.terms {
            self.weights[sum] = weight;
        }
        let old = std::mem::replace(&mut self.cut, cut);
        self.keep(old);
    }

    fn keep(&mut self, cut: Cut) {
        if self.old_cuts.len() == OLD_CUTS {
            self.old_cuts.remove(0);
        }
        self.old_cuts.push(cut);
    }

    fn steps_after(&self, step: TransitionId) -> Option<u64> {
        let changes = self.equation.net.moves[step].changes.iter();
        // A reset gains nothing in any cut.
        let gain: i64 = changes
            .map(|change| change.by * self.weights[change.sum])
            .sum();
        let by_cut = self.cut.steps_for(self.need - i128::from(gain))?;
        Some(by_cut.max(self.steps?.saturating_sub(1)))
    }
}
