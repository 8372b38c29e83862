//! Shows how a long check goes: live on a terminal, and as a plain line now and then in a log.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;

use super::args::{ReportArgs, ReportFormat};
use super::{output, publish};
use crate::check::{Activity, Observer, Update};
use crate::engine::Engine;
use crate::reduce::member::Member;
use crate::report::PropertyResult;
use crate::report::text::{self, Style};
use crate::source::{one_line, whole_line};

/// A run that ends sooner prints its report and nothing else.
const QUIET_START: Duration = Duration::from_millis(500);
const FIRST_LOG_LINE: Duration = Duration::from_secs(2);
const LONGEST_LOG_SILENCE: Duration = Duration::from_secs(60);

pub struct Progress {
    start: Instant,
    engine: Engine,
    /// On a terminal.
    live: Option<ProgressBar>,
    /// If results go to a terminal as they come.
    style: Option<Style>,
    /// The results that have not been shown yet.
    held: Vec<PropertyResult>,
    next_log_line: Duration,
    /// The places of the results that have been printed in full.
    shown: HashSet<usize>,
}

impl Progress {
    pub fn new(args: &ReportArgs, engine: Engine) -> Progress {
        let is_terminal = std::io::stderr().is_terminal()
            && std::env::var_os("TERM").is_some_and(|term| term != "dumb");
        let plain = ProgressStyle::with_template("{msg}")
            .ok()
            .filter(|_| is_terminal);
        let shows_results =
            is_terminal && args.format == ReportFormat::Text && std::io::stdout().is_terminal();
        Progress {
            start: Instant::now(),
            engine,
            live: plain.map(|plain| ProgressBar::no_length().with_style(plain)),
            style: shows_results.then(|| publish::style(args)),
            held: Vec::new(),
            next_log_line: FIRST_LOG_LINE,
            shown: HashSet::new(),
        }
    }

    /// Clears the live lines, and returns the places of the results that have been printed.
    pub fn finish(self) -> HashSet<usize> {
        if let Some(live) = &self.live {
            live.finish_and_clear();
        }
        self.shown
    }

    fn log(&self, line: &str) {
        let line = format!(
            "[{:.0} s] {}",
            self.start.elapsed().as_secs_f64(),
            one_line(line)
        );
        match &self.live {
            Some(live) => live.suspend(|| output::note(&line)),
            None => output::note(&line),
        }
    }

    fn show_held_results(&mut self) {
        let results = std::mem::take(&mut self.held);
        if let Some(live) = &self.live
            && let Some(style) = self.style
        {
            self.shown.extend(results.iter().map(|result| result.place));
            live.suspend(|| output::print(text::results(&results, style, |_| true)));
            return;
        }
        for result in results {
            self.log(&format!(
                "{} {}: {}, {}",
                result.file,
                result.property,
                result.label(),
                text::summary(&result)
            ));
        }
    }
}

fn describe(activity: &Activity<'_>) -> String {
    let member = match activity.member {
        Member::Only => String::new(),
        Member::Size(size) => format!(" for n = {size}"),
        Member::Values(_) => {
            let parameters = activity.parameters.iter();
            let mut values = parameters.map(|own| format!("{} = {}", own.name, own.low));
            format!(" for {}", values.join(", "))
        }
        Member::Abstraction(_) if activity.parameters.is_empty() => " for every n".to_owned(),
        Member::Abstraction(_) => " for every value".to_owned(),
    };
    let clean = activity.clean_to.map_or("starting".to_owned(), |depth| {
        format!("clean to depth {depth}")
    });
    let found = activity
        .found
        .map_or(String::new(), |steps| format!(", fails in {steps} steps"));
    let methods = activity.methods.join(" ");
    let seconds = activity.time.as_secs_f64();
    whole_line(&format!(
        "{} {}{member}: {clean}{found} ({methods}; {seconds:.1} s)",
        activity.file, activity.property
    ))
}

impl Observer for Progress {
    fn update(&mut self, update: Update<'_>) {
        let Update {
            concluded,
            activities,
            waiting,
            ..
        } = update;
        self.held.extend(
            concluded
                .into_iter()
                .map(|conclusion| PropertyResult::of(conclusion, self.engine)),
        );
        let elapsed = self.start.elapsed();
        let silence = if self.live.is_some() {
            QUIET_START
        } else {
            FIRST_LOG_LINE
        };
        if elapsed < silence || activities.is_empty() {
            return;
        }
        self.show_held_results();
        let mut lines = activities.iter().map(describe).collect_vec();
        if waiting > 0 {
            lines.push(format!("{waiting} more waiting"));
        }
        if let Some(live) = &self.live {
            live.set_message(lines.join("\n"));
        } else if elapsed >= self.next_log_line {
            for line in &lines {
                self.log(line);
            }
            self.next_log_line = elapsed + elapsed.min(LONGEST_LOG_SILENCE);
        }
    }
}
