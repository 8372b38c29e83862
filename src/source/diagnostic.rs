//! Errors and warnings, and how they are drawn.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Sources, Span};
use crate::Trace;

/// A fault in the input, before its span is turned into a line and a column.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
}

impl InputError {
    pub fn new(span: Span, message: impl Into<String>) -> InputError {
        InputError { span, message: message.into(), help: None }
    }

    /// Adds the fix.
    pub fn help(self, help: impl Into<String>) -> InputError {
        InputError { help: Some(help.into()), ..self }
    }

    /// Suggests the candidate nearest to `name`, or gives `otherwise` as the fix.
    pub fn suggest<'a>(self, name: &str, candidates: impl IntoIterator<Item = &'a str>, otherwise: &str) -> InputError {
        self.help(nearest(name, candidates).map_or(otherwise.to_owned(), |near| format!("did you mean `{near}`?")))
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST_COMPARED: usize = 200;
    let name = name.to_lowercase();
    let allowed = name.chars().count().div_ceil(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len() <= LONGEST_COMPARED && candidate.len().abs_diff(name.len()) <= 4 * allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed && distance < name.chars().count())
        .min()
        .map(|(_, candidate)| candidate)
}

/// Whether a diagnostic stops a file from being checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The file has no verdicts.
    Error,
    /// The verdicts stand, but the model may not say what its author meant.
    Warning,
    /// Throng contradicted itself, and withholds the verdict.
    Fault,
}

/// An error or a warning about a model. `Display` draws it with its source line.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// How grave it is.
    pub severity: Severity,
    /// The file's name as it was given.
    pub file: String,
    /// The line, from 1, unless the whole file is at fault.
    pub line: Option<usize>,
    /// The column in characters, from 1.
    pub column: Option<usize>,
    /// The cause.
    pub message: String,
    /// The fix.
    pub help: Option<String>,
    /// The shortest run that shows the fault, where it depends on the state.
    pub trace: Option<Box<Trace>>,
    /// The source line, and the bytes of it to underline.
    excerpt: Option<(String, std::ops::Range<usize>)>,
}

impl Diagnostic {
    /// An error that belongs to no line.
    pub(crate) fn about_file(file: &str, message: impl Into<String>, help: Option<String>) -> Diagnostic {
        let (file, message) = (file.to_owned(), message.into());
        Diagnostic {
            severity: Severity::Error,
            file,
            line: None,
            column: None,
            message,
            help,
            trace: None,
            excerpt: None,
        }
    }

    pub(crate) fn fault(file: &str, what: &str) -> Diagnostic {
        let help = "the model is not to blame: please report this, with the model and the command";
        Diagnostic {
            severity: Severity::Fault,
            ..Diagnostic::about_file(file, format!("a fault in Throng: {what}"), Some(help.to_owned()))
        }
    }

    /// With the first `steps` steps of `trace`.
    pub(crate) fn with_trace(self, trace: &Trace, steps: usize) -> Diagnostic {
        Diagnostic { trace: Some(Box::new(trace.start(steps))), ..self }
    }

    pub(crate) fn new(severity: Severity, sources: &Sources, error: InputError) -> Diagnostic {
        const CONTEXT: usize = 160;
        let place = sources.place(error.span);
        let (before, rest) = place.line_text.split_at_checked(place.offset).unwrap_or(("", place.line_text));
        let marked = sources.text(error.span).split('\n').next().unwrap_or("");
        // A generated file can be one line of megabytes.
        let after: String = rest.chars().take(CONTEXT).collect();
        let underline = before.len()..before.len() + marked.len().min(after.len());
        Diagnostic {
            severity,
            line: Some(place.line),
            column: Some(before.chars().count() + 1),
            excerpt: Some((format!("{before}{after}"), underline)),
            ..Diagnostic::about_file(place.file, error.message, error.help)
        }
    }

    /// The drawing, with or without a terminal's colours.
    pub(crate) fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Warning { Level::WARNING } else { Level::ERROR };
        let mut group = match (&self.excerpt, self.line) {
            (Some((text, underline)), Some(line)) => level.primary_title(&self.message).element(
                Snippet::source(text)
                    .line_start(line)
                    .path(&self.file)
                    .annotation(AnnotationKind::Primary.span(underline.clone())),
            ),
            (None, Some(line)) => {
                Group::with_title(level.primary_title(format!("{}:{line}: {}", self.file, self.message)))
            }
            _ if self.file.is_empty() => Group::with_title(level.primary_title(&self.message)),
            _ => Group::with_title(level.primary_title(format!("{}: {}", self.file, self.message))),
        };
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}
