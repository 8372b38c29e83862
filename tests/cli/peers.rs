//! Throng beside the real NuSMV and ABC.

use crate::emit::AWKWARD;
use crate::support::{Folder, QUEUE, files_in, verdict};

fn agreements(folder: &Folder, args: &[&str]) -> (Vec<String>, i32) {
    let output = folder.throng(&[&["compare", "--format", "json"], args].concat());
    assert_eq!(output.messages("errors"), [""; 0]);
    (
        output.json()["results"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["agreement"].as_str().unwrap().to_owned())
            .collect(),
        output.code,
    )
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_on_every_example_in_both_semantics() {
    let folder = Folder::new();
    folder.write("examples/awkward.sps", AWKWARD);
    for semantics in ["exact", "paper"] {
        if semantics == "paper" {
            folder.shell("rm examples/stack*");
        }
        let (agreements, code) = agreements(
            &folder,
            &[
                "examples",
                "-k",
                "13",
                "--processes",
                "3",
                "--semantics",
                semantics,
            ],
        );
        assert!(
            agreements.len() > 20
                && agreements
                    .iter()
                    .all(|it| it == "agree" || it == "growing lasso")
                && code == 1,
            "{agreements:?}"
        );
    }
}

#[test]
#[ignore = "needs NuSMV"]
fn a_growing_lasso_that_nusmv_cannot_see_is_explained() {
    let folder = Folder::new();
    folder.write(
        "grows.sps",
        "clients job states s initial s  s -> same on req job  spec drains: G F #job = 0",
    );
    assert_eq!(
        agreements(&folder, &["grows.sps"]),
        (vec!["growing lasso".to_owned()], 1)
    );
    assert!(
        folder
            .throng(&["compare", "grows.sps"])
            .stdout
            .contains("each turn raises #job, so no state repeats")
    );
}

#[test]
#[ignore = "needs ABC"]
fn abc_finds_the_same_depth_in_the_aiger() {
    let folder = Folder::new();
    folder.write("free.smv", "MODULE main VAR n : 0..9; m : {a, b, c}; INIT n in {1, 2} INVAR m != c TRANS next(n) = n + 2 LTLSPEC NAME p := G (n = 6 -> X m = a)");
    for (model, property) in [
        ("examples/pool.sps", "no_leak"),
        ("examples/limiter.sps", "within_limit"),
        ("examples/paper.smv", "spec1"),
        ("free.smv", "p"),
    ] {
        let ours = folder
            .throng(&["check", model, "-p", property, "--format", "json"])
            .json();
        let theirs = folder
            .shell(&format!(
                "throng emit aiger {model} -p {property} > m.aig && berkeley-abc -c 'read m.aig; bmc3 -F 30'"
            ))
            .stdout;
        assert!(
            theirs.contains(&format!(
                "asserted in frame {}.",
                ours["results"][0]["depth"]
            )),
            "{model}: {theirs}"
        );
    }
    let proof = folder
        .shell("throng emit aiger examples/lock.smv -p exclusive > m.aig && berkeley-abc -c 'read m.aig; pdr'")
        .stdout;
    assert!(proof.contains("Property proved"), "{proof}");
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_reads_every_drawing() {
    for file in files_in("examples", &["sps", "smv"]) {
        let output = Folder::new().shell(&format!(
            "throng emit dot --processes 2 '{}' | dot -Tsvg",
            file.display()
        ));
        assert!(
            output.stdout.contains("<svg") && output.stderr.is_empty(),
            "{output:?}"
        );
    }
}

#[test]
fn a_disagreement_is_exit_4_and_a_missing_nusmv_is_exit_2() {
    let folder = Folder::new();
    folder
        .write("q.sps", format!("{QUEUE}spec G #job < 2"))
        .write("liar", "#!/bin/sh\necho '-- specification p is false'\n")
        .shell("chmod +x liar");
    assert_eq!(
        agreements(&folder, &["q.sps", "--nusmv", "./liar"]),
        (vec!["disagree".to_owned()], 4)
    );
    let missing = folder.throng(&[
        "compare", "q.sps", "--nusmv", "./absent", "--format", "json",
    ]);
    assert_eq!(
        (missing.code, verdict(&missing.json()["results"][0])),
        (2, "violated 2".to_owned())
    );
}
