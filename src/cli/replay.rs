//! `throng replay`.

use std::sync::Arc;

use hashbrown::HashSet;
use serde_json::Value as Json;

use super::args::{ModelArgs, ReplayArgs};
use super::publish::{publish, refuse_destinations};
use super::{files, input};
use crate::api::{Model, language_of};
use crate::check::{replay_saved, unused_sizes};
use crate::engine::Engine;
use crate::lower::Overrides;
use crate::report::itf::{self, SavedTrace};
use crate::report::{Diagnostic, Exit, PropertyResult, Report, json};
use crate::turn::Turn;

/// What a file of traces holds.
struct Saved {
    traces: Vec<SavedTrace>,
    /// The `-D` and `--spec` that they were found with.
    overrides: Overrides,
}

pub fn run(args: &ReplayArgs) -> Exit {
    if let Some(exit) = refuse_destinations(&args.report, None) {
        return exit;
    }
    let report = replay(args).unwrap_or_else(|errors| Report {
        errors,
        ..Report::default()
    });
    publish(report, &args.report, &HashSet::new())
}

fn replay(args: &ReplayArgs) -> Result<Report, Vec<Diagnostic>> {
    let trace_file = args.trace.display().to_string();
    if language_of(&args.trace).is_some() {
        let help = "the model comes first: `throng replay FILE TRACE`";
        return Err(vec![Diagnostic::error(
            &trace_file,
            "this is a model, and no trace",
            help,
        )]);
    }
    let Saved { traces, overrides } =
        input::read_json(&args.trace, read_saved).map_err(|error| vec![*error])?;
    let model = input::read_one(&args.file, &joint_overrides(args, overrides)?)?;
    let mut report = Report::default();
    if args.model.processes.is_some() {
        report
            .warnings
            .extend(unused_sizes(std::slice::from_ref(&model.family)).map(Diagnostic::from));
    }
    let choice = args.model.clone();
    report.results = input::work_on(model, move |model, turn| {
        replay_all(model, &traces, &choice, turn)
    })?;
    if report.results.is_empty() {
        return Err(vec![Diagnostic::error(
            &trace_file,
            "no trace here is of that property",
            "leave out -p",
        )]);
    }
    Ok(report)
}

/// Reads an ITF file, a random run or a JSON report.
fn read_saved(json: &Json) -> Result<Saved, String> {
    let overrides = json::read_overrides(json.get("#meta").unwrap_or(json));
    if json.get("results").is_none() {
        return Ok(Saved {
            traces: vec![itf::read(json.get("trace").unwrap_or(json))?],
            overrides,
        });
    }
    let results = json::read_report(json)?.results.into_iter();
    let traces: Vec<SavedTrace> = results
        .filter_map(|result| {
            Some(SavedTrace {
                property: Some(result.property),
                trace: result.trace?,
            })
        })
        .collect();
    if traces.is_empty() {
        return Err("this report holds no trace".to_owned());
    }
    Ok(Saved { traces, overrides })
}

/// The `saved` overrides, unless the command line has its own.
fn joint_overrides(args: &ReplayArgs, mut saved: Overrides) -> Result<Overrides, Vec<Diagnostic>> {
    let has_settings = !(saved.consts.is_empty() && saved.ranges.is_empty());
    if has_settings && !files::is_standard_input(&args.file) {
        // They may have been meant for another file of that run.
        let declared = input::read_one(&args.file, &Overrides::default())?.consts;
        saved.consts.retain(|(name, _)| declared.contains(name));
        saved.ranges.retain(|(name, _)| declared.contains(name));
    }
    let own = args.model.overrides();
    saved
        .consts
        .retain(|(name, _)| own.ranges.iter().all(|(ranged, _)| ranged != name));
    if !own.property_files.is_empty() {
        saved.property_files = own.property_files;
    }
    saved.consts.extend(own.consts);
    saved.ranges.extend(own.ranges);
    let names_written_property = args
        .model
        .properties
        .iter()
        .any(|name| !name.starts_with("spec"));
    if !own.specs.is_empty() || names_written_property {
        saved.specs = own.specs;
    }
    Ok(saved)
}

fn replay_all(
    model: &Model,
    traces: &[SavedTrace],
    choice: &ModelArgs,
    turn: &Arc<Turn>,
) -> Result<Vec<PropertyResult>, Box<Diagnostic>> {
    let wanted = &choice.properties;
    // One trace can be tried on any property; of several, `-p` picks.
    let is_redirected = (traces.len() == 1 && !wanted.is_empty()) || !choice.specs.is_empty();
    let mut results = Vec::new();
    for SavedTrace { property, trace } in traces {
        let names = if is_redirected {
            wanted.as_slice()
        } else {
            property.as_slice()
        };
        if !wanted.is_empty() && !names.iter().any(|name| wanted.contains(name)) {
            continue;
        }
        for property in model.select(names)? {
            let conclusion = replay_saved(&model.family, property, trace, choice.semantics, turn);
            results.push(PropertyResult::of(
                conclusion.map_err(|matter| model.complaint(matter))?,
                Engine::Auto,
            ));
        }
    }
    Ok(results)
}
