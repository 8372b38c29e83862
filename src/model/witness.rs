//! A run as an engine claims it, before it is replayed.

use index_vec::IndexVec;

use super::{ExprId, PhaseId, StateId, TransitionId, TypeId, Value, VarId, WideWords};

#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// The first control state.
    pub start: StateId,
    /// For each state, a value per variable. An input's is that of the step from there; a derived
    /// one's is not read.
    pub values: Vec<IndexVec<VarId, Value>>,
    /// What those of wide words stand for.
    pub wide: Box<WideWords>,
    /// For each state, the counts as an abstraction saw them. The replay does its own counting.
    pub abstract_counts: Vec<IndexVec<PhaseId, Value>>,
    /// For each step, the transition that fires; `None` is a stutter.
    pub fired: Vec<Option<TransitionId>>,
    /// The state that the last one repeats, but for counts that have grown.
    pub loop_start: Option<usize>,
    /// Whether it is proved that the run can go on for ever, though it has no loop.
    pub can_go_on: bool,
    /// For each state, the `Op::Path` formulas that are claimed to hold in it. The replay has to take
    /// them on trust.
    pub claims: Vec<Vec<ExprId>>,
    /// The followed clients that are there at the start, each with its phase.
    pub first_followed: Vec<(Tag, PhaseId)>,
    /// For each step, whom its events are for, as far as that matters to followed clients. It is
    /// empty if none is followed.
    pub picks: Vec<Vec<Pick>>,
}

impl Witness {
    /// For a model that has nothing but counts.
    pub fn of_steps(fired: Vec<Option<TransitionId>>, loop_start: Option<usize>) -> Witness {
        Witness {
            values: vec![IndexVec::new(); fired.len() + 1],
            fired,
            loop_start,
            ..Witness::default()
        }
    }
}

/// A client that the formula's followed quantifiers are about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tag {
    pub of: TypeId,
    pub number: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pick {
    /// An index into the transition's events.
    pub event: usize,
    pub who: Who,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Who {
    Followed(Tag),
    /// So many that are not followed. Only a drop from a queue has to say where they stand.
    Others(u64, Spot),
}

/// When some clients entered their phase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spot {
    First,
    /// In the same step as this one.
    With(Tag),
    /// Next after this one.
    After(Tag),
}
