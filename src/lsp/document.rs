//! A file that is open in the editor, and how its check stands.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use gen_lsp_types::{
    DiagnosticSeverity, TextDocumentContentChangeEvent as Change, TextDocumentItem, Uri,
};

use super::check::{Check, Job, Limits};
use super::findings::{Findings, Mark};
use super::text::Text;
use crate::api;
use crate::layout::line_end;
use crate::syntax::Language;

/// For so long after an edit the editor keeps what it shows, unless the check ends. So a quick check
/// causes no flicker, and a slow one leaves no old verdict standing.
const GRACE: Duration = Duration::from_millis(25);

pub struct Document {
    pub uri: Uri,
    pub version: i32,
    language_id: String,
    pub text: Arc<Text>,
    /// As the editor has them.
    pub line_end: &'static str,
    pub edited: Instant,
    /// Of the present text.
    pub findings: Findings,
    pub check: Option<Check>,
    /// Whether the editor has yet to be told of `findings`.
    pub has_news: bool,
}

impl Document {
    pub fn new(item: TextDocumentItem) -> Document {
        Document {
            uri: item.uri,
            version: item.version,
            language_id: item.language_id.to_string(),
            text: Arc::new(Text::new(&item.text)),
            line_end: line_end(&item.text),
            edited: Instant::now(),
            findings: Findings::default(),
            check: None,
            has_news: true,
        }
    }

    /// This ends its check.
    pub fn edit(&mut self, version: i32, changes: Vec<Change>) {
        for change in changes {
            let text = match change {
                Change::TextDocumentContentChangeWholeDocument(whole) => {
                    self.line_end = line_end(&whole.text);
                    whole.text
                }
                Change::TextDocumentContentChangePartial(part) => {
                    let start = self.text.offset(part.range.start) as usize;
                    let end = start.max(self.text.offset(part.range.end) as usize);
                    let old = self.text.as_str();
                    [&old[..start], &part.text, &old[end..]].concat()
                }
            };
            self.text = Arc::new(Text::new(&text));
        }
        self.version = version;
        self.edited = Instant::now();
        self.check = None;
        self.learn(Findings::default());
    }

    pub fn language(&self) -> Language {
        language_of(&self.uri, &self.language_id, self.text.as_str())
    }

    pub fn job(&self, limits: Limits) -> Job {
        Job {
            uri: self.uri.clone(),
            language_id: self.language_id.clone(),
            text: self.text.as_str().to_owned(),
            limits,
        }
    }

    pub fn learn(&mut self, findings: Findings) {
        self.findings = findings;
        self.has_news = true;
        if self.findings.is_final {
            self.check = None;
        }
    }

    /// Says that there will be no verdicts until the next edit.
    pub fn give_up(&mut self, why: &str) {
        let first_line = self.text.range(self.text.line(0));
        let message = format!("{why}\nhelp: `throng check` on this file may tell more");
        self.learn(Findings {
            marks: vec![Mark::new(first_line, DiagnosticSeverity::Warning, message)],
            is_final: true,
        });
    }

    /// When the editor should be told of the findings.
    pub fn news_due(&self) -> Option<Instant> {
        let wait = if self.findings.is_final {
            Duration::ZERO
        } else {
            GRACE
        };
        self.has_news.then(|| self.edited + wait)
    }
}

/// By the file's extension, as on the command line; or else by what the editor calls it.
pub fn language_of(uri: &Uri, language_id: &str, text: &str) -> Language {
    let path = uri.as_ref().split(['?', '#']).next().unwrap_or("");
    api::language_of(Path::new(path)).unwrap_or_else(|| match language_id {
        "smv" | "nusmv" => Language::Smv,
        "fotl" => Language::Formula,
        _ => api::language_by_start(text),
    })
}
