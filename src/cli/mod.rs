//! The command line.

mod args;
mod check;
mod combine;
mod compare;
mod emit;
mod input;
mod merge;
mod output;
mod progress;
mod publish;
mod runs;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::args::{Cli, Command};
use crate::Language;

/// Runs the `throng` command with the arguments of this process.
pub fn run() -> ExitCode {
    let exit = match Cli::parse().command {
        Command::Check(args) => check::run(&args, None),
        Command::Sat(args) => check::run(&args, Some(Language::Formula)),
        Command::Emit(args) => emit::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Replay(args) => runs::replay(&args),
        Command::Simulate(args) => runs::simulate(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Combine(args) => combine::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "throng", &mut script);
            output::print(script)
        }
    };
    ExitCode::from(exit.code())
}
