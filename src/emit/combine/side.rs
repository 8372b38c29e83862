//! One of the two services that are combined, with names that the other does not use.

use std::sync::Arc;

use hashbrown::HashSet;
use itertools::{Itertools, chain};

use crate::model::{ClientType, Family, Model, Service, StateId, Stepping, Transition};
use crate::report::Diagnostic;

/// The names given out so far. No reserved word has an underscore, and all of these do.
#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

pub struct Side {
    /// With the new names. It is only for writing expressions.
    pub model: Model,
    /// As it was written.
    pub service: Arc<Service>,
    /// What the new names start with.
    pub prefix: &'static str,
}

impl Side {
    pub fn new(
        family: &Family,
        prefix: &'static str,
        names: &mut Names,
    ) -> Result<Side, Box<Diagnostic>> {
        let written = family.written();
        if family.crowd().is_some() || written.stepping != Stepping::Transitions {
            return Err(Box::new(Diagnostic::error(
                written.sources.file(),
                "only services can be combined",
                "give two services, and no protocol or SMV model",
            )));
        }
        let service = &written.service;
        let is_of_the_paper =
            service.is_plain() && service.has_states() && service.names.is_empty();
        if !is_of_the_paper || !written.parameters.is_empty() {
            return Err(Box::new(Diagnostic::error(
                written.sources.file(),
                "only services as in the paper can be combined: with states, and with plain `req` and `ans`",
                "leave out phases, numbers of clients, `drop` and the names of transitions, and fix parameters as `const`",
            )));
        }
        let mut model = written.clone();
        let vars = model.vars.iter_mut().map(|var| &mut var.name);
        let binders = model.binders.iter_mut().map(|binder| &mut binder.name);
        for name in chain!(vars, &mut model.defines, &mut model.symbols, binders) {
            *name = names.fresh(&format!("{prefix}_{name}"));
        }
        // With a second type, every quantifier is written with its own.
        Arc::make_mut(&mut model.service).types.push(ClientType {
            name: String::new(),
            phases: Vec::new(),
            phase_spans: Vec::new(),
        });
        Ok(Side {
            model,
            service: Arc::clone(&written.service),
            prefix,
        })
    }

    pub fn leaving(&self, state: StateId) -> impl Iterator<Item = &Transition> {
        let transitions = self.service.transitions.iter();
        transitions.filter(move |transition| transition.leaves(state))
    }

    /// A transition's events in a form that both sides agree on, whatever their order.
    pub fn letter(&self, transition: &Transition) -> Vec<String> {
        let events = self.service.events_of(transition);
        events.split(", ").map(str::to_owned).sorted().collect()
    }

    /// The first of its final states.
    pub fn some_final_state(&self) -> StateId {
        self.service.finals.first().copied().unwrap_or_default()
    }
}
