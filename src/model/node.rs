//! One expression: its operation, its operands, and what it mentions.

use std::ops::BitOr;
use std::sync::Arc;

use super::{Mark, ParameterId, PhaseId, PredicateId, Sort, StateId, Value, VarId};
use crate::operators::{Arith, Compare, Quantifier, Temporal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);

impl ExprId {
    pub(super) fn new(index: usize) -> ExprId {
        ExprId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A client variable: its place in `Model::binders`, and how many others are in scope around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BinderId {
    pub index: u32,
    pub level: u8,
}

impl BinderId {
    /// `scope`, which has a value for each level, with `value` for this variable. A sentence inside
    /// another keeps its levels but does not read the outer variables, so any gap is filled with
    /// `value` too.
    pub fn bind<T: Copy>(self, scope: &[T], value: T) -> Vec<T> {
        scope
            .iter()
            .copied()
            .chain(std::iter::repeat(value))
            .take(self.level.into())
            .chain([value])
            .collect()
    }
}

/// Every operation is total. Where the user's is not, lowering adds a [`Op::Hazard`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const(Value),
    Var(VarId),
    /// A stored variable's value in the next state.
    Next(VarId),
    /// Its operand, under a name from `Model::defines`.
    Define(usize),
    /// Its first operand. If the second is true, the model has this fault from `Model::hazards`.
    Hazard(usize),
    /// Its operand's truth at the step that led here; true in the first state. This is one more
    /// bit of state.
    LastStep,
    At(StateId),
    Stuck,
    Count(PhaseId),
    Mark(Mark),
    /// Only the general model of a family has these.
    Parameter(ParameterId),
    Quantified(Quantifier, BinderId),
    /// `req(x)`.
    IsPending(BinderId),
    /// `ans(x)`.
    IsAnswered(BinderId),
    /// `dropped(x)`.
    IsDropped(BinderId),
    IsIn(PhaseId, BinderId),
    SameClient(BinderId, BinderId),
    /// A process meets this predicate. Only a template has these.
    Is(PredicateId, BinderId),
    /// This and the next four work bit by bit on words.
    Not,
    And,
    Or,
    Implies,
    Iff,
    Compare(Compare),
    Negate,
    /// No divisor is ever zero.
    Arith(Arith),
    /// Conditions and values in turn, then the value for when no condition holds.
    Case,
    /// The amount is from 0 to the width of the word.
    ShiftLeft,
    ShiftRight,
    Concat,
    /// The bits from this one up, as many as the result is wide.
    Slice(u32),
    /// The same number in the result's sort, which is at least as wide.
    Cast,
    Temporal(Temporal),
    /// CTL's `A` or `E`: all fair infinite runs from this state meet its operand, or some run does.
    Path(Quantifier),
}

impl Op {
    /// The client variable that it is a predicate of.
    pub fn subject(self) -> Option<BinderId> {
        match self {
            Op::IsPending(client)
            | Op::IsAnswered(client)
            | Op::IsDropped(client)
            | Op::IsIn(_, client)
            | Op::Is(_, client) => Some(client),
            _ => None,
        }
    }
}

/// What an expression mentions anywhere inside it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traits(u16);

impl Traits {
    pub const TEMPORAL: Traits = Traits(1);
    pub const INPUT: Traits = Traits(2);
    pub const NEXT: Traits = Traits(4);
    /// `stuck`, and all else that speaks of the transitions.
    pub const STUCK: Traits = Traits(8);
    /// Counts or quantifiers.
    pub const CLIENTS: Traits = Traits(16);
    pub const HAZARD: Traits = Traits(32);
    /// Anything that is not fixed for a run.
    pub const VARIES: Traits = Traits(64);
    /// A quantifier with a temporal operator inside it.
    pub const FOLLOWS: Traits = Traits(128);
    pub const PARAMETER: Traits = Traits(256);
    /// An [`Op::Path`]. No single run shows its value.
    pub const BRANCHING: Traits = Traits(512);
    pub const LAST_STEP: Traits = Traits(1024);
    /// What has a value at a step, and not in a state.
    pub const STEP: Traits = Traits(Traits::INPUT.0 | Traits::NEXT.0);

    pub(super) fn without(self, other: Traits) -> Traits {
        Traits(self.0 & !other.0)
    }

    fn overlaps(self, other: Traits) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Traits {
    type Output = Traits;

    fn bitor(self, other: Traits) -> Traits {
        Traits(self.0 | other.0)
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub op: Op,
    pub args: Arc<[ExprId]>,
    pub sort: Sort,
    pub(super) traits: Traits,
    /// A bit for the level of each client variable that is bound outside this expression.
    pub(super) free_clients: u64,
}

impl Node {
    /// Whether it has any of `traits`.
    pub fn has(&self, traits: Traits) -> bool {
        self.traits.overlaps(traits)
    }

    /// Whether it has a value without a client being picked for some variable.
    pub fn is_closed(&self) -> bool {
        self.free_clients == 0
    }

    /// Whether it is a quantified formula that can be evaluated by itself, at one instant.
    pub fn is_sentence(&self) -> bool {
        matches!(self.op, Op::Quantified(..)) && self.is_closed() && !self.has(Traits::TEMPORAL)
    }

    pub fn free_variables(&self) -> u32 {
        self.free_clients.count_ones()
    }

    pub fn constant(&self) -> Option<Value> {
        if let Op::Const(value) = self.op {
            Some(value)
        } else {
            None
        }
    }
}
