//! A formula that a run must meet, with the fairness that its loop must have.

use super::node::Ltl;
use crate::circuit::aig::Lit;

#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// Operands come first, and the last is the formula that must hold in the first state.
    pub nodes: Vec<Ltl>,
    /// Each holds at some step of the loop.
    pub justice: Vec<Lit>,
    pub compassion: Vec<Compassion>,
    /// Whether no finite run can meet the goal.
    pub needs_loop: bool,
}

/// If the trigger holds at some step of the loop, so does the response.
#[derive(Clone, Copy, Debug)]
pub struct Compassion {
    pub trigger: Lit,
    pub response: Lit,
}

impl Goal {
    /// The condition to reach, if that is all there is to do. No loop can then make a run shorter.
    pub fn target(&self) -> Option<Lit> {
        if self.needs_loop {
            return None;
        }
        match self.nodes[..] {
            [Ltl::Atom(constant)] if constant.is_constant() => Some(constant),
            [Ltl::Atom(Lit::TRUE), Ltl::Atom(target), Ltl::Until(0, 1)] => Some(target),
            _ => None,
        }
    }

    /// All that it reads of the machine.
    pub fn signals(&self) -> impl Iterator<Item = Lit> {
        let atoms = self.nodes.iter().filter_map(|node| match *node {
            Ltl::Atom(signal) => Some(signal),
            _ => None,
        });
        let pairs = self.compassion.iter();
        let sides = pairs.flat_map(|pair| [pair.trigger, pair.response]);
        atoms.chain(self.justice.iter().copied()).chain(sides)
    }

    /// Whether each run that meets the formula shows it in a finite prefix.
    pub fn is_finitary(&self) -> bool {
        let is_release = |node: &Ltl| matches!(node, Ltl::Release(..));
        !self.nodes.iter().any(is_release)
    }
}
