//! One operator of a formula, and how its value follows from its operands and the adjacent states.

use crate::circuit::aig::{Aig, Lit};

/// An index into a list of formulas, such as `Goal::nodes`.
pub type LtlId = usize;

/// No rewriting here may change the depth at which a formula is first met.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Ltl {
    Atom(Lit),
    And(Vec<LtlId>),
    Or(Vec<LtlId>),
    Next(LtlId),
    Until(LtlId, LtlId),
    Release(LtlId, LtlId),
    /// With its value in the first state.
    Previous(LtlId, bool),
    Since(LtlId, LtlId),
    Triggered(LtlId, LtlId),
}

/// What a past operator reads of the state before.
#[derive(Clone, Copy)]
pub struct LookBack {
    pub formula: LtlId,
    /// What stands in for that in the first state.
    pub at_first: bool,
}

impl Ltl {
    pub fn operands(&self) -> Vec<LtlId> {
        match self {
            Ltl::Atom(_) => Vec::new(),
            Ltl::And(all) | Ltl::Or(all) => all.clone(),
            Ltl::Next(one) | Ltl::Previous(one, _) => vec![*one],
            Ltl::Until(a, b) | Ltl::Release(a, b) | Ltl::Since(a, b) | Ltl::Triggered(a, b) => {
                vec![*a, *b]
            }
        }
    }

    pub fn atom(&self) -> Option<Lit> {
        match *self {
            Ltl::Atom(signal) => Some(signal),
            _ => None,
        }
    }

    pub(super) fn conjuncts(&self) -> Option<&[LtlId]> {
        match self {
            Ltl::And(parts) => Some(parts),
            _ => None,
        }
    }

    pub(super) fn disjuncts(&self) -> Option<&[LtlId]> {
        match self {
            Ltl::Or(parts) => Some(parts),
            _ => None,
        }
    }

    /// The same operator, with `new` applied to each operand.
    pub(super) fn renumbered(&self, new: impl Fn(&LtlId) -> LtlId) -> Ltl {
        match self {
            Ltl::Atom(signal) => Ltl::Atom(*signal),
            Ltl::And(all) => Ltl::And(all.iter().map(new).collect()),
            Ltl::Or(all) => Ltl::Or(all.iter().map(new).collect()),
            Ltl::Next(a) => Ltl::Next(new(a)),
            Ltl::Previous(a, at_first) => Ltl::Previous(new(a), *at_first),
            Ltl::Until(a, b) => Ltl::Until(new(a), new(b)),
            Ltl::Release(a, b) => Ltl::Release(new(a), new(b)),
            Ltl::Since(a, b) => Ltl::Since(new(a), new(b)),
            Ltl::Triggered(a, b) => Ltl::Triggered(new(a), new(b)),
        }
    }

    /// The formula that this one, at `own`, may demand of the next state.
    pub fn of_next_state(&self, own: LtlId) -> Option<LtlId> {
        match self {
            Ltl::Next(operand) => Some(*operand),
            Ltl::Until(..) | Ltl::Release(..) => Some(own),
            _ => None,
        }
    }

    /// What this formula, at `own`, reads of the state before.
    pub fn of_previous_state(&self, own: LtlId) -> Option<LookBack> {
        let look_back = |formula, at_first| Some(LookBack { formula, at_first });
        match *self {
            Ltl::Previous(operand, at_first) => look_back(operand, at_first),
            Ltl::Since(..) => look_back(own, false),
            Ltl::Triggered(..) => look_back(own, true),
            _ => None,
        }
    }

    /// The value in one state, from those of the operands
    /// and of the formula in the `adjacent` state that it reads.
    pub fn expand(&self, aig: &mut Aig, value: impl Fn(LtlId) -> Lit, adjacent: Lit) -> Lit {
        match self {
            Ltl::Atom(signal) => *signal,
            Ltl::And(all) => aig.all(all.iter().map(|&id| value(id))),
            Ltl::Or(all) => aig.any(all.iter().map(|&id| value(id))),
            Ltl::Next(_) | Ltl::Previous(..) => adjacent,
            Ltl::Until(a, b) | Ltl::Since(a, b) => aig.or_both(value(*b), value(*a), adjacent),
            Ltl::Release(a, b) | Ltl::Triggered(a, b) => {
                !aig.or_both(!value(*b), !value(*a), !adjacent)
            }
        }
    }
}
