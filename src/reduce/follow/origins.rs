//! The way back from a model that follows clients to the written one.

use index_vec::IndexVec;

use crate::model::{PhaseId, Pick, Tag, TransitionId, Value, VarId, Witness};

/// What the parts of the larger model are in the written one.
pub struct Origins {
    /// How many variables the written model has. They come first in the larger one.
    pub(super) vars: usize,
    pub(super) transitions: IndexVec<TransitionId, Origin>,
    /// One for each opening.
    pub(super) openings: Vec<FirstFollowed>,
    /// Whether a followed client is served last in, first out.
    pub has_stack: bool,
}

/// What a transition of the larger model stands for.
pub struct Origin {
    pub written: TransitionId,
    pub picks: Vec<Pick>,
}

/// The followed clients that are there at the start, if the variables start so.
pub struct FirstFollowed {
    pub vars: Vec<(VarId, Value)>,
    pub clients: Vec<(Tag, PhaseId)>,
}

impl Origins {
    /// The written transition behind one of the larger model.
    pub fn transition(&self, id: TransitionId) -> TransitionId {
        self.transitions[id].written
    }

    /// A run of the larger model as one of the written model, with the clients to look at.
    pub fn witness(&self, mut witness: Witness) -> Witness {
        let has_value = |&(var, value): &(VarId, Value)| witness.values[0][var] == value;
        if let Some(opening) = self
            .openings
            .iter()
            .find(|own| own.vars.iter().all(has_value))
        {
            witness.first_followed.clone_from(&opening.clients);
        }
        for fired in &mut witness.fired {
            let origin = fired.map(|id| &self.transitions[id]);
            *fired = origin.map(|origin| origin.written);
            witness
                .picks
                .push(origin.map_or(Vec::new(), |origin| origin.picks.clone()));
        }
        for values in &mut witness.values {
            values.truncate(self.vars);
        }
        witness
    }
}
