//! From text to a [`Family`] of models: resolves names and checks sorts.
//!
//! Each language has a folder with a function `lower`, which [`read`] calls. All build on `shared`.
//! Protocols and formula files have the statements of a service, so they build on `service` too.
//!
//! It may use `syntax`, `model` and `describe`.

mod aiger;
mod formula;
mod net;
mod protocol;
mod service;
mod shared;
mod smv;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use crate::limits;
use crate::model::{Family, Model};
use crate::source::{InputError, Sources, Span};
use crate::syntax::{self, Language};
use crate::turn::Turn;

/// What replaces parts of a file as it is read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrides {
    /// Values for `const` and `param` lines. A name that the file does not declare is passed over.
    pub consts: Vec<(String, i64)>,
    /// Ranges for those of a service that have no value in `consts`. A range narrows a parameter,
    /// and makes one of a constant.
    pub ranges: Vec<(String, RangeInclusive<i64>)>,
    /// Formulas to check instead of the file's properties.
    /// They are named `spec1`, `spec2` and so on.
    pub specs: Vec<String>,
    /// Property files of the Model Checking Contest, for a Petri net. Other models pass them over.
    pub property_files: Vec<PathBuf>,
}

/// A file that has been read beside a model.
pub struct Attachment {
    pub name: String,
    pub text: String,
}

/// A file that has been read.
#[derive(Clone, Debug)]
pub struct Reading {
    pub family: Family,
    /// The names of its `const` and `param` lines.
    pub consts: Vec<String>,
}

impl Reading {
    fn of(model: Model) -> Reading {
        Reading {
            family: Family::One(Arc::new(model)),
            consts: Vec::new(),
        }
    }
}

/// The errors of a file, with the text that they point into.
#[derive(Debug)]
pub struct Refusal {
    pub sources: Arc<Sources>,
    pub errors: Vec<InputError>,
}

/// The text to read: a file, and the formulas that replace its properties.
struct Text {
    sources: Arc<Sources>,
    file: Span,
    property_files: Vec<Span>,
    specs: Vec<Span>,
}

pub fn read(
    name: &str,
    text: &str,
    language: Language,
    overrides: &Overrides,
    property_files: &[Attachment],
    turn: &Turn,
) -> Result<Reading, Refusal> {
    let language = language.for_text(text);
    let text = Text::new(name, text, overrides, property_files);
    let reading = match language {
        Language::Service | Language::Protocol | Language::Formula => {
            read_service(&text, language, overrides, turn)
        }
        Language::Smv => read_smv(&text, turn),
        Language::Net => read_net(&text, turn),
        Language::Aiger => read_circuit(&text, text.sources.text(text.file).as_bytes(), turn),
    };
    reading.map_err(|errors| text.refusal(errors))
}

/// Like `read`, for a circuit in binary AIGER.
pub fn read_binary(
    name: &str,
    bytes: &[u8],
    overrides: &Overrides,
    turn: &Turn,
) -> Result<Reading, Refusal> {
    let text = Text::new(name, &syntax::aiger::visible_text(bytes), overrides, &[]);
    read_circuit(&text, bytes, turn).map_err(|errors| text.refusal(errors))
}

impl Text {
    fn new(name: &str, text: &str, overrides: &Overrides, property_files: &[Attachment]) -> Text {
        let mut sources = Sources::default();
        let file = sources.add(name, text);
        let property_files = property_files.iter();
        let property_files = property_files
            .map(|own| sources.add(&own.name, &own.text))
            .collect();
        let specs = overrides.specs.iter();
        let specs = specs.map(|spec| sources.add("--spec", spec)).collect();
        Text {
            sources: Arc::new(sources),
            file,
            property_files,
            specs,
        }
    }

    fn refusal(self, mut errors: Vec<InputError>) -> Refusal {
        errors.sort_by_key(|error| error.span);
        errors.dedup();
        errors.truncate(limits::ERRORS);
        Refusal {
            sources: self.sources,
            errors,
        }
    }
}

/// `bytes` are those of the file, which `text` shows.
fn read_circuit(text: &Text, bytes: &[u8], turn: &Turn) -> Result<Reading, Vec<InputError>> {
    if let Some(&spec) = text.specs.first() {
        let help = "`throng emit smv` writes it as a model that takes any formula";
        let error = InputError::new(spec, "a circuit has only the properties of its file");
        return Err(vec![error.help(help)]);
    }
    let circuit = syntax::aiger::parse(bytes, turn).map_err(|error| vec![error])?;
    let model = aiger::lower(&text.sources, &circuit, turn).map_err(|error| vec![error])?;
    Ok(Reading::of(model))
}

/// Reads a file in the grammar of services, which protocols and formula files share.
fn read_service(
    text: &Text,
    language: Language,
    overrides: &Overrides,
    turn: &Turn,
) -> Result<Reading, Vec<InputError>> {
    let tree = syntax::service::parse(&text.sources, text.file, &text.specs, language, turn)?;
    let tree = Arc::new(tree);
    if language != Language::Service {
        refuse_ranges(&tree, overrides)?;
    }
    let input = service::Input {
        sources: &text.sources,
        file: &tree,
        span: text.file,
        consts: &overrides.consts,
        ranges: &overrides.ranges,
        turn,
    };
    let family = match &tree.protocol {
        Some(protocol) => protocol::lower(&input, protocol)?,
        None if language == Language::Formula => formula::lower(&input)?,
        None => service::lower(&input, &tree)?,
    };
    let constants = tree.consts.iter().map(|constant| &constant.name);
    let parameters = tree.parameters.iter().map(|parameter| &parameter.name);
    let consts = constants
        .chain(parameters)
        .map(|name| name.text.clone())
        .collect();
    Ok(Reading { family, consts })
}

fn refuse_ranges(
    tree: &syntax::service::Service,
    overrides: &Overrides,
) -> Result<(), Vec<InputError>> {
    let mut names = tree.consts.iter().map(|constant| &constant.name);
    let has_range = |text: &String| overrides.ranges.iter().any(|(name, _)| name == text);
    let Some(name) = names.find(|name| has_range(&name.text)) else {
        return Ok(());
    };
    let message = format!(
        "-D gives `{}` a range, but only a service has parameters",
        name.text
    );
    Err(vec![
        InputError::new(name.span, message).help("give it one value"),
    ])
}

fn read_smv(text: &Text, turn: &Turn) -> Result<Reading, Vec<InputError>> {
    let modules = syntax::smv::parse(&text.sources, text.file, &text.specs, turn)?;
    let model = smv::lower(&text.sources, &modules, turn)?;
    Ok(Reading::of(model))
}

fn read_net(text: &Text, turn: &Turn) -> Result<Reading, Vec<InputError>> {
    let input = net::Input {
        sources: &text.sources,
        file: text.file,
        property_files: &text.property_files,
        specs: &text.specs,
        turn,
    };
    net::lower(&input).map(Reading::of)
}

/// The family that `text` is, for tests.
#[cfg(test)]
pub fn family_of(text: &str, language: Language) -> Family {
    let reading = read(
        "test",
        text,
        language,
        &Overrides::default(),
        &[],
        &Turn::default(),
    );
    reading.unwrap().family
}

#[cfg(test)]
pub fn model_of(text: &str, language: Language) -> Model {
    family_of(text, language).written().clone()
}

#[cfg(test)]
pub fn service_of(text: &str) -> Model {
    model_of(text, Language::Service)
}
