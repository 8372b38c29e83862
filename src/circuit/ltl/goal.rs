//! A formula that a run must meet, with the fairness that its loop must have.

use super::node::Ltl;
use crate::circuit::aig::Lit;
use crate::model::ExprId;

#[derive(Clone, Debug, Default)]
pub struct Goal {
    /// Operands come first, and the last is the formula that must hold in the first state.
    pub nodes: Vec<Ltl>,
    /// Each holds at some step of the loop.
    pub justice: Vec<Lit>,
    pub compassion: Vec<Compassion>,
    /// Whether no finite run can meet the goal.
    pub needs_loop: bool,
    /// Whether that is so by its formula, fairness aside.
    pub is_lasting: bool,
    /// If given, a finite run meets the goal only with this in its last frame.
    pub may_stop: Option<Lit>,
}

/// What the model asks of a loop.
#[derive(Clone, Debug, Default)]
pub struct Fairness {
    pub justice: Vec<Lit>,
    pub compassion: Vec<Compassion>,
}

/// That some fair infinite run from the present state meets a formula. Only the diagrams can tell.
#[derive(Clone, Debug)]
pub struct Branch {
    /// The input that stands for it.
    pub leaf: Lit,
    /// The last is the formula.
    pub nodes: Vec<Ltl>,
    /// The `Op::Path` that it comes from, and the value of that.
    pub source: ExprId,
    pub holds: Lit,
}

impl Fairness {
    pub fn signals(&self) -> impl Iterator<Item = Lit> {
        let pairs = self.compassion.iter();
        let sides = pairs.flat_map(|pair| [pair.trigger, pair.response]);
        self.justice.iter().copied().chain(sides)
    }
}

impl Branch {
    pub fn signals(&self) -> impl Iterator<Item = Lit> {
        self.nodes.iter().filter_map(Ltl::atom)
    }
}

/// The `p` of a formula that is `F p`, or a constant.
pub fn target_of(nodes: &[Ltl]) -> Option<Lit> {
    match *nodes {
        [Ltl::Atom(constant)] if constant.is_constant() => Some(constant),
        [Ltl::Atom(Lit::TRUE), Ltl::Atom(target), Ltl::Until(0, 1)] => Some(target),
        _ => None,
    }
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
        target_of(&self.nodes).filter(|_| !self.needs_loop)
    }

    /// For a search that sees to it by itself that a finite run can go on.
    pub fn allow_finite_runs(&mut self) {
        self.needs_loop = self.is_lasting;
    }

    /// All that it reads of the machine.
    pub fn signals(&self) -> impl Iterator<Item = Lit> {
        let atoms = self.nodes.iter().filter_map(Ltl::atom);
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
