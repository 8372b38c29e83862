//! `throng merge`.

use std::path::Path;

use hashbrown::HashSet;
use serde_json::Value as Json;

use super::args::MergeArgs;
use super::input;
use super::publish::{publish, refuse_destinations};
use crate::api::language_of;
use crate::report::checkpoint::{Checkpoint, is_checkpoint};
use crate::report::merge::{SavedReport, merge};
use crate::report::{Diagnostic, Exit, Report, json};

pub fn run(args: &MergeArgs) -> Exit {
    if let Some(exit) = refuse_destinations(&args.report, None, &args.reports) {
        return exit;
    }
    let mut reports = Vec::new();
    let mut checkpoints = Vec::new();
    let mut errors = Vec::new();
    for path in &args.reports {
        match input::read_json(path, report_unless_checkpoint) {
            Ok(Some(report)) => reports.push(SavedReport {
                file: path.display().to_string(),
                report,
            }),
            Ok(None) => checkpoints.push(path.as_path()),
            Err(error) => errors.push(*error),
        }
    }
    if reports.is_empty() && errors.is_empty() {
        errors.push(Diagnostic::error(
            "",
            "there is no report to merge",
            "name the JSON report of each shard too",
        ));
    }
    let mut report = merge(reports);
    report.errors.splice(..0, errors);
    for diagnostic in join_checkpoints(&checkpoints, args.checkpoint.as_deref()) {
        report.note(diagnostic);
    }
    publish(report, &args.report, &HashSet::new())
}

fn report_unless_checkpoint(json: &Json) -> Result<Option<Report>, String> {
    if is_checkpoint(json) {
        Ok(None)
    } else {
        json::read_report(json).map(Some)
    }
}

/// Adds the shards' `checkpoints` to the `joint` one, and returns what went wrong.
fn join_checkpoints(checkpoints: &[&Path], joint: Option<&Path>) -> Vec<Diagnostic> {
    match (
        joint.filter(|path| language_of(path).is_none()),
        checkpoints.first(),
    ) {
        (Some(path), _) => {
            let mut joint = Checkpoint::open(path);
            joint.absorb(checkpoints);
            joint.warnings
        }
        (None, Some(first)) => {
            let help =
                "name a file to join the checkpoints in, as in --checkpoint throng.checkpoint";
            vec![Diagnostic::error(
                &first.display().to_string(),
                "this is a checkpoint, and no report",
                help,
            )]
        }
        (None, None) => Vec::new(),
    }
}
