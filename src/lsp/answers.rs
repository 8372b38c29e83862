//! Answers the editor's questions about a document.

use std::sync::Arc;
use std::time::{Duration, Instant};

use gen_lsp_types::{CodeAction, CodeActionKind, Position, Range, TextEdit, WorkspaceEdit};
use itertools::Itertools;
use lsp_server::{ErrorCode, ResponseError};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::document::Document;
use super::navigation::Navigator;
use super::text::{Text, meet};
use crate::api;
use crate::limits;
use crate::outline::Outline;
use crate::schedule::{Budget, supervised};
use crate::source::Span;
use crate::syntax::Sketch;
use crate::turn::Turn;

/// For parsing a file, while the editor waits.
const TIME_FOR_ANSWER: Duration = Duration::from_secs(3);

pub type Answer = Result<Json, ResponseError>;

/// What the editor has said that it can do.
#[derive(Clone, Copy)]
pub struct Client {
    shows_markdown: bool,
    nests_symbols: bool,
    pub refreshes_hints: bool,
}

impl Client {
    /// `params` are those of `initialize`.
    pub fn of(params: &Json) -> Client {
        let can = &params["capabilities"];
        let formats = can["textDocument"]["hover"]["contentFormat"].as_array();
        Client {
            shows_markdown: formats.is_some_and(|formats| formats.contains(&json!("markdown"))),
            nests_symbols: can["textDocument"]["documentSymbol"]["hierarchicalDocumentSymbolSupport"]
                == true,
            refreshes_hints: can["workspace"]["inlayHint"]["refreshSupport"] == true,
        }
    }
}

pub fn capabilities() -> Json {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": { "name": "throng", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT },
            "hoverProvider": true,
            "inlayHintProvider": true,
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "definitionProvider": true,
            "completionProvider": { "triggerCharacters": ["#"] },
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
        },
    })
}

pub fn refusal(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError {
        code: code as i32,
        message: message.into(),
        data: None,
    }
}

pub fn answer(method: &str, params: Json, document: Option<&Document>, client: Client) -> Answer {
    let document =
        || document.ok_or_else(|| refusal(ErrorCode::InvalidParams, "this file is not open"));
    let position = || field::<Position>(&params, "position");
    let range = || field::<Range>(&params, "range");
    match method.strip_prefix("textDocument/").unwrap_or("") {
        "hover" => Ok(hover(document()?, position()?, client)),
        "inlayHint" => Ok(hints(document()?, range()?)),
        "codeAction" => Ok(fixes(document()?, range()?)),
        "formatting" => Ok(format(document()?)),
        "definition" => {
            let position = position()?;
            Ok(json!(
                navigate(document()?, move |names| names.definitions(position))
            ))
        }
        "completion" => {
            let position = position()?;
            Ok(json!(
                navigate(document()?, move |names| names.completions(position))
            ))
        }
        "documentSymbol" if client.nests_symbols => {
            Ok(json!(navigate(document()?, |names| names.nested_symbols())))
        }
        "documentSymbol" => Ok(json!(navigate(document()?, |names| names.flat_symbols()))),
        _ => Err(refusal(
            ErrorCode::MethodNotFound,
            format!("there is no `{method}`"),
        )),
    }
}

fn field<T: DeserializeOwned>(params: &Json, name: &str) -> Result<T, ResponseError> {
    T::deserialize(&params[name])
        .map_err(|error| refusal(ErrorCode::InvalidParams, format!("`{name}`: {error}")))
}

/// Does `work` with a stack for any nesting. `None` if the file is too large, or takes too long.
fn with_text<T: Send + 'static>(
    document: &Document,
    work: impl FnOnce(&Text, &Turn) -> T + Send + 'static,
) -> Option<T> {
    if document.text.as_str().len() > limits::FILE_BYTES {
        return None;
    }
    let budget = Budget {
        deadline: Some(Instant::now() + TIME_FOR_ANSWER),
        ..Budget::default()
    };
    let text = Arc::clone(&document.text);
    supervised(&budget, move |turn| work(&text, turn)).ok()
}

fn navigate<T: Send + 'static>(
    document: &Document,
    ask: impl FnOnce(&Navigator<'_>) -> T + Send + 'static,
) -> Option<T> {
    let language = document.language();
    let uri = document.uri.clone();
    with_text(document, move |text, turn| {
        let sketch = Sketch::of(&text.sources, text.whole, language, turn);
        let outline = Outline::of(&sketch);
        ask(&Navigator { uri, text, outline })
    })
}

