//! Writes a report in every form that was asked for.

use std::fs;
use std::path::Path;

use hashbrown::HashSet;

use super::args::{ReportArgs, ReportFormat};
use super::output;
use crate::load::language_of;
use crate::report::text::{self, Style};
use crate::report::{Exit, github, html, itf, json, junit};
use crate::{Diagnostic, Report};

impl ReportArgs {
    pub fn style(&self) -> Style {
        Style { colour: output::has_colour(&std::io::stdout()), proofs: self.verbose, full_traces: self.full_traces }
    }
}

/// The traces of the results at the places `shown` are on the screen already.
pub fn publish(mut report: Report, args: &ReportArgs, shown: &HashSet<usize>) -> Exit {
    // The files come first, so that a failure to write one is in the report.
    let mut files = Vec::new();
    files.extend(args.junit.iter().map(|path| (path.clone(), junit::report(&report, args.deny_warnings))));
    files.extend(args.html.iter().map(|path| (path.clone(), html::page(&report))));
    files.extend(
        args.traces
            .iter()
            .flat_map(|folder| trace_files(&report).into_iter().map(|(name, text)| (folder.join(name), text))),
    );
    let folder = args
        .traces
        .iter()
        .filter_map(|folder| fs::create_dir_all(folder).err().map(|error| unwritable(folder, &error.to_string())));
    report.errors.extend(
        folder.chain(files.iter().filter_map(|(path, text)| write(path, text).err().map(|why| unwritable(path, &why)))),
    );
    // An annotation shows an error already, and its source line could be taken for a command.
    if args.format != ReportFormat::Github {
        output::complain(&report.warnings, args.style());
        output::complain(&report.errors, args.style());
    }
    let printed = match args.format {
        ReportFormat::Text => {
            output::print(text::report(&report, args.style(), |result| !shown.contains(&result.place)))
        }
        ReportFormat::Json => output::print_json(&json::report(&report)),
        ReportFormat::Junit => output::print(junit::report(&report, args.deny_warnings)),
        ReportFormat::Github => output::print(github::report(&report)),
    };
    let denied = if args.deny_warnings && !report.warnings.is_empty() { Exit::Violated } else { Exit::Passed };
    report.exit().max(denied).max(printed)
}

fn unwritable(path: &Path, why: &str) -> Diagnostic {
    Diagnostic::about_file(
        &path.display().to_string(),
        format!("cannot write it: {why}"),
        Some("name another file".to_owned()),
    )
}

fn write(path: &Path, text: &str) -> Result<(), String> {
    // As when the option's own file name is forgotten before a list of models.
    if language_of(path).is_some() {
        return Err("that is the name of a model".to_owned());
    }
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, text))
        .map_err(|error| error.to_string())
}

/// `model.property.itf.json` and its text, for each trace. The names are safe on any system, and differ.
fn trace_files(report: &Report) -> Vec<(String, String)> {
    let safe = |name: &str| {
        name.chars()
            .take(50)
            .map(|letter| if letter.is_alphanumeric() || letter == '-' { letter } else { '_' })
            .collect::<String>()
    };
    let mut taken = HashSet::new();
    let files = report.results.iter().filter_map(|result| {
        let text = itf::write(result, result.trace.as_ref()?, &report.overrides).to_string() + "\n";
        let stem = format!(
            "{}.{}",
            safe(&Path::new(&result.file).file_stem().unwrap_or_default().to_string_lossy()),
            safe(&result.property)
        );
        let name = [stem.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{stem}.{number}")))
            .find(|name| taken.insert(name.to_lowercase()))?;
        Some((name + ".itf.json", text))
    });
    files.collect()
}
