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
    if !parser.at("MODULE") {
        let error = parser.unexpected("`MODULE`", "an SMV file starts with `MODULE main`");
        return Err(vec![error]);
    }
    let mut modules = Vec::new();
    parser.statements(|parser| parser.section(&mut modules), Parser::at_section)?;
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
