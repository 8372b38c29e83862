//! Reads `req a`, `drop 2 a`, `all a -> b` and the like.

use super::tree::{ClientEvent, Verb};
use crate::operators::Amount;
use crate::source::InputError;
use crate::syntax::ast::{Expr, Kind};
use crate::syntax::lexer::TokenKind;
use crate::syntax::parser::{Parsed, Parser};

const SHAPE: &str = "a step is `tau`, or a list of events: `req a`, `a -> b`, `ans a` or `drop a`";
const PHASE: &str = "a client type or a phase";

impl Parser<'_> {
    pub(super) fn event(&mut self) -> Parsed<ClientEvent> {
        let start = self.span();
        let verb = self.verb();
        if verb.is_none() && !self.starts_move() {
            return Err(self.no_event());
        }
        let amount = self.amount()?;
        let phase = self.name(PHASE)?;
        let verb = match verb {
            Some(verb) => verb,
            None => {
                self.expect("->", SHAPE)?;
                Verb::Move(self.name("a phase")?)
            }
        };
        if self.at("->") && !self.starts_line(0) {
            let fix = "a move has no word before it and one arrow: `on a -> b`";
            return Err(self.unexpected("`,`, `when` or `do`", fix));
        }
        Ok(ClientEvent {
            verb,
            amount,
            phase,
            span: self.since(start),
        })
    }

    fn verb(&mut self) -> Option<Verb> {
        let verb = match self.text(0) {
            "req" => Verb::Request,
            "ans" => Verb::Answer,
            "drop" if self.text(1) != "->" => Verb::Drop,
            _ => return None,
        };
        self.advance();
        Some(verb)
    }

    fn starts_move(&self) -> bool {
        // A mistyped arrow gets its own error.
        let has_arrow = self.text(1) == "->" || self.kind(1) == TokenKind::Stray;
        has_arrow || self.at("all") || self.at_up_to() || self.at_number()
    }

    fn at_up_to(&self) -> bool {
        self.at("up") && self.text(1) == "to"
    }

    /// Whether a number of clients is next, and not yet their phase.
    fn at_number(&self) -> bool {
        let is_constant = self.is_declared(0) && !self.names_clients(0) && self.names_clients(1);
        self.kind(0) == TokenKind::Number || self.at("(") || is_constant
    }

    fn amount(&mut self) -> Parsed<Option<Amount<Expr>>> {
        if self.names_clients(0) {
            return Ok(None);
        }
        if self.at("all") && self.is_name(1) {
            self.advance();
            return Ok(Some(Amount::All));
        }
        if self.at_up_to() {
            self.advance();
            self.advance();
            return Ok(Some(Amount::UpTo(self.number_of_clients()?)));
        }
        // A name that is not declared gets its error when it is lowered.
        let is_followed_by_more = self.names_clients(1) || is_operator(self.text(1));
        let is_before_phase = self.is_name(0) && is_followed_by_more && !self.starts_line(1);
        if self.at_number() || is_before_phase {
            return Ok(Some(Amount::Exactly(self.number_of_clients()?)));
        }
        Ok(None)
    }

    fn number_of_clients(&mut self) -> Parsed<Expr> {
        let number = if self.is_name(0) && !self.names_clients(0) {
            let name = self.take_as_name();
            Expr::new(Kind::Name(name.text), name.span)
        } else if self.at_number() {
            self.with_selectors()?
        } else {
            return Err(self.missing("a number", "write it as in `up to 3 a -> b`"));
        };
        if is_operator(self.text(0)) {
            let fix = "put the number in brackets, as in `drop (K + 1) a`";
            return Err(self.unexpected(PHASE, fix));
        }
        Ok(number)
    }

    /// The error for what starts no event.
    fn no_event(&self) -> InputError {
        let (fix, word) = match self.text(0) {
            "cancel" | "timeout" | "abort" | "reject" | "shed" | "kill" | "remove" => (
                "a client that leaves with no answer is dropped: `on drop a`",
                Some("drop"),
            ),
            "request" | "new" | "arrive" | "spawn" => {
                ("a new client is a request: `on req a`", Some("req"))
            }
            "answer" | "reply" | "respond" | "finish" => {
                ("an answer is written `on ans a`", Some("ans"))
            }
            "move" => ("a move has no word before it: `on a -> b`", None),
            "every" | "each" | "notify_all" => {
                ("to take everyone, write `on all a -> b`", Some("all"))
            }
            "upto" | "up_to" | "at_most" => ("write it as in `on up to 3 a -> b`", Some("up to")),
            "when" | "do" => ("a step with no event is written `on tau`", None),
            _ => (SHAPE, None),
        };
        let error = self.missing("an event", fix);
        match word {
            Some(word) if !self.starts_line(0) => self.meaning(word, error),
            _ => error,
        }
    }
}

fn is_operator(text: &str) -> bool {
    matches!(text, "+" | "-" | "*" | "/")
}
