//! The grammar of service files.

use itertools::Itertools;

use super::Dialect;
use super::Language;
use super::ast::{Expr, Kind, Level, Name};
use super::lexer::reserved_words;
use super::parser::{COMMENTS, Parsed, Parser, wrong_case};
use super::population::{PROTOCOL_WORDS, Protocol, Verb};
use crate::operators::{Event, Order};
use crate::source::{InputError, Sources, Span, nearest};
use crate::turn::Turn;

/// A `.sps` or `.fotl` file. Statements may come in any order.
#[derive(Debug, Default)]
pub struct Service {
    pub consts: Vec<(Name, Expr)>,
    pub clients: Vec<Name>,
    pub states: Vec<Name>,
    pub initial: Vec<Name>,
    pub finals: Vec<Name>,
    pub orders: Vec<Serve>,
    pub vars: Vec<Var>,
    pub defines: Vec<(Name, Expr)>,
    pub transitions: Vec<Transition>,
    pub assumptions: Vec<Expr>,
    pub properties: Vec<Property>,
    pub protocol: Option<Protocol>,
    pub exactly_one: Vec<Vec<Name>>,
}

#[derive(Debug)]
pub struct Serve {
    /// `None` is every type.
    pub client_type: Option<Name>,
    pub order: Order,
    pub span: Span,
}

#[derive(Debug)]
pub struct Var {
    pub name: Name,
    pub domain: Domain,
    pub start: Option<Expr>,
}

#[derive(Debug)]
pub enum Domain {
    Boolean,
    Range(Expr, Expr),
    Enum(Vec<Name>),
}

#[derive(Debug)]
pub struct Transition {
    /// `None` is `any`.
    pub from: Option<Vec<Name>>,
    /// `None` is `same`.
    pub to: Option<Name>,
    /// Empty for `tau`.
    pub events: Vec<(Event, Name)>,
    /// In a protocol. `None` is `tau`.
    pub action: Option<(Verb, Name)>,
    pub guard: Option<Expr>,
    pub updates: Vec<(Name, Expr)>,
    pub span: Span,
}

#[derive(Debug)]
pub struct Property {
    pub name: Name,
    /// `reach`, not `spec`.
    pub is_reach: bool,
    pub formula: Expr,
}

const STATEMENTS: [&str; 10] = [
    "service", "const", "clients", "states", "initial", "var", "define", "assume", "spec", "reach",
];
const ORDERS: [(&str, Order); 3] = [
    ("any", Order::Any),
    ("fifo", Order::Fifo),
    ("lifo", Order::Lifo),
];
const TRANSITION: &str =
    "write a transition as `idle -> busy on req T`, then `when …` and `do …` if it needs them";

/// The words that start a statement.
fn statements(language: Language) -> &'static [&'static str] {
    match language {
        Language::Protocol => &[
            "protocol", "const", "messages", "states", "initial", "delivery", "crashes", "define",
            "assume", "spec", "reach",
        ],
        Language::Formula => &["exactly", "const", "define", "assume", "spec"],
        _ => &[
            "service", "const", "clients", "serve", "states", "initial", "final", "var", "define",
            "assume", "spec", "reach",
        ],
    }
}

/// Reads the service in `file`. Formulas in `specs` replace its properties.
pub fn parse(
    sources: &Sources,
    file: Span,
    specs: &[Span],
    language: Language,
    turn: &Turn,
) -> Result<Service, Vec<InputError>> {
    let mut parser = Parser::new(sources, file, Dialect::Service, turn);
    parser.note_declared_names();
    if language == Language::Formula {
        parser.note_predicates();
    }
    let mut service = Service {
        protocol: (language == Language::Protocol).then(Protocol::default),
        ..Service::default()
    };
    let resumes = |parser: &Parser<'_>| {
        STATEMENTS.contains(&parser.text(0))
            || (1..8).any(|at| parser.text(at) == "->" && parser.text(at + 2) == "on")
    };
    parser.statements(|parser| parser.statement(&mut service, language), resumes)?;
    service.ask_if_nonempty();
    if !specs.is_empty() {
        service.properties.clear();
    }
    for &span in specs {
        let mut spec = Parser::new(sources, span, Dialect::Service, turn);
        spec.declared.clone_from(&parser.declared);
        if language == Language::Formula {
            spec.note_predicates();
        }
        let formula = spec
            .expr()
            .and_then(|formula| spec.finish().map(|()| formula))
            .map_err(|error| vec![error])?;
        let name = Name {
            text: format!("spec{}", service.properties.len() + 1),
            span,
        };
        service.properties.push(Property {
            name,
            is_reach: false,
            formula,
        });
    }
    Ok(service)
}

