//! What a conflict teaches, and which assumptions a "no" rests on.

use super::clauses::{ClauseId, Clauses};
use super::order::Order;
use super::trail::{Reason, Trail};
use crate::solver::Lit;

/// How many reasons deep a literal is followed to show that a lesson can do without it.
const DEEPEST: usize = 100;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
    #[default]
    None,
    /// It is in the lesson, or follows from that.
    Seen,
    /// It does not follow from the lesson.
    Alien,
}

#[derive(Default)]
pub struct Analysis {
    /// The clause that was learnt last. Its first literal is of the conflict's level, and its second of the
    /// highest other.
    pub lesson: Vec<Lit>,
    /// By node.
    marks: Vec<Mark>,
    marked: Vec<Lit>,
    /// By literal.
    is_needed: Vec<bool>,
    core: Vec<Lit>,
    levels: Vec<u32>,
}

impl Analysis {
    pub fn grow(&mut self, nodes: usize) {
        self.marks.resize(nodes, Mark::None);
        self.is_needed.resize(2 * nodes, false);
    }

    #[inline]
    fn mark(&mut self, lit: Lit, mark: Mark) {
        self.marks[lit.node()] = mark;
        self.marked.push(lit);
    }

    #[inline]
    fn is_new(&self, lit: Lit, trail: &Trail) -> bool {
        self.marks[lit.node()] == Mark::None && trail.cause(lit).level > 0
    }

    fn unmark_all(&mut self) {
        for lit in self.marked.drain(..) {
            self.marks[lit.node()] = Mark::None;
        }
    }

    /// Resolves `broken` with its reasons until one literal of this level is left.
    pub fn learn(
        &mut self,
        broken: ClauseId,
        trail: &Trail,
        clauses: &mut Clauses,
        order: &mut Order,
    ) {
        self.lesson.clear();
        self.lesson.push(Lit::FALSE);
        let mut earlier = trail.assigned.iter().rev();
        let mut clause = broken;
        let mut unresolved = 0;
        loop {
            clauses.note_use(clause);
            for &lit in clauses.literals(clause) {
                if !self.is_new(lit, trail) {
                    continue;
                }
                self.mark(lit, Mark::Seen);
                order.bump(lit.node());
                if trail.cause(lit).level as usize == trail.level() {
                    unresolved += 1;
                } else {
                    self.lesson.push(lit);
                }
            }
            let Some(&latest) = earlier.find(|lit| self.marks[lit.node()] == Mark::Seen) else {
                break;
            };
            unresolved -= 1;
            if unresolved == 0 {
                self.lesson[0] = !latest;
                break;
            }
            clause = trail.cause(latest).reason.0;
        }
        self.shorten(trail, clauses);
        self.unmark_all();
    }

    fn shorten(&mut self, trail: &Trail, clauses: &Clauses) {
        let level_bit = |lit: Lit| 1u64 << (trail.cause(lit).level % 64);
        let levels = self.lesson.iter().fold(0, |all, &lit| all | level_bit(lit));
        let may_follow = |lit: Lit| levels & level_bit(lit) != 0;
        let mut place = 1;
        while let Some(&lit) = self.lesson.get(place) {
            if self.follows(lit, DEEPEST, trail, clauses, &may_follow) {
                self.lesson.swap_remove(place);
            } else {
                place += 1;
            }
        }
        let level = |&place: &usize| trail.cause(self.lesson[place]).level;
        if let Some(highest) = (1..self.lesson.len()).max_by_key(level) {
            self.lesson.swap(1, highest);
        }
    }

    /// Whether the value of `lit` is forced by those of the lesson's other literals.
    fn follows(
        &mut self,
        lit: Lit,
        depth: usize,
        trail: &Trail,
        clauses: &Clauses,
        may_follow: &impl Fn(Lit) -> bool,
    ) -> bool {
        let reason = trail.cause(lit).reason;
        if reason == Reason::NONE || depth == 0 {
            return false;
        }
        for &other in clauses.literals(reason.0) {
            if other.node() != lit.node() && self.is_new(other, trail) {
                let follows =
                    may_follow(other) && self.follows(other, depth - 1, trail, clauses, may_follow);
                self.mark(other, if follows { Mark::Seen } else { Mark::Alien });
            }
            if self.marks[other.node()] == Mark::Alien {
                return false;
            }
        }
        true
    }

    /// How many levels the lesson spans.
    pub fn glue(&mut self, trail: &Trail) -> usize {
        self.levels.clear();
        let levels = self.lesson.iter().map(|&lit| trail.cause(lit).level);
        self.levels.extend(levels);
        self.levels.sort_unstable();
        self.levels.dedup();
        self.levels.len()
    }

    /// Notes `failed`, an assumption that is false, and those that made it so.
    pub fn find_core(&mut self, failed: Lit, trail: &Trail, clauses: &Clauses) {
        self.need(failed);
        self.blame(&[failed], trail, clauses);
    }

    /// Notes the assumptions that gave `lits` their values. Nothing else may be decided.
    pub fn blame(&mut self, lits: &[Lit], trail: &Trail, clauses: &Clauses) {
        let mut visited = 0;
        let mut blamed = lits;
        loop {
            for &lit in blamed {
                if self.is_new(lit, trail) {
                    self.mark(lit, Mark::Seen);
                }
            }
            let Some(&lit) = self.marked.get(visited) else {
                return self.unmark_all();
            };
            visited += 1;
            blamed = match trail.cause(lit).reason {
                Reason::NONE => {
                    self.need(!lit);
                    &[]
                }
                Reason(clause) => clauses.literals(clause),
            };
        }
    }

    fn need(&mut self, assumption: Lit) {
        self.is_needed[assumption.code()] = true;
        self.core.push(assumption);
    }

    pub fn was_needed(&self, assumption: Lit) -> bool {
        self.is_needed[assumption.code()]
    }

    pub fn forget_core(&mut self) {
        for lit in self.core.drain(..) {
            self.is_needed[lit.code()] = false;
        }
    }
}
