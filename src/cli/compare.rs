//! `throng compare`: NuSMV's answer beside ours.

use std::time::Duration;

use itertools::Itertools;
use serde_json::json;

use super::args::{CompareArgs, DEFAULT_DEPTH, Format};
use super::{input, output};
use crate::check::DEFAULT_TIMEOUT;
use crate::emit::smv;
use crate::load::with_deep_stack;
use crate::model::{Claim, Model};
use crate::nusmv::{self, Answer, Failure, Finding};
use crate::report::text::{self, Style};
use crate::report::{Exit, json};
use crate::{Diagnostic, Options, PropertyResult, Report, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Agreement {
    Agree,
    /// Ours is a growing lasso, and NuSMV has a longer counterexample or none.
    Growing,
    /// One side ran out of time before it got as far as the other.
    Undecided,
    Disagree,
}

impl Agreement {
    fn name(self) -> &'static str {
        match self {
            Agreement::Agree => "agree",
            Agreement::Growing => "growing lasso",
            Agreement::Undecided => "undecided",
            Agreement::Disagree => "disagree",
        }
    }
}

pub fn run(args: &CompareArgs) -> Exit {
    let (models, mut errors) = input::read(&args.run.files, &args.run.model.overrides(), None);
    let finite = |model: crate::Model| {
        model.finite(args.run.model.size(), &args.run.model.properties).map_err(|error| errors.push(*error)).ok()
    };
    let models = models.into_iter().filter_map(finite).collect_vec();
    let (depth, timeout) =
        (args.run.depth.unwrap_or(DEFAULT_DEPTH) as usize, args.run.timeout.unwrap_or(DEFAULT_TIMEOUT));
    let mut report =
        crate::check(&models, &Options { depth: Some(depth), timeout: Some(timeout), ..args.run.options() });
    report.errors.splice(..0, errors);
    let mut peers = Vec::new();
    for result in &report.results {
        let model = models.iter().map(|model| &model.inner).find(|model| model.sources.file() == result.file);
        let Some(model) = model.filter(|_| {
            result.verdict != Verdict::Unsupported && report.errors.iter().all(|error| !error.file.is_empty())
        }) else {
            peers.push(None);
            continue;
        };
        let answer =
            ask_nusmv(model, &result.property, args, depth, timeout).map_err(|error| report.errors.push(*error));
        peers.push(answer.ok().map(|answer| (answer, agreement(result, answer.finding, depth))));
    }
    output::complain(&report.warnings, Style::default());
    output::complain(&report.errors, Style::default());
    let printed = match args.format {
        Format::Text => output::print(as_text(&report, &peers)),
        Format::Json => output::print_json(&as_json(&report, &peers)),
    };
    let exits = peers.iter().flatten().map(|(_, agreement)| match agreement {
        Agreement::Disagree => Exit::Fault,
        Agreement::Undecided => Exit::Undecided,
        _ => Exit::Passed,
    });
    exits.fold(report.exit().max(printed), Exit::max)
}

/// An error that names no file means that no further call can succeed.
fn ask_nusmv(
    model: &Model,
    property: &str,
    args: &CompareArgs,
    depth: usize,
    timeout: Duration,
) -> Result<Answer, Box<Diagnostic>> {
    let file = model.sources.file();
    let index = model.properties.iter().position(|own| own.name == property).unwrap_or(0);
    let settings = smv::Settings { semantics: args.run.model.semantics, depth, for_bmc: true };
    let emitted = with_deep_stack(file, || smv::emit(model, &[index], settings))?;
    let emitted = emitted.map_err(|error| model.error(error))?;
    let is_invariant = matches!(model.properties[index].claim, Claim::Invariant(_) | Claim::Reach(_));
    nusmv::run(&args.nusmv, &emitted, is_invariant, depth, timeout).map_err(|failure| {
        let (file, message, help) = match failure {
            Failure::CannotStart(error) => (
                "",
                format!("cannot run NuSMV as `{}`: {error}", args.nusmv.display()),
                "give its path with --nusmv or in $NUSMV",
            ),
            Failure::NoAnswer(output) => (
                file,
                format!("NuSMV gave no answer for `{property}`: {output}"),
                "`throng emit smv` shows what it was given",
            ),
        };
        Box::new(Diagnostic::about_file(file, message, Some(help.to_owned())))
    })
}

