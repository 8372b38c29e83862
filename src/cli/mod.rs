//! The command line.

mod args;
mod check;
mod compare;
mod emit;
mod input;
mod output;

use std::process::ExitCode;

use clap::Parser;

use self::args::{Cli, Command};

/// Runs the `throng` command with the arguments of this process.
pub fn run() -> ExitCode {
    let exit = match Cli::parse().command {
        Command::Check(args) => check::run(&args),
        Command::Emit(args) => emit::run(&args),
        Command::Compare(args) => compare::run(&args),
    };
    ExitCode::from(exit.code())
}
