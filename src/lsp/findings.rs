//! What a check has found, at its places in the text.

use gen_lsp_types::{self as lsp, DiagnosticSeverity as Gravity, Range, TextEdit, Uri};
use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::steps::Steps;
use super::text::Text;
use crate::model::Model;
use crate::outline::{Outline, Sort};
use crate::report::text as wording;
use crate::report::{Detail, Diagnostic, PropertyResult, Severity, Verdict};
use crate::source::Span;
use crate::syntax::{Language, Sketch};
use crate::turn::Turn;

/// Of one hover. `throng check` shows all.
const MOST_LINES: usize = 200;

#[derive(Default, Serialize, Deserialize)]
pub struct Findings {
    pub marks: Vec<Mark>,
    /// Whether the check has ended.
    pub is_final: bool,
}

/// A verdict, an error or a warning.
#[derive(Serialize, Deserialize)]
pub struct Mark {
    pub diagnostic: lsp::Diagnostic,
    /// All that it is about.
    pub extent: Range,
    /// The word to show after a property.
    pub verdict: Option<String>,
    /// A trace or a proof, for a hover.
    pub evidence: Option<String>,
    pub fix: Option<Fix>,
}

#[derive(Serialize, Deserialize)]
pub struct Fix {
    pub title: String,
    pub edit: TextEdit,
}

impl Mark {
    pub fn new(range: Range, gravity: Gravity, message: String) -> Mark {
        Mark {
            diagnostic: lsp::Diagnostic {
                range,
                severity: Some(gravity),
                source: Some("throng".to_owned()),
                message: message.into(),
                ..lsp::Diagnostic::default()
            },
            extent: range,
            verdict: None,
            evidence: None,
            fix: None,
        }
    }
}

/// Where a property stands.
struct Place {
    property: String,
    name: Span,
    whole: Span,
}

/// Makes the findings about one text.
pub struct Marker {
    uri: Uri,
    text: Text,
    /// `None` until the text has been read without an error.
    places: Option<Vec<Place>>,
    steps: Steps,
}

impl Marker {
    pub fn new(uri: &Uri, text: &str) -> Marker {
        Marker {
            uri: uri.clone(),
            text: Text::new(text),
            places: None,
            steps: Steps::default(),
        }
    }

    /// Finds the properties and the transitions of `model`, which has been read from the text.
    pub fn locate_parts(&mut self, model: &Model, language: Language, turn: &Turn) {
        let sketch = Sketch::of(&self.text.sources, self.text.whole, language, turn);
        let mut written = Outline::of(&sketch).symbols.raw;
        written.retain(|symbol| symbol.sort == Sort::Property);
        written.sort_by_key(|symbol| symbol.whole);
        let places = model.properties.iter().map(|property| {
            let begun = written.partition_point(|symbol| symbol.whole.start <= property.span.start);
            let symbol = written[..begun].last();
            Place {
                property: property.name.clone(),
                name: symbol.map_or(property.span, |symbol| symbol.span),
                whole: symbol.map_or(property.span, |symbol| symbol.whole),
            }
        });
        self.places = Some(places.collect());
        self.steps = Steps::of(&sketch);
    }

    /// Unless the check has ended, a property with no result is shown as being checked.
    pub fn findings(
        &self,
        results: &[PropertyResult],
        messages: &[Diagnostic],
        is_final: bool,
    ) -> Findings {
        let by_name: HashMap<&str, &PropertyResult> = results
            .iter()
            .map(|result| (&*result.property, result))
            .collect();
        let mut marks: Vec<Mark> = messages
            .iter()
            .map(|message| self.message(message))
            .collect();
        for place in self.places.iter().flatten() {
            match by_name.get(&*place.property) {
                Some(result) => marks.push(self.verdict(place, result)),
                None if is_final => {}
                None => marks.push(self.on_property(place, Gravity::Hint, "checking…", None)),
            }
        }
        Findings { marks, is_final }
    }

    fn on_property(
        &self,
        place: &Place,
        gravity: Gravity,
        verdict: &str,
        summary: Option<String>,
    ) -> Mark {
        let mut message = verdict.to_owned();
        message.extend(summary.map(|summary| format!(": {summary}")));
        // An SMV module has its properties once for each instance, all on one line.
        if place.property.contains('.') {
            message += &format!(" ({})", place.property);
        }
        Mark {
            extent: self.text.range(place.whole),
            verdict: Some(verdict.to_owned()),
            ..Mark::new(self.text.range(place.name), gravity, message)
        }
    }

    fn verdict(&self, place: &Place, result: &PropertyResult) -> Mark {
        let gravity = match result.verdict {
            verdict if verdict.is_failure() => Gravity::Error,
            Verdict::Unknown | Verdict::Unsupported => Gravity::Information,
            _ => Gravity::Hint,
        };
        let mut mark = self.on_property(
            place,
            gravity,
            result.label(),
            Some(wording::summary(result)),
        );
        mark.evidence = Some(cut_short(&wording::with_evidence(result)));
        if let Some(trace) = &result.trace {
            mark.diagnostic.related_information = self.steps.places(trace, &self.uri, &self.text);
        }
        mark
    }

    fn message(&self, message: &Diagnostic) -> Mark {
        // A file that has no property yet is just not finished.
        let is_unfinished =
            message.span.is_none() && self.places.as_ref().is_some_and(Vec::is_empty);
        let gravity = match message.severity {
            Severity::Error if is_unfinished => Gravity::Information,
            Severity::Error | Severity::Fault => Gravity::Error,
            Severity::Warning | Severity::Limit => Gravity::Warning,
        };
        let range = self.text.range(message.span.unwrap_or(self.text.line(0)));
        let mut words = message.message.clone();
        words.extend(message.help.iter().map(|help| format!("\nhelp: {help}")));
        let mut mark = Mark::new(range, gravity, words);
        mark.fix = message.edit.as_ref().map(|edit| Fix {
            title: edit.title.clone(),
            edit: TextEdit::new(self.text.range(edit.span), edit.text.clone()),
        });
        if let Some(trace) = &message.trace {
            let table = wording::trace(trace, Detail::Brief);
            mark.evidence = Some(cut_short(&format!("{}\n\n{table}", message.message)));
            mark.diagnostic.related_information = self.steps.places(trace, &self.uri, &self.text);
        }
        mark
    }
}

/// Of a long text, the start and the end, which says why a trace fails.
fn cut_short(text: &str) -> String {
    let mut lines: Vec<&str> = text.trim_end().lines().collect();
    if lines.len() > MOST_LINES {
        let middle = MOST_LINES / 2..lines.len() - MOST_LINES / 2;
        lines.splice(middle, ["   … `throng check` shows the rest"]);
    }
    lines.join("\n")
}
