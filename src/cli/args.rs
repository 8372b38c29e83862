//! The commands and their options.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use itertools::Itertools;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::{Combination, Counters, Engine, Options, Overrides, Semantics, Solver, limits};

const EXIT_CODES: &str = "Exit codes:
  0  every property holds, or is clean to the --depth that was asked for
  1  something is violated or vacuous
  2  bad usage or bad input
  3  something is undecided
  4  a fault in Throng";

/// A model checker for systems with any number of clients
#[derive(Parser)]
#[command(name = "throng", version, after_help = EXIT_CODES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the shortest counterexample to each property, or prove it
    #[command(after_help = EXIT_CODES)]
    Check(CheckArgs),
    /// Find the smallest model of each formula of a formula file (.fotl), or prove that there is none
    Sat(CheckArgs),
    /// Write the bounded model and its unfolded formulas for another tool
    Emit(EmitArgs),
    /// Check with Throng and with NuSMV, and show both answers
    Compare(CompareArgs),
    /// Run a saved trace against the model as it is now: is it still a counterexample?
    Replay(ReplayArgs),
    /// Show a random run
    Simulate(SimulateArgs),
    /// Join the JSON reports of shards into one report and one exit code
    Merge(MergeArgs),
    /// Write the service that accepts the union or the intersection of two services' words
    Combine(CombineArgs),
    /// Write a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct ConstArgs {
    /// Override a `const`; may be repeated
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = constant)]
    consts: Vec<(String, i64)>,
}

/// What to read from a model, and how.
#[derive(Args)]
pub struct ModelArgs {
    /// Only this property; may be repeated
    #[arg(short, long = "property", value_name = "NAME")]
    pub properties: Vec<String>,
    /// This formula instead of the file's properties; may be repeated
    #[arg(long = "spec", value_name = "FORMULA", allow_hyphen_values = true)]
    pub specs: Vec<String>,
    #[command(flatten)]
    pub consts: ConstArgs,
    /// How pending clients are counted
    #[arg(long, value_enum, default_value_t)]
    pub semantics: Semantics,
    /// The numbers of processes of a protocol, as in 3 or 2..5 [default: any]
    #[arg(long, value_name = "N|A..B", value_parser = sizes)]
    pub processes: Option<RangeInclusive<usize>>,
}

#[derive(Args)]
pub struct RunArgs {
    /// Models (.sps or .smv), folders of models, or - for standard input
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// Search for counterexamples of up to K steps
    #[arg(short = 'k', long, value_name = "K")]
    pub depth: Option<u32>,
    /// The time for the whole run, as in 90, 90s or 5m [default: 60s, or none with --depth]
    #[arg(long, value_name = "T", value_parser = duration)]
    pub timeout: Option<Duration>,
    #[command(flatten)]
    pub model: ModelArgs,
    /// The methods to use
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// The SAT solver
    #[arg(long, value_enum, default_value_t)]
    pub solver: Solver,
    /// How counts are encoded
    #[arg(long, value_enum, default_value_t)]
    pub counters: Counters,
    /// Use N cores [default: all]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Give up at this much memory, as in 500M or 4G [default: half of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory: Option<u64>,
}

