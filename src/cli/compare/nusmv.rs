//! Runs NuSMV's bounded model checker on an emitted model, and reads its answer.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use wait_timeout::ChildExt;

use crate::schedule::Cancel;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// What NuSMV is asked about the one property of a model.
pub struct Request<'a> {
    pub model: &'a str,
    pub is_invariant: bool,
    pub depth: usize,
    pub timeout: Duration,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// A counterexample of this many steps.
    Counterexample(usize),
    /// None up to this depth.
    CleanTo(usize),
    /// An invariant is proved, for the bounded model.
    Proved,
    /// It was stopped before it said anything.
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub finding: Finding,
    pub time: Duration,
}

#[derive(Debug)]
pub enum Failure {
    CannotStart(io::Error),
    /// What it printed in place of an answer.
    NoAnswer(String),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::CannotStart(error)
    }
}

/// Whatever happens, NuSMV has ended and its files are gone when this returns.
pub fn run(program: &Path, request: &Request<'_>, cancel: &Cancel) -> Result<Answer, Failure> {
    let folder = tempfile::tempdir()?;
    let [model, script, output] =
        ["model.smv", "commands", "output"].map(|name| folder.path().join(name));
    let check = if request.is_invariant {
        "check_invar_bmc -a een-sorensson"
    } else {
        "check_ltlspec_sbmc_inc"
    };
    fs::write(&model, request.model)?;
    fs::write(
        &script,
        format!(
            "set on_failure_script_quits\ngo_bmc\n{check} -k {}\nquit\n",
            request.depth
        ),
    )?;
    let log = File::create(&output)?;
    let mut command = Command::new(program);
    // With `-s` it reads no `.nusmvrc`, which could change its answer.
    command.args(["-s", "-source"]).args([&script, &model]);
    command
        .stdin(Stdio::null())
        .stdout(log.try_clone()?)
        .stderr(log);

    let start = Instant::now();
    let mut process = Process::start(command)?;
    let mut has_finished = false;
    while !has_finished && start.elapsed() < request.timeout && !cancel.is_cancelled() {
        has_finished = process.child.wait_timeout(POLL_INTERVAL)?.is_some();
    }
    let time = start.elapsed();
    drop(process);

    let output = String::from_utf8_lossy(&fs::read(&output)?).into_owned();
    match finding(&output, request.is_invariant) {
        Finding::CleanTo(reached) if has_finished && reached < request.depth => {
            Err(no_answer(&output))
        }
        Finding::Nothing if has_finished => Err(no_answer(&output)),
        // A trace that was cut off has too few states.
        Finding::Counterexample(_) if !has_finished && request.is_invariant => Ok(Answer {
            finding: Finding::Nothing,
            time,
        }),
        finding => Ok(Answer { finding, time }),
    }
}

/// A program that ends when this is dropped. It has a group of its own, since it may be a script
/// that starts NuSMV.
struct Process {
    child: Child,
}

impl Process {
    fn start(mut command: Command) -> io::Result<Process> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command.spawn().map(|child| Process { child })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if !matches!(self.child.try_wait(), Ok(None)) {
            return;
        }
        // These fail only if it has ended meanwhile.
        #[cfg(unix)]
        let _ = rustix::process::kill_process_group(
            rustix::process::Pid::from_child(&self.child),
            rustix::process::Signal::KILL,
        );
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn no_answer(output: &str) -> Failure {
    let is_routine =
        |line: &&str| line.is_empty() || line.starts_with("***") || line.starts_with("-- no ");
    let lines: Vec<&str> = output
        .lines()
        .map(str::trim)
        .filter(|line| !is_routine(line))
        .take(3)
        .collect();
    Failure::NoAnswer(lines.join(" "))
}

fn finding(output: &str, is_invariant: bool) -> Finding {
    let clean_depth = |line: &str| {
        let (_, bound) = line.split_once("counterexample found with bound ")?;
        bound.trim().parse::<usize>().ok()
    };
    let clean = output.lines().filter_map(clean_depth).max();
    // The verdict follows the formula, which takes several lines if it has a `case`.
    let says = |verdict: &str| {
        output
            .lines()
            .any(|line| line.trim_end().ends_with(verdict))
    };
    match (says(" is false"), clean) {
        (true, _) if is_invariant => {
            Finding::Counterexample(output.matches("-> State:").count().saturating_sub(1))
        }
        (true, clean) => Finding::Counterexample(clean.map_or(0, |depth| depth + 1)),
        _ if says(" is true") => Finding::Proved,
        (_, clean) => clean.map_or(Finding::Nothing, Finding::CleanTo),
    }
}
