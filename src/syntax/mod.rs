//! Text to syntax trees: one lexer, one expression parser, and a file per language.

pub mod ast;
mod expr;
mod lexer;
mod parser;
pub mod population;
pub mod print;
pub mod service;
pub mod smv;
#[cfg(test)]
mod tests;

pub use lexer::{is_reserved, starts_as_protocol, starts_as_smv};

/// Which words are reserved, and how tightly operators bind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// A `.sps` file.
    Service,
    /// A `.smv` file.
    Smv,
}
