//! Turns what a check has concluded into verdicts, with their reasons in words.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::result::{Excuse, PropertyResult, Verdict};
use super::whole::Report;
use super::words::{assignments, counted};
use super::{explanation, grounds};
use crate::check::{
    Conclusion, Finding, Findings, Gone, Kind, NoRun, REPLAY, Runs, Scope, Stretch, Why,
};
use crate::engine::Engine;
use crate::model::{Parameter, Unsupported};
use crate::reduce::population::Domains;
use crate::schedule::Halt;

impl Report {
    /// `engine` is the choice that the check ran with.
    pub(crate) fn of(findings: Findings, engine: Engine) -> Report {
        let results = findings
            .conclusions
            .into_iter()
            .map(|conclusion| PropertyResult::of(conclusion, engine));
        let mut report = Report {
            results: results.collect(),
            shard: findings.shard,
            ..Report::default()
        };
        for notice in findings.notices {
            report.note(notice.into());
        }
        report
    }
}

impl PropertyResult {
    pub(crate) fn of(conclusion: Conclusion, engine: Engine) -> PropertyResult {
        let Conclusion {
            subject,
            finding,
            scope,
            gap,
            time,
        } = conclusion;
        let kind = subject.kind;
        let mut result = PropertyResult {
            file: subject.file,
            property: subject.name,
            line: subject.line,
            verdict: verdict(&finding, kind),
            reason: reason(&finding, &scope, kind, engine),
            engine: method(&finding, &scope).map(str::to_owned),
            excuse: excuse(&finding).filter(|_| kind == Kind::Spec),
            time,
            kind,
            clients: subject.clients,
            place: subject.place,
            gap: gap.as_ref().map_or(Vec::new(), grounds::lines_of_gap),
            ..PropertyResult::default()
        };
        result.add_evidence(finding, &scope);
        result
    }

    fn add_evidence(&mut self, finding: Finding, scope: &Scope) {
        if let Scope::Size { size, .. } = *scope {
            self.processes = Some(size);
        }
        match finding {
            Finding::Found {
                mut trace,
                is_shortest,
                ..
            } => {
                trace.explanation = trace.remarks.iter().map(explanation::remark).collect();
                self.depth = Some(trace.depth());
                self.trace = Some(*trace);
                self.shortest = is_shortest;
                self.scope = scope_in_words(scope, self.kind);
            }
            Finding::Proved { proof, .. } => {
                self.certified = proof.certified;
                self.proof = grounds::lines(&proof.argument);
                self.scope = scope_in_words(scope, self.kind);
            }
            Finding::Open { clean_to, .. } => self.depth = clean_to,
            Finding::Gone(_) | Finding::Unsupported(_) => {}
        }
    }
}

fn method(finding: &Finding, scope: &Scope) -> Option<&'static str> {
    match finding {
        Finding::Found { method, .. } => Some(method),
        Finding::Proved { proof, .. } => Some(proof.method),
        Finding::Gone(_) => Some(REPLAY),
        Finding::Open {
            why: Why::Renamed(_) | Why::MayEnd,
            ..
        } => Some(REPLAY),
        // The search has shown the clean depth.
        Finding::Open { .. } if *scope == Scope::Only => Some("bmc"),
        Finding::Open { .. } | Finding::Unsupported(_) => None,
    }
}

/// Why a `spec` with this finding passes, though it is not proved.
fn excuse(finding: &Finding) -> Option<Excuse> {
    match finding {
        Finding::Open { is_as_asked, .. } if *is_as_asked => Some(Excuse::CleanAsAsked),
        Finding::Gone(_) => Some(Excuse::Gone),
        _ => None,
    }
}

fn verdict(finding: &Finding, kind: Kind) -> Verdict {
    match (finding, kind) {
        (Finding::Found { .. }, Kind::Spec) => Verdict::Violated,
        (Finding::Found { .. }, Kind::Reach | Kind::Run) => Verdict::Holds,
        (Finding::Found { .. }, Kind::Formula) => Verdict::Satisfiable,
        (Finding::Proved { .. }, Kind::Formula) => Verdict::Unsatisfiable,
        (
            Finding::Proved {
                runs: Runs::None(_),
                ..
            },
            _,
        ) => Verdict::Vacuous,
        (Finding::Proved { .. }, Kind::Spec) => Verdict::Holds,
        (Finding::Proved { .. }, Kind::Reach | Kind::Run) => Verdict::Violated,
        (Finding::Open { .. } | Finding::Gone(_), _) => Verdict::Unknown,
        (Finding::Unsupported(_), _) => Verdict::Unsupported,
    }
}

