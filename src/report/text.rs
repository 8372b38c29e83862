//! The report for people.

use clap::builder::styling::AnsiColor;
use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use super::diagnostic::Diagnostic;
use super::result::{Excuse, PropertyResult, Verdict};
use super::trace_table::{self, Detail};
use super::whole::Report;
use super::words::{counted, duration};
use crate::check::{Clients, Kind, REPLAY};
use crate::source::whole_line;
use crate::trace::Trace;

/// A longer name does not widen the column for the others.
const WIDEST_NAME: usize = 40;

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub colour: bool,
    /// Show how each proof goes.
    pub proofs: bool,
    pub detail: Detail,
}

/// A result that is not `in_full` gets only its one line.
pub fn report(report: &Report, style: Style, in_full: impl Fn(&PropertyResult) -> bool) -> String {
    let totals = totals(report).map_or(String::new(), |totals| totals + "\n");
    results(&report.results, style, in_full) + &totals
}

/// The report without its totals.
pub fn results(
    results: &[PropertyResult],
    style: Style,
    in_full: impl Fn(&PropertyResult) -> bool,
) -> String {
    let mut lines = Vec::new();
    for results in results.chunk_by(|one, other| one.file == other.file) {
        lines.push(whole_line(&results[0].file));
        if results
            .iter()
            .any(|result| matches!(result.clients, Clients::Bounded(_)))
        {
            let caution = "These verdicts are about the paper's bounded system, which \
             forgets clients, and not about the real one.";
            lines.push(format!("  {caution}"));
        }
        let label_width = results
            .iter()
            .map(|result| result.label().len())
            .max()
            .unwrap_or(0);
        let name_widths = results.iter().map(|result| result.property.width());
        let name_width = name_widths
            .filter(|&width| width <= WIDEST_NAME)
            .max()
            .unwrap_or(0);
        for result in results {
            let label = painted(&format!("{:label_width$}", result.label()), result, style);
            let padding = " ".repeat(name_width.saturating_sub(result.property.width()));
            let rest = whole_line(&format!(
                "{}{padding}  {}",
                result.property,
                summary(result)
            ));
            lines.push(format!("  {label}  {rest}"));
            lines.extend(evidence(result, style, in_full(result)));
        }
        if lines.last().is_some_and(|last| !last.is_empty()) {
            lines.push(String::new());
        }
    }
    joined(lines)
}

/// The lines below a result's own.
fn evidence(result: &PropertyResult, style: Style, with_trace: bool) -> Vec<String> {
    let mut lines = Vec::new();
    if with_trace && let Some(trace) = &result.trace {
        lines.push(String::new());
        lines.extend(indented_trace(trace, style));
        lines.push(String::new());
    }
    if style.proofs || (with_trace && !result.passed()) {
        lines.extend(
            result
                .gap
                .iter()
                .map(|line| format!("      {}", whole_line(line))),
        );
    }
    if style.proofs {
        for line in method(result).iter().chain(&result.proof) {
            lines.push(format!("      {}", whole_line(line)));
        }
    }
    lines
}

/// What gave the verdict, and when.
fn method(result: &PropertyResult) -> Option<String> {
    let engine = result.engine.as_ref()?;
    match result.verdict {
        Verdict::Unknown if engine == REPLAY => None,
        Verdict::Unknown => Some(format!("no method decided it in {}", duration(result.time))),
        _ => Some(format!("found by {engine} in {}", duration(result.time))),
    }
}

pub fn diagnostic(diagnostic: &Diagnostic, style: Style) -> String {
    let mut lines = vec![diagnostic.render(style.colour)];
    if let Some(trace) = &diagnostic.trace {
        lines.push(format!(
            "\n  It happens after {}:\n",
            counted(trace.depth(), "step", "steps")
        ));
        lines.extend(indented_trace(trace, style));
    }
    joined(lines) + "\n"
}

/// The table of a trace, with its explanation.
pub fn trace(trace: &Trace, detail: Detail) -> String {
    joined(trace_table::lines(trace, detail))
}

/// For a reader who may see only the start: the summary, why the trace fails, and then its table.
pub fn account(result: &PropertyResult, detail: Detail) -> String {
    let mut parts = vec![whole_line(&summary(result))];
    if let Some(trace) = &result.trace {
        parts.push(trace_table::remarks(trace).join("\n"));
        parts.push(trace_table::table(trace, detail).join("\n"));
    }
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n") + "\n"
}

/// The verdict, and its trace or the argument of its proof.
pub fn with_evidence(result: &PropertyResult) -> String {
    let heading = format!(
        "{}  {}  {}",
        result.label(),
        result.property,
        summary(result)
    );
    let mut lines = vec![whole_line(&heading), String::new()];
    if let Some(trace) = &result.trace {
        lines.extend(trace_table::lines(trace, Detail::Brief));
    }
    lines.extend(
        result
            .gap
            .iter()
            .chain(&result.proof)
            .map(|line| whole_line(line)),
    );
    joined(lines)
}

fn joined(lines: Vec<String>) -> String {
    lines.into_iter().map(|line| line + "\n").collect()
}

