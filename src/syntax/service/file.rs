//! Reads a whole service file, and the formulas that replace its properties.

use itertools::Itertools;

use super::tree::{Property, PropertyKeyword, Service};
use crate::source::{InputError, Sources, Span};
use crate::syntax::ast::{Expr, Kind, Name};
use crate::syntax::language::{Dialect, Language};
use crate::syntax::parser::Parser;
use crate::syntax::population::Protocol;
use crate::syntax::words::statement_words;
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
    let mut service = Service::default();
    parser.service(&mut service, language)?;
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
            keyword: PropertyKeyword::Spec,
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
            keyword: PropertyKeyword::Reach,
            formula,
        });
    }
}

impl Parser<'_> {
    /// Reads all statements into `service`. After an error it has those that are sound.
    pub fn service(
        &mut self,
        service: &mut Service,
        language: Language,
    ) -> Result<(), Vec<InputError>> {
        self.note_declared_names();
        if language == Language::Formula {
            self.note_predicates();
        }
        if language == Language::Protocol {
            service.protocol = Some(Protocol::default());
        }
        self.statements(
            |parser| parser.statement(service, language),
            |parser| parser.looks_like_statement(language),
        )?;
        ask_if_nonempty(service);
        Ok(())
    }

    /// Whether reading can go on here after an error: at a keyword, at a transition's name, or close
    /// before `-> state on`.
    fn looks_like_statement(&self, language: Language) -> bool {
        let is_arrow = |ahead| self.text(ahead) == "->" && self.text(ahead + 2) == "on";
        let is_keyword = statement_words(language).contains(&self.text(0)) && !self.is_declared(0);
        is_keyword || self.at_transition_name() || (1..8).any(is_arrow)
    }
}
