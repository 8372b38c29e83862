//! What protocol files and formula files add to the grammar of services.

use hashbrown::HashSet;

use super::ast::{Expr, Name};
use super::parser::{Parsed, Parser};
use super::precedence::Level;
use crate::source::{InputError, Span};

#[derive(Debug, Default, PartialEq)]
pub struct Protocol {
    pub messages: Vec<Name>,
    pub delivery: Option<Delivery>,
    pub crashes: bool,
}

/// When a process pays its debt of a receive.
#[derive(Debug, PartialEq)]
pub enum Delivery {
    Eventual,
    Finite,
    Within(Expr),
    Instant,
}

/// `send M`, `receive M` or `local NAME`.
#[derive(Debug, PartialEq)]
pub struct Action {
    pub verb: Verb,
    /// Of the message, or of the local action.
    pub name: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    Send,
    Receive,
    Local,
}

const VERBS: [Verb; 3] = [Verb::Send, Verb::Receive, Verb::Local];

impl Verb {
    pub fn word(self) -> &'static str {
        match self {
            Verb::Send => "send",
            Verb::Receive => "receive",
            Verb::Local => "local",
        }
    }
}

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
            "protocol" if self.starts_line(0) || self.at_end() => {}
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
                let fix = "write `eventual`, `finite`, `within 2` or `instant`";
                return Err(self.unexpected("a delivery rule", fix));
            }
        };
        self.advance();
        Ok(delivery)
    }

    pub(super) fn action(&mut self) -> Parsed<Action> {
        let Some(verb) = VERBS.into_iter().find(|verb| self.at(verb.word())) else {
            let fix = "a process's step is `send M`, `receive M`, `local NAME` or `tau`";
            return Err(self.unexpected("an action", fix));
        };
        self.advance();
        let what = match verb {
            Verb::Send | Verb::Receive => "a message",
            Verb::Local => "the action",
        };
        let name = self.name(what)?;
        Ok(Action { verb, name })
    }

    /// The rest of `exactly one P, Q`.
    pub(super) fn exactly_one(&mut self) -> Parsed<Vec<Name>> {
        self.expect("one", "write `exactly one P, Q, R`")?;
        self.names("a predicate")
    }

    /// A formula file declares nothing, so `S(x)` is a predicate, and no operator, if `x` is bound
    /// somewhere before it.
    pub(super) fn note_predicates(&mut self) {
        let mut bound = HashSet::new();
        while !self.at_end() {
            if matches!(self.text(0), "exists" | "forall") {
                bound.insert(self.text(1));
                let mut ahead = 2;
                while self.text(ahead) == "," {
                    bound.insert(self.text(ahead + 1));
                    ahead += 2;
                }
            }
            let is_call = self.is_name(0) && self.text(1) == "(" && self.text(3) == ")";
            if is_call && bound.contains(self.text(2)) {
                self.declared.insert(self.text(0));
            }
            self.advance();
        }
        self.rewind();
    }
}
