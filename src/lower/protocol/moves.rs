//! The transitions of a protocol, as a rule for each process.

use index_vec::IndexVec;
use itertools::Itertools;

use super::process::{Action, Process};
use crate::model::{ExprId, Exprs, Model, Population, ProcessMove, StateId, Temporal};
use crate::source::InputError;
use crate::syntax::population::{Protocol, Verb};
use crate::syntax::service as ast;

/// Adds the rules that a process starts in an initial state, and then idles or takes a transition.
/// The model has all the transitions of `file`.
pub fn add(
    model: &mut Model,
    population: &mut Population,
    process: &Process<'_>,
    file: &ast::Service,
) {
    let Model { exprs, service, .. } = model;
    let mut enters: IndexVec<StateId, ExprId> = IndexVec::new();
    for &is_in_state in &process.states {
        enters.push(exprs.temporal(Temporal::Next, &[is_in_state]));
    }
    let mut ways_to_stay = Vec::new();
    for (state, &is_in_state) in process.states.iter_enumerated() {
        ways_to_stay.push(exprs.all([is_in_state, enters[state]]));
    }
    let stays = exprs.any(ways_to_stay);

    let mut moves = vec![exprs.all([process.idles, stays])];
    for (transition, written) in service.transitions.iter().zip(&file.transitions) {
        let mut conditions = Vec::new();
        conditions.extend(process.does(Action::of(written)));
        if let Some(from) = &transition.from {
            conditions.push(is_in_any(exprs, process, from));
        }
        conditions.extend(transition.guard);
        let is_taken = exprs.all(conditions.iter().copied());
        population.moves.push(ProcessMove {
            span: transition.span,
            is_taken,
        });
        conditions.push(transition.to.map_or(stays, |state| enters[state]));
        moves.push(exprs.all(conditions));
    }
    population.steps.push(exprs.any(moves));
    let starts = is_in_any(exprs, process, &service.initial);
    population.initial.push(starts);
}

fn is_in_any(exprs: &mut Exprs, process: &Process<'_>, states: &[StateId]) -> ExprId {
    exprs.any(states.iter().map(|&state| process.states[state]))
}

/// Warns of each state that has no transition for receiving some message.
pub fn warn_of_missed_messages(model: &mut Model, file: &ast::Service, protocol: &Protocol) {
    let service = &model.service;
    for (state, name) in service.states.indices().zip(&file.states) {
        let can_receive = |message: &str| {
            let mut transitions = service.transitions.iter().zip(&file.transitions);
            transitions.any(|(transition, written)| {
                transition.leaves(state)
                    && Action::of(written) == Action::Named(Verb::Receive, message)
            })
        };
        let missed = protocol
            .messages
            .iter()
            .filter(|message| !can_receive(&message.text))
            .map(|message| format!("`{}`", message.text))
            .join(" or ");
        if !missed.is_empty() {
            let message = format!("the state `{}` cannot receive {missed}", name.text);
            let help = "a run counts only if the process leaves this state to receive it; \
                        to drop a message, receive it and stay";
            let warning = InputError::new(name.span, message).help(help);
            model.warnings.push(warning);
        }
    }
}
