//! Signals, pipes, `--watch`, `simulate` and `replay`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::support::{BINARY, ENDLESS, Folder, Output, QUEUE};

fn start(folder: &Folder, args: &[&str]) -> Child {
    folder
        .command(BINARY)
        .args(args)
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn signal(folder: &Folder, run: Child, name: &str) -> Output {
    folder.shell(&format!("kill -{name} {}", run.id()));
    run.wait_with_output().unwrap().into()
}

#[test]
fn a_signal_ends_the_run_with_every_report_and_is_no_pass() {
    for (name, more, code) in [
        ("INT", "", 3),
        ("TERM", "", 3),
        ("TERM", "spec short: G #job < 2", 1),
    ] {
        let folder = Folder::new();
        let run = start(
            folder.write("a.sps", format!("{ENDLESS}{more}")),
            &[
                "check",
                "a.sps",
                "--format",
                "json",
                "--junit",
                "xml",
                "--checkpoint",
                "saved",
            ],
        );
        let is_under_way = |saved: String| saved.contains("\"states\"") == (code == 1);
        while !fs::read_to_string(folder.path("saved")).is_ok_and(is_under_way) {
            std::thread::sleep(Duration::from_millis(10));
        }
        let output = signal(&folder, run, name);
        assert!(
            output.code == code
                && output.json()["interrupted"] == true
                && folder.path("xml").exists(),
            "{output:?}"
        );
    }
}

#[test]
fn watch_checks_again_after_a_save() {
    let folder = Folder::new();
    let mut run = start(
        folder.write("a.sps", format!("{QUEUE}spec G #job < 2")),
        &["check", "--watch", "a.sps", "--format", "json"],
    );
    let mut reports = BufReader::new(run.stdout.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(reports.next().unwrap().contains("\"violated\""));
    folder.write("a.sps", format!("{QUEUE}spec G #job >= 0"));
    assert!(reports.any(|report| report.contains("\"holds\"")));
    assert_eq!(signal(&folder, run, "INT").code, 0);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let output = Folder::new().shell(
        "throng simulate examples/pool.sps -k 3000 | head -1; throng completions bash | true",
    );
    assert_eq!(output.stderr, "");
}

#[test]
fn a_seed_gives_one_run_and_another_seed_another() {
    for model in ["examples/loans.sps", "examples/lock.smv"] {
        let run = |seed| {
            Folder::new()
                .throng(&[
                    "simulate", model, "--seed", seed, "-k", "30", "--format", "json",
                ])
                .json()["trace"]
                .clone()
        };
        assert!(run("1") == run("1") && run("1") != run("2") && run("1")["states"][30].is_object());
    }
}

#[test]
fn every_trace_of_the_examples_replays_and_a_repair_ends_it() {
    let folder = Folder::new();
    let report = folder
        .throng(&[
            "check", "examples", "--traces", "traces", "--format", "json",
        ])
        .json();
    for result in report["results"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|result| result["verdict"] == "violated")
    {
        let [file, property] = ["file", "property"].map(|key| result[key].as_str().unwrap());
        let trace = format!(
            "traces/{}.{property}.itf.json",
            &file["examples/".len()..file.rfind('.').unwrap()]
        );
        let replayed = folder.throng(&["replay", file, &trace, "--format", "json"]);
        assert_eq!(
            (replayed.code, &replayed.json()["results"][0]["depth"]),
            (1, &result["depth"]),
            "{trace}"
        );
    }
    assert_eq!(
        folder
            .throng(&[
                "replay",
                "examples/pool_fixed.sps",
                "traces/pool.no_leak.itf.json"
            ])
            .code,
        0
    );
    assert_eq!(
        folder
            .throng(&[
                "replay",
                "examples/stack_fixed.sps",
                "traces/stack.answered.itf.json"
            ])
            .code,
        0
    );
}

#[test]
fn a_replay_does_not_call_a_live_bug_gone() {
    let (folder, model) = (
        Folder::new(),
        "const N = 1 clients job states a initial a  a -> a on req job when #job < N  spec G #job < 2",
    );
    folder
        .write("a.sps", model)
        .write("renamed.sps", model.replace(" a", " b"))
        .write("a.fotl", "spec G (exists x) P(x)");
    for (found, replayed, code) in [
        ("check a.sps -D N=2", "a.sps", 1),
        ("check a.sps -D N=2", "a.sps -D N=1", 0),
        ("check a.sps -D N=2", "renamed.sps", 3),
        ("check a.sps --spec 'G #job < 1'", "a.sps", 1),
        ("sat a.fotl", "a.fotl", 0),
    ] {
        for trace in ["traces/a.spec1.itf.json", "report.json"] {
            let output = folder.shell(&format!(
                "throng {found} --traces traces --format json > report.json; throng replay {replayed} {trace}"
            ));
            assert_eq!(output.code, code, "{found}, {replayed}: {output:?}");
        }
    }
}
