//! The names of a service, a protocol or a formula file, and where each sort of them can stand.

use hashbrown::HashSet;

use super::{Choices, Outline, Sort, Symbol, SymbolId, short};
use crate::syntax::ast::Name;
use crate::syntax::service::{Domain, Service};
use crate::syntax::{Language, TokenKind, statement_words};

const CLIENTS: &[Sort] = &[Sort::ClientType, Sort::Phase];
const EVENTS: &[Sort] = &[
    Sort::ClientType,
    Sort::Phase,
    Sort::Message,
    Sort::Constant,
    Sort::Parameter,
];
const VALUES: &[Sort] = &[
    Sort::Constant,
    Sort::Parameter,
    Sort::Variable,
    Sort::Value,
    Sort::Definition,
    Sort::State,
    Sort::Phase,
    Sort::Predicate,
    Sort::Message,
];

const FORMULA_WORDS: &[&str] = &["G", "F", "X", "U", "W", "forall", "exists", "TRUE", "FALSE"];
const STEP_WORDS: &[&str] = &["do", "TRUE", "FALSE", "min", "max", "mod"];
const SERVICE_ATOMS: &[&str] = &[
    "req", "ans", "dropped", "enabled", "took", "stuck", "stalled", "min", "max", "mod",
];
const PROTOCOL_ATOMS: &[&str] = &["crashed", "idle", "sent", "received", "did", "transit"];
const SERVICE_EVENTS: &[&str] = &["req", "ans", "drop", "all", "up to", "tau", "when", "do"];
const PROTOCOL_EVENTS: &[&str] = &["send", "receive", "local", "tau", "when"];

