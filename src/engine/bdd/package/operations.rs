//! The operations that make nodes. Each recurses once for each variable.

use std::sync::Arc;

use super::cache::{Cache, Key};
use super::table::{Edge, NEXT, Table, Var};
use crate::turn::{Stop, Turn};

const MISSES_PER_POLL: u64 = 1024;

const AND: u32 = u32::MAX;
const XOR: u32 = u32::MAX - 1;
const SIMPLIFY: u32 = u32::MAX - 2;
const SHIFT: u32 = u32::MAX - 3;

/// Why an operation was given up. It is smaller than a `Stop`, which the recursion would pay for.
#[derive(Clone, Copy)]
pub enum Halt {
    Cancelled,
    TooLarge,
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Stop {
        match halt {
            Halt::Cancelled => Stop::Cancelled,
            Halt::TooLarge => Stop::TooLarge,
        }
    }
}

type Made = Result<Edge, Halt>;

#[derive(Clone)]
pub struct Operations {
    pub table: Table,
    pub cache: Cache,
    pub turn: Arc<Turn>,
    pub most_nodes: usize,
    /// The results that had to be worked out so far. It is the measure of effort.
    pub misses: u64,
    /// The same, when the present operation began.
    pub misses_before: u64,
}

impl Operations {
    pub fn new(table: Table, turn: &Arc<Turn>, most_nodes: usize) -> Operations {
        Operations {
            table,
            cache: Cache::new(),
            turn: Arc::clone(turn),
            most_nodes,
            misses: 0,
            misses_before: 0,
        }
    }

    #[inline(always)]
    fn count_miss(&mut self) -> Result<(), Halt> {
        self.misses += 1;
        if self.misses.is_multiple_of(MISSES_PER_POLL) {
            return self.look_up_from_work();
        }
        Ok(())
    }

    #[cold]
    fn look_up_from_work(&mut self) -> Result<(), Halt> {
        if self.table.in_use > self.most_nodes {
            return Err(Halt::TooLarge);
        }
        // An operation that outgrows the cache works out the same results again and again.
        let in_this_one = (self.misses - self.misses_before) as usize;
        self.cache.grow_towards(in_this_one.max(self.table.in_use));
        self.turn.poll().map_err(|_| Halt::Cancelled)
    }

    /// The higher of the top variables of two functions.
    #[inline(always)]
    fn top_var(&self, one: Edge, other: Edge) -> Var {
        let one = self.table.node(one).var;
        let other = self.table.node(other).var;
        if self.table.level(one) <= self.table.level(other) {
            one
        } else {
            other
        }
    }

    #[inline(always)]
    pub fn and(&mut self, one: Edge, other: Edge) -> Made {
        // In order, so that a constant comes first and the cache knows one form of the question.
        let (one, other) = (one.min(other), one.max(other));
        if one == Edge::FALSE || one == !other {
            return Ok(Edge::FALSE);
        }
        if one == Edge::TRUE || one == other {
            return Ok(other);
        }
        self.and_by_cases(one, other)
    }

    fn and_by_cases(&mut self, one: Edge, other: Edge) -> Made {
        let key = Key {
            one,
            other,
            operation: AND,
        };
        if let Some(result) = self.cache.get(key) {
            return Ok(result);
        }
        self.count_miss()?;
        let var = self.top_var(one, other);
        let one = self.table.cases(one, var);
        let other = self.table.cases(other, var);
        let low = self.and(one.low, other.low)?;
        let high = self.and(one.high, other.high)?;
        let result = self.table.make(var, low, high);
        self.cache.put(key, result);
        Ok(result)
    }

    #[inline(always)]
    pub fn or(&mut self, one: Edge, other: Edge) -> Made {
        Ok(!self.and(!one, !other)?)
    }

