//! The clauses, each with two watched literals, and the propagation of values through them.

use std::cmp::Reverse;

use super::trail::{Reason, Trail, Value};
use crate::solver::Lit;

/// So many learnt clauses are kept at first, and so many more after each clean-up.
const FIRST_ROOM: usize = 1_000;
const MORE_ROOM: usize = 100;
/// A learnt clause that spans no more levels is kept for good.
const TIGHT_GLUE: usize = 2;
/// A clause starts with its length, and with the time of its last use.
const HEADER: usize = 2;
const BINARY: u32 = 1 << 31;

/// Where a clause starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ClauseId(u32);

impl ClauseId {
    pub const NONE: ClauseId = ClauseId(u32::MAX);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Life {
    Lasting,
    /// It spans so many levels.
    Learnt {
        glue: usize,
    },
    OneQuestion,
}

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause.
    blocker: Lit,
    /// A `ClauseId`, with `BINARY` if the blocker is the only other literal.
    clause: u32,
}

#[derive(Default)]
pub struct Clauses {
    /// The numbers of a header are stored as the codes of literals.
    arena: Vec<Lit>,
    /// By literal: the clauses to look at when it becomes false.
    watches: Vec<Vec<Watch>>,
    lasting: Vec<ClauseId>,
    learnt: Vec<ClauseId>,
    passing: Vec<ClauseId>,
    /// The places in `arena` of clauses that are gone.
    waste: usize,
    /// It counts the clauses that were added.
    clock: usize,
    clean_ups: usize,
}

impl Clauses {
    pub fn grow(&mut self, nodes: usize) {
        self.watches.resize_with(2 * nodes, Vec::new);
    }

    #[inline]
    pub fn literals(&self, ClauseId(start): ClauseId) -> &[Lit] {
        let start = start as usize;
        &self.arena[start + HEADER..][..self.arena[start].code()]
    }

    #[inline]
    pub fn note_use(&mut self, ClauseId(start): ClauseId) {
        self.arena[start as usize + 1] = Lit::of_code(self.clock);
    }

    /// Its first two literals are watched.
    pub fn add(&mut self, clause: &[Lit], life: Life) -> ClauseId {
        self.clock += 1;
        let id = self.attach(clause, Lit::of_code(self.clock));
        match life {
            Life::Learnt { glue } if glue > TIGHT_GLUE => self.learnt.push(id),
            Life::Lasting | Life::Learnt { .. } => self.lasting.push(id),
            Life::OneQuestion => self.passing.push(id),
        }
        id
    }

    fn attach(&mut self, clause: &[Lit], last_use: Lit) -> ClauseId {
        let id = ClauseId(self.arena.len() as u32);
        self.arena.extend([Lit::of_code(clause.len()), last_use]);
        self.arena.extend_from_slice(clause);
        let marked = id.0 | if clause.len() == 2 { BINARY } else { 0 };
        for (watched, blocker) in [(clause[0], clause[1]), (clause[1], clause[0])] {
            self.watches[watched.code()].push(Watch {
                blocker,
                clause: marked,
            });
        }
        id
    }

    /// Drops the clauses that were for one question.
    pub fn end_question(&mut self) {
        while let Some(id) = self.passing.pop() {
            let start = id.0 as usize;
            let end = start + HEADER + self.literals(id).len();
            for watched in &self.arena[start + HEADER..][..2] {
                let watches = &mut self.watches[watched.code()];
                let is_own = |watch: &Watch| watch.clause & !BINARY == id.0;
                if let Some(place) = watches.iter().rposition(is_own) {
                    watches.swap_remove(place);
                }
            }
            if end == self.arena.len() {
                self.arena.truncate(start);
            } else {
                self.waste += end - start;
            }
        }
    }

    /// If it is time, drops half of the learnt clauses, and all that are met for good.
    /// Nothing may be decided, and all must be propagated.
    pub fn clean_up(&mut self, trail: &Trail) {
        let room = FIRST_ROOM + MORE_ROOM * self.clean_ups + self.lasting.len() / 16;
        if self.learnt.len() < room && self.waste <= self.arena.len() / 2 + FIRST_ROOM {
            return;
        }
        let old = Clauses {
            arena: std::mem::take(&mut self.arena),
            ..Clauses::default()
        };
        let last_use = |id: ClauseId| old.arena[id.0 as usize + 1];
        if self.learnt.len() >= room {
            self.clean_ups += 1;
            self.learnt.sort_by_key(|&id| Reverse(last_use(id)));
            self.learnt.truncate(room / 2);
        }
        self.waste = 0;
        for watches in &mut self.watches {
            watches.clear();
        }
        let mut open = Vec::new();
        let lists = [&mut self.lasting, &mut self.learnt, &mut self.passing].map(std::mem::take);
        [self.lasting, self.learnt, self.passing] = lists.map(|ids| {
            let moved = ids.into_iter().filter_map(|id| {
                let clause = old.literals(id);
                if clause.iter().any(|&lit| trail.value(lit) == Value::True) {
                    return None;
                }
                open.clear();
                open.extend(
                    clause
                        .iter()
                        .filter(|&&lit| trail.value(lit) != Value::False),
                );
                Some(self.attach(&open, last_use(id)))
            });
            moved.collect()
        });
    }

    /// Gives the values that clauses force, and returns one that is broken.
    pub fn propagate(&mut self, trail: &mut Trail) -> Option<ClauseId> {
        // What holds for good must reach outside the focus, or a later focus would miss it.
        if trail.level() == 0 {
            self.propagate_with(trail, |value| value == Value::True)
        } else {
            self.propagate_with(trail, Value::excuses_clause)
        }
    }

    #[inline]
    fn propagate_with(
        &mut self,
        trail: &mut Trail,
        excuses: impl Fn(Value) -> bool + Copy,
    ) -> Option<ClauseId> {
        while let Some(&lit) = trail.assigned.get(trail.propagated) {
            trail.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!lit).code()]);
            let broken = self.visit(!lit, &mut watches, trail, excuses);
            self.watches[(!lit).code()] = watches;
            if broken.is_some() {
                return broken;
            }
        }
        None
    }

    /// Looks at the clauses that watch `fallen`, which has become false.
    #[inline]
    fn visit(
        &mut self,
        fallen: Lit,
        watches: &mut Vec<Watch>,
        trail: &mut Trail,
        excuses: impl Fn(Value) -> bool,
    ) -> Option<ClauseId> {
        let mut place = 0;
        while let Some(watch) = watches.get_mut(place) {
            let mut value = trail.value(watch.blocker);
            if excuses(value) {
                place += 1;
                continue;
            }
            let id = ClauseId(watch.clause & !BINARY);
            if watch.clause & BINARY == 0 {
                let start = id.0 as usize;
                let length = self.arena[start].code();
                let clause = &mut self.arena[start + HEADER..][..length];
                let other = Lit::of_code(clause[0].code() ^ clause[1].code() ^ fallen.code());
                watch.blocker = other;
                value = trail.value(other);
                if excuses(value) {
                    place += 1;
                    continue;
                }
                let is_alive = |&lit: &Lit| trail.value(lit) != Value::False;
                if let Some(found) = clause[2..].iter().position(is_alive) {
                    let alive = std::mem::replace(&mut clause[2 + found], fallen);
                    clause[0] = other;
                    clause[1] = alive;
                    self.watches[alive.code()].push(watches.swap_remove(place));
                    continue;
                }
            }
            if value == Value::False {
                return Some(id);
            }
            trail.assign(watch.blocker, Reason(id));
            place += 1;
        }
        None
    }
}
