//! The service's fairness in a loop, with a bit for each duty.

use index_vec::{IndexVec, index_vec};

use super::interpreter::Step;
use crate::model::{ExprId, TransitionId};
use crate::reduce::{Due, UnfoldedQuery};

/// What has been due, and what has been done, since a loop started.
#[derive(Clone, Copy, Default)]
pub struct Debts {
    /// It includes what is done, so that equal debts have equal bits.
    pub due: u32,
    pub done: u32,
}

impl Debts {
    pub fn is_open(self) -> bool {
        self.due != self.done
    }

    pub fn and(self, more: Debts) -> Debts {
        let done = self.done | more.done;
        Debts {
            due: self.due | more.due | done,
            done,
        }
    }
}

pub struct Duties {
    /// For each duty that is a name's, whether that is enabled. They have the lowest bits.
    pub conditions: Vec<ExprId>,
    weak: u32,
    by_transition: IndexVec<TransitionId, Debts>,
}

impl Duties {
    /// `None` if there are too many.
    pub fn new(query: &UnfoldedQuery) -> Option<Duties> {
        let mut duties = Duties {
            conditions: Vec::new(),
            weak: 0,
            by_transition: index_vec![Debts::default(); query.service.transitions.len()],
        };
        for (duty, place) in query.duties().into_iter().zip(0..) {
            let bit = 1_u32.checked_shl(place)?;
            for id in duty.done_by {
                duties.by_transition[id].done |= bit;
            }
            match duty.due {
                Due::UnlessDisabled(condition) => {
                    duties.weak |= bit;
                    duties.conditions.push(condition);
                }
                Due::WhenEnabled(condition) => duties.conditions.push(condition),
                Due::WhenFired(ids) => {
                    for id in ids {
                        duties.by_transition[id].due |= bit;
                    }
                }
            }
        }
        Some(duties)
    }

    /// Of one step, from a configuration where the `conditions` with these bits hold.
    pub fn debts(&self, enabled: u32, step: Step) -> Debts {
        let here = Debts {
            due: self.weak | enabled,
            done: self.weak & !enabled,
        };
        here.and(step.map_or(Debts::default(), |id| self.by_transition[id]))
    }
}
