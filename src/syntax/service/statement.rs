//! Tells the statements of a service apart, and reads those that start with a keyword.

use super::tree::{Definition, Domain, Property, Serve, Service, Var};
use crate::operators::Order;
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::syntax::language::Language;
use crate::syntax::parser::{Parsed, Parser};
use crate::syntax::precedence::Level;
use crate::syntax::words::{PROTOCOL_WORDS, RESERVED_STATEMENTS, statement_words};

const VAR_SHAPE: &str = "write `var n : 0..3 = 0`, `var b : boolean` or `var mode : {on_, off}`";

impl Parser<'_> {
    /// Reads one statement into `service`.
    pub(super) fn statement(&mut self, service: &mut Service, language: Language) -> Parsed<()> {
        let word = self.text(0);
        let is_reserved = RESERVED_STATEMENTS.contains(&word);
        let is_keyword = statement_words(language).contains(&word);
        if is_reserved && !is_keyword {
            let error = self.foreign_statement(language);
            self.advance();
            return Err(error);
        }
        // The keywords that are not reserved are good names for states.
        if is_reserved || (is_keyword && !self.is_source_state(0)) {
            return self.keyword_statement(service);
        }
        let is_transition = word == "any" || self.is_source_state(0) || self.is_declared(0);
        if is_transition && language != Language::Formula {
            service.transitions.push(self.transition(language)?);
        } else if !self.eat(";") {
            return Err(self.no_statement(language));
        }
        Ok(())
    }

    /// Whether what follows a token shows it to be a state that a transition leaves.
    fn is_source_state(&self, ahead: usize) -> bool {
        matches!(self.text(ahead + 1), "->" | ",")
    }

    fn keyword_statement(&mut self, service: &mut Service) -> Parsed<()> {
        let keyword = self.text(0);
        let start = self.advance();
        if let Some(protocol) = &mut service.protocol
            && PROTOCOL_WORDS.contains(&keyword)
        {
            return self.protocol_statement(keyword, start, protocol);
        }
        match keyword {
            "service" => drop(self.name("the service")?),
            "const" => {
                let constant = self.equation("a constant", "write `const N = 3`")?;
                service.consts.push(constant);
            }
            "clients" => service.clients.extend(self.names("a client type")?),
            "states" => service.states.extend(self.names("a state")?),
            "initial" => service.initial.extend(self.names("a state")?),
            "final" => service.finals.extend(self.names("a state")?),
            "serve" => service.orders.push(self.serve(start)?),
            "exactly" => service.exactly_one.push(self.exactly_one()?),
            "var" => service.vars.push(self.var()?),
            "define" => {
                let definition = self.equation("a definition", "write `define busy = #T > 3`")?;
                service.defines.push(definition);
            }
            "assume" => service.assumptions.push(self.expr()?),
            _ => {
                let name = self
                    .property_name()
                    .unwrap_or_else(|| service.next_spec_name(start));
                self.refuse_loose_word()?;
                let formula = self.expr()?;
                service.properties.push(Property {
                    name,
                    is_reach: keyword == "reach",
                    formula,
                });
            }
        }
        Ok(())
    }

    /// The rest of `serve fifo` or `serve low fifo`.
    fn serve(&mut self, start: Span) -> Parsed<Serve> {
        // The next statement may start with `any ->`.
        let has_type = order_named(self.text(1)).is_some() && !self.is_source_state(1);
        let client_type = if has_type {
            Some(self.name("a client type")?)
        } else {
            None
        };
        let Some(order) = order_named(self.text(0)) else {
            let fix = "write `serve fifo` for all types, or `serve low fifo` for one";
            return Err(self.unexpected("`any`, `fifo` or `lifo`", fix));
        };
        self.advance();
        if !has_type && self.at_trailing_name() && !self.is_declared(0) {
            let fix = "the type comes first, as in `serve low fifo`";
            return Err(self.unexpected("the end of the line", fix));
        }
        Ok(Serve {
            client_type,
            order,
            span: self.since(start),
        })
    }

    /// Takes `name:`, if that is next. Any word may name a property, since no formula refers to
    /// one.
    fn property_name(&mut self) -> Option<Name> {
        let is_word = self
            .text(0)
            .starts_with(|first: char| first.is_alphabetic() || first == '_');
        if !is_word || self.text(1) != ":" {
            return None;
        }
        let name = self.take_as_name();
        self.advance();
        Some(name)
    }

    /// `name = expression`.
    fn equation(&mut self, what: &str, shape: &str) -> Parsed<Definition> {
        let name = self.name(what)?;
        self.expect("=", shape)?;
        let body = self.expr()?;
        Ok(Definition { name, body })
    }

    fn var(&mut self) -> Parsed<Var> {
        let name = self.name("a variable")?;
        self.expect(":", VAR_SHAPE)?;
        let domain = self.domain()?;
        let has_start = self.eat("=") || self.eat(":=");
        let start = if has_start { Some(self.expr()?) } else { None };
        Ok(Var {
            name,
            domain,
            start,
        })
    }

    fn domain(&mut self) -> Parsed<Domain> {
        const FOREIGN_TYPES: [&str; 4] = ["bool", "boolean", "int", "integer"];
        if self.eat("boolean") {
            return Ok(Domain::Boolean);
        }
        if self.at("{") {
            let opening = self.advance();
            let values = self.list(|parser| parser.name("a value"))?;
            self.close("}", opening)?;
            return Ok(Domain::Enum(values));
        }
        let word = self.text(0);
        if FOREIGN_TYPES
            .iter()
            .any(|foreign| foreign.eq_ignore_ascii_case(word))
        {
            return Err(self.unexpected("`boolean`, a range or a list of values", VAR_SHAPE));
        }
        let low = self.expr_at(Level::Sum)?;
        self.expect("..", VAR_SHAPE)?;
        let high = self.expr_at(Level::Sum)?;
        Ok(Domain::Range(low, high))
    }
}

fn order_named(word: &str) -> Option<Order> {
    match word {
        "any" => Some(Order::Any),
        "fifo" => Some(Order::Fifo),
        "lifo" => Some(Order::Lifo),
        _ => None,
    }
}
