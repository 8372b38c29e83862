//! What the library offers: reading a model, checking it, and combining two.
//!
//! It may use everything but `lsp` and `cli`.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::Instant;

use crate::check::{Matter, Observer, Options, Store};
use crate::emit::{self, Combination};
use crate::lower::{self, Attachment, Overrides, Reading, Refusal};
use crate::model::{Family, PropertyId};
use crate::reduce::member::{self, Built, Member};
use crate::report::checkpoint::Checkpoint;
use crate::report::{Diagnostic, Report};
use crate::schedule::{Budget, Halt, with_deep_stack};
use crate::source::decode;
use crate::syntax::{self, Language};
use crate::turn::Turn;
use crate::{check as checking, layout, limits};

/// A model that has been read, with its names resolved and its types checked.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) family: Family,
    /// The names of its `const` and `param` lines.
    pub(crate) consts: Vec<String>,
}

/// A model, or why there is none.
pub(crate) type Loaded = Result<Model, Vec<Diagnostic>>;

impl Model {
    /// Reads a file, in any usual text encoding. Its extension or else its first word tells the
    /// language.
    pub fn read(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Model, Vec<Diagnostic>> {
        let path = path.as_ref();
        deeply(&path.display().to_string(), |turn| {
            load_file(path, overrides, turn)
        })
    }

    /// Reads `text`. Messages and results call it `name`.
    pub fn parse(
        name: &str,
        text: &str,
        language: Language,
        overrides: &Overrides,
    ) -> Result<Model, Vec<Diagnostic>> {
        deeply(name, |turn| {
            load_text(name, text, language, overrides, turn)
        })
    }

    /// The names of the properties, in the order of the file.
    pub fn properties(&self) -> impl Iterator<Item = &str> {
        self.family
            .written()
            .properties
            .iter()
            .map(|property| property.name.as_str())
    }

    pub(crate) fn file(&self) -> &str {
        self.family.written().sources.file()
    }

    /// `matter` as an error about this model.
    pub(crate) fn complaint(&self, matter: impl Into<Matter>) -> Box<Diagnostic> {
        Box::new(matter.into().about(self.family.written()).into())
    }

    /// The properties that `names` picks; all if it is empty.
    pub(crate) fn select(&self, names: &[String]) -> Result<Vec<PropertyId>, Box<Diagnostic>> {
        let unknown = checking::unknown_properties(std::slice::from_ref(&self.family), names)
            .into_iter()
            .next();
        let selected =
            unknown.map_or_else(|| checking::selected(self.family.written(), names), Err);
        selected.map_err(|notice| Box::new(notice.into()))
    }

    /// A remark for a command that takes only the least values of the parameters, if any are open.
    pub(crate) fn note_on_least_values(&self) -> Option<String> {
        let Family::Values(parametric) = &self.family else {
            return None;
        };
        let values = parametric.general.values_text(&parametric.least);
        Some(format!(
            "This takes the least values, {values}. Choose others with -D."
        ))
    }

    /// The one ordinary model that a command needs for these properties. A template needs a `size`,
    /// and parameters get their least values.
    pub(crate) fn instance(
        &self,
        size: Option<usize>,
        properties: &[PropertyId],
    ) -> Result<Built, Box<Diagnostic>> {
        let member = Member::usual(&self.family, size);
        let built = member::build(&self.family, &member, properties, &Turn::default())
            .map_err(|error| self.complaint(error))?;
        built.ok_or_else(|| self.complaint(Matter::NoSize))
    }
}

/// Checks the properties of all `models`, sharing the cores and the time among them.
pub fn check(models: &[Model], options: &Options) -> Report {
    check_within(options.budget(Instant::now()), models, options, None)
}

pub(crate) fn check_within(
    budget: Budget,
    models: &[Model],
    options: &Options,
    observer: Option<&mut dyn Observer>,
) -> Report {
    let mut checkpoint = options.checkpoint.as_deref().map(Checkpoint::open);
    let store = checkpoint
        .as_mut()
        .map(|checkpoint| checkpoint as &mut dyn Store);
    let findings = checking::check(&families(models), options, budget, store, observer);
    let mut report = Report::of(findings, options.engine);
    report.warnings.splice(
        ..0,
        checkpoint
            .into_iter()
            .flat_map(|checkpoint| checkpoint.warnings),
    );
    report.interrupted = options.cancel.is_cancelled();
    report
}

pub(crate) fn families(models: &[Model]) -> Vec<Family> {
    models.iter().map(|model| model.family.clone()).collect()
}

/// The text of a service that accepts the union or the intersection of the words of two others.
///
/// Client types of one name are one type. Properties, assumptions and serving orders are left out.
pub fn combine(how: Combination, first: &Model, second: &Model) -> Result<String, Box<Diagnostic>> {
    let combined = with_deep_stack(|| emit::combine(how, &first.family, &second.family));
    combined.map_err(|halt| Diagnostic::halted(first.file(), &halt))?
}

/// `text` as `throng fmt` lays it out.
pub(crate) fn format_text(
    name: &str,
    text: &str,
    language: Language,
    turn: &Turn,
) -> Result<String, Vec<Diagnostic>> {
    if !matches!(
        language,
        Language::Service | Language::Protocol | Language::Formula
    ) {
        let message = "only services, protocols and formula files are laid out";
        return Err(vec![Diagnostic::error(
            name,
            message,
            "name a .sps or a .fotl file",
        )]);
    }
    refuse_if_large(name, text.len())?;
    layout::laid_out(name, text, language, turn).map_err(|refusal| match refusal {
        layout::Refusal::Errors(sources, errors) => {
            let errors = errors.into_iter();
            errors
                .map(|error| Diagnostic::error_at(&sources, error))
                .collect()
        }
        layout::Refusal::Changed => {
            let fault = Halt::Fault("its layout would have changed this file's meaning".to_owned());
            vec![Diagnostic::halted(name, &fault)]
        }
    })
}

/// Runs `load` with a stack that the nesting limits are sized for, and with no limit of time.
fn deeply(name: &str, load: impl FnOnce(&Turn) -> Loaded + Send) -> Loaded {
    with_deep_stack(|| load(&Turn::default()))
        .map_err(|halt| vec![Diagnostic::halted(name, &halt)])?
}

pub(crate) fn load_file(path: &Path, overrides: &Overrides, turn: &Turn) -> Loaded {
    let name = path.display().to_string();
    let file = open(path)?;
    load_stream(&name, file, language_of(path), overrides, turn)
}

/// With no `language`, the first word tells it.
pub(crate) fn load_stream(
    name: &str,
    stream: impl Read,
    language: Option<Language>,
    overrides: &Overrides,
    turn: &Turn,
) -> Loaded {
    let bytes = bytes_of(name, stream)?;
    if syntax::aiger::is_binary(&bytes) {
        return loaded(lower::read_binary(name, &bytes, overrides, turn));
    }
    let text = decode(&bytes);
    let language = language.unwrap_or_else(|| language_by_start(&text));
    load_text(name, &text, language, overrides, turn)
}

/// The language that the first word of `text` tells.
pub(crate) fn language_by_start(text: &str) -> Language {
    if syntax::starts_as_smv(text) {
        Language::Smv
    } else if syntax::aiger::starts_as_aiger(text) {
        Language::Aiger
    } else if syntax::net::starts_as_xml(text) {
        Language::Net
    } else {
        Language::Service
    }
}

pub(crate) fn bytes_of(name: &str, stream: impl Read) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let mut bytes = Vec::new();
    let read = stream
        .take(limits::FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes);
    read.map_err(|error| vec![Diagnostic::unreadable(name, &error)])?;
    refuse_if_large(name, bytes.len())?;
    Ok(bytes)
}

