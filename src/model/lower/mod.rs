//! From text to [`Model`]: resolves names and checks sorts.

mod builder;
mod clients;
mod expression;
mod fits;
mod predicates;
mod protocol;
mod service;
mod smv;
mod temporal;

use super::Model;
use crate::source::{InputError, Sources};
use crate::syntax;

type Lowered<T> = Result<T, InputError>;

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

/// What replaces parts of a file as it is read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrides {
    /// New values for `const` lines. A name that the file does not declare is passed over.
    pub consts: Vec<(String, i64)>,
    /// Formulas to check instead of the file's properties. They are named `spec1`, `spec2` and so on.
    pub specs: Vec<String>,
}

/// A model with the names of the constants that it declares, or its errors with the text that they point into.
pub type Reading = Result<(Model, Vec<String>), (Sources, Vec<InputError>)>;

pub fn read(file: &str, text: &str, language: Language, overrides: &Overrides) -> Reading {
    let mut sources = Sources::default();
    let whole = sources.add(file, text);
    let specs: Vec<_> = overrides.specs.iter().map(|spec| sources.add("--spec", spec)).collect();
    let language =
        if language == Language::Service && syntax::starts_as_protocol(text) { Language::Protocol } else { language };
    let lowered = match language {
        Language::Service | Language::Protocol | Language::Formula => {
            syntax::service::parse(&sources, whole, &specs, language).and_then(|service| {
                let consts = service.consts.iter().map(|(name, _)| name.text.clone()).collect();
                Ok((service::lower(&sources, &service, &overrides.consts, whole, language)?, consts))
            })
        }
        Language::Smv => syntax::smv::parse(&sources, whole, &specs)
            .and_then(|modules| Ok((smv::lower(&sources, &modules)?, Vec::new()))),
    };
    match lowered {
        Ok((model, consts)) => Ok((Model { sources, language, ..model }, consts)),
        Err(mut errors) => {
            errors.sort_by_key(|error| error.span);
            errors.dedup();
            errors.truncate(crate::limits::ERRORS);
            Err((sources, errors))
        }
    }
}
