//! Reading a model from a file or from text.

use std::io::Read;
use std::path::Path;

use crate::limits;
use crate::model::{self, Language, Overrides};
use crate::source::{Diagnostic, Severity, decode};

/// A model that has been read, with its names resolved and its types checked.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) inner: model::Model,
    /// The names of its `const` lines.
    pub(crate) consts: Vec<String>,
}

impl Model {
    /// Reads a file, in any usual text encoding. Its extension or else its first word tells the language.
    pub fn read(path: impl AsRef<Path>, overrides: &Overrides) -> Result<Model, Vec<Diagnostic>> {
        let name = path.as_ref().display().to_string();
        let file = std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?;
        Model::from_reader(&name, file, overrides, None)
    }

    pub(crate) fn from_reader(
        name: &str,
        reader: impl Read,
        overrides: &Overrides,
        language: Option<Language>,
    ) -> Result<Model, Vec<Diagnostic>> {
        let mut bytes = Vec::new();
        reader.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
        refuse_if_large(name, bytes.len())?;
        let text = decode(&bytes);
        let language = language_of(Path::new(name)).or(language).unwrap_or(if crate::syntax::starts_as_smv(&text) {
            Language::Smv
        } else {
            Language::Service
        });
        Model::parse(name, &text, language, overrides)
    }

    /// Reads `text`. Messages and results call it `name`.
    pub fn parse(name: &str, text: &str, language: Language, overrides: &Overrides) -> Result<Model, Vec<Diagnostic>> {
        refuse_if_large(name, text.len() + overrides.specs.iter().map(String::len).sum::<usize>())?;
        match with_deep_stack(name, || model::read(name, text, language, overrides)).map_err(|error| vec![*error])? {
            Ok((inner, consts)) => Ok(Model { inner, consts }),
            Err((sources, errors)) => {
                Err(errors.into_iter().map(|error| Diagnostic::new(Severity::Error, &sources, error)).collect())
            }
        }
    }

    /// The ordinary model for a command that needs one: of a protocol, the instance with the properties `names`, or all.
    pub(crate) fn finite(&self, processes: Option<usize>, names: &[String]) -> Result<Model, Box<Diagnostic>> {
        let (template, file) = (&self.inner, self.inner.sources.file());
        if !template.is_template() {
            return Ok(self.clone());
        }
        let no_size = || {
            Diagnostic::about_file(
                file,
                "this needs one fixed number of processes",
                Some("add `--processes 3`".to_owned()),
            )
        };
        let (processes, all) = (processes.ok_or_else(no_size)?, 0..template.properties.len());
        let properties: Vec<usize> =
            all.filter(|&index| names.is_empty() || names.contains(&template.properties[index].name)).collect();
        let inner = with_deep_stack(file, || model::population::instance(template, processes, &properties))?
            .map_err(|error| template.error(error))?;
        Ok(Model { inner, consts: self.consts.clone() })
    }

    /// The names of the properties, in the order of the file.
    pub fn properties(&self) -> impl Iterator<Item = &str> {
        self.inner.properties.iter().map(|property| property.name.as_str())
    }
}

/// The language that a file's extension stands for.
pub(crate) fn language_of(path: &Path) -> Option<Language> {
    match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
        "sps" => Some(Language::Service),
        "smv" => Some(Language::Smv),
        "fotl" => Some(Language::Formula),
        _ => None,
    }
}

pub(crate) fn unreadable(name: &str, error: &std::io::Error) -> Vec<Diagnostic> {
    vec![Diagnostic::about_file(
        name,
        format!("cannot read it: {error}"),
        Some("check the path and its permissions".to_owned()),
    )]
}

fn refuse_if_large(name: &str, bytes: usize) -> Result<(), Vec<Diagnostic>> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let message = format!("it is larger than {} MiB, the limit for a model", limits::FILE_BYTES >> 20);
    Err(vec![Diagnostic::about_file(name, message, Some("check a smaller instance".to_owned()))])
}

/// Runs `work` on the model `name` with a stack that the nesting limits are sized for, whatever the caller's is.
pub(crate) fn with_deep_stack<T: Send>(name: &str, work: impl FnOnce() -> T + Send) -> Result<T, Box<Diagnostic>> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(limits::READER_STACK).spawn_scoped(scope, work);
        let no_thread = |error| {
            Diagnostic::about_file(
                name,
                format!("cannot start a thread: {error}"),
                Some("allow more memory".to_owned()),
            )
        };
        Ok(thread
            .map_err(no_thread)?
            .join()
            .map_err(|_| Diagnostic::fault(name, "it crashed while reading this model"))?)
    })
}
