//! Reads `idle -> busy on req T when … do …`.

use super::tree::{ClientEvent, Transition, Update};
use crate::operators::Event;
use crate::syntax::language::Language;
use crate::syntax::parser::{Parsed, Parser};

const SHAPE: &str =
    "write a transition as `idle -> busy on req T`, then `when …` and `do …` if it needs them";

impl Parser<'_> {
    pub(super) fn transition(&mut self, language: Language) -> Parsed<Transition> {
        let start = self.span();
        let from = if self.eat("any") {
            None
        } else {
            Some(self.list(|parser| parser.name("a state"))?)
        };
        self.expect("->", SHAPE)?;
        let to = if self.eat("same") {
            None
        } else {
            Some(self.name("a state")?)
        };
        self.expect("on", SHAPE)?;
        let mut events = Vec::new();
        let mut action = None;
        if !self.eat("tau") {
            match language {
                Language::Protocol => action = Some(self.action()?),
                _ => events = self.list(Self::event)?,
            }
        }
        let guard = self.optional("when", Self::expr)?;
        let updates = self.optional("do", |parser| parser.list(Self::update))?;
        Ok(Transition {
            from,
            to,
            events,
            action,
            guard,
            updates: updates.unwrap_or_default(),
            span: self.since(start),
        })
    }

    /// `req T` or `ans T`.
    fn event(&mut self) -> Parsed<ClientEvent> {
        let event = if self.eat("req") {
            Event::Request
        } else if self.eat("ans") {
            Event::Answer
        } else {
            let fix = "a step is `tau`, or a list such as `ans front, req back`";
            return Err(self.missing("`req` or `ans`", fix));
        };
        let client_type = self.name("a client type")?;
        Ok(ClientEvent { event, client_type })
    }

    /// `n := n + 1`.
    fn update(&mut self) -> Parsed<Update> {
        let var = self.name("a variable")?;
        self.expect(":=", "write `do n := n + 1`, with commas between several")?;
        let value = self.expr()?;
        Ok(Update { var, value })
    }
}
