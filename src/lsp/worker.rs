//! One check, in a process of its own.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Instant;

use super::check::Job;
use super::document::language_of;
use super::findings::{Findings, Marker};
use crate::api::{self, Model};
use crate::check::{Observer, Options, Update, warnings_of_reader};
use crate::lower::Overrides;
use crate::report::{Diagnostic, Exit, PropertyResult};
use crate::schedule::{Budget, supervised};

/// Reads a `Job` from standard input, and writes what it finds as it goes.
pub fn work() -> Exit {
    let line = io::stdin().lines().next().and_then(Result::ok);
    let Some(job) = line.and_then(|line| serde_json::from_str::<Job>(&line).ok()) else {
        return Exit::BadInput;
    };
    let options = Options {
        timeout: Some(job.limits.timeout),
        memory: Some(job.limits.memory),
        jobs: job.limits.jobs,
        ..Options::default()
    };
    let cancel = options.cancel.clone();
    // Without this thread, the time limit still ends a check that no one waits for.
    let _ = std::thread::Builder::new().spawn(move || {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        cancel.cancel();
    });
    let budget = options.budget(Instant::now());
    let job = Arc::new(job);
    match read(Arc::clone(&job), &budget) {
        Ok((model, marker)) => check(model, &marker, &options, budget),
        Err(errors) => tell(&Marker::new(&job.uri, &job.text).findings(&[], &errors, true)),
    }
    Exit::Passed
}

fn read(job: Arc<Job>, budget: &Budget) -> Result<(Model, Marker), Vec<Diagnostic>> {
    let outcome = supervised(budget, move |turn| {
        let language = language_of(&job.uri, &job.language_id, &job.text);
        let model = api::load_text("", &job.text, language, &Overrides::default(), turn)?;
        let mut marker = Marker::new(&job.uri, &job.text);
        marker.locate_parts(model.family.written(), language, turn);
        Ok((model, marker))
    });
    outcome.map_err(|halt| vec![Diagnostic::halted("", &halt)])?
}

fn check(model: Model, marker: &Marker, options: &Options, budget: Budget) {
    let from_reader = warnings_of_reader(model.family.written());
    let mut progress = Progress {
        marker,
        options,
        results: Vec::new(),
        from_reader: from_reader.map(Diagnostic::from).collect(),
        from_check: Vec::new(),
    };
    progress.tell();
    let report = api::check_within(budget, &[model], options, Some(&mut progress));
    let messages = [report.errors, report.warnings].concat();
    tell(&marker.findings(&report.results, &messages, true));
}

fn tell(findings: &Findings) {
    let mut line = serde_json::to_vec(findings).unwrap_or_default();
    line.push(b'\n');
    // If the server has gone, the check is cancelled.
    let _ = io::stdout().write_all(&line);
}

struct Progress<'a> {
    marker: &'a Marker,
    options: &'a Options,
    results: Vec<PropertyResult>,
    from_reader: Vec<Diagnostic>,
    from_check: Vec<Diagnostic>,
}

impl Progress<'_> {
    fn tell(&self) {
        let warnings = [&self.from_reader[..], &self.from_check].concat();
        tell(&self.marker.findings(&self.results, &warnings, false));
    }
}

impl Observer for Progress<'_> {
    fn wants_warnings(&self) -> bool {
        true
    }

    fn update(&mut self, update: Update<'_>) {
        if update.concluded.is_empty() && update.warnings.len() == self.from_check.len() {
            return;
        }
        for conclusion in update.concluded {
            self.results
                .push(PropertyResult::of(conclusion, self.options.engine));
        }
        self.from_check = update.warnings.into_iter().map(Diagnostic::from).collect();
        self.tell();
    }
}
