//! Decides, propagates and learns, within the focus.

use super::clauses::{ClauseId, Life};
use super::trail::{Reason, Value};
use super::{Focused, SWITCH};
use crate::solver::Lit;
use crate::turn::{Turn, Work};

/// The conflicts between two restarts are a multiple of this.
const RESTART_UNIT: u64 = 100;
/// A focus with less than one node in so many is not worth a pass over them all.
const SPARSE: usize = 64;

impl Focused {
    /// Propagates what holds for good, and says whether the clauses may still be met.
    pub(super) fn settle(&mut self) -> bool {
        self.is_refuted = self.is_refuted || self.clauses.propagate(&mut self.trail).is_some();
        if !self.is_refuted {
            self.clauses.clean_up(&self.trail);
        }
        !self.is_refuted
    }

    pub(super) fn search(&mut self, mut conflicts_left: u64, turn: &Turn) -> Work<Option<bool>> {
        let mut restarts = 0;
        while conflicts_left > 0 {
            restarts += 1;
            let conflicts = conflicts_left.min(RESTART_UNIT * luby(restarts));
            if let Some(answer) = self.search_for(conflicts, turn)? {
                return Ok(Some(answer));
            }
            conflicts_left -= conflicts;
            // The buckets are filled anew, since activities have decayed.
            self.order.clear();
            self.trail.undo_to(0, |_| {});
            if !self.settle() {
                return Ok(Some(false));
            }
        }
        Ok(None)
    }

    fn search_for(&mut self, mut conflicts: u64, turn: &Turn) -> Work<Option<bool>> {
        while conflicts > 0 {
            if let Some(broken) = self.clauses.propagate(&mut self.trail) {
                turn.poll()?;
                conflicts -= 1;
                if !self.learn_from(broken) {
                    return Ok(Some(false));
                }
            } else if let Some(&assumption) = self.assumptions.get(self.trail.level()) {
                if !self.assume(assumption) {
                    return Ok(Some(false));
                }
            } else if let Some(decision) = self.decision() {
                self.trail.open_level();
                self.trail.assign(decision, Reason::NONE);
            } else {
                return Ok(Some(true));
            }
        }
        Ok(None)
    }

    /// Each assumption has a level, even if it holds already. Returns false if it cannot hold.
    fn assume(&mut self, assumption: Lit) -> bool {
        let value = self.trail.value(assumption);
        if value == Value::False {
            self.analysis
                .find_core(assumption, &self.trail, &self.clauses);
            return false;
        }
        self.trail.open_level();
        if value != Value::True {
            self.trail.assign(assumption, Reason::NONE);
        }
        true
    }

    fn decision(&mut self) -> Option<Lit> {
        if !self.order.is_filled {
            self.fill_order();
        }
        loop {
            let node = self.order.pop()?;
            if self.trail.is_open(node) && node != SWITCH.node() {
                return Some(self.trail.last_phase(node));
            }
        }
    }

    /// Among equals, an earlier node is decided first. That is how a simulation goes, and it meets few conflicts.
    fn fill_order(&mut self) {
        self.order.is_filled = true;
        let nodes = self.standings.len();
        let queue = |node: usize| {
            if self.trail.is_open(node) {
                self.order.push(node);
            }
        };
        if nodes <= SPARSE * self.focus.len() {
            (1..nodes).rev().for_each(queue);
        } else {
            // The focus lists each cone from its root down, which is near enough.
            self.focus.iter().map(|&node| node as usize).for_each(queue);
        }
    }

    /// Returns false if the conflict is the question's answer.
    fn learn_from(&mut self, broken: ClauseId) -> bool {
        let Focused {
            trail,
            clauses,
            order,
            analysis,
            ..
        } = self;
        if trail.level() == 0 {
            self.is_refuted = true;
            return false;
        }
        analysis.learn(broken, trail, clauses, order);
        order.decay();
        let glue = analysis.glue(trail);
        let lesson = &analysis.lesson;
        let level = lesson.get(1).map_or(0, |&lit| trail.cause(lit).level);
        trail.undo_to(level as usize, |node| {
            if order.is_filled {
                order.push(node);
            }
        });
        let reason = match lesson[..] {
            [only] if only == !SWITCH => return false,
            [_] => Reason::NONE,
            _ if lesson.contains(&!SWITCH) => Reason(clauses.add(lesson, Life::OneQuestion)),
            _ => Reason(clauses.add(lesson, Life::Learnt { glue })),
        };
        trail.assign(lesson[0], reason);
        // Propagation at level 0 could make the switch false, and that would outlast its clause.
        level > 0 || self.settle_with_switch()
    }

    /// Like `settle`, in the middle of a question.
    fn settle_with_switch(&mut self) -> bool {
        self.is_refuted = self.clauses.propagate(&mut self.trail).is_some();
        !self.is_refuted && !self.trail.take_back_switch()
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, …, from place 1.
fn luby(mut place: u64) -> u64 {
    while !(place + 1).is_power_of_two() {
        place -= (1 << place.ilog2()) - 1;
    }
    place.div_ceil(2)
}
