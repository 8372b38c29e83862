//! The limits of time, memory and size hold at every stage, and not only in the search.
#![cfg(target_os = "linux")]

use crate::errors::assert_refused;
use crate::support::{ENDLESS, Folder, QUEUE};

/// A short file that has `copies` instances of a module with a thousand comparisons in `item`.
fn many_instances(copies: usize, item: &str) -> String {
    let values: Vec<String> = (0..1000).map(|value| format!("x = {value}")).collect();
    let item = item.replace('@', &values.join(" | "));
    format!(
        "MODULE main VAR b : boolean; all : array 1..{copies} of part; INVARSPEC b\nMODULE part VAR x : 0..1000; y : boolean;\n{item}"
    )
}

#[test]
fn a_model_that_is_bound_to_pass_a_limit_is_refused_long_before() {
    for item in [
        "INVAR @",
        "DEFINE d := @;",
        "ASSIGN next(y) := @;",
        "FAIRNESS @",
        "INVARSPEC @",
    ] {
        let model = many_instances(9000, item);
        assert_refused(&model, 3, "more than 8000000 subexpressions", "smaller");
        let output = Folder::new()
            .write("m.smv", model)
            .shell("throng check m.smv --memory 100M");
        assert_eq!(output.code, 2, "{item}: {output:?}");
    }
}

#[test]
fn a_range_that_is_too_long_to_spell_out_is_refused_at_once() {
    for condition in ["0..2000000000 in {1, 2}", "m in 0..2000000000"] {
        let model = format!("MODULE main VAR m : {{a, 1}}; INVARSPEC {condition}");
        let output = Folder::new()
            .write("m.smv", model)
            .shell("throng check m.smv --memory 100M");
        assert_eq!(output.code, 2, "{condition}: {output:?}");
    }
}

#[test]
fn reading_ends_at_a_limit_or_a_signal_and_other_files_are_still_checked() {
    let folder = Folder::new();
    folder
        .write("large.smv", many_instances(7000, "INVAR @"))
        .shell("mkfifo pipe.sps");
    for (command, said) in [
        ("throng check large.smv --memory 60M", "memory ran out"),
        ("throng check large.smv --timeout 100ms", "time ran out"),
        ("throng check pipe.sps --timeout 100ms", "time ran out"),
        (
            "timeout --preserve-status 1 throng check pipe.sps",
            "interrupted",
        ),
    ] {
        let output = folder.shell(&format!("{command} --format json"));
        assert_eq!(output.code, 3, "{command}: {output:?}");
        assert!(
            output.messages("errors")[0].contains(said)
                && output.json()["errors"][0]["limit"] == true
        );
    }
    let output =
        folder.shell("throng check large.smv examples/pool.sps --memory 100M --format json");
    assert_eq!(output.verdicts(), ["holds", "violated 3"]);
}

#[test]
fn a_pipe_in_a_folder_or_as_a_checkpoint_is_passed_over() {
    let folder = Folder::new();
    folder.write("models/a.sps", format!("{QUEUE}spec G #job >= 0"));
    let output = folder
        .shell("mkfifo models/b.sps saved; throng check models --checkpoint saved --format json");
    assert_eq!(
        (output.code, output.verdicts()),
        (0, vec!["holds".to_owned()])
    );
    let warnings = output.messages("warnings");
    assert!(
        warnings.len() == 2
            && warnings
                .iter()
                .all(|warning| warning.contains("not a plain file"))
    );
}

#[test]
fn the_examples_need_little_address_space() {
    let folder = Folder::new();
    let usual = folder
        .shell("throng check examples --format json")
        .verdicts();
    for jobs in [2, 64] {
        let output = folder.shell(&format!(
            "ulimit -v 1000000; throng check examples -j {jobs} --format json"
        ));
        assert_eq!(output.verdicts(), usual, "{output:?}");
    }
}

#[test]
fn output_that_outgrows_the_address_space_is_an_error_and_no_crash() {
    let output = Folder::new()
        .shell("ulimit -v 500000; throng emit dimacs examples/pool.sps -p no_leak -k 100000000");
    assert!(
        output.code == 3 && output.stderr.contains("memory ran out"),
        "{output:?}"
    );
}

#[test]
fn a_report_that_cannot_be_written_is_refused_before_the_search() {
    let folder = Folder::new();
    folder.write("a.sps", ENDLESS).write("file", "kept");
    for option in [
        "--junit file/x",
        "--html examples",
        "--traces file",
        "--html a.sps",
    ] {
        let output = folder.shell(&format!("throng check a.sps {option} --format json"));
        assert!(
            output.code == 2 && output.verdicts().is_empty(),
            "{option}: {output:?}"
        );
    }
    folder.shell("throng check a.sps --junit file --html page --traces file");
    assert_eq!(
        std::fs::read_to_string(folder.path("file")).unwrap(),
        "kept"
    );
    assert!(!folder.path("page").exists());
}
