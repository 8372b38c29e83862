//! JUnit XML, with the elements and attributes that both Ant's schema and Jenkins' allow.

use std::fmt::Write;
use std::time::{Duration, SystemTime};

use itertools::Itertools;

use super::text::{self, Style};
use crate::{Report, Verdict};

/// Text that stays text in an element or an attribute. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let letters = text.chars().map(|letter| match letter {
        '<' | '>' | '&' | '"' | '\'' | '\n' => format!("&#{};", u32::from(letter)),
        _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => "\u{fffd}".to_owned(),
        _ => letter.to_string(),
    });
    letters.collect()
}

struct Case<'a> {
    file: &'a str,
    name: String,
    time: Duration,
    /// `failure` or `error`, its type, its message and its text.
    problem: Option<(&'static str, &'a str, String, String)>,
}

/// What is undecided is an error and not a skip, because it fails the run.
pub fn report(report: &Report, deny_warnings: bool) -> String {
    let results = report.results.iter().map(|result| {
        let element = if matches!(result.verdict, Verdict::Violated | Verdict::Vacuous | Verdict::Unsatisfiable) {
            "failure"
        } else {
            "error"
        };
        let problem =
            (!result.passed()).then(|| (element, result.verdict.name(), text::summary(result), text::trace(result)));
        Case { file: &result.file, name: result.property.clone(), time: result.time, problem }
    });
    let denied = report.warnings.iter().filter(|_| deny_warnings).map(|warning| ("failure", "warning", warning));
    let diagnostics =
        report.errors.iter().map(|error| ("error", "error", error)).chain(denied).map(|(element, kind, it)| {
            let name = it.line.map_or(kind.to_owned(), |line| format!("{kind} on line {line}"));
            Case {
                file: &it.file,
                name,
                time: Duration::ZERO,
                problem: Some((element, kind, it.message.clone(), text::diagnostic(it, Style::default()))),
            }
        });
    let cases = results.chain(diagnostics).collect_vec();
    let now = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n".to_owned();
    for (id, file) in cases.iter().map(|case| case.file).unique().enumerate() {
        let cases = cases.iter().filter(|case| case.file == file).collect_vec();
        let [failures, errors] = ["failure", "error"]
            .map(|element| cases.iter().filter(|case| case.problem.as_ref().is_some_and(|it| it.0 == element)).count());
        let (name, time) = (
            escaped(if file.is_empty() { "throng" } else { file }),
            cases.iter().map(|case| case.time.as_secs_f64()).sum::<f64>(),
        );
        let counts =
            format!("tests=\"{}\" failures=\"{failures}\" errors=\"{errors}\" time=\"{time:.3}\"", cases.len());
        let origin = format!(
            "package=\"throng\" id=\"{id}\" hostname=\"localhost\" timestamp=\"{}\"",
            now.trim_end_matches('Z')
        );
        let _ = writeln!(xml, "  <testsuite name=\"{name}\" {counts} {origin}>");
        let _ = writeln!(
            xml,
            "    <properties><property name=\"version\" value=\"{}\"/></properties>",
            env!("CARGO_PKG_VERSION")
        );
        for case in cases {
            let problem = case.problem.as_ref().map_or(String::new(), |(element, kind, message, text)| {
                format!("<{element} type=\"{kind}\" message=\"{}\">{}</{element}>", escaped(message), escaped(text))
            });
            let _ = writeln!(
                xml,
                "    <testcase name=\"{}\" classname=\"{name}\" time=\"{:.3}\">{problem}</testcase>",
                escaped(&case.name),
                case.time.as_secs_f64()
            );
        }
        xml.push_str("    <system-out/>\n    <system-err/>\n  </testsuite>\n");
    }
    xml + "</testsuites>\n"
}
