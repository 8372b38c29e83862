//! The languages that Throng reads.

use super::lexer::starts_as_protocol;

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
    /// First-order temporal formulas, as in a `.fotl` file. A check asks whether each is
    /// satisfiable.
    Formula,
    /// A circuit in AIGER, as in a `.aag` file. Only [`Model::read`](crate::Model::read) takes the binary form.
    Aiger,
    /// A place/transition net in PNML, as in a `.pnml` file.
    Net,
}

impl Language {
    /// A service's file is a protocol's if its first word says so.
    pub(crate) fn for_text(self, text: &str) -> Language {
        match self {
            Language::Service if starts_as_protocol(text) => Language::Protocol,
            other => other,
        }
    }

    /// That of its formulas.
    pub(crate) fn dialect(self) -> Dialect {
        match self {
            Language::Smv => Dialect::Smv,
            _ => Dialect::Service,
        }
    }
}

/// Which words are reserved, and how tightly operators bind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// A `.sps` file.
    Service,
    /// A `.smv` file.
    Smv,
}