#[derive(Args)]
pub struct CheckArgs {
    #[command(flatten)]
    pub run: RunArgs,
    /// Let only a proof pass, and not a clean search to --depth
    #[arg(long)]
    pub prove: bool,
    /// Go on from what this file holds, and keep it up to date
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
    /// Take only share I of the properties, dealt out among N runs
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    /// Check again whenever a file changes
    #[arg(long)]
    pub watch: bool,
    /// Show no progress
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportArgs {
    /// What goes to standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
    /// Also write JUnit XML to this file
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Also write a page with the traces to this file
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
    /// Also write each trace to this folder, as ITF
    #[arg(long, value_name = "DIR")]
    pub traces: Option<PathBuf>,
    /// Let a warning fail the run
    #[arg(long)]
    pub deny_warnings: bool,
    /// Show which method gave each verdict, and how each proof goes
    #[arg(short, long)]
    pub verbose: bool,
    /// Show every variable at every step of a trace, and not only what changed
    #[arg(long)]
    pub full_traces: bool,
}

#[derive(Args)]
pub struct CompareArgs {
    #[command(flatten)]
    pub run: RunArgs,
    /// The NuSMV program
    #[arg(long, value_name = "PATH", env = "NUSMV", default_value = "NuSMV")]
    pub nusmv: PathBuf,
    /// What goes to standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Args)]
pub struct ReplayArgs {
    /// A model
    pub file: PathBuf,
    /// An ITF trace from --traces, or a JSON report
    pub trace: PathBuf,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct SimulateArgs {
    /// A model, or - for standard input
    pub file: PathBuf,
    /// The length of the run
    #[arg(short = 'k', long, visible_alias = "depth", value_name = "K", default_value_t = 20)]
    pub steps: u32,
    /// The number of processes of a protocol
    #[arg(long, value_name = "N", default_value = "3", value_parser = sizes)]
    pub processes: RangeInclusive<usize>,
    /// The same seed gives the same run [default: a random one, which is shown]
    #[arg(long)]
    pub seed: Option<u64>,
    #[command(flatten)]
    pub consts: ConstArgs,
    /// What goes to standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Show every variable at every step, and not only what changed
    #[arg(long)]
    pub full_traces: bool,
}

#[derive(Args)]
pub struct MergeArgs {
    /// The JSON report of each shard
    #[arg(value_name = "REPORT", required = true)]
    pub reports: Vec<PathBuf>,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Args)]
pub struct CombineArgs {
    #[arg(value_enum)]
    pub operation: Combination,
    /// A service
    pub first: PathBuf,
    /// Another
    pub second: PathBuf,
}

#[derive(Args)]
pub struct EmitArgs {
    /// What to write to standard output
    #[arg(value_enum)]
    pub target: Target,
    /// A model (.sps or .smv), or - for standard input
    pub file: PathBuf,
    /// Make the output exact for runs of up to K steps
    #[arg(short = 'k', long, value_name = "K", default_value_t = DEFAULT_DEPTH)]
    pub depth: u32,
    #[command(flatten)]
    pub model: ModelArgs,
    /// How counts are encoded in AIGER and DIMACS
    #[arg(long, value_enum, default_value_t)]
    pub counters: Counters,
    /// Write AIGER as text, as on a terminal
    #[arg(long)]
    pub ascii: bool,
}

/// For the commands that need a depth.
pub const DEFAULT_DEPTH: u32 = 30;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Target {
    /// A NuSMV model
    Smv,
    /// A circuit in AIGER 1.9
    Aiger,
    /// Clauses that are satisfiable just if one property fails within --depth
    Dimacs,
    /// A drawing for Graphviz
    Dot,
    /// A protocol as a formula file, for `throng sat`
    Fotl,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    #[default]
    Text,
    Json,
    Junit,
    /// Annotations for GitHub Actions
    Github,
}

impl ConstArgs {
    pub fn overrides(&self, specs: Vec<String>) -> Overrides {
        Overrides { consts: self.consts.clone(), specs }
    }
}

impl ModelArgs {
    /// The number of processes, if just one is asked for.
    pub fn size(&self) -> Option<usize> {
        self.processes.clone()?.exactly_one().ok()
    }

    pub fn overrides(&self) -> Overrides {
        self.consts.overrides(self.specs.clone())
    }
}

impl RunArgs {
    pub fn options(&self) -> Options {
        Options {
            depth: self.depth.map(|depth| depth as usize),
            timeout: self.timeout,
            properties: self.model.properties.clone(),
            engine: self.engine,
            solver: self.solver,
            counters: self.counters,
            semantics: self.model.semantics,
            jobs: self.jobs,
            memory: self.memory,
            processes: self.model.processes.clone(),
            ..Options::default()
        }
    }
}

fn sizes(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    let sizes = least
        .trim()
        .parse()
        .ok()
        .zip(most.trim().parse().ok())
        .filter(|&(least, most)| 1 <= least && least <= most && most <= limits::PROCESSES);
    sizes.map(|(least, most)| least..=most).ok_or(format!("write it as 3 or as 2..5, from 1 to {}", limits::PROCESSES))
}

fn constant(text: &str) -> Result<(String, i64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, as in -D LIMIT=50")?;
    let value = value.trim().parse().ok().filter(|&value: &i64| i128::from(value).abs() <= limits::INTEGER);
    Ok((
        name.trim().to_owned(),
        value.ok_or(format!("the value must be a whole number, of at most {}", limits::INTEGER))?,
    ))
}

fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|(index, count)| (1..=*count).contains(index))
        .ok_or("write it as I/N, with I from 1 to N, as in 2/4".to_owned())
}

/// A number that is not negative, times the factor of its unit.
fn quantity(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let factor = units.iter().find(|entry| entry.0.eq_ignore_ascii_case(unit))?.1;
    number.trim().parse().ok().filter(|number| *number >= 0.0).map(|number: f64| number * factor)
}

fn duration(text: &str) -> Result<Duration, String> {
    let seconds = quantity(text, &[("", 1.0), ("s", 1.0), ("ms", 0.001), ("m", 60.0), ("min", 60.0), ("h", 3600.0)]);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("write a time as in 90, 90s, 500ms, 5m or 2h".to_owned())
}

fn bytes(text: &str) -> Result<u64, String> {
    const MEBI: f64 = 1024.0 * 1024.0;
    let size = quantity(
        text.trim_end_matches(['B', 'b']).trim_end_matches('i'),
        &[("", MEBI), ("K", 1024.0), ("M", MEBI), ("G", 1024.0 * MEBI)],
    );
    size.map(|bytes| bytes as u64).ok_or("write a size as in 500M or 4G".to_owned())
}