impl Outline<'_> {
    pub(super) fn add_service(&mut self, service: &Service) {
        self.add_all(service.consts.iter().map(|own| &own.name), Sort::Constant);
        self.add_all(
            service.parameters.iter().map(|own| &own.name),
            Sort::Parameter,
        );
        self.add_all(
            service.defines.iter().map(|own| &own.name),
            Sort::Definition,
        );
        self.add_all(
            service.properties.iter().map(|own| &own.name),
            Sort::Property,
        );
        self.add_all(&service.states, Sort::State);
        self.add_all(
            service.protocol.iter().flat_map(|own| &own.messages),
            Sort::Message,
        );
        self.add_all(service.exactly_one.iter().flatten(), Sort::Predicate);
        for clients in &service.clients {
            let parent = self.add(&clients.whole.name, Sort::ClientType, None);
            for phase in &clients.phases {
                self.add(&phase.name, Sort::Phase, Some(parent));
            }
        }
        for var in &service.vars {
            let parent = self.add(&var.name, Sort::Variable, None);
            if let Domain::Enum(values) = &var.domain {
                for value in values {
                    self.add(value, Sort::Value, Some(parent));
                }
            }
        }
        for transition in &service.transitions {
            let span = transition.span;
            self.symbols.push(match &transition.name {
                Some(name) => Symbol::new(&name.text, Sort::Transition, name.span, span),
                None => Symbol::new(
                    &short(self.sketch.sources.text(span)),
                    Sort::Step,
                    span,
                    span,
                ),
            });
        }
        if self.sketch.language == Language::Formula {
            self.add_undeclared_predicates();
        }
    }

    fn add(&mut self, name: &Name, sort: Sort, parent: Option<SymbolId>) -> SymbolId {
        let whole = self.statement_at(name.span.start);
        self.symbols.push(Symbol {
            parent,
            ..Symbol::new(&name.text, sort, name.span, whole)
        })
    }

    fn add_all<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>, sort: Sort) {
        for name in names {
            self.add(name, sort, None);
        }
    }

    /// A formula file declares a predicate by using it.
    fn add_undeclared_predicates(&mut self) {
        let sketch = self.sketch;
        let mut known: HashSet<String> = self.symbols.iter().map(|own| own.name.clone()).collect();
        for (index, token) in sketch.tokens.iter().enumerate() {
            let is_call = token.kind == TokenKind::Name
                && sketch.text(index + 1) == "("
                && sketch.text(index + 3) == ")";
            if is_call && known.insert(sketch.text(index).to_owned()) {
                self.symbols.push(Symbol::new(
                    sketch.text(index),
                    Sort::Predicate,
                    token.span,
                    token.span,
                ));
            }
        }
    }

    /// It goes by the tokens before the one at `index`, as the rest may not be there yet.
    pub(super) fn service_choices(&self, index: usize, starts_line: bool) -> Choices {
        let sketch = self.sketch;
        let choices = |sorts: &[Sort], keywords: &[&'static str]| Choices {
            symbols: self.of_sorts(sorts).collect(),
            keywords: keywords.to_vec(),
        };
        let is_protocol = sketch.language == Language::Protocol;
        if self.starts_statement(index, starts_line) {
            let openers = statement_words(sketch.language);
            return choices(
                &[Sort::State],
                &[openers, &["on", "any", "when", "do"]].concat(),
            );
        }
        let first = sketch.statement_around(index - 1).start;
        let keyword = if matches!(sketch.text(first + 1), "->" | "," | ":") {
            ""
        } else {
            sketch.text(first)
        };
        let last_clause = (first..index)
            .map(|own| sketch.text(own))
            .rfind(|text| matches!(*text, "on" | "when" | "do"));
        let is_keyword = statement_words(sketch.language).contains(&keyword);
        match (keyword, last_clause) {
            _ if self.text_before(index, 1) == "#" && is_protocol => choices(&[Sort::State], &[]),
            _ if self.text_before(index, 1) == "#" || self.is_type_of_variable(index) => {
                choices(CLIENTS, &[])
            }
            _ if matches!(self.caller(index), "enabled" | "took") => {
                choices(&[Sort::Transition], &[])
            }
            ("fair", _) => choices(&[Sort::Transition], &[]),
            ("strongly", _) => choices(&[Sort::Transition], &["fair"]),
            ("initial" | "final", _) => choices(&[Sort::State], &[]),
            ("serve", _) => choices(CLIENTS, &["fifo", "lifo", "fair", "any"]),
            ("delivery", _) => choices(
                &[Sort::Constant],
                &["eventual", "finite", "within", "instant"],
            ),
            ("var" | "const" | "param" | "require", _) => {
                choices(VALUES, &["boolean", "TRUE", "FALSE"])
            }
            ("service" | "protocol" | "states" | "messages", _) => Choices::default(),
            (_, None) if !is_keyword => choices(&[Sort::State], &["on", "any", "same"]),
            (_, Some("on")) if !is_keyword && is_protocol => choices(EVENTS, PROTOCOL_EVENTS),
            (_, Some("on")) if !is_keyword => choices(EVENTS, SERVICE_EVENTS),
            (_, Some("do"))
                if matches!(self.text_before(index, 1), "do" | ",")
                    && self.caller(index).is_empty() =>
            {
                choices(&[Sort::Variable], &[])
            }
            (_, Some("when" | "do")) if !is_protocol => choices(VALUES, STEP_WORDS),
            _ => self.formula_choices(index),
        }
    }

    /// The word before the innermost bracket that is open at the token at `index`.
    fn caller(&self, index: usize) -> &str {
        let first = self.sketch.statement_around(index - 1).start;
        let mut closed = 0_usize;
        for before in (first..index).rev() {
            match self.sketch.text(before) {
                ")" => closed += 1,
                "(" if closed == 0 => return self.text_before(before, 1),
                "(" => closed -= 1,
                _ => {}
            }
        }
        ""
    }

    fn formula_choices(&self, index: usize) -> Choices {
        let atoms = match self.sketch.language {
            Language::Service => SERVICE_ATOMS,
            Language::Protocol => PROTOCOL_ATOMS,
            _ => &[],
        };
        let mut symbols = self.bound_variables(index);
        symbols.extend(self.of_sorts(VALUES));
        Choices {
            symbols,
            keywords: [FORMULA_WORDS, atoms].concat(),
        }
    }

    fn starts_statement(&self, index: usize, starts_line: bool) -> bool {
        let Some(last) = index.checked_sub(1) else {
            return true;
        };
        let last_can_end_one = matches!(
            self.sketch.tokens[last].kind,
            TokenKind::Name | TokenKind::Number
        ) || matches!(
            self.sketch.text(last),
            ")" | "]" | "}" | ";" | "TRUE" | "FALSE" | "tau" | "boolean" | "stuck"
        );
        let is_taken_for_one =
            index < self.sketch.tokens.len() && self.sketch.statement_around(index).start == index;
        last_can_end_one && (starts_line || is_taken_for_one && self.sketch.errors.is_empty())
    }

    /// As the `T` of `(forall x, y:T)` is.
    fn is_type_of_variable(&self, index: usize) -> bool {
        let mut back = 3;
        while self.text_before(index, back) == "," {
            back += 2;
        }
        self.text_before(index, 1) == ":"
            && matches!(
                self.text_before(index, back),
                "forall" | "exists" | "A" | "E"
            )
    }
}