fn agreement(ours: &PropertyResult, theirs: Finding, depth: usize) -> Agreement {
    let clean = match theirs {
        Finding::Counterexample(steps) => steps.checked_sub(1),
        Finding::CleanTo(reached) => Some(reached),
        Finding::Proved => Some(depth),
        Finding::Nothing => None,
    };
    match (&ours.trace, theirs) {
        (Some(trace), Finding::Counterexample(steps))
            if steps == trace.depth() || (steps < trace.depth() && !ours.shortest) =>
        {
            Agreement::Agree
        }
        (Some(trace), _) if clean >= Some(trace.depth()) && !trace.growth().is_empty() => Agreement::Growing,
        (Some(trace), _) if clean >= Some(trace.depth()) => Agreement::Disagree,
        (None, Finding::Counterexample(steps)) if ours.verdict == Verdict::Unknown && ours.depth < Some(steps) => {
            Agreement::Undecided
        }
        (_, Finding::Counterexample(_)) => Agreement::Disagree,
        (None, _) if clean >= Some(depth) => Agreement::Agree,
        _ => Agreement::Undecided,
    }
}

/// NuSMV's finding as a verdict and a depth. Its proofs are about the bounded model, so they count as a clean search.
fn their_verdict(result: &PropertyResult, finding: Finding) -> (&'static str, Option<usize>) {
    match finding {
        Finding::Counterexample(steps) => (if result.is_reach { "holds" } else { "violated" }, Some(steps)),
        Finding::CleanTo(depth) => ("unknown", Some(depth)),
        Finding::Proved if !result.has_clients => (if result.is_reach { "violated" } else { "holds" }, None),
        Finding::Proved | Finding::Nothing => ("unknown", None),
    }
}

fn as_json(report: &Report, peers: &[Option<(Answer, Agreement)>]) -> serde_json::Value {
    let mut json = json::report(report);
    for (index, (answer, agreement)) in peers.iter().enumerate().filter_map(|(index, peer)| Some((index, (*peer)?))) {
        let (verdict, depth) = their_verdict(&report.results[index], answer.finding);
        json["results"][index]["nusmv"] =
            json!({"verdict": verdict, "depth": depth, "seconds": json::seconds(answer.time)});
        json["results"][index]["agreement"] = agreement.name().into();
    }
    json
}

fn as_text(report: &Report, peers: &[Option<(Answer, Agreement)>]) -> String {
    let mut lines = Vec::new();
    for (file, rows) in &report.results.iter().zip(peers).chunk_by(|(result, _)| &result.file) {
        let mut table =
            vec![["property", "Throng", "depth", "time", "NuSMV", "depth", "time", ""].map(str::to_owned).to_vec()];
        let mut notes = Vec::new();
        for (result, peer) in rows {
            let side = |verdict: &str, depth: Option<usize>, time| {
                [verdict.to_owned(), depth.map_or("-".to_owned(), |it| it.to_string()), text::duration(time)]
            };
            let theirs = peer.map_or_else(Default::default, |(answer, _)| {
                let (verdict, depth) = their_verdict(result, answer.finding);
                side(verdict, depth, answer.time)
            });
            let agreement = peer.map_or("not compared", |peer| peer.1.name()).to_owned();
            table.push(
                [
                    &[result.property.clone()][..],
                    &side(result.verdict.name(), result.depth, result.time),
                    &theirs,
                    &[agreement],
                ]
                .concat(),
            );
            notes.extend(peer.and_then(|peer| note(result, peer.1)));
            notes.extend(result.bounds.as_ref().map(|_| "Both checked the paper's bounded system.".to_owned()));
        }
        lines.push(file.clone());
        lines.extend(
            text::table(&table, |column| matches!(column, 2 | 3 | 5 | 6)).into_iter().map(|line| format!("  {line}")),
        );
        lines.extend(notes.into_iter().unique().map(|note| format!("\n  {note}")));
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

fn note(result: &PropertyResult, agreement: Agreement) -> Option<String> {
    let name = &result.property;
    match agreement {
        Agreement::Growing => {
            let counts = result.trace.as_ref()?.growth().into_iter().map(|(name, _)| format!("#{name}")).join(" and ");
            Some(format!(
                "{name} fails on a growing lasso: each turn raises {counts}, so no state repeats, and NuSMV cannot see that run."
            ))
        }
        Agreement::Disagree => {
            Some(format!("The answers for {name} contradict each other. Please report this, with the model."))
        }
        Agreement::Agree | Agreement::Undecided => None,
    }
}
