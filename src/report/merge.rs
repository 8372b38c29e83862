//! Joins the reports of shards.

use itertools::Itertools;

use super::diagnostic::Diagnostic;
use super::whole::Report;
use crate::check::{Part, Shard};

const MOST_LISTED: usize = 20;

/// A report, and the file that it was read from.
pub struct SavedReport {
    pub file: String,
    pub report: Report,
}

/// A shard that has been merged.
struct Seen {
    file: String,
    shard: Shard,
}

/// One report from several, with an error for each shard that is missing, doubled or from another
/// job.
pub fn merge(reports: Vec<SavedReport>) -> Report {
    let mut merged = Report::default();
    let mut seen = Vec::new();
    let mut refusals = Vec::new();
    for SavedReport { file, report } in reports {
        let whole = Shard {
            part: Part { index: 1, count: 1 },
            fingerprint: String::new(),
        };
        let shard = report.shard.unwrap_or(whole);
        if let Some(refusal) = clash(&file, &shard, &seen) {
            refusals.push(refusal);
            continue;
        }
        merged.results.extend(report.results);
        merged.warnings.extend(report.warnings);
        merged.errors.extend(report.errors);
        merged.overrides = report.overrides;
        merged.interrupted |= report.interrupted;
        seen.push(Seen { file, shard });
    }
    refusals.extend(missing(&seen));
    merged.results.sort_by_key(|result| result.place);
    Report {
        warnings: each_once(merged.warnings),
        errors: [refusals, each_once(merged.errors)].concat(),
        ..merged
    }
}

/// Why the `shard` in `file` cannot join those that have been `seen`.
fn clash(file: &str, shard: &Shard, seen: &[Seen]) -> Option<Diagnostic> {
    let first = seen.first()?;
    if first.shard.part.count != shard.part.count || first.shard.fingerprint != shard.fingerprint {
        let message = format!("this is from another model or job than {}", first.file);
        return Some(Diagnostic::error(
            file,
            message,
            "give all shards the same files, properties and N",
        ));
    }
    let twin = seen.iter().find(|other| other.shard.part == shard.part)?;
    let Part { index, count } = shard.part;
    let message = format!(
        "shard {index}/{count} is given twice: {} is that one too",
        twin.file
    );
    Some(Diagnostic::error(
        file,
        message,
        "name each shard's report once",
    ))
}

fn missing(seen: &[Seen]) -> Option<Diagnostic> {
    let count = seen.first()?.shard.part.count;
    let absent =
        (1..=count).filter(|&index| seen.iter().all(|other| other.shard.part.index != index));
    let listed = absent
        .take(MOST_LISTED)
        .map(|index| format!("{index}/{count}"))
        .join(", ");
    let help = "see whether its job ran, and wrote its report";
    (!listed.is_empty())
        .then(|| Diagnostic::error("", format!("a shard is missing: {listed}"), help))
}

/// Every shard reads the same files, and so says the same about them.
fn each_once(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let identity = |diagnostic: &Diagnostic| {
        (
            diagnostic.file.clone(),
            diagnostic.line,
            diagnostic.message.clone(),
        )
    };
    diagnostics.into_iter().unique_by(identity).collect()
}