/// The declaration of a name, and the traces and proofs of what stands there.
fn hover(document: &Document, position: Position, client: Client) -> Json {
    let declaration = navigate(document, move |names| names.declaration_text(position)).flatten();
    let marks = document.findings.marks.iter();
    let here = marks.filter(|mark| meet(mark.extent, Range::new(position, position)));
    let evidence = here.filter_map(|mark| mark.evidence.as_ref());
    let text = declaration.iter().chain(evidence).join("\n\n");
    if text.is_empty() {
        return Json::Null;
    }
    if !client.shows_markdown {
        return json!({ "contents": { "kind": "plaintext", "value": text } });
    }
    // Longer than any in the user's text, so that it stays text.
    let longest = text.split(|letter| letter != '`').map(str::len).max();
    let fence = "`".repeat(longest.unwrap_or(0).max(2) + 1);
    json!({ "contents": { "kind": "markdown", "value": format!("{fence}text\n{text}\n{fence}") } })
}

/// The verdict after each property.
fn hints(document: &Document, range: Range) -> Json {
    let marks = document.findings.marks.iter();
    let hints = marks
        .filter(|mark| meet(mark.extent, range))
        .filter_map(|mark| {
            Some(json!({
                "position": mark.extent.end,
                "label": mark.verdict.as_ref()?,
                "tooltip": mark.diagnostic.message,
                "paddingLeft": true,
            }))
        });
    hints.collect()
}

/// Those of all marks on the lines of `range`, since some marks have no width.
fn fixes(document: &Document, range: Range) -> Json {
    let lines = Range::new(
        Position::new(range.start.line, 0),
        Position::new(range.end.line, u32::MAX),
    );
    let marks = document.findings.marks.iter();
    let actions = marks
        .filter(|mark| meet(mark.extent, lines))
        .filter_map(|mark| {
            let fix = mark.fix.as_ref()?;
            let edit = TextEdit::new(
                fix.edit.range,
                fix.edit.new_text.replace('\n', document.line_end),
            );
            Some(CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QuickFix),
                diagnostics: Some(vec![mark.diagnostic.clone()]),
                edit: Some(WorkspaceEdit {
                    changes: Some([(document.uri.clone(), vec![edit])].into()),
                    ..WorkspaceEdit::default()
                }),
                ..CodeAction::default()
            })
        });
    json!(actions.collect_vec())
}

/// No edit, if the file does not parse or is SMV: an editor may ask at each save.
fn format(document: &Document) -> Json {
    let language = document.language();
    let line_end = document.line_end;
    let edits = with_text(document, move |text, turn| {
        let new = api::format_text("", text.as_str(), language, turn).ok()?;
        let mut edits = changes(text, &new);
        for edit in &mut edits {
            edit.new_text = edit.new_text.replace('\n', line_end);
        }
        Some(edits)
    });
    json!(edits.flatten())
}

/// What makes `new` of `old`, which differs only in blanks. Small edits leave the cursor where it is.
fn changes(old: &Text, new: &str) -> Vec<TextEdit> {
    let mut edits = Vec::new();
    let mut old_rest = old.as_str().trim_start_matches('\u{feff}');
    let mut new_rest = new;
    let is_blank = |letter: char| matches!(letter, ' ' | '\t' | '\n');
    while old_rest != new_rest {
        let start = old.as_str().len() - old_rest.len();
        let old_word = old_rest.trim_start_matches(is_blank);
        let new_word = new_rest.trim_start_matches(is_blank);
        let shared = old_word.chars().zip(new_word.chars());
        let shared = shared.take_while(|&(one, other)| one == other && !is_blank(one));
        let length: usize = shared.map(|(letter, _)| letter.len_utf8()).sum();
        if length == 0 {
            // The end of the file, or a blank of another kind.
            let rest = Span::new(start, old.as_str().len());
            edits.push(TextEdit::new(old.range(rest), new_rest.to_owned()));
            break;
        }
        let old_gap = &old_rest[..old_rest.len() - old_word.len()];
        let new_gap = &new_rest[..new_rest.len() - new_word.len()];
        if old_gap != new_gap {
            let gap = Span::new(start, start + old_gap.len());
            edits.push(TextEdit::new(old.range(gap), new_gap.to_owned()));
        }
        old_rest = &old_word[length..];
        new_rest = &new_word[length..];
    }
    edits
}
