//! JUnit XML, with the elements and attributes that both Ant's schema and Jenkins' allow.

use std::time::{Duration, SystemTime};

use hashbrown::HashMap;
use itertools::Itertools;

use super::diagnostic::Diagnostic;
use super::result::PropertyResult;
use super::text::{self, Style};
use super::trace_table::Detail;
use super::whole::Report;

struct Case<'a> {
    file: &'a str,
    name: String,
    time: Duration,
    problem: Option<Problem>,
}

struct Problem {
    /// `failure` or `error`.
    element: &'static str,
    kind: &'static str,
    message: String,
    /// GitLab shows nothing else, so it says everything.
    body: String,
}

pub fn report(report: &Report, deny_warnings: bool, detail: Detail) -> String {
    let mut cases = report
        .results
        .iter()
        .map(|result| of_result(result, detail))
        .collect_vec();
    cases.extend(
        report
            .errors
            .iter()
            .map(|error| of_diagnostic("error", "error", error, detail)),
    );
    if deny_warnings {
        cases.extend(
            report
                .warnings
                .iter()
                .map(|warning| of_diagnostic("failure", "warning", warning, detail)),
        );
    }
    number_namesakes(&mut cases);
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n".to_owned();
    let by_file = cases.iter().into_group_map_by(|case| case.file);
    for (id, file) in cases.iter().map(|case| case.file).unique().enumerate() {
        xml += &suite(id, file, &by_file[file]);
    }
    xml + "</testsuites>\n"
}

/// What is undecided is an error and not a skip, because it fails the run.
fn of_result(result: &PropertyResult, detail: Detail) -> Case<'_> {
    let problem = (!result.passed()).then(|| Problem {
        element: if result.verdict.is_failure() {
            "failure"
        } else {
            "error"
        },
        kind: result.verdict.name(),
        message: text::summary(result),
        body: text::account(result, detail),
    });
    Case {
        file: &result.file,
        name: result.property.clone(),
        time: result.time,
        problem,
    }
}

fn of_diagnostic<'a>(
    element: &'static str,
    kind: &'static str,
    diagnostic: &'a Diagnostic,
    detail: Detail,
) -> Case<'a> {
    let body = text::diagnostic(
        diagnostic,
        Style {
            detail,
            ..Style::default()
        },
    );
    Case {
        file: &diagnostic.file,
        name: diagnostic
            .line
            .map_or(kind.to_owned(), |line| format!("{kind} on line {line}")),
        time: Duration::ZERO,
        problem: Some(Problem {
            element,
            kind,
            message: diagnostic.message.clone(),
            body,
        }),
    }
}

/// GitLab keeps only one of the cases that have the same class and name.
fn number_namesakes(cases: &mut [Case<'_>]) {
    let mut seen: HashMap<(String, String), usize> = HashMap::new();
    for case in cases {
        let count = seen
            .entry((class_name(case.file), case.name.clone()))
            .or_default();
        *count += 1;
        if *count > 1 {
            case.name = format!("{} ({count})", case.name);
        }
    }
}

fn class_name(file: &str) -> String {
    escaped(if file.is_empty() { "throng" } else { file })
}

fn suite(id: usize, file: &str, cases: &[&Case<'_>]) -> String {
    let problems = || cases.iter().filter_map(|case| case.problem.as_ref());
    let failures = problems()
        .filter(|problem| problem.element == "failure")
        .count();
    let errors = problems().count() - failures;
    let name = class_name(file);
    let time: f64 = cases.iter().map(|case| case.time.as_secs_f64()).sum();
    let now = humantime::format_rfc3339_seconds(SystemTime::now()).to_string();
    let counts = format!(
        r#"tests="{}" failures="{failures}" errors="{errors}" time="{time:.3}""#,
        cases.len()
    );
    let origin = format!(
        r#"package="throng" id="{id}" hostname="localhost" timestamp="{}""#,
        now.trim_end_matches('Z')
    );
    let version = env!("CARGO_PKG_VERSION");
    let mut lines = vec![
        format!(r#"  <testsuite name="{name}" {counts} {origin}>"#),
        format!(r#"    <properties><property name="version" value="{version}"/></properties>"#),
    ];
    lines.extend(cases.iter().map(|case| case.element(&name)));
    lines.push("    <system-out/>\n    <system-err/>\n  </testsuite>\n".to_owned());
    lines.join("\n")
}

impl Case<'_> {
    fn element(&self, class: &str) -> String {
        let inside = match &self.problem {
            Some(Problem {
                element,
                kind,
                message,
                body,
            }) => {
                format!(
                    r#"<{element} type="{kind}" message="{}">{}</{element}>"#,
                    escaped(message),
                    escaped(body)
                )
            }
            None => String::new(),
        };
        let name = escaped(&self.name);
        let time = self.time.as_secs_f64();
        let attributes = format!(r#"name="{name}" classname="{class}" time="{time:.3}""#);
        format!("    <testcase {attributes}>{inside}</testcase>")
    }
}

/// Text that stays text in an element or an attribute. XML has no way to write most control
/// characters.
fn escaped(text: &str) -> String {
    let letters = text.chars().map(|letter| match letter {
        '<' | '>' | '&' | '"' | '\'' | '\n' => format!("&#{};", u32::from(letter)),
        _ if letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}') => {
            "\u{fffd}".to_owned()
        }
        _ => letter.to_string(),
    });
    letters.collect()
}
