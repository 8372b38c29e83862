//! Text to syntax trees: one lexer, one expression parser, and a module per language.
//!
//! It may use `source` and `operators`, and knows no model.

pub mod aiger;
pub mod ast;
mod complaints;
mod expr;
mod language;
mod lexer;
pub mod net;
mod parser;
pub mod population;
mod precedence;
pub mod print;
pub mod service;
mod sketch;
pub mod smv;
#[cfg(test)]
mod tests;
mod words;

pub use language::{Dialect, Language};
pub use lexer::{Role, TokenKind, starts_as_smv};
pub use sketch::{Sketch, Tree};
pub use words::{PaperPredicate, is_reserved, reserved_words, statement_words};
