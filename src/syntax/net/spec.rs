//! A formula about a net: that of a service, in which a name may stand in quotes.

use crate::source::{Sources, Span};
use crate::syntax::ast::Expr;
use crate::syntax::language::Dialect;
use crate::syntax::parser::{Parsed, Parser};
use crate::syntax::words::is_reserved;
use crate::turn::Turn;

/// The `names` of the net win over the past operators.
pub fn parse_spec<'a>(
    sources: &'a Sources,
    spec: Span,
    names: impl Iterator<Item = &'a str>,
    turn: &'a Turn,
) -> Parsed<Expr> {
    let mut parser = Parser::with_quoted_names(sources, spec, turn);
    parser.declared.extend(names);
    parser.whole_formula()
}

/// How a formula names a place or a transition.
pub fn spelling(name: &str) -> String {
    let starts_well = name.starts_with(|first| first == '_' || unicode_ident::is_xid_start(first));
    let is_word = starts_well && name.chars().all(unicode_ident::is_xid_continue);
    if is_word && !is_reserved(name, Dialect::Service) {
        return name.to_owned();
    }
    format!("\"{name}\"")
}
