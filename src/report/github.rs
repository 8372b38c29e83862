//! Annotations for GitHub Actions, each on the line of its property or error.

use super::diagnostic::Diagnostic;
use super::result::{PropertyResult, Verdict};
use super::text;
use super::trace_table::Detail;
use super::whole::Report;
use crate::source::{is_steering, without_commands};

/// The runner cuts a longer message, which it measures in UTF-16.
const LONGEST_MESSAGE: usize = 4096;
const CUT: &str = "… The rest is too long for an annotation: --html and --junit show it.";

struct Annotation<'a> {
    level: &'static str,
    file: &'a str,
    line: Option<usize>,
    title: String,
    message: String,
}

pub fn report(report: &Report, detail: Detail) -> String {
    let results = report
        .results
        .iter()
        .filter(|result| result.verdict != Verdict::Holds);
    let annotations = results
        .map(|result| of_result(result, detail))
        .chain(
            report
                .errors
                .iter()
                .map(|error| of_diagnostic("error", error)),
        )
        .chain(
            report
                .warnings
                .iter()
                .map(|warning| of_diagnostic("warning", warning)),
        );
    let lines = annotations
        .map(|annotation| annotation.command())
        .chain(text::totals(report));
    lines.map(|line| line + "\n").collect()
}

fn of_result(result: &PropertyResult, detail: Detail) -> Annotation<'_> {
    Annotation {
        level: if result.passed() { "notice" } else { "error" },
        file: &result.file,
        line: result.line,
        title: format!("{} is {}", result.property, result.label()),
        message: text::account(result, detail),
    }
}

fn of_diagnostic<'a>(level: &'static str, diagnostic: &'a Diagnostic) -> Annotation<'a> {
    let help = diagnostic.help.as_deref().unwrap_or("");
    Annotation {
        level,
        file: &diagnostic.file,
        line: diagnostic.line,
        title: "Throng".to_owned(),
        message: format!("{}\n{help}", without_commands(&diagnostic.message)),
    }
}

impl Annotation<'_> {
    fn command(&self) -> String {
        let mut properties = Vec::new();
        if !self.file.is_empty() {
            properties.push(format!(
                "file={}",
                property(self.file.strip_prefix("./").unwrap_or(self.file))
            ));
        }
        properties.extend(self.line.map(|line| format!("line={line}")));
        properties.push(format!("title={}", property(&self.title)));
        format!(
            "::{} {}::{}",
            self.level,
            properties.join(","),
            data(&fitted(self.message.trim_end()))
        )
    }
}

/// As much of `message` as the runner shows, and a word on the rest.
fn fitted(message: &str) -> String {
    if message.encode_utf16().count() <= LONGEST_MESSAGE {
        return message.to_owned();
    }
    let mut length = CUT.len() + 1;
    let fits = |letter: &char| {
        length += letter.len_utf16();
        length <= LONGEST_MESSAGE
    };
    let start: String = message.chars().take_while(fits).collect();
    let whole_lines = start
        .rsplit_once('\n')
        .map_or(start.as_str(), |(lines, _)| lines);
    format!("{whole_lines}\n{CUT}")
}

/// The runner reads a command to the end of its line.
fn data(text: &str) -> String {
    text.replace('%', "%25")
        .replace('\r', "%0D")
        .replace('\n', "%0A")
        .replace(is_steering, " ")
}

/// It splits a command's properties at `,` and `::`.
fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
