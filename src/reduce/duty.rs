//! All of a service's fairness in one form: what is due again and again is done again and again.

use super::UnfoldedQuery;
use crate::model::{ExprId, TransitionId};

pub struct Duty {
    pub due: Due,
    pub done_by: Vec<TransitionId>,
}

pub enum Due {
    /// At every step. A step at which this condition is false counts as done.
    UnlessDisabled(ExprId),
    /// At each step at which this condition holds.
    WhenEnabled(ExprId),
    /// At each step at which one of these fires.
    WhenFired(Vec<TransitionId>),
}

impl UnfoldedQuery {
    /// What a loop must do. Every finite run can go on so that all are met, so they ask for no loop.
    pub fn duties(&self) -> Vec<Duty> {
        if !self.fair {
            return Vec::new();
        }
        let service = &self.service;
        let of_names = service.fairness.iter().map(|fairness| Duty {
            due: if fairness.is_strong {
                Due::WhenEnabled(fairness.is_enabled)
            } else {
                Due::UnlessDisabled(fairness.is_enabled)
            },
            done_by: service.named(fairness.name).collect(),
        });
        let of_orders = service.following.turns.iter().map(|turn| Duty {
            due: Due::WhenFired(turn.passed_over_by.clone()),
            done_by: turn.served_by.clone(),
        });
        of_names.chain(of_orders).collect()
    }
}