fn reason(finding: &Finding, scope: &Scope, kind: Kind, engine: Engine) -> Option<String> {
    Some(match (finding, scope) {
        (Finding::Found { .. }, _) => return None,
        (Finding::Proved { runs, .. }, _) => about_runs(*runs)?.to_owned(),
        (
            Finding::Open { why, .. },
            &Scope::Partial {
                first,
                proved,
                searched,
            },
        ) => unusual_end(why).to_owned() + &progress(first, proved, searched, kind),
        (
            Finding::Open {
                why: why @ Why::Halted(Halt::Fault(_)),
                ..
            },
            _,
        ) => why_open(why, engine),
        (Finding::Open { why, .. }, Scope::SomeValues { proved, searched }) => {
            unusual_end(why).to_owned()
                + &progress_in_values(proved.as_ref(), searched.as_ref(), kind)
        }
        (Finding::Open { why, .. }, _) => why_open(why, engine),
        (Finding::Unsupported(why), _) => why_unsupported(*why),
        (Finding::Gone(gone), _) => why_gone(*gone, kind),
    })
}

fn about_runs(runs: Runs) -> Option<&'static str> {
    match runs {
        Runs::Exist => None,
        Runs::NotFound => Some("no run that meets the assumptions was found, so it may be vacuous"),
        Runs::None(NoRun::NoFirstState) => Some("the model has no initial state"),
        Runs::None(NoRun::NoFairRun) => Some("the model has no infinite fair run"),
        Runs::None(NoRun::AssumptionsUnmet) => Some("no run meets the assumptions"),
    }
}

/// For a family, whose search is expected to run until the time is up.
fn unusual_end(why: &Why) -> &'static str {
    match why {
        Why::Halted(Halt::OutOfMemory) => "memory ran out; ",
        Why::Halted(Halt::Interrupted) => "the run was interrupted; ",
        _ => "",
    }
}

fn why_open(why: &Why, engine: Engine) -> String {
    match (why, engine.name_if_search_only()) {
        (Why::Halted(Halt::OutOfTime), Some(name)) => {
            return format!("time ran out, and --engine {name} does not prove");
        }
        (Why::DepthReached | Why::ProversGaveUp, Some(name)) => {
            return format!("--engine {name} does not prove");
        }
        _ => {}
    }
    let text = match why {
        Why::Halted(Halt::Fault(_)) => "a fault in Throng stopped the check",
        Why::Halted(Halt::Interrupted) => "the run was interrupted",
        Why::Halted(Halt::OutOfMemory) => {
            "memory ran out; try a higher --memory, or fewer properties at once"
        }
        Why::Halted(Halt::OutOfTime) => {
            "time ran out; try a longer --timeout, or smaller constants"
        }
        Why::DepthReached => "the search reached --depth; for more, raise it or use --prove",
        Why::ProversGaveUp => "the provers gave up; a counterexample may lie deeper than --depth",
        Why::MayBeUndefined => {
            "it is decided unless the model does something undefined, such \
             as leave a range, and that is not ruled out"
        }
        Why::MayHaveNoRun => {
            "no infinite fair run does it, but none was \
             found at all, and without one every `SPEC` is true"
        }
        Why::OtherStarts => "a run does it from one initial state, but the others are not decided",
        Why::TooLarge => {
            "the model is too large for every method that could go on; try smaller constants"
        }
        Why::HardIntegers => {
            "its integers grow too large or are not linear; try a range for each `integer`"
        }
        Why::MayEnd => {
            "the saved trace still gets there, but may run into a dead end; run `throng check`"
        }
        Why::Renamed(name) => {
            return format!(
                "the saved trace needs `{name}`, which the model no longer has; run `throng check`"
            );
        }
    };
    text.to_owned()
}

fn why_unsupported(why: Unsupported) -> String {
    match why {
        Unsupported::Keyword(keyword) => format!("Throng does not check `{keyword}`"),
        Unsupported::InfiniteCtl => {
            "this CTL formula needs a finite model; give each `integer` a range, or write LTL"
                .to_owned()
        }
        Unsupported::Examination => {
            "of the contest's examinations, Throng checks reachability and LTL".to_owned()
        }
        Unsupported::Psl => "Throng checks only the PSL that is LTL or CTL".to_owned(),
    }
}

