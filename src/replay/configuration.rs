//! All that an expression can read at one instant of a run.

use index_vec::IndexVec;

use crate::model::{ExprId, StateId, TypeId, Value, VarId};

#[derive(Clone, Debug)]
pub struct Configuration {
    pub state: StateId,
    /// With the inputs of the step from here.
    pub vars: IndexVec<VarId, Value>,
    /// Per type, the number of pending clients.
    pub counts: IndexVec<TypeId, Value>,
    /// Per type, whether the last step answered a client.
    pub answered: IndexVec<TypeId, bool>,
    /// The `Op::LastStep` expressions that are false.
    pub failed_last_step: Vec<ExprId>,
}
