//! The paper's dialect: the input `ip` says which client event each step carries.

use std::sync::Arc;

use index_vec::IndexVec;

use super::lowering::Lowering;
use super::term::Term;
use crate::describe;
use crate::lower::shared::Lowered;
use crate::model::{ClientEvent, Compare, Domain, Event, ExprId, Op, Service, Transition};
use crate::source::{InputError, Span};

const SHAPE: &str = "declare `IVAR ip : boolean;` in `main`, \
                     or `IVAR ip : {req_a, ans_a, req_b, ans_b, tau};` for several types";

/// A value of `ip`.
struct IpValue {
    /// That `ip` has it.
    test: ExprId,
    /// Its event, with the name of the client type. `None` is `tau`.
    event: Option<(Event, String)>,
}

impl Lowering<'_> {
    /// Gives the model the clients that `ip` stands for. `span` is the formula that needs them.
    pub fn declare_clients(&mut self, span: Span) -> Lowered<()> {
        if !self.clients.types.is_empty() {
            return Ok(());
        }
        let transition = |guard, events| Transition {
            guard: Some(guard),
            events,
            span,
            ..Transition::default()
        };
        let mut transitions = IndexVec::new();
        for IpValue { test, event } in self.values_of_ip(span)? {
            let Some((event, type_name)) = event else {
                transitions.push(transition(test, Vec::new()));
                continue;
            };
            let of = self.clients.declare(&type_name);
            transitions.push(transition(test, vec![ClientEvent::single(event, of)]));
            if event == Event::Answer {
                // An answer with no one pending is still a step, as in the paper's listing.
                let exprs = &mut self.builder.model.exprs;
                let no_one = exprs.count_is(of, Compare::Eq, 0);
                transitions.push(transition(exprs.all([test, no_one]), Vec::new()));
            }
        }
        self.builder.model.service = Arc::new(Service {
            types: self.clients.types.clone(),
            phases: self.clients.phases.clone(),
            transitions,
            ..Service::default()
        });
        Ok(())
    }

    fn values_of_ip(&mut self, span: Span) -> Lowered<Vec<IpValue>> {
        let Some(Term::Scalar(ip)) = self.find(&"ip".into(), span)? else {
            return Err(no_ip(span));
        };
        let model = &mut self.builder.model;
        let Op::Var(var) = model.exprs[ip].op else {
            return Err(no_ip(span));
        };
        match model.vars[var].domain.clone() {
            Domain::Bool => {
                let value = |test, event| IpValue {
                    test,
                    event: Some((event, "client".to_owned())),
                };
                let not_ip = model.exprs.not(ip);
                Ok(vec![
                    value(ip, Event::Request),
                    value(not_ip, Event::Answer),
                ])
            }
            Domain::Enum(members) => {
                let mut values = Vec::new();
                for member in members {
                    let name = describe::value(model, member, model.exprs[ip].sort);
                    let event = event_named(&name, span)?;
                    let test = model.exprs.equals(ip, member);
                    values.push(IpValue { test, event });
                }
                Ok(values)
            }
            _ => Err(no_ip(span)),
        }
    }
}

/// The [`IpValue::event`] of the value `name`.
fn event_named(name: &str, span: Span) -> Lowered<Option<(Event, String)>> {
    match name.split_once('_') {
        Some(("req", of)) if !of.is_empty() => Ok(Some((Event::Request, of.to_owned()))),
        Some(("ans", of)) if !of.is_empty() => Ok(Some((Event::Answer, of.to_owned()))),
        _ if name == "tau" => Ok(None),
        _ => {
            let message = format!("`{name}`, a value of `ip`, is no client event");
            Err(InputError::new(span, message).help(SHAPE))
        }
    }
}

fn no_ip(span: Span) -> InputError {
    let message = "a formula about clients needs the input `ip`, which carries their events";
    InputError::new(span, message).help(SHAPE)
}