fn indented_trace(trace: &Trace, style: Style) -> impl Iterator<Item = String> {
    let lines = trace_table::lines(trace, style.detail).into_iter();
    lines.map(|line| {
        if line.is_empty() {
            line
        } else {
            format!("      {line}")
        }
    })
}

fn painted(text: &str, result: &PropertyResult, style: Style) -> String {
    let colour = match result.verdict {
        Verdict::Holds | Verdict::Satisfiable => AnsiColor::Green,
        _ if result.excuse == Some(Excuse::Gone) => AnsiColor::Green,
        verdict if verdict.is_failure() => AnsiColor::Red,
        _ => AnsiColor::Yellow,
    };
    let paint = colour.on_default().bold();
    if style.colour {
        format!("{paint}{text}{paint:#}")
    } else {
        text.to_owned()
    }
}

/// The result in one line.
pub fn summary(result: &PropertyResult) -> String {
    if let Some(trace) = &result.trace {
        return trace_summary(result, trace);
    }
    let scope = scope(result);
    let reason = result.reason.as_deref().unwrap_or("");
    let absent = match result.kind {
        Kind::Spec => "no counterexample",
        Kind::Reach => "not reached",
        Kind::Run => "no such run",
        Kind::Formula => "no model",
    };
    let but = result
        .reason
        .as_ref()
        .map_or(String::new(), |reason| format!(", but {reason}"));
    match (result.verdict, result.depth) {
        (Verdict::Holds, _) => format!("proved{scope}{but}"),
        (Verdict::Unsatisfiable, _) => format!("there is no model{scope}"),
        (Verdict::Violated, _) if result.kind == Kind::Run => {
            format!("proved that no run does it{but}")
        }
        (Verdict::Violated, _) => format!("proved unreachable{scope}{but}"),
        (Verdict::Vacuous, _) => format!("nothing was tested: {reason}"),
        (Verdict::Unknown, Some(depth)) => {
            format!("{absent} up to depth {depth}, and no proof: {reason}")
        }
        _ if result.excuse == Some(Excuse::Gone) => {
            format!("this bug is gone: {reason}; `throng check` looks for others")
        }
        _ => reason.to_owned(),
    }
}

fn trace_summary(result: &PropertyResult, trace: &Trace) -> String {
    let run = match result.kind {
        Kind::Spec => "counterexample",
        Kind::Reach | Kind::Run => "run",
        Kind::Formula => "model",
    };
    let scope = scope(result);
    let steps = counted(trace.depth(), "step", "steps");
    let shape = match trace.loop_start {
        None => "",
        Some(_) if trace.growth().is_empty() => ", ending in a loop",
        Some(_) => ", ending in a loop that grows",
    };
    let lesser = if trace.parameters.is_empty() {
        "shorter"
    } else {
        "smaller or shorter"
    };
    if result.engine.as_deref() == Some(REPLAY) {
        format!("the saved trace is still a {run}{scope}, with {steps}{shape}")
    } else if result.shortest {
        format!("the shortest {run}{scope} has {steps}{shape}")
    } else {
        format!(
            "a {run}{scope} has {steps}{shape}; the search ended \
             before it could rule out a {lesser} one"
        )
    }
}

/// What the verdict covers, with a space before it.
fn scope(result: &PropertyResult) -> String {
    match &result.clients {
        Clients::Bounded(bounds) => {
            let bounds = bounds
                .iter()
                .map(|(name, bound)| format!("#{name} <= {bound}"))
                .join(", ");
            let values = result
                .scope
                .iter()
                .map(|values| format!(" {values}"))
                .join("");
            format!("{values} in the bounded system with {bounds}")
        }
        Clients::Unbounded if result.trace.is_none() => match &result.scope {
            Some(values) => format!(" {values} and any number of clients"),
            None => " for any number of clients".to_owned(),
        },
        _ => result
            .scope
            .as_ref()
            .map_or(String::new(), |scope| format!(" {scope}")),
    }
}

/// `None` if errors are all that there is to say.
pub fn totals(report: &Report) -> Option<String> {
    if report.results.is_empty() {
        let part = report
            .shard
            .as_ref()
            .filter(|_| report.errors.is_empty())?
            .part;
        return Some(format!(
            "shard {}/{} has nothing to check: there are fewer properties than shards",
            part.index, part.count
        ));
    }
    let counts = report.results.iter().counts_by(PropertyResult::label);
    let mut parts = Vec::new();
    for label in Verdict::ALL.map(Verdict::name).into_iter().chain(["gone"]) {
        match counts.get(label) {
            Some(&count) if label == Verdict::Holds.name() => {
                parts.push(counted(count, "holds", "hold"))
            }
            Some(count) => parts.push(format!("{count} {label}")),
            None => {}
        }
    }
    if !report.warnings.is_empty() {
        parts.push(counted(report.warnings.len(), "warning", "warnings"));
    }
    if !report.errors.is_empty() {
        parts.push(counted(report.errors.len(), "error", "errors"));
    }
    if report.interrupted {
        parts.push("interrupted".to_owned());
    }
    Some(parts.join(", "))
}
