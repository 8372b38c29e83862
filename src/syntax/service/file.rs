//! Reads a whole service file, and the formulas that replace its properties.

use itertools::Itertools;

use super::tree::{Property, Service};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::{Expr, Kind, Name};
use crate::syntax::language::{Dialect, Language};
use crate::syntax::parser::Parser;
use crate::syntax::population::Protocol;
use crate::syntax::words::RESERVED_STATEMENTS;
use crate::turn::Turn;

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
    let mut service = Service::default();
    if language == Language::Protocol {
        service.protocol = Some(Protocol::default());
    }
    parser.statements(
        |parser| parser.statement(&mut service, language),
        Parser::looks_like_statement,
    )?;
    ask_if_nonempty(&mut service);
    if !specs.is_empty() {
        service.properties.clear();
    }
    for &span in specs {
        let mut spec = Parser::new(sources, span, Dialect::Service, turn);
        spec.declared.clone_from(&parser.declared);
        if language == Language::Formula {
            spec.note_predicates();
        }
        let formula = spec.whole_formula().map_err(|error| vec![error])?;
        let name = service.next_spec_name(span);
        service.properties.push(Property {
            name,
            is_reach: false,
            formula,
        });
    }
    Ok(service)
}

/// A `final` line asks whether any word is accepted.
fn ask_if_nonempty(service: &mut Service) {
    const NAME: &str = "nonempty";
    let Some(&Name { span, .. }) = service.finals.first() else {
        return;
    };
    if service
        .properties
        .iter()
        .any(|property| property.name.text == NAME)
    {
        return;
    }
    let is_in = |state: &Name| Expr::new(Kind::Name(state.text.clone()), state.span);
    let either = |one, other| Expr::new(Kind::Or(vec![one, other]), span);
    if let Some(formula) = service.finals.iter().map(is_in).tree_reduce(either) {
        let name = Name {
            text: NAME.to_owned(),
            span,
        };
        service.properties.push(Property {
            name,
            is_reach: true,
            formula,
        });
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

    /// Whether reading can go on here after an error: at a keyword, or close before `-> state on`.
    fn looks_like_statement(&self) -> bool {
        let is_arrow = |ahead| self.text(ahead) == "->" && self.text(ahead + 2) == "on";
        RESERVED_STATEMENTS.contains(&self.text(0)) || (1..8).any(is_arrow)
    }
}
