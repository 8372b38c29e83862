//! Shows how a long check goes: live on a terminal, and as a plain line now and then in a log.

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;

use super::args::{ReportArgs, ReportFormat};
use super::output;
use crate::check::{Activity, Observer};
use crate::report::text::{self, Style};
use crate::{PropertyResult, Report};

/// A run that ends sooner prints its report and nothing else.
const QUIET_START: Duration = Duration::from_millis(500);
const FIRST_LOG_LINE: Duration = Duration::from_secs(2);
const LONGEST_LOG_SILENCE: Duration = Duration::from_secs(60);

pub struct Progress {
    start: Instant,
    /// On a terminal.
    live: Option<ProgressBar>,
    /// If results go to a terminal as they come.
    style: Option<Style>,
    held: Vec<PropertyResult>,
    next_log_line: Duration,
    /// The places of the results that have been printed in full.
    shown: HashSet<usize>,
}

impl Progress {
    pub fn new(args: &ReportArgs) -> Progress {
        let is_terminal =
            std::io::stderr().is_terminal() && std::env::var_os("TERM").is_some_and(|term| term != "dumb");
        let plain = ProgressStyle::with_template("{msg}").ok().filter(|_| is_terminal);
        let style =
            (is_terminal && args.format == ReportFormat::Text && std::io::stdout().is_terminal()).then(|| args.style());
        let live = plain.map(|plain| ProgressBar::no_length().with_style(plain));
        Progress {
            start: Instant::now(),
            live,
            style,
            held: Vec::new(),
            next_log_line: FIRST_LOG_LINE,
            shown: HashSet::new(),
        }
    }

    /// Clears the live lines, and returns the places of the results that have been printed.
    pub fn finish(self) -> HashSet<usize> {
        self.live.inspect(ProgressBar::finish_and_clear);
        self.shown
    }

    fn log(&self, line: &str) {
        let line = format!("[{:.0} s] {}", self.start.elapsed().as_secs_f64(), text::one_line(line));
        let write = || _ = writeln!(std::io::stderr(), "{line}");
        self.live.as_ref().map_or_else(write, |live| live.suspend(write));
    }
}

fn describe(activity: &Activity<'_>) -> String {
    let clean = activity.clean_to.map_or("starting".to_owned(), |depth| format!("clean to depth {depth}"));
    let found = activity.found.map_or(String::new(), |steps| format!(", fails in {steps} steps"));
    let (methods, seconds) = (activity.methods.join(" "), activity.time.as_secs_f64());
    text::one_line(&format!("{} {}: {clean}{found} ({methods}; {seconds:.1} s)", activity.file, activity.property))
}

impl Observer for Progress {
    fn update(&mut self, results: &[PropertyResult], activities: &[Activity<'_>], waiting: usize) {
        self.held.extend_from_slice(results);
        let elapsed = self.start.elapsed();
        if elapsed < if self.live.is_some() { QUIET_START } else { FIRST_LOG_LINE } || activities.is_empty() {
            return;
        }
        let results = std::mem::take(&mut self.held);
        match (&self.live, self.style) {
            (Some(live), Some(style)) => {
                self.shown.extend(results.iter().map(|result| result.place));
                live.suspend(|| {
                    output::print(text::results(&Report { results, ..Report::default() }, style, |_| true))
                });
            }
            _ => results.iter().for_each(|it| {
                self.log(&format!("{} {}: {}, {}", it.file, it.property, it.verdict.name(), text::summary(it)))
            }),
        }
        let mut lines = activities.iter().map(describe).chain((waiting > 0).then(|| format!("{waiting} more waiting")));
        match &self.live {
            Some(live) => live.set_message(lines.join("\n")),
            None if elapsed >= self.next_log_line => {
                lines.for_each(|line| self.log(&line));
                self.next_log_line = elapsed + elapsed.min(LONGEST_LOG_SILENCE);
            }
            None => {}
        }
    }
}
