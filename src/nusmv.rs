//! Runs NuSMV's bounded model checker on an emitted model, and reads its answer.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait_timeout::ChildExt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// A counterexample of this many steps.
    Counterexample(usize),
    /// None up to this depth.
    CleanTo(usize),
    /// An invariant is proved, for the bounded model.
    Proved,
    /// Time ran out before it said anything.
    Nothing,
}

#[derive(Clone, Copy, Debug)]
pub struct Answer {
    pub finding: Finding,
    pub time: Duration,
}

#[derive(Debug)]
pub enum Failure {
    CannotStart(std::io::Error),
    /// What it printed in place of an answer.
    NoAnswer(String),
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Failure {
        Failure::CannotStart(error)
    }
}

/// Checks the one property of `model` up to `depth`.
pub fn run(
    program: &Path,
    model: &str,
    is_invariant: bool,
    depth: usize,
    timeout: Duration,
) -> Result<Answer, Failure> {
    let folder = tempfile::tempdir()?;
    let [model_file, script, output] = ["model.smv", "commands", "output"].map(|name| folder.path().join(name));
    let check = if is_invariant { "check_invar_bmc -a een-sorensson" } else { "check_ltlspec_sbmc_inc" };
    fs::write(&model_file, model)?;
    fs::write(&script, format!("set on_failure_script_quits\ngo_bmc\n{check} -k {depth}\nquit\n"))?;
    let (log, start) = (File::create(&output)?, Instant::now());
    let mut child = Command::new(program)
        .arg("-source")
        .args([&script, &model_file])
        .stdin(Stdio::null())
        .stdout(log.try_clone()?)
        .stderr(log)
        .spawn()?;
    let finished = child.wait_timeout(timeout)?.is_some();
    let time = start.elapsed();
    if !finished {
        child.kill()?;
        child.wait()?;
    }
    let output = String::from_utf8_lossy(&fs::read(&output)?).into_owned();
    match finding(&output, is_invariant) {
        Finding::CleanTo(reached) if finished && reached < depth => Err(no_answer(&output)),
        Finding::Nothing if finished => Err(no_answer(&output)),
        // A trace that was cut off has too few states.
        Finding::Counterexample(_) if !finished && is_invariant => Ok(Answer { finding: Finding::Nothing, time }),
        finding => Ok(Answer { finding, time }),
    }
}

fn no_answer(output: &str) -> Failure {
    let lines = output
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with("***") && !line.starts_with("-- no "));
    Failure::NoAnswer(lines.take(3).collect::<Vec<_>>().join(" "))
}

fn finding(output: &str, is_invariant: bool) -> Finding {
    let clean = output
        .lines()
        .filter_map(|line| line.split_once("counterexample found with bound ")?.1.trim().parse::<usize>().ok())
        .max();
    let says = |verdict: &str| output.lines().any(|line| line.starts_with("-- ") && line.trim_end().ends_with(verdict));
    match (says("is false"), clean) {
        (true, _) if is_invariant => Finding::Counterexample(output.matches("-> State:").count().saturating_sub(1)),
        (true, clean) => Finding::Counterexample(clean.map_or(0, |depth| depth + 1)),
        _ if says("is true") => Finding::Proved,
        (_, clean) => clean.map_or(Finding::Nothing, Finding::CleanTo),
    }
}
