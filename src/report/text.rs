//! The report for people.

use std::time::Duration;

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

pub use super::table::render as table;
use super::trace;
use crate::{Diagnostic, PropertyResult, Report, Trace, Verdict};

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub colour: bool,
    /// Show how each proof goes.
    pub proofs: bool,
    /// Show every variable at every step.
    pub full_traces: bool,
}

/// The engine of a result that comes from a saved trace alone.
pub const REPLAY: &str = "replay";

pub const VERDICTS: [Verdict; 7] = [
    Verdict::Holds,
    Verdict::Satisfiable,
    Verdict::Unsatisfiable,
    Verdict::Violated,
    Verdict::Vacuous,
    Verdict::Unknown,
    Verdict::Unsupported,
];

/// A result that is not `in_full` gets only its one line.
pub fn report(report: &Report, style: Style, in_full: impl Fn(&PropertyResult) -> bool) -> String {
    results(report, style, in_full) + &totals(report).map_or(String::new(), |totals| totals + "\n")
}

/// The report without its totals.
pub fn results(report: &Report, style: Style, in_full: impl Fn(&PropertyResult) -> bool) -> String {
    let mut lines = Vec::new();
    for (file, results) in &report.results.iter().chunk_by(|result| &result.file) {
        let results = results.collect_vec();
        // A CI runner takes a line that starts with `::` for a command.
        lines.push(if file.trim_start().starts_with("::") { format!("./{}", one_line(file)) } else { one_line(file) });
        if results.iter().any(|result| result.bounds.is_some()) {
            lines.push("  These verdicts are about the paper's bounded system, which forgets clients, and not about the real one.".to_owned());
        }
        let verdict_width = results.iter().map(|result| result.verdict.name().len()).max().unwrap_or(0);
        let name_width =
            results.iter().map(|result| result.property.width()).filter(|&width| width <= 40).max().unwrap_or(0);
        for result in results {
            let verdict = painted(&format!("{:verdict_width$}", result.verdict.name()), result.verdict, style);
            let padding = " ".repeat(name_width.saturating_sub(result.property.width()));
            lines.push(format!("  {verdict}  {}{padding}  {}", result.property, summary(result)));
            lines
                .extend(result.trace.iter().filter(|_| in_full(result)).flat_map(|trace| indented_trace(trace, style)));
            if style.proofs {
                lines.extend(
                    result.engine.iter().map(|engine| format!("      found by {engine} in {}", duration(result.time))),
                );
                lines.extend(result.proof.iter().map(|line| format!("      {line}")));
            }
        }
        lines.extend(lines.last().is_some_and(|last| !last.is_empty()).then(String::new));
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

pub fn diagnostic(diagnostic: &Diagnostic, style: Style) -> String {
    let trace = diagnostic.trace.iter().flat_map(|trace| {
        let heading = format!("  It happens after {}:", counted(trace.depth(), "step", "steps"));
        [String::new(), heading].into_iter().chain(indented_trace(trace, style).into_iter().dropping_back(1))
    });
    [diagnostic.render(style.colour)].into_iter().chain(trace).map(|line| line + "\n").collect::<String>() + "\n"
}

/// The table of a trace, with its explanation.
pub fn table_of(trace: &Trace, full: bool) -> String {
    trace::lines(trace, full).into_iter().map(|line| line + "\n").collect()
}

/// The table of the result's trace, if it has one.
pub fn trace(result: &PropertyResult) -> String {
    result.trace.as_ref().map_or(String::new(), |trace| table_of(trace, false))
}

/// `text` with nothing that could end a line or steer a terminal.
pub fn one_line(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}

fn indented_trace(trace: &Trace, style: Style) -> Vec<String> {
    let lines = trace::lines(trace, style.full_traces)
        .into_iter()
        .map(|line| if line.is_empty() { line } else { format!("      {line}") });
    [String::new()].into_iter().chain(lines).chain([String::new()]).collect()
}

fn painted(text: &str, verdict: Verdict, style: Style) -> String {
    use clap::builder::styling::AnsiColor;
    let colour = match verdict {
        Verdict::Holds | Verdict::Satisfiable => AnsiColor::Green,
        Verdict::Violated | Verdict::Vacuous | Verdict::Unsatisfiable => AnsiColor::Red,
        Verdict::Unknown | Verdict::Unsupported => AnsiColor::Yellow,
    };
    let paint = colour.on_default().bold();
    if style.colour { format!("{paint}{text}{paint:#}") } else { text.to_owned() }
}

pub fn summary(result: &PropertyResult) -> String {
    let scope = match &result.bounds {
        Some(bounds) => format!(
            " in the bounded system with {}",
            bounds.iter().map(|(name, bound)| format!("#{name} <= {bound}")).join(", ")
        ),
        None if result.has_clients && result.trace.is_none() => " for any number of clients".to_owned(),
        None => result.scope.as_ref().map_or(String::new(), |scope| format!(" {scope}")),
    };
    let reason = result.reason.as_deref().unwrap_or("");
    let (sought, found) = if result.is_reach {
        ("not reached", "run")
    } else if result.is_formula {
        ("no model", "model")
    } else {
        ("no counterexample", "counterexample")
    };
    match (result.verdict, &result.trace, result.depth) {
        (_, Some(trace), _) => {
            let steps = counted(trace.depth(), "step", "steps");
            let shape = match (trace.loop_start, trace.growth().is_empty()) {
                (None, _) => "",
                (Some(_), true) => ", ending in a loop",
                (Some(_), false) => ", ending in a loop that grows",
            };
            match result.shortest {
                _ if result.engine.as_deref() == Some(REPLAY) => {
                    format!("the saved trace is still a {found}{scope}, with {steps}{shape}")
                }
                true => format!("the shortest {found}{scope} has {steps}{shape}"),
                false => format!(
                    "a {found}{scope} has {steps}{shape}; the search ended before it could rule out a shorter one"
                ),
            }
        }
        (Verdict::Holds, ..) => format!("proved{scope}"),
        (Verdict::Unsatisfiable, ..) => format!("there is no model{scope}"),
        (Verdict::Violated, ..) => format!("proved unreachable{scope}"),
        (Verdict::Vacuous, ..) => format!("nothing was tested: {reason}"),
        (Verdict::Unknown, _, Some(depth)) => format!("{sought} up to depth {depth}, and no proof: {reason}"),
        _ => reason.to_owned(),
    }
}

pub fn totals(report: &Report) -> Option<String> {
    let verdicts = VERDICTS
        .into_iter()
        .map(|verdict| (report.results.iter().filter(|result| result.verdict == verdict).count(), verdict));
    let verdicts = verdicts.filter(|entry| entry.0 > 0).map(|(count, verdict)| match verdict {
        Verdict::Holds => counted(count, "holds", "hold"),
        _ => format!("{count} {}", verdict.name()),
    });
    let others = [(report.warnings.len(), "warning", "warnings"), (report.errors.len(), "error", "errors")];
    let others = others.into_iter().filter(|entry| entry.0 > 0).map(|(count, one, many)| counted(count, one, many));
    (!report.results.is_empty())
        .then(|| verdicts.chain(others).chain(report.interrupted.then(|| "interrupted".to_owned())).join(", "))
}

pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

pub fn duration(time: Duration) -> String {
    if time < Duration::from_secs(1) {
        format!("{:.1} ms", time.as_secs_f64() * 1e3)
    } else {
        format!("{:.2} s", time.as_secs_f64())
    }
}

/// With a capital and a full stop.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}
