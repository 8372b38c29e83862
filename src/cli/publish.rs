//! Writes a report in every form that was asked for.

use std::path::PathBuf;

use hashbrown::HashSet;

use super::args::{ReportArgs, ReportFormat, detail};
use super::destinations::{self, FileNames, unwritable};
use super::files::are_one;
use super::output;
use crate::report::text::{self, Style};
use crate::report::{Exit, Report, github, html, itf, json, junit, vcd, witness};

pub fn style(args: &ReportArgs) -> Style {
    Style {
        colour: output::has_colour(&std::io::stdout()),
        proofs: args.verbose,
        detail: detail(args.full_traces),
    }
}

/// Before any work is done: if a report could not be written, or would replace one of the `inputs`,
/// says so and returns the exit.
pub fn refuse_destinations(
    args: &ReportArgs,
    other_folder: Option<&PathBuf>,
    inputs: &[PathBuf],
) -> Option<Exit> {
    let try_file = |path: &PathBuf| {
        if inputs.iter().any(|input| are_one(input, path)) {
            return Err(std::io::Error::other("this command reads that file"));
        }
        destinations::try_file(path)
    };
    let files = args
        .junit
        .iter()
        .chain(&args.html)
        .map(|path| (path, try_file(path)));
    let folders = args
        .traces
        .iter()
        .chain(other_folder)
        .map(|path| (path, destinations::try_folder(path)));
    let errors = files
        .chain(folders)
        .filter_map(|(path, tried)| Some(unwritable(path, &tried.err()?)));
    let report = Report {
        errors: errors.collect(),
        ..Report::default()
    };
    (!report.errors.is_empty()).then(|| print(&report, args, &HashSet::new()))
}

/// The traces of the results at the places `shown` are on the screen already.
pub fn publish(mut report: Report, args: &ReportArgs, shown: &HashSet<usize>) -> Exit {
    // The files come first, so that a failure to write one is in the report.
    for (path, text) in files(&report, args) {
        if let Err(error) = destinations::write(&path, &text) {
            report.errors.push(unwritable(&path, &error));
        }
    }
    print(&report, args, shown)
}

/// The path and the text of each file that was asked for.
fn files(report: &Report, args: &ReportArgs) -> Vec<(PathBuf, String)> {
    let mut files = Vec::new();
    if let Some(path) = &args.junit {
        files.push((
            path.clone(),
            junit::report(report, args.deny_warnings, detail(args.full_traces)),
        ));
    }
    if let Some(path) = &args.html {
        files.push((path.clone(), html::page(report)));
    }
    let Some(folder) = &args.traces else {
        return files;
    };
    let mut itf_names = FileNames::ending_in(".itf.json");
    let mut vcd_names = FileNames::ending_in(".vcd");
    let mut witness_names = FileNames::ending_in(".aiw");
    for result in &report.results {
        let Some(trace) = &result.trace else { continue };
        let itf = itf::write(result, trace, &report.overrides);
        files.push((folder.join(itf_names.next(result)), format!("{itf}\n")));
        if let Some(text) = vcd::write(trace) {
            files.push((folder.join(vcd_names.next(result)), text));
        }
        if let Some(text) = witness::write(&result.property, trace) {
            files.push((folder.join(witness_names.next(result)), text));
        }
    }
    files
}

fn print(report: &Report, args: &ReportArgs, shown: &HashSet<usize>) -> Exit {
    let style = style(args);
    // An annotation shows an error already.
    if args.format != ReportFormat::Github {
        output::complain_in(style.detail, &report.warnings);
        output::complain_in(style.detail, &report.errors);
    }
    let printed = match args.format {
        ReportFormat::Text => output::print(text::report(report, style, |result| {
            !shown.contains(&result.place)
        })),
        ReportFormat::Json => output::print_json(&json::report(report)),
        ReportFormat::Junit => {
            output::print(junit::report(report, args.deny_warnings, style.detail))
        }
        ReportFormat::Github => output::print(github::report(report, style.detail)),
    };
    let is_denied = args.deny_warnings && !report.warnings.is_empty();
    let denial = if is_denied {
        Exit::Violated
    } else {
        Exit::Passed
    };
    report.exit().max(denial).max(printed)
}