impl Service {
    /// A `final` line asks whether any word is accepted.
    fn ask_if_nonempty(&mut self) {
        const NAME: &str = "nonempty";
        let (Some(first), false) = (
            self.finals.first(),
            self.properties
                .iter()
                .any(|property| property.name.text == NAME),
        ) else {
            return;
        };
        let states = self
            .finals
            .iter()
            .map(|state| Expr::new(Kind::Name(state.text.clone()), state.span));
        let formula =
            states.tree_reduce(|one, other| Expr::new(Kind::Or(vec![one, other]), first.span));
        let name = Name {
            text: NAME.to_owned(),
            span: first.span,
        };
        self.properties.extend(formula.map(|formula| Property {
            name,
            is_reach: true,
            formula,
        }));
    }
}

impl Parser<'_> {
    /// A first pass, because a name may be used before the line that declares it.
    fn note_declared_names(&mut self) {
        while !self.at_end() {
            let declares = matches!(self.text(0), "const" | "states" | "var" | "define" | "{");
            self.advance();
            while declares && self.is_name(0) {
                self.declared.insert(self.text(0));
                self.advance();
                if !self.eat(",") {
                    break;
                }
            }
        }
        self.rewind();
    }

    fn statement(&mut self, service: &mut Service, language: Language) -> Parsed<()> {
        let (keyword, start) = (self.text(0), self.span());
        // Only `STATEMENTS` are reserved: the other words are good names for states.
        let is_statement = STATEMENTS.contains(&keyword)
            || (statements(language).contains(&keyword) && !matches!(self.text(1), "->" | ","));
        if !is_statement {
            if language != Language::Formula
                && (keyword == "any"
                    || matches!(self.text(1), "->" | ",")
                    || self.declared.contains(keyword))
            {
                service.transitions.push(self.transition(language)?);
            } else if !self.eat(";") {
                return Err(self.no_statement(language));
            }
            return Ok(());
        }
        if !statements(language).contains(&keyword) {
            let error = InputError::new(start, format!("`{keyword}` belongs in a service file"));
            self.advance();
            return Err(error.help(format!(
                "here, a statement starts with one of: {}",
                statements(language).join(", ")
            )));
        }
        self.advance();
        if let Some(protocol) = service
            .protocol
            .as_mut()
            .filter(|_| PROTOCOL_WORDS.contains(&keyword))
        {
            return self.protocol_statement(keyword, start, protocol);
        }
        match keyword {
            "service" => drop(self.name("the service")?),
            "const" => service
                .consts
                .push(self.equation("a constant", "write `const N = 3`")?),
            "clients" => service.clients.extend(self.names("a client type")?),
            "states" => service.states.extend(self.names("a state")?),
            "initial" => service.initial.extend(self.names("a state")?),
            "final" => service.finals.extend(self.names("a state")?),
            "serve" => service.orders.push(self.serve(start)?),
            "exactly" => self.exactly_one(service)?,
            "var" => service.vars.push(self.var()?),
            "define" => service
                .defines
                .push(self.equation("a definition", "write `define busy = #T > 3`")?),
            "assume" => service.assumptions.push(self.expr()?),
            _ => {
                let name = self.property_name(start, service.properties.len() + 1);
                self.refuse_loose_word()?;
                service.properties.push(Property {
                    name,
                    is_reach: keyword == "reach",
                    formula: self.expr()?,
                });
            }
        }
        Ok(())
    }

    fn serve(&mut self, start: Span) -> Parsed<Serve> {
        let order = |word: &str| {
            ORDERS
                .iter()
                .find(|entry| entry.0 == word)
                .map(|entry| entry.1)
        };
        // The next statement may start with `any ->`.
        let has_type = order(self.text(1)).is_some() && !matches!(self.text(2), "->" | ",");
        let client_type = if has_type {
            Some(self.name("a client type")?)
        } else {
            None
        };
        let Some(order) = order(self.text(0)) else {
            return Err(self.unexpected(
                "`any`, `fifo` or `lifo`",
                "write `serve fifo` for all types, or `serve low fifo` for one",
            ));
        };
        self.advance();
        if client_type.is_none()
            && self.is_name(0)
            && !self.peek(0).starts_line
            && self.peek(1).starts_line
            && !self.declared.contains(self.text(0))
        {
            return Err(self.unexpected(
                "the end of the line",
                "the type comes first, as in `serve low fifo`",
            ));
        }
        Ok(Serve {
            client_type,
            order,
            span: self.since(start),
        })
    }

    /// Any word may name a property, since no formula refers to one. Without a name it is `specN`.
    fn property_name(&mut self, keyword: Span, number: usize) -> Name {
        if self.text(1) != ":"
            || !self
                .text(0)
                .starts_with(|c: char| c.is_alphabetic() || c == '_')
        {
            return Name {
                text: format!("spec{number}"),
                span: keyword,
            };
        }
        let name = Name {
            text: self.text(0).to_owned(),
            span: self.advance(),
        };
        self.advance();
        name
    }

    /// Catches a word before a formula: an operator of another language, or a property's name without its colon.
    fn refuse_loose_word(&self) -> Parsed<()> {
        let starts_formula = self.is_name(1) || matches!(self.text(1), "G" | "F" | "X" | "#" | "!");
        let is_operator = |word| {
            matches!(word, "Y" | "Z" | "O" | "H" | "S" | "T") && !self.declared.contains(word)
        };
        if !self.is_name(0)
            || !starts_formula
            || self.peek(1).starts_line
            || self.declared.contains(self.text(0))
            || [0, 1].into_iter().any(|at| is_operator(self.text(at)))
        {
            return Ok(());
        }
        let fix = match self.text(0).to_lowercase().as_str() {
            "always" | "globally" | "ag" => "\"always\" is written `G`",
            "eventually" | "finally" | "af" => "\"some time\" is written `F`",
            "next" | "ax" => "\"in the next state\" is written `X`",
            "ef" => "to ask whether something can happen, write `reach` in place of `spec`",
            "not" => "\"not\" is written `!`",
            word if word.chars().all(|letter| "xfg".contains(letter))
                || !matches!(self.text(1), "G" | "F" | "X" | "#" | "!") =>
            {
                return Ok(());
            }
            _ => "put a colon after the property's name",
        };
        Err(self.unexpected("a formula", fix))
    }

    fn no_statement(&self, language: Language) -> InputError {
        let word = self.text(0);
        let expected = "a declaration, a transition or a property";
        let keywords = reserved_words(Dialect::Service)
            .iter()
            .chain(statements(language))
            .copied();
        let fix = match nearest(word, keywords).filter(|&keyword| keyword != word) {
            _ if word == "#" && self.peek(0).starts_line => COMMENTS.to_owned(),
            _ if word == "MODULE" => {
                "this looks like SMV: give the file the extension `.smv`".to_owned()
            }
            _ if word == "protocol" => "`protocol` must be the first word of the file".to_owned(),
            _ if matches!(word, "if" | "where" | "guard") => {
                "a guard starts with `when`".to_owned()
            }
            _ if PROTOCOL_WORDS.contains(&word) && language == Language::Service => {
                "a protocol's file starts with `protocol NAME`".to_owned()
            }
            _ if word == "when" => "`when` comes once, after the events and before `do`".to_owned(),
            _ if word == ")" || word == "]" => "this bracket closes nothing: remove it".to_owned(),
            Some(keyword) if keyword.eq_ignore_ascii_case(word) => wrong_case(keyword),
            Some(keyword) => format!("did you mean `{keyword}`?"),
            None if !self.peek(0).starts_line => {
                "an operator or a comma may be missing before this".to_owned()
            }
            None => format!(
                "a statement starts with one of: {}; a transition starts with a state",
                statements(language).join(", ")
            ),
        };
        self.unexpected(expected, &fix)
    }

    pub(super) fn names(&mut self, what: &str) -> Parsed<Vec<Name>> {
        let names = self.list(|parser| parser.name(what))?;
        if self.is_name(0)
            && !self.peek(0).starts_line
            && self.peek(1).starts_line
            && self.text(1) != "->"
        {
            return Err(self.unexpected("`,`", "put commas between the names"));
        }
        Ok(names)
    }

    fn equation(&mut self, what: &str, shape: &str) -> Parsed<(Name, Expr)> {
        let name = self.name(what)?;
        self.expect("=", shape)?;
        Ok((name, self.expr()?))
    }

    fn var(&mut self) -> Parsed<Var> {
        const SHAPE: &str =
            "write `var n : 0..3 = 0`, `var b : boolean` or `var mode : {on_, off}`";
        let name = self.name("a variable")?;
        self.expect(":", SHAPE)?;
        let opening = self.span();
        let domain = if self.eat("boolean") {
            Domain::Boolean
        } else if self.eat("{") {
            let values = self.list(|parser| parser.name("a value"))?;
            self.close("}", opening)?;
            Domain::Enum(values)
        } else if ["bool", "boolean", "int", "integer"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(self.text(0)))
        {
            return Err(self.unexpected("`boolean`, a range or a list of values", SHAPE));
        } else {
            let low = self.expr_at(Level::Sum)?;
            self.expect("..", SHAPE)?;
            Domain::Range(low, self.expr_at(Level::Sum)?)
        };
        let start = if self.eat("=") || self.eat(":=") {
            Some(self.expr()?)
        } else {
            None
        };
        Ok(Var {
            name,
            domain,
            start,
        })
    }

    fn transition(&mut self, language: Language) -> Parsed<Transition> {
        let start = self.span();
        let from = if self.eat("any") {
            None
        } else {
            Some(self.list(|parser| parser.name("a state"))?)
        };
        self.expect("->", TRANSITION)?;
        let to = if self.eat("same") {
            None
        } else {
            Some(self.name("a state")?)
        };
        self.expect("on", TRANSITION)?;
        let (events, action) = match language {
            _ if self.eat("tau") => (Vec::new(), None),
            Language::Protocol => (Vec::new(), Some(self.action()?)),
            _ => (self.list(Self::event)?, None),
        };
        let guard = if self.eat("when") {
            Some(self.expr()?)
        } else {
            None
        };
        let updates = if self.eat("do") {
            self.list(Self::update)?
        } else {
            Vec::new()
        };
        Ok(Transition {
            from,
            to,
            events,
            action,
            guard,
            updates,
            span: self.since(start),
        })
    }

    fn event(&mut self) -> Parsed<(Event, Name)> {
        let event = if self.eat("req") {
            Event::Request
        } else if self.eat("ans") {
            Event::Answer
        } else {
            return Err(self.missing(
                "`req` or `ans`",
                "a step is `tau`, or a list such as `ans front, req back`",
            ));
        };
        Ok((event, self.name("a client type")?))
    }

    fn update(&mut self) -> Parsed<(Name, Expr)> {
        let name = self.name("a variable")?;
        self.expect(":=", "write `do n := n + 1`, with commas between several")?;
        Ok((name, self.expr()?))
    }
}
