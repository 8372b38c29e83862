//! The values that nodes have been given, in order, each with its reason.

use super::SWITCH;
use super::clauses::ClauseId;
use crate::solver::Lit;

/// A clause needs no look if one of its literals has an odd value.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub enum Value {
    False = 0,
    True = 1,
    Open = 2,
    /// Open, and not in the focus.
    Outside = 3,
}

impl Value {
    #[inline]
    pub fn excuses_clause(self) -> bool {
        self as u8 & 1 == 1
    }
}

/// The clause that forced a value, if one did.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reason(pub ClauseId);

impl Reason {
    pub const NONE: Reason = Reason(ClauseId::NONE);
}

#[derive(Clone, Copy)]
pub struct Cause {
    pub level: u32,
    pub reason: Reason,
}

#[derive(Default)]
pub struct Trail {
    /// By literal.
    values: Vec<Value>,
    /// By node, for those that have a value.
    causes: Vec<Cause>,
    /// By node: whether its last value was true.
    phases: Vec<bool>,
    pub assigned: Vec<Lit>,
    /// So many of `assigned` have been propagated.
    pub propagated: usize,
    /// Where each level above 0 starts in `assigned`.
    level_starts: Vec<usize>,
}

impl Trail {
    pub fn grow(&mut self, nodes: usize) {
        let none = Cause {
            level: 0,
            reason: Reason::NONE,
        };
        self.values.resize(2 * nodes, Value::Outside);
        self.causes.resize(nodes, none);
        self.phases.resize(nodes, false);
    }

    #[inline]
    pub fn value(&self, lit: Lit) -> Value {
        self.values[lit.code()]
    }

    #[inline]
    pub fn is_open(&self, node: usize) -> bool {
        self.values[2 * node] == Value::Open
    }

    #[inline]
    pub fn cause(&self, lit: Lit) -> Cause {
        self.causes[lit.node()]
    }

    #[inline]
    pub fn level(&self) -> usize {
        self.level_starts.len()
    }

    /// The literal of `node` that held last.
    pub fn last_phase(&self, node: usize) -> Lit {
        Lit::of_node(node).negated_if(!self.phases[node])
    }

    #[inline]
    pub fn enter(&mut self, node: usize) {
        self.change(node, Value::Outside, Value::Open);
    }

    #[inline]
    pub fn leave(&mut self, node: usize) {
        self.change(node, Value::Open, Value::Outside);
    }

    #[inline]
    fn change(&mut self, node: usize, from: Value, to: Value) {
        let both = &mut self.values[2 * node..2 * node + 2];
        if both[0] == from {
            both.fill(to);
        }
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, reason: Reason) {
        self.values[lit.code()] = Value::True;
        self.values[(!lit).code()] = Value::False;
        self.causes[lit.node()] = Cause {
            level: self.level() as u32,
            reason,
        };
        self.assigned.push(lit);
    }

    pub fn open_level(&mut self) {
        self.level_starts.push(self.assigned.len());
    }

    /// Opens the switch again if it is false at level 0, and says whether it was. Nothing follows from
    /// that value, since no clause has the switch itself.
    pub fn take_back_switch(&mut self) -> bool {
        let is_false = self.value(SWITCH) == Value::False;
        if is_false {
            self.values[..2].fill(Value::Open);
            self.assigned.retain(|&lit| lit != !SWITCH);
            self.propagated = self.assigned.len();
        }
        is_false
    }

    /// Takes back all values above `level`. Only nodes in the focus have such.
    #[inline]
    pub fn undo_to(&mut self, level: usize, mut on_open: impl FnMut(usize)) {
        let Some(&start) = self.level_starts.get(level) else {
            return;
        };
        for lit in self.assigned.drain(start..) {
            let node = lit.node();
            self.values[2 * node..2 * node + 2].fill(Value::Open);
            self.phases[node] = !lit.is_negated();
            on_open(node);
        }
        self.level_starts.truncate(level);
        self.propagated = start;
    }
}
