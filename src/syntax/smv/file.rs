//! Reads a whole SMV file, and the formulas that replace its properties.

use super::tree::{Claim, Item, Module, Property};
use crate::source::{InputError, Sources, Span};
use crate::syntax::language::Dialect;
use crate::syntax::parser::{Parsed, Parser};
use crate::turn::Turn;

/// Reads the modules in `file`. Formulas in `specs` replace the properties of all of them.
pub fn parse(
    sources: &Sources,
    file: Span,
    specs: &[Span],
    turn: &Turn,
) -> Result<Vec<Module>, Vec<InputError>> {
    let mut parser = Parser::new(sources, file, Dialect::Smv, turn);
    let mut modules = Vec::new();
    parser.modules(&mut modules)?;
    if specs.is_empty() {
        return Ok(modules);
    }
    for module in &mut modules {
        module
            .items
            .retain(|item| !matches!(item, Item::Property(_)));
        if module.name.text == "main" {
            for &span in specs {
                let property = command_line_property(sources, span, turn);
                module
                    .items
                    .push(Item::Property(property.map_err(|error| vec![error])?));
            }
        }
    }
    Ok(modules)
}

impl Parser<'_> {
    /// Reads all sections into `modules`. After an error they have the entries that are sound.
    pub fn modules(&mut self, modules: &mut Vec<Module>) -> Result<(), Vec<InputError>> {
        if !self.at("MODULE") {
            let error = self.unexpected("`MODULE`", "an SMV file starts with `MODULE main`");
            return Err(vec![error]);
        }
        self.statements(|parser| parser.section(modules), Parser::at_section)
    }
}

fn command_line_property(sources: &Sources, span: Span, turn: &Turn) -> Parsed<Property> {
    let mut parser = Parser::new(sources, span, Dialect::Smv, turn);
    parser.mfstl = true;
    let claim = Claim::Unlabelled(parser.whole_formula()?);
    Ok(Property {
        name: None,
        claim,
        context: None,
        span,
    })
}
