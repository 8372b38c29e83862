//! Errors and warnings, and how they are drawn.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::schedule::Halt;
use crate::source::{Edit, InputError, Sources, Span, one_line, without_commands};
use crate::trace::Trace;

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
    /// Time or memory ran out, or the run was interrupted, before the file could be checked.
    Limit,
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
    /// What it marks, in the model's sources.
    pub(crate) span: Option<Span>,
    /// The change that mends it.
    pub(crate) edit: Option<Box<Edit>>,
    /// The source line, and the bytes of it to underline.
    excerpt: Option<(String, std::ops::Range<usize>)>,
}

impl Diagnostic {
    /// One that belongs to no line. With an empty `file`, it belongs to no file either.
    pub(crate) fn new(
        severity: Severity,
        file: &str,
        message: String,
        help: Option<String>,
    ) -> Diagnostic {
        Diagnostic {
            severity,
            file: file.to_owned(),
            line: None,
            column: None,
            message,
            help,
            trace: None,
            span: None,
            edit: None,
            excerpt: None,
        }
    }

    pub(crate) fn error(
        file: &str,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic::new(Severity::Error, file, message.into(), Some(help.into()))
    }

    pub(crate) fn warning(
        file: &str,
        message: impl Into<String>,
        help: impl Into<String>,
    ) -> Diagnostic {
        Diagnostic::new(Severity::Warning, file, message.into(), Some(help.into()))
    }

    pub(crate) fn unreadable(file: &str, error: &std::io::Error) -> Diagnostic {
        Diagnostic::error(
            file,
            format!("cannot read it: {error}"),
            "check the path and its permissions",
        )
    }

    /// That the work on `file` ended with nothing to show.
    pub(crate) fn halted(file: &str, halt: &Halt) -> Diagnostic {
        let (message, help) = match halt {
            Halt::Interrupted => (
                "the run was interrupted before this was read",
                "run it again",
            ),
            Halt::OutOfTime => (
                "time ran out before this was read",
                "try a longer --timeout, or a smaller model",
            ),
            Halt::OutOfMemory => (
                "memory ran out",
                "allow more memory, or try a smaller model or depth",
            ),
            Halt::Fault(what) => {
                let help =
                    "the model is not to blame: please report this, with the model and the command";
                return Diagnostic::new(
                    Severity::Fault,
                    file,
                    format!("a fault in Throng: {what}"),
                    Some(help.to_owned()),
                );
            }
        };
        Diagnostic::new(
            Severity::Limit,
            file,
            message.to_owned(),
            Some(help.to_owned()),
        )
    }

    pub(crate) fn with_trace(self, trace: Box<Trace>) -> Diagnostic {
        Diagnostic {
            trace: Some(trace),
            ..self
        }
    }

    pub(crate) fn error_at(sources: &Sources, error: InputError) -> Diagnostic {
        Diagnostic::at(Severity::Error, sources, error)
    }

    pub(crate) fn at(severity: Severity, sources: &Sources, error: InputError) -> Diagnostic {
        const CONTEXT: usize = 160;
        let place = sources.place(error.span);
        let (before, rest) = place
            .line_text
            .split_at_checked(place.offset)
            .unwrap_or(("", place.line_text));
        let marked = sources.text(error.span).split('\n').next().unwrap_or("");
        // A generated file can be one line of megabytes.
        let after: String = rest.chars().take(CONTEXT).collect();
        let underline = before.len()..before.len() + marked.len().min(after.len());
        let edit = error.repair.and_then(|repair| repair.edit(sources));
        Diagnostic {
            span: Some(error.span),
            edit: edit.map(Box::new),
            line: Some(place.line),
            column: Some(before.chars().count() + 1),
            excerpt: Some((format!("{before}{after}"), underline)),
            ..Diagnostic::new(severity, place.file, error.message, error.help)
        }
    }

    /// The drawing, with or without a terminal's colours.
    pub(crate) fn render(&self, colour: bool) -> String {
        let level = if self.severity == Severity::Warning {
            Level::WARNING
        } else {
            Level::ERROR
        };
        // A message may quote a file's name, or what another program has printed.
        let file = one_line(&self.file);
        let message = one_line(&self.message);
        let mut group = match (&self.excerpt, self.line) {
            (Some((text, underline)), Some(line)) => {
                let snippet = Snippet::source(text).line_start(line).path(&file);
                level
                    .primary_title(message)
                    .element(snippet.annotation(AnnotationKind::Primary.span(underline.clone())))
            }
            (None, Some(line)) => {
                Group::with_title(level.primary_title(format!("{file}:{line}: {message}")))
            }
            _ if file.is_empty() => Group::with_title(level.primary_title(message)),
            _ => Group::with_title(level.primary_title(format!("{file}: {message}"))),
        };
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(one_line(help)));
        }
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        without_commands(&renderer.render(&[group]))
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostic {}
