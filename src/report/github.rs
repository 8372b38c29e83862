//! Annotations for GitHub Actions, each on the line of its property or error.

use super::text;
use crate::{Report, Verdict};

/// The runner reads a command to the end of its line, and splits its properties at `,` and `::`.
fn annotation(level: &str, file: &str, line: Option<usize>, title: &str, message: &str) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let file = if file.is_empty() {
        String::new()
    } else {
        format!("file={},", property(file.strip_prefix("./").unwrap_or(file)))
    };
    let line = line.map_or(String::new(), |line| format!("line={line},"));
    format!("::{level} {file}{line}title={}::{}\n", property(title), data(message.trim_end()))
}

pub fn report(report: &Report) -> String {
    let results = report.results.iter().filter(|result| result.verdict != Verdict::Holds).map(|result| {
        let (title, message) = (
            format!("{} is {}", result.property, result.verdict.name()),
            format!("{}\n\n{}", text::summary(result), text::trace(result)),
        );
        annotation(if result.passed() { "notice" } else { "error" }, &result.file, result.line, &title, &message)
    });
    let diagnostics =
        report.errors.iter().map(|it| ("error", it)).chain(report.warnings.iter().map(|it| ("warning", it))).map(
            |(level, it)| {
                annotation(
                    level,
                    &it.file,
                    it.line,
                    "Throng",
                    &format!("{}\n{}", it.message, it.help.as_deref().unwrap_or("")),
                )
            },
        );
    results.chain(diagnostics).chain(text::totals(report).map(|totals| totals + "\n")).collect()
}
