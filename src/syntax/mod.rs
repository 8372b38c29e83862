//! Text to syntax trees: one lexer, one expression parser, and a file per language.
//!
//! It may use `source` and `operators`, and knows no model.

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

/// The language of a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// A service, as in a `.sps` file.
    #[default]
    Service,
    /// A NuSMV model, as in a `.smv` file.
    Smv,
    /// Identical processes that broadcast, as in a `.sps` file that starts with `protocol`.
    Protocol,
    /// First-order temporal formulas, as in a `.fotl` file. A check asks whether each is satisfiable.
    Formula,
}

/// Which words are reserved, and how tightly operators bind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// A `.sps` file.
    Service,
    /// A `.smv` file.
    Smv,
}
