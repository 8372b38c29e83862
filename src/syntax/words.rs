//! The keywords of each language.
//!
//! Models in use must keep loading, so no further word may be reserved: the parser knows a new
//! keyword by its place.

use super::language::{Dialect, Language};

/// The reserved words that start a statement of a service.
pub const RESERVED_STATEMENTS: &[&str] = &[
    "service", "const", "clients", "states", "initial", "var", "define", "assume", "spec", "reach",
];

const OTHER_SERVICE_WORDS: &[&str] = &[
    "on", "when", "do", "req", "ans", "tau", "any", "same", "stuck", "boolean", "exists", "forall",
    "mod", "TRUE", "FALSE", "X", "F", "G", "U", "V", "W",
];

/// The words that start a statement in a protocol alone, where no state has that name.
pub const PROTOCOL_WORDS: &[&str] = &["protocol", "messages", "delivery", "crashes"];

/// The reserved words that start a section of an SMV file.
pub const SECTIONS: &[&str] = &[
    "MODULE",
    "VAR",
    "IVAR",
    "FROZENVAR",
    "DEFINE",
    "MDEFINE",
    "CONSTANTS",
    "ASSIGN",
    "INIT",
    "INVAR",
    "TRANS",
    "ISA",
    "FAIRNESS",
    "JUSTICE",
    "COMPASSION",
    "SPEC",
    "CTLSPEC",
    "LTLSPEC",
    "INVARSPEC",
    "PSLSPEC",
    "MFSTLSPEC",
    "COMPUTE",
];

/// Names of functions, such as `count` and `max`, are left free: older models use them for
/// variables.
const OTHER_SMV_WORDS: &[&str] = &[
    "NAME", "IN", "process", "array", "of", "boolean", "case", "esac", "init", "next", "mod",
    "union", "in", "xor", "xnor", "TRUE", "FALSE", "X", "F", "G", "U", "V", "Y", "Z", "O", "H",
    "S", "T", "A", "E", "AX", "AF", "AG", "EX", "EF", "EG", "BU", "ABF", "ABG", "EBF", "EBG",
];

pub fn reserved_words(dialect: Dialect) -> impl Iterator<Item = &'static str> {
    let (openers, others) = match dialect {
        Dialect::Service => (RESERVED_STATEMENTS, OTHER_SERVICE_WORDS),
        Dialect::Smv => (SECTIONS, OTHER_SMV_WORDS),
    };
    openers.iter().chain(others).copied()
}

pub fn is_reserved(word: &str, dialect: Dialect) -> bool {
    reserved_words(dialect).any(|reserved| reserved == word)
}

/// The words that start a statement, reserved or not, in the order that messages list them.
pub fn statement_words(language: Language) -> &'static [&'static str] {
    match language {
        Language::Protocol => &[
            "protocol", "const", "messages", "states", "initial", "delivery", "crashes", "define",
            "assume", "spec", "reach",
        ],
        Language::Formula => &["exactly", "const", "define", "assume", "spec"],
        _ => &[
            "service",
            "const",
            "param",
            "require",
            "clients",
            "serve",
            "states",
            "initial",
            "final",
            "var",
            "define",
            "fair",
            "strongly",
            "assume",
            "invariant",
            "spec",
            "reach",
        ],
    }
}

/// The name in `req(x)`, `ans_T(x)`, `p(x)` and the like.
pub struct PaperPredicate<'a> {
    /// What stands before the `_`.
    pub stem: &'a str,
    pub is_answer: bool,
    pub type_name: Option<&'a str>,
}

impl<'a> PaperPredicate<'a> {
    pub fn of(name: &'a str) -> Option<PaperPredicate<'a>> {
        let (stem, type_name) = match name.split_once('_') {
            Some((stem, type_name)) => (stem, Some(type_name)),
            None => (name, None),
        };
        let is_answer = match stem {
            "req" | "p" => false,
            "ans" | "q" => true,
            _ => return None,
        };
        Some(PaperPredicate {
            stem,
            is_answer,
            type_name,
        })
    }
}