    pub fn xor(&mut self, one: Edge, other: Edge) -> Made {
        let sign = Edge::FALSE.signed_by(one).signed_by(other);
        let key = Key {
            one: Edge::to(one.id().min(other.id())),
            other: Edge::to(one.id().max(other.id())),
            operation: XOR,
        };
        if key.one == key.other {
            return Ok(sign);
        }
        if key.one == Edge::FALSE {
            return Ok(key.other.signed_by(sign));
        }
        if let Some(result) = self.cache.get(key) {
            return Ok(result.signed_by(sign));
        }
        self.count_miss()?;
        let var = self.top_var(one, other);
        let one = self.table.cases(key.one, var);
        let other = self.table.cases(key.other, var);
        let low = self.xor(one.low, other.low)?;
        let high = self.xor(one.high, other.high)?;
        let result = self.table.make(var, low, high);
        self.cache.put(key, result);
        Ok(result.signed_by(sign))
    }

    /// `one & other`, with the variables of the conjunction `vars` quantified away.
    pub fn product(&mut self, one: Edge, other: Edge, mut vars: Edge) -> Made {
        let (one, other) = if one == other {
            (Edge::TRUE, other)
        } else {
            (one.min(other), one.max(other))
        };
        if one == Edge::FALSE || one == !other {
            return Ok(Edge::FALSE);
        }
        if other == Edge::TRUE {
            return Ok(Edge::TRUE);
        }
        let var = self.top_var(one, other);
        let level = self.table.level(var);
        while self.table.top(vars) < level {
            vars = self.table.node(vars).high;
        }
        if vars == Edge::TRUE {
            return self.and(one, other);
        }
        let key = Key {
            one,
            other,
            operation: vars.bits(),
        };
        if let Some(result) = self.cache.get(key) {
            return Ok(result);
        }
        self.count_miss()?;
        let one = self.table.cases(one, var);
        let other = self.table.cases(other, var);
        let first = self.table.node(vars);
        let result = if first.var == var {
            let low = self.product(one.low, other.low, first.high)?;
            // The other case lies within each of its operands, so it can add nothing to one of them.
            if low == Edge::TRUE || low == one.high || low == other.high {
                low
            } else {
                let high = self.product(one.high, other.high, first.high)?;
                self.or(low, high)?
            }
        } else {
            let low = self.product(one.low, other.low, vars)?;
            let high = self.product(one.high, other.high, vars)?;
            self.table.make(var, low, high)
        };
        self.cache.put(key, result);
        Ok(result)
    }

    /// A function that agrees with `function` inside `care`, and is mostly smaller. It is Coudert and
    /// Madre's "restrict".
    pub fn simplify(&mut self, function: Edge, care: Edge) -> Made {
        if care.is_constant() || function.is_constant() {
            return Ok(function);
        }
        if function.id() == care.id() {
            return Ok(Edge::TRUE.signed_by(function).signed_by(care));
        }
        let key = Key {
            one: function,
            other: care,
            operation: SIMPLIFY,
        };
        if let Some(result) = self.cache.get(key) {
            return Ok(result);
        }
        self.count_miss()?;
        let var = self.top_var(function, care);
        let own = self.table.cases(function, var);
        let care = self.table.cases(care, var);
        let result = if own.low == own.high {
            let either = self.or(care.low, care.high)?;
            self.simplify(function, either)?
        } else if care.low == Edge::FALSE {
            self.simplify(own.high, care.high)?
        } else if care.high == Edge::FALSE {
            self.simplify(own.low, care.low)?
        } else {
            let low = self.simplify(own.low, care.low)?;
            let high = self.simplify(own.high, care.high)?;
            self.table.make(var, low, high)
        };
        self.cache.put(key, result);
        Ok(result)
    }

    /// The same of the next state if `to_next`, or else of the present one. `function` reads only the
    /// other. The two variables of a bit are neighbours, so its shape stays.
    pub fn shift(&mut self, function: Edge, to_next: bool) -> Made {
        if function.is_constant() {
            return Ok(function);
        }
        let key = Key {
            one: Edge::to(function.id()),
            other: Edge::FALSE,
            operation: SHIFT,
        };
        if let Some(result) = self.cache.get(key) {
            return Ok(result.signed_by(function));
        }
        self.count_miss()?;
        let node = self.table.node(function);
        let low = self.shift(node.low, to_next)?;
        let high = self.shift(node.high, to_next)?;
        let var = if to_next {
            node.var + NEXT
        } else {
            node.var - NEXT
        };
        let result = self.table.make(var, low, high);
        self.cache.put(key, result);
        Ok(result.signed_by(function))
    }
}
