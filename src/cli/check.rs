//! `throng check` and `throng sat`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use super::args::CheckArgs;
use super::files::{self, Wanted};
use super::progress::Progress;
use super::publish::{publish, refuse_destinations};
use super::{certificates, input, output, signals};
use crate::api::{self, language_of};
use crate::check::{Observer, Options};
use crate::report::{Exit, html};
use crate::schedule::{Cancel, with_deep_stack};

const WATCH_INTERVAL: Duration = Duration::from_millis(100);

pub fn run(args: &CheckArgs, wanted: Wanted) -> Exit {
    if args.checkpoint.as_deref().and_then(language_of).is_some() {
        return output::refuse(
            "the checkpoint has the name of a model",
            "give it a file of its own, as in --checkpoint throng.checkpoint",
        );
    }
    let inputs = [&args.run.files[..], &args.run.model.property_files].concat();
    if let Some(exit) = refuse_destinations(&args.report, args.certificates.as_ref(), &inputs) {
        return exit;
    }
    if args.watch {
        watch(args, &inputs, wanted)
    } else {
        once(args, wanted, signals::interruption())
    }
}

fn once(args: &CheckArgs, wanted: Wanted, cancel: Cancel) -> Exit {
    let options = Options {
        prove: args.prove,
        checkpoint: args.checkpoint.clone(),
        shard: args.shard,
        wants_certificates: args.certificates.is_some(),
        cancel,
        ..args.run.options()
    };
    let budget = options.budget(Instant::now());
    let overrides = args.run.model.overrides();
    let input = input::read(&args.run.files, &overrides, wanted, &budget);
    let mut progress = Progress::new(&args.report, options.engine);
    let observer = (!args.quiet).then_some(&mut progress as &mut dyn Observer);
    let mut report = api::check_within(budget, &input.models, &options, observer);
    report.errors.splice(..0, input.errors);
    report.warnings.splice(..0, input.warnings);
    report.overrides = overrides;
    if args.report.html.is_some() {
        let diagrams = || {
            input
                .models
                .iter()
                .filter_map(|model| html::diagram(&model.family))
                .collect()
        };
        report.diagrams = with_deep_stack(diagrams).unwrap_or_default();
    }
    let shown = progress.finish();
    if let Some(folder) = &args.certificates {
        certificates::write(&mut report, folder);
    }
    publish(report, &args.report, &shown)
}

/// What shows that a file has changed.
#[derive(PartialEq, Eq)]
struct Stamp {
    file: PathBuf,
    modified: Option<SystemTime>,
    length: Option<u64>,
}

fn snapshot(paths: &[PathBuf], wanted: Wanted) -> Vec<Stamp> {
    let stamp = |file: PathBuf| {
        let data = file.metadata().ok();
        Stamp {
            file,
            modified: data.as_ref().and_then(|data| data.modified().ok()),
            length: data.map(|data| data.len()),
        }
    };
    files::find(paths, wanted)
        .files
        .into_iter()
        .map(stamp)
        .collect()
}

/// Checks again whenever a file changes, until Ctrl-C. It exits as the last check did.
fn watch(args: &CheckArgs, paths: &[PathBuf], wanted: Wanted) -> Exit {
    if paths.iter().any(|path| files::is_standard_input(path)) {
        return output::refuse(
            "standard input cannot be watched",
            "name a file or a folder",
        );
    }
    let stop = signals::interruption();
    loop {
        let before = snapshot(paths, wanted);
        let outdated = Cancel::default();
        if std::io::stdout().is_terminal() {
            output::print("\x1b[2J\x1b[H");
        }
        let exit = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !stop.is_cancelled() && snapshot(paths, wanted) == before {
                    std::thread::sleep(WATCH_INTERVAL);
                }
                outdated.cancel();
            });
            let exit = once(args, wanted, outdated.clone());
            output::note("Watching for changes. Ctrl-C ends.");
            exit
        });
        if stop.is_cancelled() {
            return exit;
        }
        // An editor may not have finished writing.
        std::thread::sleep(WATCH_INTERVAL);
    }
}
