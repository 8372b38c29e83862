//! What protocol files and formula files add to the grammar of services.

use super::ast::{Expr, Level, Name};
use super::parser::{Parsed, Parser};
use super::service::Service;
use crate::source::{InputError, Span};

#[derive(Debug, Default)]
pub struct Protocol {
    pub messages: Vec<Name>,
    pub delivery: Option<Delivery>,
    pub crashes: bool,
}

/// When a process pays its debt of a receive.
#[derive(Debug, Default)]
pub enum Delivery {
    #[default]
    Eventual,
    Finite,
    Within(Expr),
    Instant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Send,
    Receive,
    Local,
}

pub const VERBS: [(&str, Verb); 3] = [
    ("send", Verb::Send),
    ("receive", Verb::Receive),
    ("local", Verb::Local),
];
/// The words that start a statement, where no state has that name.
pub const PROTOCOL_WORDS: [&str; 4] = ["protocol", "messages", "delivery", "crashes"];

impl Parser<'_> {
    /// The rest of a statement that starts with one of `PROTOCOL_WORDS`.
    pub(super) fn protocol_statement(
        &mut self,
        keyword: &str,
        start: Span,
        protocol: &mut Protocol,
    ) -> Parsed<()> {
        match keyword {
            // The name is optional.
            "protocol" if self.peek(0).starts_line || self.at_end() => {}
            "protocol" => drop(self.name("the protocol")?),
            "messages" => protocol.messages.extend(self.names("a message")?),
            "crashes" => protocol.crashes = true,
            _ if protocol.delivery.is_some() => {
                return Err(InputError::new(start, "there is a `delivery` line already")
                    .help("keep one of the two"));
            }
            _ => protocol.delivery = Some(self.delivery()?),
        }
        Ok(())
    }

    fn delivery(&mut self) -> Parsed<Delivery> {
        let delivery = match self.text(0) {
            "eventual" => Delivery::Eventual,
            "finite" => Delivery::Finite,
            "instant" => Delivery::Instant,
            "within" => {
                self.advance();
                return self.expr_at(Level::Sum).map(Delivery::Within);
            }
            _ => {
                return Err(self.unexpected(
                    "a delivery rule",
                    "write `eventual`, `finite`, `within 2` or `instant`",
                ));
            }
        };
        self.advance();
        Ok(delivery)
    }

    pub(super) fn action(&mut self) -> Parsed<(Verb, Name)> {
        let Some(&(_, verb)) = VERBS.iter().find(|entry| entry.0 == self.text(0)) else {
            return Err(self.unexpected(
                "an action",
                "a process's step is `send M`, `receive M`, `local NAME` or `tau`",
            ));
        };
        self.advance();
        Ok((
            verb,
            self.name(if verb == Verb::Local {
                "the action"
            } else {
                "a message"
            })?,
        ))
    }

    /// The rest of `exactly one P, Q`.
    pub(super) fn exactly_one(&mut self, service: &mut Service) -> Parsed<()> {
        if self.text(0) != "one" {
            return Err(self.missing("`one`", "write `exactly one P, Q, R`"));
        }
        self.advance();
        service.exactly_one.push(self.names("a predicate")?);
        Ok(())
    }

    /// A formula file declares nothing, so `S(x)` is a predicate, and no operator, if `x` is bound somewhere.
    pub(super) fn note_predicates(&mut self) {
        let mut bound = hashbrown::HashSet::new();
        while !self.at_end() {
            if matches!(self.text(0), "exists" | "forall") {
                bound.extend(
                    (1..)
                        .step_by(2)
                        .take_while(|&at| at == 1 || self.text(at - 1) == ",")
                        .map(|at| self.text(at)),
                );
            }
            if self.is_name(0)
                && self.text(1) == "("
                && bound.contains(self.text(2))
                && self.text(3) == ")"
            {
                self.declared.insert(self.text(0));
            }
            self.advance();
        }
        self.rewind();
    }
}
