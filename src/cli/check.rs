//! `throng check`.

use std::time::Instant;

use super::args::{CheckArgs, Format};
use super::{input, output};
use crate::Options;
use crate::check::check_since;
use crate::report::text::{self, Style};
use crate::report::{Exit, json};

pub fn run(args: &CheckArgs) -> Exit {
    let start = Instant::now();
    let (models, errors) = input::read(&args.run.files, &args.run.model);
    let mut report = check_since(start, &models, &Options { prove: args.prove, ..args.run.options() });
    report.errors.splice(..0, errors);
    let style =
        Style { colour: output::has_colour(&std::io::stdout()), proofs: args.verbose, full_traces: args.full_traces };
    output::complain(&report.warnings, style);
    output::complain(&report.errors, style);
    let printed = match args.run.format {
        Format::Text => output::print(text::report(&report, style)),
        Format::Json => output::print_json(&json::report(&report)),
    };
    let denied = if args.deny_warnings && !report.warnings.is_empty() { Exit::Violated } else { Exit::Passed };
    report.exit().max(denied).max(printed)
}