pub(crate) fn open(path: &Path) -> Result<File, Vec<Diagnostic>> {
    let name = path.display().to_string();
    File::open(path).map_err(|error| vec![Diagnostic::unreadable(&name, &error)])
}

pub(crate) fn load_text(
    name: &str,
    text: &str,
    language: Language,
    overrides: &Overrides,
    turn: &Turn,
) -> Loaded {
    let mut size = text.len() + overrides.specs.iter().map(String::len).sum::<usize>();
    refuse_if_large(name, size)?;
    let mut property_files = Vec::new();
    for path in overrides
        .property_files
        .iter()
        .filter(|_| language == Language::Net)
    {
        let own = path.display().to_string();
        let text = decode(&bytes_of(&own, open(path)?)?);
        size += text.len();
        refuse_if_large(name, size)?;
        property_files.push(Attachment { name: own, text });
    }
    loaded(lower::read(
        name,
        text,
        language,
        overrides,
        &property_files,
        turn,
    ))
}

fn loaded(reading: Result<Reading, Refusal>) -> Loaded {
    match reading {
        Ok(Reading { family, consts }) => Ok(Model { family, consts }),
        Err(refusal) => Err(refusal
            .errors
            .into_iter()
            .map(|error| Diagnostic::error_at(&refusal.sources, error))
            .collect()),
    }
}

/// The language that a file's extension stands for.
pub(crate) fn language_of(path: &Path) -> Option<Language> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "sps" => Some(Language::Service),
        "smv" => Some(Language::Smv),
        "aig" | "aag" => Some(Language::Aiger),
        "pnml" => Some(Language::Net),
        "fotl" => Some(Language::Formula),
        _ => None,
    }
}

fn refuse_if_large(name: &str, bytes: usize) -> Result<(), Vec<Diagnostic>> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let message = format!(
        "it is larger than {} MiB, the limit for a model",
        limits::FILE_BYTES >> 20
    );
    Err(vec![Diagnostic::error(
        name,
        message,
        "check a smaller instance",
    )])
}
