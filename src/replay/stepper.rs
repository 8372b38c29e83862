//! The steps from any counts, in a service that has nothing else: a Petri net.

use index_vec::IndexVec;

use super::configuration::Configuration;
use super::interpreter::{Interpreter, count_changes, sized_events};
use super::rejection::Rejection;
use crate::model::{ExprId, Model, Query, StateId, TransitionId};

pub struct Stepper<'a> {
    interpreter: Interpreter<'a>,
    now: Configuration,
}

impl<'a> Stepper<'a> {
    /// It stands at the start, and can tell the truth of the `watched` conditions.
    pub fn new(
        model: &'a Model,
        query: &'a Query,
        watched: &[ExprId],
    ) -> Result<Stepper<'a>, Rejection> {
        if !model.vars.is_empty() || query.service.states.len() > 1 {
            return Err("the model has more than counts".to_owned());
        }
        let mut interpreter = Interpreter::new(model, query, watched)?;
        let now = interpreter.first_configuration(StateId::new(0), IndexVec::new());
        interpreter.evaluate(&now, &now.vars);
        Ok(Stepper { interpreter, now })
    }

    pub fn counts(&self) -> Vec<i64> {
        self.now.counts.iter().map(|&count| count as i64).collect()
    }

    pub fn go_to(&mut self, counts: &[i64]) {
        for (own, &count) in self.now.counts.iter_mut().zip(counts) {
            *own = count.into();
        }
        self.interpreter.evaluate(&self.now, &self.now.vars);
    }

    pub fn holds(&self, condition: ExprId) -> bool {
        self.interpreter.evaluator.holds(condition)
    }

    pub fn is_enabled(&self, id: TransitionId) -> bool {
        let transition = &self.interpreter.query.service.transitions[id];
        self.interpreter.is_enabled(transition, &self.now)
    }

    pub fn enabled(&self) -> impl Iterator<Item = TransitionId> {
        let ids = self.interpreter.query.service.transitions.indices();
        ids.filter(|&id| self.is_enabled(id))
    }

    /// Turns `counts`, which are the present ones, into those after a transition.
    pub fn fire(&self, id: TransitionId, counts: &mut [i64]) {
        let transition = &self.interpreter.query.service.transitions[id];
        for (of, change) in count_changes(&sized_events(transition, &self.now)) {
            counts[of.index()] += change as i64;
        }
    }
}
