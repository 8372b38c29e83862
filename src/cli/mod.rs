//! The command line: a file for each command, and a few for what they share.
//!
//! It may use everything.

mod arenas;
mod args;
mod certificates;
mod check;
mod combine;
mod compare;
mod destinations;
mod emit;
mod files;
mod format;
mod info;
mod input;
mod merge;
mod output;
mod progress;
mod publish;
mod replay;
mod serve;
mod signals;
mod simulate;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use self::files::Wanted;

/// Runs the `throng` command with the arguments of this process.
pub fn run() -> ExitCode {
    arenas::restart_with_few();
    let exit = match Cli::parse().command {
        Command::Check(args) => check::run(&args, Wanted::Models),
        Command::Sat(args) => check::run(&args, Wanted::Formulas),
        Command::Emit(args) => emit::run(args),
        Command::Compare(args) => compare::run(&args),
        Command::Replay(args) => replay::run(&args),
        Command::Simulate(args) => simulate::run(&args),
        Command::Info(args) => info::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Combine(args) => combine::run(&args),
        Command::Fmt(args) => format::run(&args),
        Command::Lsp(args) => serve::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "throng", &mut script);
            output::print(script)
        }
    };
    ExitCode::from(exit.code())
}
