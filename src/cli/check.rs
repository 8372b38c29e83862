//! `throng check` and `throng sat`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::{Duration, Instant, SystemTime};

use super::args::CheckArgs;
use super::progress::Progress;
use super::publish::publish;
use super::{input, output};
use crate::check::{Observer, check_since};
use crate::load::{language_of, with_deep_stack};
use crate::report::{Exit, html};
use crate::{Cancel, Language, Options};

const WATCH_INTERVAL: Duration = Duration::from_millis(100);

/// With `language`, only files of that language are taken.
pub fn run(args: &CheckArgs, language: Option<Language>) -> Exit {
    if args.checkpoint.as_deref().and_then(language_of).is_some() {
        return output::refuse(
            "the checkpoint has the name of a model",
            "give it a file of its own, as in --checkpoint throng.checkpoint",
        );
    }
    if args.watch { watch(args, language) } else { once(args, language, interruption) }
}

/// The switch that Ctrl-C and SIGTERM throw. A second signal ends the process at once.
fn interruption() -> Cancel {
    static SWITCH: OnceLock<Cancel> = OnceLock::new();
    let install = || {
        let (switch, first_signal) = (Cancel::default(), OnceLock::new());
        let thrown = switch.clone();
        // Without a handler a signal ends the process, which is no pass either.
        let _ = ctrlc::set_handler(move || {
            // `timeout` sends its signal twice, to the process and to its group.
            if first_signal.get_or_init(Instant::now).elapsed() > Duration::from_millis(500) {
                std::process::exit(Exit::Undecided.code().into());
            }
            thrown.cancel();
        });
        switch
    };
    SWITCH.get_or_init(install).clone()
}

fn once(args: &CheckArgs, language: Option<Language>, cancel: impl Fn() -> Cancel) -> Exit {
    let start = Instant::now();
    // A wait for standard input must stay open to Ctrl-C.
    let early = (!args.run.files.iter().any(|file| file == Path::new("-"))).then(&cancel);
    let (models, errors) = input::read(&args.run.files, &args.run.model.overrides(), language);
    let (cancel, checkpoint) = (early.unwrap_or_else(cancel), args.checkpoint.clone());
    let options = Options { prove: args.prove, checkpoint, shard: args.shard, cancel, ..args.run.options() };
    let mut progress = Progress::new(&args.report);
    let mut report = check_since(start, &models, &options, (!args.quiet).then_some(&mut progress as &mut dyn Observer));
    report.errors.splice(..0, errors);
    report.overrides = args.run.model.overrides();
    if args.report.html.is_some() {
        report.diagrams =
            with_deep_stack("", || models.iter().filter_map(|model| html::diagram(&model.inner)).collect())
                .unwrap_or_default();
    }
    publish(report, &args.report, &progress.finish())
}

fn snapshot(paths: &[PathBuf], language: Option<Language>) -> Vec<(PathBuf, Option<(SystemTime, u64)>)> {
    let stamp = |file: &Path| file.metadata().ok().and_then(|data| Some((data.modified().ok()?, data.len())));
    input::files(paths, language).0.into_iter().map(|file| (file.clone(), stamp(&file))).collect()
}

/// Checks again whenever a file changes, until Ctrl-C. It exits as the last check did.
fn watch(args: &CheckArgs, language: Option<Language>) -> Exit {
    if args.run.files.iter().any(|file| file == Path::new("-")) {
        return output::refuse("standard input cannot be watched", "name a file or a folder");
    }
    let stop = interruption();
    loop {
        let (before, outdated) = (snapshot(&args.run.files, language), Cancel::default());
        if std::io::stdout().is_terminal() {
            output::print("\x1b[2J\x1b[H");
        }
        let exit = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !stop.is_cancelled() && snapshot(&args.run.files, language) == before {
                    std::thread::sleep(WATCH_INTERVAL);
                }
                outdated.cancel();
            });
            let exit = once(args, language, || outdated.clone());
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
