//! Joins the reports of shards.

use itertools::Itertools;

use super::Shard;
use crate::{Diagnostic, Report};

/// One report from the named ones, with an error for each shard that is missing, doubled or from another job.
pub fn merge(reports: Vec<(String, Report)>) -> Report {
    let mut merged = Report::default();
    let mut seen: Vec<(String, Shard)> = Vec::new();
    let mut errors = Vec::new();
    let mut refuse = |file: &str, message: String, help: &str| {
        errors.push(Diagnostic::about_file(file, message, Some(help.to_owned())))
    };
    for (name, report) in reports {
        let shard = report.shard.unwrap_or(Shard { index: 1, count: 1, fingerprint: String::new() });
        if let Some((other, _)) =
            seen.first().filter(|(_, first)| (first.count, &first.fingerprint) != (shard.count, &shard.fingerprint))
        {
            refuse(
                &name,
                format!("this is from another model or job than {other}"),
                "give all shards the same files, properties and N",
            );
        } else if let Some((other, _)) = seen.iter().find(|(_, own)| own.index == shard.index) {
            refuse(
                &name,
                format!("shard {}/{} is given twice: {other} is that one too", shard.index, shard.count),
                "name each shard's report once",
            );
        } else {
            merged.results.extend(report.results);
            merged.warnings.extend(report.warnings);
            merged.errors.extend(report.errors);
            merged.overrides = report.overrides;
            merged.interrupted |= report.interrupted;
            seen.push((name, shard));
        }
    }
    if let Some((_, Shard { count, .. })) = seen.first().filter(|(_, first)| seen.len() < first.count) {
        let missing = (1..=*count).filter(|&index| seen.iter().all(|(_, shard)| shard.index != index)).take(20);
        refuse(
            "",
            format!("a shard is missing: {}", missing.map(|index| format!("{index}/{count}")).join(", ")),
            "see whether its job ran, and wrote its report",
        );
    }
    merged.results.sort_by_key(|result| result.place);
    // Every shard reads the same files, and so says the same about them.
    let once = |all: Vec<Diagnostic>| {
        all.into_iter().unique_by(|it| (it.file.clone(), it.line, it.message.clone())).collect_vec()
    };
    Report { warnings: once(merged.warnings), errors: [errors, once(merged.errors)].concat(), ..merged }
}
