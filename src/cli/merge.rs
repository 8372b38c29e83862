//! `throng merge`.

use hashbrown::HashSet;
use itertools::Itertools;

use super::args::MergeArgs;
use super::input;
use super::publish::publish;
use crate::Diagnostic;
use crate::report::{Exit, json, merge};

pub fn run(args: &MergeArgs) -> Exit {
    let (reports, errors): (Vec<_>, Vec<Box<Diagnostic>>) = (args.reports.iter())
        .map(|path| input::read_json(path, json::read_report).map(|report| (path.display().to_string(), report)))
        .partition_result();
    let mut report = merge::merge(reports);
    report.errors.splice(..0, errors.into_iter().map(|error| *error));
    publish(report, &args.report, &HashSet::new())
}
