//! Checkpoints, and what can happen to them.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use quickcheck::Gen;
use serde_json::Value;

use crate::files::mutated;
use crate::support::{BINARY, ENDLESS, Folder, Output, QUEUE};

const SPECS: &str = "spec short: G #job < 3\nspec sane: G #job >= 0\n";

fn resume(folder: &Folder, options: &[&str]) -> Output {
    folder.throng(
        &[
            &[
                "check",
                "model.sps",
                "--checkpoint",
                "saved",
                "--format",
                "json",
            ],
            options,
        ]
        .concat(),
    )
}

/// Whether the proof of `sane` was taken from the checkpoint.
fn is_recalled(output: &Output) -> bool {
    output.json()["results"][1]["engine"] == "checkpoint"
}

fn saved_depth(folder: &Folder) -> u64 {
    let saved = fs::read(folder.path("saved"))
        .map(|bytes| serde_json::from_slice::<Value>(&bytes).unwrap());
    saved.map_or(0, |saved| {
        saved["entries"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["name"] == "even")
            .unwrap()["least_depth"]
            .as_u64()
            .unwrap()
    })
}

#[test]
fn a_comment_changes_nothing_and_a_real_edit_starts_again() {
    let folder = Folder::new();
    assert!(!is_recalled(&resume(
        folder.write("model.sps", format!("{QUEUE}{SPECS}")),
        &[]
    )));
    let commented = resume(
        folder.write(
            "model.sps",
            format!("-- new\n{}{SPECS}", QUEUE.replace(' ', "  ")),
        ),
        &[],
    );
    assert_eq!(
        (is_recalled(&commented), commented.verdicts()),
        (true, vec!["violated 3".to_owned(), "holds".to_owned()])
    );
    let repaired = format!(
        "{}{SPECS}",
        QUEUE.replace("req job", "req job when #job < 2")
    );
    assert_eq!(
        resume(folder.write("model.sps", &repaired), &[]).verdicts(),
        ["holds", "holds"]
    );
    assert_eq!(
        resume(
            folder.write("model.sps", repaired.replace(">= 0", "= 0")),
            &[]
        )
        .verdicts(),
        ["holds", "violated 1"]
    );
}

#[test]
fn an_old_trace_does_not_hide_a_shorter_one() {
    let folder = Folder::new();
    resume(folder.write("model.sps", format!("{QUEUE}{SPECS}")), &[]);
    assert_eq!(
        resume(
            folder.write("model.sps", format!("{QUEUE}{}", SPECS.replace('3', "2"))),
            &[]
        )
        .verdicts()[0],
        "violated 2"
    );
}

#[test]
fn a_run_goes_on_from_the_saved_depth() {
    let folder = Folder::new();
    assert_eq!(
        resume(
            folder.write("model.sps", ENDLESS),
            &["-k", "40", "--engine", "bmc"]
        )
        .verdicts(),
        ["unknown 40"]
    );
    assert_eq!(saved_depth(&folder), 41);
    assert_eq!(resume(&folder, &["-k", "10", "--engine", "bmc"]).code, 0);
    assert_eq!(saved_depth(&folder), 41);
}

#[test]
fn runs_that_are_killed_two_at_a_time_lose_nothing() {
    let (folder, mut rng, mut depth) = (Folder::new(), fastrand::Rng::with_seed(1), 0);
    folder.write("model.sps", format!("{ENDLESS}{SPECS}"));
    resume(&folder, &["-k", "1", "--engine", "bmc"]);
    for _ in 0..100 {
        let start = |_| {
            folder
                .command(BINARY)
                .args(["check", "model.sps", "--checkpoint", "saved"])
                .stdout(Stdio::null())
                .spawn()
                .unwrap()
        };
        for mut run in [0, 1].map(start) {
            std::thread::sleep(Duration::from_millis(rng.u64(..60)));
            run.kill().unwrap();
            run.wait().unwrap();
        }
        assert!(saved_depth(&folder) >= depth);
        depth = saved_depth(&folder);
    }
    let last = resume(&folder, &["-k", "5"]);
    assert!(
        depth > 2
            && last
                .messages("warnings")
                .iter()
                .all(|warning| !warning.contains("checkpoint")),
        "{last:?}"
    );
    assert!(
        last.verdicts()[0].starts_with("unknown")
            && last.verdicts()[1..] == ["violated 3", "holds"],
        "{last:?}"
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_the_last_version_and_the_verdicts() {
    let folder = Folder::new();
    resume(
        folder.write("model.sps", ENDLESS),
        &["-k", "5", "--engine", "bmc"],
    );
    // With the signal ignored, each write to a file fails as on a full disk.
    let output = folder
        .shell("trap '' XFSZ; ulimit -f 0; throng check model.sps --checkpoint saved --format json -k 9 --engine bmc");
    assert_eq!(
        (output.code, output.verdicts(), saved_depth(&folder)),
        (0, vec!["unknown 9".to_owned()], 6)
    );
    assert!(output.messages("warnings")[0].contains("cannot be written"));
}

#[test]
fn a_damaged_checkpoint_gives_a_warning_and_no_verdict() {
    let (folder, mut g) = (Folder::new(), Gen::from_size_and_seed(100, 3));
    resume(folder.write("model.sps", format!("{QUEUE}{SPECS}")), &[]);
    let whole = fs::read_to_string(folder.path("saved")).unwrap();
    let forged = whole.replacen("\"proof\":null", "\"proof\":[]", 1);
    for damaged in [forged.as_bytes(), b"", &whole.as_bytes()[..whole.len() / 2]] {
        let output = resume(folder.write("saved", damaged), &[]);
        assert!(
            output.messages("warnings")[0].contains("damaged") && !is_recalled(&output),
            "{output:?}"
        );
    }
    assert_eq!(
        fs::read_to_string(folder.path("saved.damaged")).unwrap(),
        forged
    );
    for _ in 0..100 {
        assert_eq!(
            resume(
                folder.write("saved", mutated(&mut g, whole.as_bytes())),
                &[]
            )
            .verdicts(),
            ["violated 3", "holds"]
        );
    }
}
