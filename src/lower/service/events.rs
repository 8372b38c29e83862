//! The events of a transition.

use itertools::Itertools;

use super::lowering::Lowering;
use super::variant::Variant;
use crate::limits;
use crate::lower::shared::Lowered;
use crate::model::{
    Amount, ClientEvent, Compare, Event, ExprId, OpenAmount, PhaseId, SEVERAL, Transition,
};
use crate::source::InputError;
use crate::syntax::ast::{Expr, Name};
use crate::syntax::service::{self as ast, Verb};

/// A number of clients.
pub struct Number {
    pub known: u64,
    /// The true number, if `known` only stands in for it.
    pub open: Option<ExprId>,
}

impl<V: Variant> Lowering<'_, V> {
    pub(super) fn add_events(
        &mut self,
        transition: &mut Transition,
        written: &[ast::ClientEvent],
    ) -> Lowered<()> {
        for event in written {
            self.add_event(transition, event)?;
        }
        let takes_rest =
            |own: &&ast::ClientEvent| matches!(own.amount, Some(Amount::All | Amount::UpTo(_)));
        let takers = written.iter().filter(takes_rest);
        if let Some(second) = takers.duplicates_by(|own| &own.phase.text).next() {
            let message = format!(
                "this step already takes the rest of `{}`",
                second.phase.text
            );
            let help =
                "a phase has at most one `all` or `up to` in a step: give the other a number";
            return Err(InputError::new(second.span, message).help(help));
        }
        Ok(())
    }

    fn add_event(
        &mut self,
        transition: &mut Transition,
        written: &ast::ClientEvent,
    ) -> Lowered<()> {
        let of = match written.verb {
            Verb::Request => self.clients.phases_of(&written.phase)?[0],
            _ => self.phase(&written.phase, written)?,
        };
        let event = match &written.verb {
            Verb::Request => Event::Request,
            Verb::Answer => Event::Answer,
            Verb::Drop => Event::Drop,
            Verb::Move(target) => {
                self.refuse_change_of_type(written, target)?;
                Event::Move(self.phase(target, written)?)
            }
        };
        let mut number_of = |number: &Expr| -> Lowered<u64> {
            let Number { known, open } = self.number_of_clients(number, 1)?;
            let event = transition.events.len();
            transition
                .open_amounts
                .extend(open.map(|clients| OpenAmount { event, clients }));
            Ok(known)
        };
        let amount = match &written.amount {
            None => Amount::Exactly(1),
            Some(Amount::Exactly(number)) => Amount::Exactly(number_of(number)?),
            Some(_) if event == Event::Request => {
                let message =
                    "`all` and `up to` take clients that are there, and a request brings new ones";
                return Err(
                    InputError::new(written.span, message).help("give a number, as in `req 4 a`")
                );
            }
            Some(Amount::UpTo(number)) => Amount::UpTo(number_of(number)?),
            Some(Amount::All) => Amount::All,
        };
        transition.events.push(ClientEvent { event, of, amount });
        Ok(())
    }

    /// The one phase that `name` stands for, in `event`.
    fn phase(&self, name: &Name, event: &ast::ClientEvent) -> Lowered<PhaseId> {
        let group = self.clients.group(name)?;
        group.phase.ok_or_else(|| {
            let phases = self.clients.types[group.of].phases.iter();
            let names = phases
                .map(|&phase| &self.clients.phases[phase])
                .collect_vec();
            let (first, last) = (names[0], names[names.len() - 1]);
            let example = match event.verb {
                Verb::Drop if matches!(event.amount, Some(Amount::All)) => {
                    format!("drop all {first}, drop all {last}")
                }
                Verb::Answer if matches!(event.amount, Some(Amount::All)) => {
                    format!("ans all {first}, ans all {last}")
                }
                Verb::Move(_) => format!("{first} -> {last}"),
                Verb::Drop => format!("drop {first}"),
                _ => format!("ans {last}"),
            };
            let message = format!("`{}` has phases, so this must say which one", name.text);
            let help = format!(
                "write it as in `{example}`; the phases are {}",
                names.iter().join(", ")
            );
            InputError::new(name.span, message).help(help)
        })
    }

    fn refuse_change_of_type(&self, written: &ast::ClientEvent, target: &Name) -> Lowered<()> {
        if self.clients.group(&written.phase)?.of == self.clients.group(target)?.of {
            return Ok(());
        }
        let from = &written.phase.text;
        let to = &target.text;
        let message =
            format!("`{from}` and `{to}` are not phases of one type, and a client keeps its type");
        let help = format!(
            "declare them as in `clients job {{ {from}, {to} }}`, or write `ans {from}, req {to}` for two clients"
        );
        Err(InputError::new(written.span, message).help(help))
    }

    /// A number of clients, which must never be below `least`.
    pub(super) fn number_of_clients(&mut self, written: &Expr, least: i64) -> Lowered<Number> {
        let operand = self.constant(written)?;
        let number = self.builder.number(operand)?;
        let floor = self.builder.model.exprs.int(least);
        let error = InputError::new(
            written.span,
            format!("this number of clients is below {least}"),
        );
        self.forbid(
            number.id,
            Compare::Lt,
            floor,
            &error.help(format!("make it at least {least}")),
        )?;
        if self.builder.constant(number.id).is_none() {
            return Ok(Number {
                known: SEVERAL,
                open: Some(number.id),
            });
        }
        if number.low > limits::CLIENTS_AT_ONCE {
            let message = format!(
                "this is more than {} clients at once",
                limits::CLIENTS_AT_ONCE
            );
            return Err(InputError::new(written.span, message).help("check a smaller instance"));
        }
        Ok(Number {
            known: number.low as u64,
            open: None,
        })
    }
}
