//! Reads `name: idle -> busy on req T when … do …`.

use super::tree::{Transition, Update};
use crate::syntax::ast::Name;
use crate::syntax::language::Language;
use crate::syntax::lexer::Role;
use crate::syntax::parser::{Parsed, Parser};

const SHAPE: &str =
    "write a transition as `idle -> busy on req T`, then `when …` and `do …` if it needs them";

impl Parser<'_> {
    /// Whether `name:` is next, with a transition after it.
    pub(super) fn at_transition_name(&self) -> bool {
        let is_arrow = |ahead| self.text(ahead) == "->" && self.text(ahead + 2) == "on";
        let starts_transition = self.text(2) == "on" || self.text(3) == "," || is_arrow(3);
        self.is_name(0) && self.text(1) == ":" && starts_transition
    }

    pub(super) fn transition(&mut self, language: Language) -> Parsed<Transition> {
        let start = self.span();
        let is_service = language == Language::Service;
        let mut name = None;
        if is_service && self.text(1) == ":" {
            name = Some(self.name("a transition")?);
            self.mark(":", Role::Suffix);
            self.advance();
        }
        self.refuse_misplaced_word()?;
        let (from, to) = if is_service && self.at("on") {
            (None, None)
        } else {
            self.change_of_state()?
        };
        self.expect("on", &format!("{SHAPE}; a step with no event is `on tau`"))?;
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
            name,
            from,
            to,
            events,
            action,
            guard,
            updates: updates.unwrap_or_default(),
            span: self.since(start),
        })
    }

    /// `idle, busy -> same`.
    fn change_of_state(&mut self) -> Parsed<(Option<Vec<Name>>, Option<Name>)> {
        self.mark(self.text(0), Role::Source);
        let from = if self.eat("any") {
            None
        } else {
            Some(self.list(|parser| parser.name("a state"))?)
        };
        self.mark("->", Role::Arrow);
        self.expect("->", SHAPE)?;
        let to = if self.eat("same") {
            None
        } else {
            Some(self.name("a state")?)
        };
        Ok((from, to))
    }

    /// `n := n + 1`.
    fn update(&mut self) -> Parsed<Update> {
        let var = self.name("a variable")?;
        let fix = if self.starts_line(0) {
            "write `do n := n - 1`; `--` starts a comment"
        } else {
            "write `do n := n + 1`, with commas between several"
        };
        self.expect(":=", fix)?;
        let value = self.expr()?;
        Ok(Update { var, value })
    }
}
