//! `throng replay`.

use std::path::Path;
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
    let inputs = [
        &[args.file.clone(), args.trace.clone()],
        &args.model.property_files[..],
    ]
    .concat();
    if let Some(exit) = refuse_destinations(&args.report, None, &inputs) {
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
        input::read_json(&args.trace, |json| read_saved(json, &args.file))
            .map_err(|error| vec![*error])?;
    let mut report = Report {
        overrides: joint_overrides(args, overrides)?,
        ..Report::default()
    };
    let model = input::read_one(&args.file, &report.overrides)?;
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

/// Reads an ITF file, a random run or a JSON report. If that has results for `model`, it takes only those.
fn read_saved(json: &Json, model: &Path) -> Result<Saved, String> {
    let overrides = json::read_overrides(json.get("#meta").unwrap_or(json));
    if json.get("results").is_none() {
        return Ok(Saved {
            traces: vec![itf::read(json.get("trace").unwrap_or(json))?],
            overrides,
        });
    }
    let mut results = json::read_report(json)?.results;
    let is_its = |result: &PropertyResult| files::are_one(Path::new(&result.file), model);
    if results
        .iter()
        .any(|result| is_its(result) && result.trace.is_some())
    {
        results.retain(is_its);
    }
    let traces: Vec<SavedTrace> = results
        .into_iter()
        .filter_map(|result| {
            Some(SavedTrace {
                semantics: result.semantics(),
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
    let is_saved_spec =
        |name: &String| (1..=saved.specs.len()).any(|number| *name == format!("spec{number}"));
    let names_written_property = !args.model.properties.iter().all(is_saved_spec);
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
    for SavedTrace {
        property,
        semantics,
        trace,
    } in traces
    {
        let semantics = choice.semantics.unwrap_or(*semantics);
        let names = if is_redirected {
            wanted.as_slice()
        } else {
            property.as_slice()
        };
        if !wanted.is_empty() && !names.iter().any(|name| wanted.contains(name)) {
            continue;
        }
        for property in model.select(names)? {
            let conclusion = replay_saved(&model.family, property, trace, semantics, turn);
            results.push(PropertyResult::of(
                conclusion.map_err(|matter| model.complaint(matter))?,
                Engine::Auto,
            ));
        }
    }
    Ok(results)
}
