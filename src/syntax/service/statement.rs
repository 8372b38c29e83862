//! Tells the statements of a service apart, and reads those that start with a keyword.

use super::hints::FAIR_LINE;
use super::tree::{
    ClientType, Definition, Domain, Fair, Parameter, Phase, Property, PropertyKeyword, Serve,
    Service, Var,
};
use crate::operators::Order;
use crate::source::Span;
use crate::syntax::ast::Name;
use crate::syntax::language::Language;
use crate::syntax::lexer::Role;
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
        // The keywords that are not reserved are good names for states and transitions.
        let is_service = language == Language::Service;
        let is_name = self.is_source_state(0) || (is_service && self.at_transition_name());
        if is_reserved || (is_keyword && !is_name) {
            return self.keyword_statement(service);
        }
        let has_no_states = is_service && (word == "on" || self.text(1) == ":");
        let is_transition = word == "any" || is_name || has_no_states || self.is_declared(0);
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
            "param" => service.parameters.push(self.parameter()?),
            "require" => service.requirements.push(self.expr()?),
            "clients" => {
                service.clients.extend(self.list(Self::client_type)?);
                self.refuse_missing_comma()?;
            }
            "fair" => service.fairness.extend(self.fair_names(false)?),
            "strongly" => {
                self.expect("fair", FAIR_LINE)?;
                service.fairness.extend(self.fair_names(true)?);
            }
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
                let keyword = match keyword {
                    "reach" => PropertyKeyword::Reach,
                    "invariant" => PropertyKeyword::Invariant,
                    _ => PropertyKeyword::Spec,
                };
                service.properties.push(Property {
                    name,
                    keyword,
                    formula,
                });
            }
        }
        Ok(())
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        const SHAPE: &str = "write `param N >= 1` or `param K : 2..8`; `const N = 3` has one value";
        let name = self.name("a parameter")?;
        let has_range = self.eat(":");
        if !has_range {
            self.expect(">=", SHAPE)?;
        }
        let low = self.expr_at(Level::Sum)?;
        let mut high = None;
        if has_range {
            self.expect("..", SHAPE)?;
            high = Some(self.expr_at(Level::Sum)?);
        }
        Ok(Parameter { name, low, high })
    }

    /// `job`, `job = 3` or `job { queued = 3, running }`.
    fn client_type(&mut self) -> Parsed<ClientType> {
        let whole = self.phase("a client type")?;
        let mut phases = Vec::new();
        if self.at("{") {
            if whole.start.is_some() {
                let fix = "give the number to a phase, as in `clients job { queued = 3, running }`";
                return Err(self.unexpected("`,`", fix));
            }
            let opening = self.advance();
            phases = self.list(|parser| parser.phase("a phase"))?;
            if self.is_name(0) && !self.starts_line(0) {
                return Err(self.missing_comma());
            }
            self.close("}", opening)?;
        }
        Ok(ClientType { whole, phases })
    }

    fn phase(&mut self, what: &str) -> Parsed<Phase> {
        let name = self.name(what)?;
        let start = self.optional("=", Self::expr)?;
        Ok(Phase { name, start })
    }

    fn fair_names(&mut self, is_strong: bool) -> Parsed<Vec<Fair>> {
        let is_before_transition = self.at("on") || matches!(self.text(1), ":" | "->");
        if is_before_transition || self.starts_line(0) && !self.is_name(0) {
            return Err(self.missing("the names of transitions", FAIR_LINE));
        }
        let names = self.names("a transition")?.into_iter();
        Ok(names.map(|name| Fair { name, is_strong }).collect())
    }

    /// The rest of `serve fifo` or `serve low fifo`.
    fn serve(&mut self, start: Span) -> Parsed<Serve> {
        // The next statement may start with `any ->`, `fifo:` or `fair`.
        let is_next_statement = self.is_source_state(1)
            || self.text(2) == ":" && self.starts_line(1)
            || self.text(1) == "fair"
                && order_named(self.text(0)).is_some()
                && !self.names_clients(0);
        let has_type = order_named(self.text(1)).is_some() && !is_next_statement;
        let clients = if has_type {
            Some(self.name("a client type or a phase")?)
        } else {
            None
        };
        let Some(order) = order_named(self.text(0)) else {
            let fix = "write `serve fifo` for all types, or `serve low fifo` for one";
            return Err(self.unexpected("`any`, `fifo`, `lifo` or `fair`", fix));
        };
        self.advance();
        if !has_type && self.at_trailing_name() && (self.names_clients(0) || !self.is_declared(0)) {
            let fix = "the type comes first, as in `serve low fifo`";
            return Err(self.unexpected("the end of the line", fix));
        }
        Ok(Serve {
            clients,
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
        self.mark(":", Role::Suffix);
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
            let error = self.unexpected("`boolean`, a range or a list of values", VAR_SHAPE);
            let is_boolean = word.starts_with(['b', 'B']);
            return Err(if is_boolean {
                self.meaning("boolean", error)
            } else {
                error
            });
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
        "fair" => Some(Order::Fair),
        _ => None,
    }
}
