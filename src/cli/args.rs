//! The commands and their options.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser, Subcommand, ValueEnum};
use itertools::Itertools;

use super::values::{Setting, bytes, duration, setting, shard, sizes};
use crate::check::{Options, Part};
use crate::circuit::Counters;
use crate::emit::Combination;
use crate::engine::Engine;
use crate::lower::Overrides;
use crate::model::Semantics;
use crate::report::Detail;
use crate::solver::Solver;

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
    /// Find the smallest model of each formula of a formula file (.fotl), or prove that there is
    /// none
    Sat(CheckArgs),
    /// Write the bounded model and its unfolded formulas for another tool
    Emit(EmitArgs),
    /// Check with Throng and with NuSMV, and show both answers
    Compare(CompareArgs),
    /// Run a saved trace against the model as it is now: is it still a counterexample?
    Replay(ReplayArgs),
    /// Show a random run
    Simulate(SimulateArgs),
    /// Show what a model declares, its reachable states and its diameter
    Info(InfoArgs),
    /// Join the JSON reports of shards into one report and one exit code
    Merge(MergeArgs),
    /// Write the service that accepts the union or the intersection of two services' words
    Combine(CombineArgs),
    /// Lay out services, protocols and formula files, in place
    Fmt(FormatArgs),
    /// Serve an editor on standard input and output, by the Language Server Protocol
    Lsp(LspArgs),
    /// Write a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Clone)]
pub struct ConstArgs {
    /// Set a `const` or a `param`, or give it a range A..B; may be repeated
    #[arg(short = 'D', value_name = "NAME=VALUE", value_parser = setting)]
    settings: Vec<(String, Setting)>,
}

/// What to read from a model, and how.
#[derive(Args, Clone)]
pub struct ModelArgs {
    /// Only this property; may be repeated
    #[arg(short, long = "property", value_name = "NAME")]
    pub properties: Vec<String>,
    /// This formula instead of the file's properties; may be repeated
    #[arg(long = "spec", value_name = "FORMULA", allow_hyphen_values = true)]
    pub specs: Vec<String>,
    /// For a Petri net, a property file of the Model Checking Contest; may be repeated
    #[arg(long = "properties", value_name = "FILE")]
    pub property_files: Vec<PathBuf>,
    #[command(flatten)]
    pub consts: ConstArgs,
    /// How pending clients are counted [default: exact, or as in a saved trace]
    #[arg(long, value_enum)]
    pub semantics: Option<Semantics>,
    /// The numbers of processes of a protocol, as in 3 or 2..5 [default: any]
    #[arg(long, value_name = "N|A..B", value_parser = sizes)]
    pub processes: Option<RangeInclusive<usize>>,
}

#[derive(Args)]
pub struct RunArgs {
    /// Models (.sps, .smv, .pnml, .aig or .aag), folders of models, or - for standard input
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
    /// Give up at this much memory, as in 500M or 4G [default: half of what the process can have]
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
    /// Also write each proof of a service's invariant to this folder, for an SMT solver to check
    #[arg(long, value_name = "DIR")]
    pub certificates: Option<PathBuf>,
    /// Take only share I of the properties, dealt out among N runs
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<Part>,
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
    /// Also write each trace to this folder: as ITF, and where they fit as VCD and as an AIGER witness
    #[arg(long, value_name = "DIR")]
    pub traces: Option<PathBuf>,
    /// Let a warning fail the run
    #[arg(long)]
    pub deny_warnings: bool,
    /// Show which method gave each verdict, and how each proof goes
    #[arg(short, long)]
    pub verbose: bool,
    /// Show every step of a trace with every variable: fold no repeats, and list more than changes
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
    #[arg(
        short = 'k',
        long,
        visible_alias = "depth",
        value_name = "K",
        default_value_t = 20
    )]
    pub steps: u32,
    /// The number of processes of a protocol [default: 3]
    #[arg(long, value_name = "N", value_parser = sizes)]
    pub processes: Option<RangeInclusive<usize>>,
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
pub struct InfoArgs {
    /// A model, or - for standard input
    pub file: PathBuf,
    /// The time for counting the states, as in 90, 90s or 5m [default: 60s]
    #[arg(long, value_name = "T", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// The number of processes of a protocol [default: 3]
    #[arg(long, value_name = "N", value_parser = sizes)]
    pub processes: Option<RangeInclusive<usize>>,
    #[command(flatten)]
    pub consts: ConstArgs,
    /// What goes to standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

#[derive(Args)]
pub struct MergeArgs {
    /// The JSON report of each shard, and with --checkpoint its checkpoint
    #[arg(value_name = "REPORT", required = true)]
    pub reports: Vec<PathBuf>,
    /// Add the shards' checkpoints to this one, for all shards of the next run to start from
    #[arg(long, value_name = "FILE")]
    pub checkpoint: Option<PathBuf>,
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
    /// A model (.sps, .smv, .pnml, .aig or .aag), or - for standard input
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
    /// One invariant of a service as Horn clauses in SMT-LIB, with no bound on any number
    Chc,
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

#[derive(Args)]
pub struct FormatArgs {
    /// Files (.sps or .fotl), folders of them, or - for standard input to standard output
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// Change nothing: name each file that is not laid out, and then exit with 1
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct LspArgs {
    /// The time for one check of one file
    #[arg(long, value_name = "T", value_parser = duration, default_value = "10s")]
    pub timeout: Duration,
    /// The memory for one check of one file
    #[arg(long, value_name = "SIZE", value_parser = bytes, default_value = "1G")]
    pub memory: u64,
    /// Let a check use N cores [default: all]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Some editors pass this. It changes nothing
    #[arg(long, hide = true)]
    stdio: bool,
    /// Do one check for a server
    #[arg(long, hide = true)]
    pub worker: bool,
}

impl ConstArgs {
    pub fn overrides(&self, specs: Vec<String>) -> Overrides {
        let mut overrides = Overrides {
            specs,
            ..Overrides::default()
        };
        for (name, setting) in self.settings.iter().cloned() {
            // The last for each name counts.
            overrides.consts.retain(|(earlier, _)| *earlier != name);
            overrides.ranges.retain(|(earlier, _)| *earlier != name);
            match setting {
                Setting::Value(value) => overrides.consts.push((name, value)),
                Setting::Range(range) => overrides.ranges.push((name, range)),
            }
        }
        overrides
    }
}

impl ModelArgs {
    pub fn semantics(&self) -> Semantics {
        self.semantics.unwrap_or_default()
    }

    /// The number of processes, if just one is asked for.
    pub fn size(&self) -> Option<usize> {
        self.processes.clone()?.exactly_one().ok()
    }

    pub fn overrides(&self) -> Overrides {
        Overrides {
            property_files: self.property_files.clone(),
            ..self.consts.overrides(self.specs.clone())
        }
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
            semantics: self.model.semantics(),
            jobs: self.jobs,
            memory: self.memory,
            processes: self.model.processes.clone(),
            ..Options::default()
        }
    }
}

/// What `--full-traces` stands for.
pub fn detail(full_traces: bool) -> Detail {
    if full_traces {
        Detail::Full
    } else {
        Detail::Brief
    }
}
