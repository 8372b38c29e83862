//! Lowers a protocol file to a template: the rules of one process.

mod atoms;
mod delivery;
mod moves;
mod process;

use std::sync::Arc;

use itertools::Itertools;

use self::atoms::ProtocolFile;
use self::delivery::Deadline;
use self::process::{Process, Rules};
use super::service::{Input, Lowering};
use super::shared::Lowered;
use crate::limits;
use crate::model::{Crowd, Family, Template};
use crate::source::InputError;
use crate::syntax::population::{Action, Delivery, Protocol, Verb};

pub fn lower(input: &Input<'_>, protocol: &Protocol) -> Result<Family, Vec<InputError>> {
    let mut lowering = Lowering::new(input, ProtocolFile::default());
    lowering.declare_names(input.consts);
    // `#q` counts the processes in a state.
    for state in &input.file.states {
        lowering.clients.declare(&state.text);
    }
    lowering.require_initial_state(input.span);
    // Later errors would only echo these.
    lowering.errors.stop_at_any()?;
    lowering.outline_service();
    let process = lowering.attempt(|lowering| lowering.declare_process(protocol));
    lowering.check_messages(protocol);
    lowering.errors.stop_at_any()?;
    lowering.definitions();
    lowering.transitions();
    if let Some(process) = process
        && lowering.errors.is_empty()
    {
        let model = &mut lowering.builder.model;
        moves::add(
            model,
            &mut lowering.variant.population,
            &process,
            input.file,
        );
        moves::warn_of_missed_messages(model, input.file, protocol);
    }
    lowering.assumptions();
    lowering.properties();
    lowering.errors.stop_at_any()?;
    Ok(Family::Sizes(Arc::new(Template {
        shared: lowering.builder.model,
        population: lowering.variant.population,
        crowd: Crowd::Processes,
    })))
}

impl<'a> Lowering<'a, ProtocolFile> {
    /// Declares all that a formula can say of a process, and the rules of delivery.
    fn declare_process(&mut self, protocol: &'a Protocol) -> Lowered<Process<'a>> {
        let messages = &protocol.messages;
        if let Some(name) = messages.iter().duplicates_by(|name| &name.text).next() {
            let message = format!("`{}` is already the name of a message", name.text);
            return Err(InputError::new(name.span, message).help("remove one of the two"));
        }
        let deadline = self.deadline(protocol)?;
        let mut rules = Rules::new(&mut self.builder, &mut self.variant.population);
        let process = rules.process(self.file, protocol);
        for message in messages {
            rules.deliver(&process, &message.text, deadline);
        }
        rules.remember_actions(&process);
        Ok(process)
    }

    fn deadline(&mut self, protocol: &Protocol) -> Lowered<Deadline> {
        let written = match &protocol.delivery {
            None | Some(Delivery::Eventual) => return Ok(Deadline::Eventual),
            Some(Delivery::Finite) => return Ok(Deadline::Finite),
            Some(Delivery::Instant) => return Ok(Deadline::Within(0)),
            Some(Delivery::Within(steps)) => steps,
        };
        let steps = self.constant(written)?;
        let steps = self.builder.constant_number(steps)?;
        if !(0..=limits::DELAY).contains(&steps) {
            let message = format!("a delay must be from 0 to {}", limits::DELAY);
            let help = "for no bound, write `delivery eventual`";
            return Err(InputError::new(written.span, message).help(help));
        }
        Ok(Deadline::Within(steps))
    }

    /// Notes an error for each transition that sends or receives what is no message.
    fn check_messages(&mut self, protocol: &Protocol) {
        let known = protocol.messages.iter().map(|name| name.text.as_str());
        for transition in &self.file.transitions {
            if let Some(Action { verb, name }) = &transition.action
                && matches!(verb, Verb::Send | Verb::Receive)
                && !protocol.messages.contains(name)
            {
                let message = format!("there is no message `{}`", name.text);
                let help = "add it to the `messages` line";
                let error = InputError::new(name.span, message);
                self.errors
                    .push(error.suggest(&name.text, known.clone(), help));
            }
        }
    }
}
