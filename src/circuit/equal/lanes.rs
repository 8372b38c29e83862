//! Runs a machine in 64 lanes at once.

use fastrand::Rng;

use super::Equivalences;
use crate::circuit::{Lit, Machine};

/// A bit for each lane.
pub type Word = u64;

/// One frame.
#[derive(Clone)]
pub struct Lanes {
    /// By node.
    pub words: Vec<Word>,
    /// The lanes that count.
    pub alive: Word,
}

impl Lanes {
    /// Only its leaves have values, and those are random.
    pub fn random(machine: &Machine, rng: &mut Rng) -> Lanes {
        let mut words = vec![0; machine.aig.len()];
        let latches = machine.latches.iter().map(|latch| &latch.now);
        for leaf in latches.chain(&machine.inputs) {
            words[leaf.node()] = rng.u64(..);
        }
        Lanes {
            words,
            alive: Word::MAX,
        }
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> Word {
        self.words[lit.node()] ^ Word::from(lit.is_negated()).wrapping_neg()
    }

    pub fn set(&mut self, node: usize, lanes: Word, value: bool) {
        let word = &mut self.words[node];
        *word = if value { *word | lanes } else { *word & !lanes };
    }

    /// Gives the latches the first values that they have.
    pub fn start(&mut self, machine: &Machine) {
        for latch in &machine.latches {
            if let Some(start) = latch.start {
                self.set(latch.now.node(), Word::MAX, start);
            }
        }
    }

    /// Gives the latches their values from the frame `before`.
    pub fn follow(&mut self, machine: &Machine, before: &Lanes) {
        for latch in &machine.latches {
            self.words[latch.now.node()] = before.of(latch.next);
        }
        let constraints = machine.always.iter().chain(&machine.step);
        self.alive = constraints.fold(before.alive, |alive, &own| alive & before.of(own));
    }

    pub fn evaluate(&mut self, machine: &Machine) {
        for node in 0..self.words.len() {
            if let Some([one, other]) = machine.aig.gate(node) {
                self.words[node] = self.of(one) & self.of(other);
            }
        }
    }

    /// Like `evaluate`, but each node takes its leader's value. Returns the lanes where that changed a gate.
    pub fn evaluate_as_if(&mut self, machine: &Machine, equal: &Equivalences) -> Word {
        let mut changed = 0;
        for node in 0..self.words.len() {
            let own = machine.aig.gate(node);
            let own = own.map(|[one, other]| self.of(one) & self.of(other));
            let led = equal.leader(node).map(|leader| self.of(leader));
            if let Some(word) = led.or(own) {
                self.words[node] = word;
                changed |= word ^ own.unwrap_or(word);
            }
        }
        changed
    }
}