fn why_gone(gone: Gone, kind: Kind) -> String {
    match (gone, kind) {
        (_, Kind::Formula) => "the saved trace is no longer a model".to_owned(),
        (Gone::StopsAt(0), _) => "the saved trace no longer starts in an initial state".to_owned(),
        (Gone::StopsAt(step), _) => format!("step {step} of the saved trace is no longer possible"),
        (Gone::Harmless, Kind::Reach) => {
            "the saved trace is still a run, but does not get there".to_owned()
        }
        (Gone::Harmless, Kind::Run) => {
            "the saved trace is still a run, but no longer one that does it".to_owned()
        }
        (Gone::Harmless, Kind::Spec) => {
            "the saved trace is still a run, but no longer a counterexample".to_owned()
        }
    }
}

/// How far the sizes from `first` have been proved and searched.
fn progress(first: usize, proved: usize, searched: usize, kind: Kind) -> String {
    let sizes_from_first = |count: usize| sizes(&(first..=first + count - 1));
    let known = match (proved, kind) {
        (0, _) => String::new(),
        (_, Kind::Formula) => format!(
            "ruled out for {}, but not for every n; ",
            sizes_from_first(proved)
        ),
        _ => format!(
            "proved for {}, but not for every n; ",
            sizes_from_first(proved)
        ),
    };
    let searched = match searched {
        0 => "it ended before the search began".to_owned(),
        _ => format!("searched with {}", sizes_from_first(searched)),
    };
    format!("{known}{searched}. Use --processes to ask about some n only")
}

fn progress_in_values(proved: Option<&Stretch>, searched: Option<&Stretch>, kind: Kind) -> String {
    let mut parts = Vec::new();
    if let Some(proved) = proved {
        let what = if kind == Kind::Reach {
            "proved unreachable"
        } else {
            "proved"
        };
        parts.push(format!(
            "{what} for {}, but not for every value",
            values(proved)
        ));
    }
    match searched {
        None => parts.push("it ended before the search began".to_owned()),
        Some(searched) if Some(searched) != proved => {
            parts.push(format!("searched with {}", values(searched)))
        }
        Some(_) => {}
    }
    format!(
        "{}. Use -D NAME=A..B to ask about some values only",
        parts.join("; ")
    )
}

fn values(Stretch { count, first, last }: &Stretch) -> String {
    match &last[..] {
        _ if *count == 1 => assignments(first),
        [(_, value)] => format!("{} to {value}", assignments(first)),
        _ => format!("the least {count} values, up to {}", assignments(last)),
    }
}

/// As in `for every allowed N, T`, and `for SIZE = 2 to 50`.
fn every_value(parameters: &[Parameter], is_related: bool) -> String {
    let ranged = |Parameter { name, low, high }: &Parameter| match high {
        Some(high) if high == low => format!("{name} = {low}"),
        Some(high) => format!("{name} = {low} to {high}"),
        None => name.clone(),
    };
    let every = match is_related {
        true => "every allowed ",
        false if parameters.iter().any(|own| own.high.is_none()) => "every ",
        false => "",
    };
    format!("for {every}{}", parameters.iter().map(ranged).join(", "))
}

fn sizes(sizes: &RangeInclusive<usize>) -> String {
    match (sizes.start(), sizes.end()) {
        (first, last) if first == last => format!("n = {first}"),
        (first, last) => format!("n = {first} to {last}"),
    }
}

fn scope_in_words(scope: &Scope, kind: Kind) -> Option<String> {
    let is_formula = kind == Kind::Formula;
    Some(match *scope {
        Scope::Only | Scope::Partial { .. } | Scope::SomeValues { .. } => return None,
        Scope::At {
            ref values,
            is_least,
        } => {
            let least = if is_least { ", the least," } else { "" };
            format!("with {}{least}", assignments(values))
        }
        Scope::EveryValue {
            ref parameters,
            is_related,
        } => every_value(parameters, is_related),
        Scope::AllValues(ref all) if all.count > 1 && all.first.len() > 1 => {
            format!("for all {} values of the parameters", all.count)
        }
        Scope::AllValues(ref all) => format!("for {}", values(all)),
        Scope::Size { size, is_fewest } => {
            let crowd = if is_formula {
                counted(size, "element", "elements")
            } else {
                counted(size, "process", "processes")
            };
            format!(
                "with {crowd}{}",
                if is_fewest && size > 1 {
                    ", the fewest,"
                } else {
                    ""
                }
            )
        }
        Scope::Sizes(ref range) => format!("for {}", sizes(range)),
        Scope::AllSizes(Domains::All) => "over any domain, finite or not".to_owned(),
        Scope::AllSizes(Domains::Finite) if is_formula => "over any finite domain".to_owned(),
        Scope::AllSizes(Domains::Finite) => "for any number of processes".to_owned(),
    })
}
