//! A SAT solver for very many small questions about one circuit.
//!
//! It looks only at the cone of what is asked, its **focus**. Values that fit there extend to the whole
//! circuit, since each gate outside is a function of its operands. `encodings/ic3.md` has more.

mod analysis;
mod clauses;
mod order;
mod search;
#[cfg(test)]
mod tests;
mod trail;

use self::analysis::Analysis;
use self::clauses::{Clauses, Life};
use self::order::Order;
use self::trail::{Reason, Trail, Value};
use super::lit::Lit;
use crate::turn::{Turn, Work};

/// A circuit whose gates are given by clauses. Neither operands nor clauses have constants.
pub trait Definitions {
    /// It may grow between questions.
    fn nodes(&self) -> usize;

    /// None for a leaf.
    fn operands(&self, node: usize) -> &[Lit];

    /// For each value of its operands, they allow the node just one.
    fn clauses(&self, node: usize, add: impl FnMut(&[Lit]));
}

/// Constants never get past the public methods, so their node is free. It is assumed in a question that has
/// a clause of its own, and marks all that is learnt from that clause.
const SWITCH: Lit = Lit::TRUE;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Standing {
    /// Its clauses are not in the solver yet.
    #[default]
    Unloaded,
    Outside,
    Inside,
}

#[derive(Default)]
pub struct Focused {
    trail: Trail,
    clauses: Clauses,
    order: Order,
    analysis: Analysis,
    /// By node.
    standings: Vec<Standing>,
    /// The nodes that are inside. The first `kept` are those of the clauses that were added, and stay.
    focus: Vec<u32>,
    kept: usize,
    /// The clauses cannot be met at all.
    is_refuted: bool,
    /// Those of the question in hand.
    assumptions: Vec<Lit>,
    buffer: Vec<Lit>,
}

impl Focused {
    /// Adds a clause for good. The focus must then be set anew.
    pub fn add_clause(&mut self, circuit: &impl Definitions, clause: &[Lit]) {
        if clause.contains(&Lit::TRUE) {
            return;
        }
        self.focus_on(circuit, clause.iter().copied());
        self.kept = self.focus.len();
        self.store(clause, Life::Lasting);
    }

    /// Makes the cone of `roots` the focus, beside that of the clauses. Questions must stay within it.
    pub fn focus_on(&mut self, circuit: &impl Definitions, roots: impl IntoIterator<Item = Lit>) {
        self.end_question();
        if self.standings.len() < circuit.nodes() {
            self.grow(circuit.nodes());
        }
        for node in self.focus.drain(self.kept..) {
            self.standings[node as usize] = Standing::Outside;
            self.trail.leave(node as usize);
        }
        let mut visited = self.focus.len();
        for root in roots.into_iter().filter(|root| !root.is_constant()) {
            self.take_in(circuit, root.node());
        }
        while let Some(&node) = self.focus.get(visited) {
            visited += 1;
            for operand in circuit.operands(node as usize) {
                self.take_in(circuit, operand.node());
            }
        }
    }

    /// The nodes of the focus.
    pub fn inside(&self) -> impl ExactSizeIterator<Item = usize> {
        self.focus.iter().map(|&node| node as usize)
    }

    /// Whether the clauses can be met with the `assumptions` true.
    pub fn solve(&mut self, assumptions: &[Lit], turn: &Turn) -> Work<bool> {
        self.solve_with_clause(assumptions, &[Lit::TRUE], turn)
    }

    /// Like `solve`, with one more clause for this question alone.
    pub fn solve_with_clause(
        &mut self,
        assumptions: &[Lit],
        clause: &[Lit],
        turn: &Turn,
    ) -> Work<bool> {
        Ok(self.ask(assumptions, clause, u64::MAX, turn)? == Some(true))
    }

    /// Like `solve`, but `None` after so many conflicts.
    pub fn solve_within(
        &mut self,
        assumptions: &[Lit],
        conflicts: u64,
        turn: &Turn,
    ) -> Work<Option<bool>> {
        self.ask(assumptions, &[Lit::TRUE], conflicts, turn)
    }

    /// After "yes": the value of `lit`. Each one in the focus has one.
    pub fn value(&self, lit: Lit) -> Option<bool> {
        if lit.is_constant() {
            return Some(lit == Lit::TRUE);
        }
        if lit.node() >= self.standings.len() {
            return None;
        }
        match self.trail.value(lit) {
            Value::True => Some(true),
            Value::False => Some(false),
            Value::Open | Value::Outside => None,
        }
    }

    /// After "no": whether this assumption was needed.
    pub fn was_needed(&self, assumption: Lit) -> bool {
        if assumption.is_constant() {
            return assumption == Lit::FALSE;
        }
        self.analysis.was_needed(assumption)
    }

    fn grow(&mut self, nodes: usize) {
        self.standings.resize(nodes, Standing::Unloaded);
        self.trail.grow(nodes);
        self.clauses.grow(nodes);
        self.order.grow(nodes);
        self.analysis.grow(nodes);
        self.trail.enter(SWITCH.node());
    }

    #[inline]
    fn take_in(&mut self, circuit: &impl Definitions, node: usize) {
        let standing = self.standings[node];
        if standing == Standing::Inside {
            return;
        }
        self.standings[node] = Standing::Inside;
        self.focus.push(node as u32);
        self.trail.enter(node);
        if standing == Standing::Unloaded {
            circuit.clauses(node, |clause| self.store(clause, Life::Lasting));
        }
    }

    /// Nothing may be decided.
    fn store(&mut self, clause: &[Lit], life: Life) {
        self.buffer.clear();
        for &lit in clause.iter().filter(|lit| !lit.is_constant()) {
            match self.trail.value(lit) {
                Value::True => return,
                Value::False => {}
                Value::Open | Value::Outside => self.buffer.push(lit),
            }
        }
        self.buffer.sort_unstable();
        self.buffer.dedup();
        if self.buffer.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        if life == Life::OneQuestion {
            self.buffer.insert(0, !SWITCH);
        }
        match self.buffer[..] {
            [] => self.is_refuted = true,
            [_] if life == Life::OneQuestion => self.assumptions.push(!SWITCH),
            [only] => self.trail.assign(only, Reason::NONE),
            _ => {
                self.clauses.add(&self.buffer, life);
            }
        }
    }

    fn end_question(&mut self) {
        self.order.clear();
        self.trail.undo_to(0, |_| {});
        self.clauses.end_question();
    }

    fn ask(
        &mut self,
        assumptions: &[Lit],
        clause: &[Lit],
        conflicts: u64,
        turn: &Turn,
    ) -> Work<Option<bool>> {
        turn.poll()?;
        self.end_question();
        self.analysis.forget_core();
        self.assumptions.clear();
        if !self.settle() || assumptions.contains(&Lit::FALSE) {
            return Ok(Some(false));
        }
        if !clause.contains(&Lit::TRUE) {
            self.assumptions.push(SWITCH);
            self.store(clause, Life::OneQuestion);
        }
        let variable = assumptions.iter().filter(|lit| !lit.is_constant());
        self.assumptions.extend(variable);
        self.search(conflicts, turn)
    }
}
