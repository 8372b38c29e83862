//! What a release has written, every later one must open. Never change the files in
//! `tests/format1`.

use std::fs;

use quickcheck::Gen;

use crate::files::mutated;
use crate::support::{Folder, files_in};

fn folder() -> Folder {
    let folder = Folder::new();
    for file in files_in("tests/format1", &["sps", "smv", "json"]) {
        folder.write(
            file.file_name().unwrap().to_str().unwrap(),
            fs::read(&file).unwrap(),
        );
    }
    folder
}

const VERDICTS: [&str; 6] = [
    "holds",
    "violated 5",
    "violated 6",
    "holds 2",
    "holds",
    "violated 3",
];

#[test]
fn a_checkpoint_of_format_1_still_knows_every_property() {
    let folder = folder();
    let keys = || {
        fs::read_to_string(folder.path("checkpoint.json"))
            .unwrap()
            .matches("\"key\"")
            .count()
    };
    let (before, output) = (
        keys(),
        folder.throng(&[
            "check",
            "desk.sps",
            "dial.smv",
            "--checkpoint",
            "checkpoint.json",
            "--format",
            "json",
        ]),
    );
    assert_eq!(
        (output.verdicts(), keys()),
        (VERDICTS.map(str::to_owned).to_vec(), before)
    );
    assert!(
        [0, 4]
            .iter()
            .all(|&proved| output.json()["results"][proved]["engine"] == "checkpoint"),
        "{output:?}"
    );
}

#[test]
fn a_report_of_format_1_opens_whole() {
    fn includes(new: &serde_json::Value, old: &serde_json::Value) -> bool {
        match (old.as_object(), old.as_array()) {
            (Some(fields), _) => fields.iter().all(|(name, old)| includes(&new[name], old)),
            (_, Some(items)) => items
                .iter()
                .enumerate()
                .all(|(index, old)| includes(&new[index], old)),
            _ => new == old,
        }
    }
    let folder = folder();
    let merged = folder.throng(&["merge", "report.json", "--format", "json"]);
    assert_eq!(merged.verdicts(), VERDICTS);
    assert!(includes(
        &merged.json(),
        &serde_json::from_slice(&fs::read(folder.path("report.json")).unwrap()).unwrap()
    ));
}

#[test]
fn a_trace_of_format_1_still_replays() {
    for (model, trace, verdict) in [
        ("desk.sps", "desk.answered.itf.json", "violated 6"),
        ("dial.smv", "dial.low.itf.json", "violated 3"),
    ] {
        assert_eq!(
            folder()
                .throng(&["replay", model, trace, "--format", "json"])
                .verdicts(),
            [verdict]
        );
    }
}

#[test]
fn no_mutation_of_a_trace_or_a_report_makes_throng_fail() {
    let (folder, mut g) = (folder(), Gen::from_size_and_seed(100, 5));
    for (original, command) in [
        ("desk.answered.itf.json", "replay desk.sps mutant"),
        ("dial.low.itf.json", "replay dial.smv mutant"),
        ("report.json", "replay desk.sps mutant -p short"),
        (
            "report.json",
            "merge mutant --html page --junit xml --traces traces",
        ),
    ] {
        let original = fs::read(folder.path(original)).unwrap();
        for _ in 0..150 {
            let output = folder
                .write("mutant", mutated(&mut g, &original))
                .throng(&command.split(' ').collect::<Vec<_>>());
            assert!((0..=3).contains(&output.code), "{output:?}");
        }
    }
}

/// Format 1 has a clean depth too many for `refilled`, a false proof of `silent`, and traces that
/// die.
#[test]
fn a_checkpoint_of_format_1_keeps_all_but_what_was_wrong() {
    let folder = folder();
    for _ in 0..2 {
        let output = folder.shell(
            "throng check tray.sps bell.sps pit.smv --checkpoint mistaken.json --format json",
        );
        let verdicts = [
            "violated 6",
            "holds",
            "holds",
            "violated 2",
            "violated",
            "holds",
            "holds",
        ];
        assert_eq!(output.verdicts(), verdicts, "{output:?}");
        for proved in [1, 2, 6] {
            assert_eq!(output.json()["results"][proved]["engine"], "checkpoint");
        }
    }
}
