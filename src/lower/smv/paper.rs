//! The paper's dialect: the input `ip` says which client event each step carries.

use std::sync::Arc;

use index_vec::IndexVec;
use itertools::Itertools;

use super::{Lowering, Term};
use crate::describe;
use crate::lower::Lowered;
use crate::model::{Compare, Domain, Event, ExprId, Op, Service, Transition, TypeId};
use crate::source::{InputError, Span};

const SHAPE: &str = "declare `IVAR ip : boolean;` in `main`, or `IVAR ip : {req_a, ans_a, req_b, ans_b, tau};` for several types";

/// The test for a value of `ip`, and its event with the type's name.
type IpValue = (ExprId, Option<(Event, String)>);

impl Lowering<'_> {
    /// Gives the model the clients that `ip` stands for. `span` is the formula that needs them.
    pub(super) fn declare_clients(&mut self, span: Span) -> Lowered<()> {
        if !self.clients.types.is_empty() {
            return Ok(());
        }
        let mut transitions = IndexVec::new();
        for (guard, event) in self.events_of_ip(span)? {
            let exprs = &mut self.builder.model.exprs;
            let events = event.map(|(event, name)| {
                (
                    event,
                    self.clients
                        .find(&name)
                        .or_else(|| self.clients.declare(&name))
                        .unwrap_or(TypeId::new(0)),
                )
            });
            transitions.push(Transition {
                guard: Some(guard),
                events: events.into_iter().collect(),
                span,
                ..Transition::default()
            });
            if let Some((Event::Answer, of)) = events {
                // An answer with no one pending is still a step, as in the paper's listing.
                let no_one = exprs.count_is(of, Compare::Eq, 0);
                transitions.push(Transition {
                    guard: Some(exprs.all([guard, no_one])),
                    span,
                    ..Transition::default()
                });
            }
        }
        self.builder.model.service = Arc::new(Service {
            types: self.clients.types.clone(),
            transitions,
            ..Service::default()
        });
        Ok(())
    }

    fn events_of_ip(&mut self, span: Span) -> Lowered<Vec<IpValue>> {
        let missing = || {
            InputError::new(
                span,
                "a formula about clients needs the input `ip`, which carries their events",
            )
            .help(SHAPE)
        };
        let Some(Term::Scalar(ip)) = self.find(&"ip".into(), span)? else {
            return Err(missing());
        };
        let model = &mut self.builder.model;
        let Op::Var(var) = model.exprs[ip].op else {
            return Err(missing());
        };
        match model.vars[var].domain.clone() {
            Domain::Bool => {
                let event = |event| Some((event, "client".to_owned()));
                Ok(vec![
                    (ip, event(Event::Request)),
                    (model.exprs.not(ip), event(Event::Answer)),
                ])
            }
            Domain::Enum(values) => values
                .into_iter()
                .map(|value| {
                    let name = describe::value(model, value, model.exprs[ip].sort);
                    let event = match name.split_once('_') {
                        Some(("req", of)) if !of.is_empty() => {
                            Some((Event::Request, of.to_owned()))
                        }
                        Some(("ans", of)) if !of.is_empty() => Some((Event::Answer, of.to_owned())),
                        _ if name == "tau" => None,
                        _ => {
                            return Err(InputError::new(
                                span,
                                format!("`{name}`, a value of `ip`, is no client event"),
                            )
                            .help(SHAPE));
                        }
                    };
                    let value = model.exprs.scalar(value);
                    Ok((model.exprs.compare(Compare::Eq, ip, value), event))
                })
                .try_collect(),
            _ => Err(missing()),
        }
    }
}
