//! The steps from any counts, in a service that has nothing else: a Petri net. Its work goes by the counts
//! that are not 0.

use index_vec::{IndexVec, index_vec};

use super::configuration::Configuration;
use super::interpreter::{Interpreter, count_changes, sized_events};
use super::rejection::Rejection;
use crate::model::{Amount, ExprId, Model, PhaseId, Query, StateId, TransitionId};

/// The counts that are not 0, each after the index of its phase, in their order.
pub type Tokens = Vec<(usize, i64)>;

pub struct Stepper<'a> {
    interpreter: Interpreter<'a>,
    now: Configuration,
    tokens: Tokens,
    enabled: Vec<TransitionId>,
    /// Each transition is listed with one phase that it needs a client of, or else is unbound.
    needing: IndexVec<PhaseId, Vec<TransitionId>>,
    unbound: Vec<TransitionId>,
}

impl<'a> Stepper<'a> {
    /// It stands at the start, and can tell the truth of the `watched` conditions.
    pub fn new(
        model: &'a Model,
        query: &'a Query,
        watched: &[ExprId],
    ) -> Result<Stepper<'a>, Rejection> {
        let service = &query.service;
        if !model.vars.is_empty() || service.states.len() > 1 {
            return Err("the model has more than counts".to_owned());
        }
        let interpreter = Interpreter::new(model, query, watched)?;
        let mut stepper = Stepper {
            now: interpreter.first_configuration(StateId::new(0), IndexVec::new()),
            interpreter,
            tokens: Tokens::new(),
            enabled: Vec::new(),
            needing: index_vec![Vec::new(); service.phases.len()],
            unbound: Vec::new(),
        };
        for (id, transition) in service.transitions.iter_enumerated() {
            let events = transition.events.iter();
            let mut numbered = events.filter(|own| matches!(own.amount, Amount::Exactly(1..)));
            match numbered.find_map(|own| own.source()) {
                Some(of) => stepper.needing[of].push(id),
                None => stepper.unbound.push(id),
            }
        }
        let counts = stepper.now.counts.iter().map(|&count| count as i64);
        let start: Tokens = counts
            .enumerate()
            .filter(|&(_, count)| count != 0)
            .collect();
        stepper.go_to(&start);
        Ok(stepper)
    }

    pub fn tokens(&self) -> &Tokens {
        &self.tokens
    }

    pub fn go_to(&mut self, tokens: &[(usize, i64)]) {
        for (of, _) in self.tokens.drain(..) {
            self.now.counts[of] = 0;
        }
        self.tokens.extend(tokens);
        for &(of, count) in tokens {
            self.now.counts[of] = count.into();
        }
        let candidates = tokens.iter().flat_map(|&(of, _)| &self.needing[of]);
        let candidates = candidates.chain(&self.unbound).copied();
        self.enabled = self.interpreter.evaluate_among(&self.now, candidates);
    }

    pub fn holds(&self, condition: ExprId) -> bool {
        self.interpreter.evaluator.holds(condition)
    }

    pub fn enabled(&self) -> &[TransitionId] {
        &self.enabled
    }

    pub fn after(&self, id: TransitionId) -> Tokens {
        let transition = &self.interpreter.query.service.transitions[id];
        let mut tokens = self.tokens.clone();
        for (of, change) in count_changes(&sized_events(transition, &self.now)) {
            match tokens.binary_search_by_key(&of.index(), |&(own, _)| own) {
                Ok(place) => tokens[place].1 += change as i64,
                Err(place) => tokens.insert(place, (of.index(), change as i64)),
            }
        }
        tokens.retain(|&(_, count)| count != 0);
        tokens
    }
}
