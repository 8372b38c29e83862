//! What is claimed of a model.

use std::sync::Arc;

use super::{ExprId, Service};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub claim: Claim,
    pub paths: Paths,
    /// The model's service, or none at all for a plain SMV property beside an `MFSTLSPEC`.
    pub service: Arc<Service>,
    pub span: Span,
}

/// The paths that a property is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paths {
    /// Also those that run into a dead end after they have settled it.
    All,
    /// Only those that go on for ever. The property is this CTL formula, of each first state.
    Endless(ExprId),
}

#[derive(Clone, Debug)]
pub enum Claim {
    /// The LTL formula holds on every infinite run that counts.
    Ltl(ExprId),
    /// The condition holds in every reachable state.
    Invariant(ExprId),
    /// The condition holds in some reachable state.
    Reach(ExprId),
    /// CTL's `E`: from each first state, some run that counts breaks this LTL formula.
    Possible(ExprId),
    Unsupported(Unsupported),
}

/// Why a property is not checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsupported {
    /// The kind of property that this keyword starts.
    Keyword(&'static str),
    /// PSL that is neither LTL nor CTL.
    Psl,
    /// CTL that needs the set of all states, in a model with `integer` variables.
    InfiniteCtl,
    /// One of the Model Checking Contest that is neither reachability nor LTL.
    Examination,
}

impl Claim {
    /// Whether a run that an engine finds makes the property hold, and not fail.
    pub fn seeks_a_run(&self) -> bool {
        matches!(self, Claim::Reach(_) | Claim::Possible(_))
    }
}
