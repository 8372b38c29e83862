//! All that an expression can read at one instant of a run.

use index_vec::IndexVec;

use crate::model::{
    ClientEvent, Event, ExprId, NameId, PhaseId, Service, StateId, TypeId, Value, VarId,
};

#[derive(Clone, Debug)]
pub struct Configuration {
    pub state: StateId,
    /// With the inputs of the step from here.
    pub vars: IndexVec<VarId, Value>,
    /// Per phase, the number of pending clients.
    pub counts: IndexVec<PhaseId, Value>,
    /// The events of the last step, each with the number of clients that it was for.
    pub last_events: Vec<(ClientEvent, Value)>,
    /// The name of the last step.
    pub took: Option<NameId>,
    /// The `Op::LastStep` expressions that are false.
    pub failed_last_step: Vec<ExprId>,
    /// The `Op::Path` expressions that are true, as the witness has it.
    pub claims: Vec<ExprId>,
}

impl Configuration {
    /// How many clients of a type the last step took away `by` this event.
    pub fn have_left(&self, service: &Service, of: TypeId, by: Event) -> Value {
        let phases = &service.types[of].phases;
        let counts = |(own, _): &&(ClientEvent, Value)| own.event == by && phases.contains(&own.of);
        self.last_events
            .iter()
            .filter(counts)
            .map(|(_, clients)| clients)
            .sum()
    }
}
