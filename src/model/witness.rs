//! A run as an engine claims it, before it is replayed.

use index_vec::IndexVec;

use super::{StateId, TransitionId, TypeId, Value, VarId};

#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// The first control state.
    pub start: StateId,
    /// For each state, a value per variable. An input's is that of the step from there; a derived
    /// one's is not read.
    pub values: Vec<IndexVec<VarId, Value>>,
    /// For each state, the counts as an abstraction saw them. The replay does its own counting.
    pub abstract_counts: Vec<IndexVec<TypeId, Value>>,
    /// For each step, the transition that fires; `None` is a stutter.
    pub fired: Vec<Option<TransitionId>>,
    /// The state that the last one repeats, but for counts that have grown.
    pub loop_start: Option<usize>,
    /// Whether it is proved that the run can go on for ever, though it has no loop.
    pub can_go_on: bool,
    /// The clients that the formula's followed quantifiers are about.
    pub named: Vec<Named>,
}

/// A client, known by the step of its request.
#[derive(Clone, Copy, Debug)]
pub struct Named {
    pub of: TypeId,
    pub arrives: usize,
    /// The step of its answer.
    pub is_answered: Option<usize>,
}
