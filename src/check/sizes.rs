//! Checks protocols and formula files: instances of rising size, beside an abstraction of them all.
//!
//! It works in rounds. Each takes on one more size, and gives what is still open twice the time if it ran out before.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::{Activity, Observer, Options, check_ordinary};
use crate::load::with_deep_stack;
use crate::model::population::{Domains, abstraction, instance};
use crate::model::{Language, Model};
use crate::{Diagnostic, PropertyResult, Report, Severity, Verdict, limits};

const FIRST_ROUND: Duration = Duration::from_secs(1);
/// The largest size if a depth is given and no sizes are.
const USUAL_SIZES: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Attempt {
    Size(usize),
    Proof(Domains),
}

/// The work on one property.
pub struct Inquiry<'a> {
    template: &'a Model,
    index: usize,
    place: usize,
    /// The sizes not yet taken on.
    sizes: RangeInclusive<usize>,
    open: Vec<(Attempt, Model)>,
    /// The latest result of each attempt.
    results: Vec<(Attempt, PropertyResult)>,
    time: Duration,
}

/// An instance's verdict is no verdict on the property, so only the activities are passed on.
struct Activities<'a, 'b>(&'a mut Option<&'b mut dyn Observer>);

impl Observer for Activities<'_, '_> {
    fn update(&mut self, _: &[PropertyResult], activities: &[Activity<'_>], waiting: usize) {
        self.0.iter_mut().for_each(|observer| observer.update(&[], activities, waiting));
    }
}

fn sizes_asked(options: &Options) -> RangeInclusive<usize> {
    let most = if options.depth.is_some() && !options.prove { USUAL_SIZES } else { limits::PROCESSES };
    options.processes.as_ref().map_or(1..=most, |sizes| *sizes.start().max(&1)..=*sizes.end().min(&limits::PROCESSES))
}

pub fn answer(
    mut inquiries: Vec<Inquiry<'_>>,
    options: &Options,
    deadline: Option<Instant>,
    mut observer: Option<&mut dyn Observer>,
    report: &mut Report,
) {
    let mut round = FIRST_ROUND;
    while deadline.is_none_or(|deadline| Instant::now() < deadline) && !options.cancel.is_cancelled() {
        let start = Instant::now();
        let plan = || inquiries.iter_mut().filter_map(|inquiry| inquiry.take_on_more(options).err()).collect_vec();
        report
            .errors
            .extend(with_deep_stack("", plan).unwrap_or_else(|error| vec![error]).into_iter().map(|error| *error));
        let open = inquiries
            .iter()
            .enumerate()
            .flat_map(|(inquiry, it)| it.open.iter().map(move |(attempt, model)| (inquiry, *attempt, model)))
            .collect_vec();
        if open.is_empty() {
            break;
        }
        // With nothing more to take on and one attempt left for each property, there is no one to make room for.
        let is_last = inquiries.iter().all(|it| it.open.len() <= 1 && (it.open.is_empty() || it.sizes.is_empty()));
        let end = if is_last {
            deadline
        } else {
            deadline.into_iter().chain(start.checked_add(round.saturating_mul(open.len() as u32))).min()
        };
        let mut found = Report::default();
        let shares = open.iter().enumerate().map(|(place, it)| (it.2, vec![(0, place)])).collect();
        check_ordinary(shares, options, end, Some(&mut Activities(&mut observer)), &mut found);
        let results =
            found.results.into_iter().map(|result| (open[result.place].0, open[result.place].1, result)).collect_vec();
        results.into_iter().for_each(|(inquiry, attempt, result)| inquiries[inquiry].record(attempt, result));
        let is_broken = !found.errors.is_empty();
        report.errors.extend(found.errors);
        report.warnings.extend(found.warnings);
        if is_broken || is_last {
            break;
        }
        round = if end.is_some_and(|end| Instant::now() >= end) { round.saturating_mul(2) } else { round };
    }
    for template in inquiries.iter().map(|inquiry| inquiry.template).dedup_by(|one, other| std::ptr::eq(*one, *other)) {
        report.warnings.extend(
            template
                .warnings
                .iter()
                .map(|warning| Diagnostic::new(Severity::Warning, &template.sources, warning.clone())),
        );
    }
    report.warnings = std::mem::take(&mut report.warnings).into_iter().unique_by(ToString::to_string).collect();
    report.results.extend(inquiries.into_iter().map(|inquiry| inquiry.conclude(options)));
}

/// Whether it shows that there is no run of the kind sought.
fn is_proof(result: &PropertyResult) -> bool {
    result.trace.is_none() && matches!(result.verdict, Verdict::Holds | Verdict::Violated | Verdict::Vacuous)
}

impl<'a> Inquiry<'a> {
    pub fn new(template: &'a Model, index: usize, place: usize, options: &Options) -> Inquiry<'a> {
        Inquiry {
            template,
            index,
            place,
            sizes: sizes_asked(options),
            open: Vec::new(),
            results: Vec::new(),
            time: Duration::ZERO,
        }
    }

    fn take_on_more(&mut self, options: &Options) -> Result<(), Box<Diagnostic>> {
        let (Some(size), asked) = (self.sizes.next(), sizes_asked(options)) else { return Ok(()) };
        // Most faults show with one process, and then no abstraction is built.
        if size == asked.start() + 1 {
            let domains = [Domains::All, Domains::Finite]
                .into_iter()
                .filter(|&domains| domains == Domains::Finite || self.template.language == Language::Formula);
            self.open.extend(domains.filter_map(|domains| {
                Some((Attempt::Proof(domains), abstraction(self.template, self.index, domains)?))
            }));
        }
        match instance(self.template, size, &[self.index]) {
            Ok(model) => self.open.push((Attempt::Size(size), model)),
            Err(error) => {
                self.sizes.by_ref().for_each(drop);
                return if size == *asked.start() { Err(self.template.error(error)) } else { Ok(()) };
            }
        }
        Ok(())
    }

    fn record(&mut self, attempt: Attempt, result: PropertyResult) {
        let is_found = result.trace.is_some();
        let is_settled = is_proof(&result)
            || result.clean_as_asked
            || (is_found && (result.shortest || matches!(attempt, Attempt::Proof(_))));
        let is_outdone = |other: Attempt| match (attempt, other) {
            (Attempt::Proof(_), _) if is_proof(&result) => true,
            (Attempt::Size(own), Attempt::Size(other)) if is_found && other > own => true,
            (Attempt::Size(_), Attempt::Proof(_)) if is_found => true,
            _ => other == attempt && is_settled,
        };
        self.open.retain(|entry| !is_outdone(entry.0));
        if is_outdone(Attempt::Size(usize::MAX)) {
            self.sizes.by_ref().for_each(drop);
        }
        self.time += result.time;
        // A later, shorter round may know less.
        if is_found || !self.results.iter().any(|entry| entry.0 == attempt && entry.1.trace.is_some()) {
            self.results.retain(|entry| entry.0 != attempt);
            self.results.push((attempt, result));
        }
    }

    fn conclude(self, options: &Options) -> PropertyResult {
        let is_formula = self.template.language == Language::Formula;
        let (noun, asked) = (if is_formula { "elements" } else { "processes" }, sizes_asked(options));
        let sized = self.results.iter().filter_map(|(attempt, result)| {
            if let Attempt::Size(size) = attempt { Some((*size, result)) } else { None }
        });
        let sized = sized.sorted_by_key(|entry| entry.0).collect_vec();
        let proved = sized.iter().take_while(|entry| is_proof(entry.1)).count();
        let range = |count: usize| {
            if count == 1 {
                format!("n = {}", asked.start())
            } else {
                format!("n = {} to {}", asked.start(), asked.start() + count - 1)
            }
        };
        let proof = |domains| {
            self.results
                .iter()
                .find(|entry| entry.0 == Attempt::Proof(domains) && is_proof(&entry.1))
                .map(|entry| entry.1.clone())
        };
        let with_scope = |result: PropertyResult, scope: String| PropertyResult { scope: Some(scope), ..result };
        let mut result = if let Some(&(size, found)) = sized.iter().find(|entry| entry.1.trace.is_some()) {
            let (is_fewest, own) = (
                asked.start() + proved == size,
                crate::report::text::counted(size, if is_formula { "element" } else { "process" }, noun),
            );
            let scope = format!(
                "with {own}{}",
                if is_fewest && size > 1 && *asked.start() == 1 { ", the fewest," } else { "" }
            );
            with_scope(
                PropertyResult { processes: Some(size), shortest: found.shortest && is_fewest, ..found.clone() },
                scope,
            )
        } else if let Some(result) = proof(Domains::All) {
            with_scope(result, "over any domain, finite or not".to_owned())
        } else if let Some(result) = proof(Domains::Finite) {
            with_scope(
                result,
                if is_formula { "over any finite domain" } else { "for any number of processes" }.to_owned(),
            )
        } else if let Some(&(_, last)) = sized
            .iter()
            .max_by_key(|entry| entry.1.verdict != Verdict::Vacuous)
            .filter(|_| options.processes.as_ref().is_some_and(|all| all.clone().count() == proved))
        {
            with_scope(last.clone(), format!("for {}", range(proved)))
        } else {
            let is_clean = sized.len() == asked.clone().count()
                && sized.iter().all(|entry| entry.1.clean_as_asked || is_proof(entry.1));
            let known = if proved == 0 {
                String::new()
            } else {
                format!(
                    "{} for {}, but not for every n; ",
                    if is_formula { "ruled out" } else { "proved" },
                    range(proved)
                )
            };
            let searched = if sized.is_empty() {
                "time ran out before the search began".to_owned()
            } else {
                format!("searched with {}", range(sized.len()))
            };
            let mut result = PropertyResult::open(self.template, self.index, None);
            result.clean_as_asked =
                is_clean && options.depth.is_some() && !options.prove && !result.is_reach && !is_formula;
            let depth = sized
                .iter()
                .filter(|entry| !is_proof(entry.1))
                .map(|entry| entry.1.depth)
                .min()
                .unwrap_or(options.depth.filter(|_| proved > 0));
            PropertyResult {
                depth,
                reason: Some(format!("{known}{searched}. Use --processes to ask about some n only")),
                ..result
            }
        };
        result.verdict = match result.verdict {
            Verdict::Violated if is_formula => Verdict::Satisfiable,
            Verdict::Holds | Verdict::Vacuous if is_formula => Verdict::Unsatisfiable,
            verdict => verdict,
        };
        PropertyResult { place: self.place, time: self.time, has_clients: false, is_formula, ..result }
    }
}
