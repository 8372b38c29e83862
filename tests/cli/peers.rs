//! Throng beside the real NuSMV and ABC.

use crate::emit::AWKWARD;
use crate::support::{Folder, QUEUE, files_in, is_of_the_paper, verdict};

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
            for file in files_in("examples", &["sps", "pnml"])
                .into_iter()
                .filter(|file| !is_of_the_paper(file))
            {
                std::fs::remove_file(folder.path("examples").join(file.file_name().unwrap()))
                    .unwrap();
            }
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
        // Only protocols have processes: of the others, Throng warns.
        let output = Folder::new().shell(&format!(
            "throng emit dot --processes 2 '{}' 2>warnings | dot -Tsvg",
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

#[test]
#[ignore = "needs NuSMV"]
fn nusmvs_answer_is_read_for_a_case_and_owes_nothing_to_its_settings() {
    let folder = Folder::new();
    let model =
        "MODULE main VAR n : 0..2; INIT n = 0 INVARSPEC case n = 0 : TRUE; TRUE : n = 1; esac";
    folder.write("m.smv", model).write(".nusmvrc", "quit\n");
    let output = folder
        .shell("XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} HOME=$PWD throng compare m.smv");
    assert!(
        output.code == 1 && output.stdout.contains("agree"),
        "{output:?}"
    );
}

#[test]
fn numbers_past_32_bits_earn_a_warning_and_excuse_nusmv() {
    let folder = Folder::new();
    folder
        .write("liar", "#!/bin/sh\necho '-- specification p is false'\n")
        .shell("chmod +x liar");
    for (spec, is_wide) in [
        ("v * 1000000000 >= 0", true),
        ("v * 1000000 >= 0", false),
        ("1000000 * #job >= 0", true),
    ] {
        folder.write("m.sps", format!("{QUEUE}var v : 0..3 spec G {spec}"));
        assert_eq!(
            folder
                .shell("throng emit smv m.sps -k 3000")
                .stderr
                .contains("32-bit"),
            is_wide,
            "{spec}"
        );
        let expected = if is_wide {
            ("overflow", 0)
        } else {
            ("disagree", 4)
        };
        let (agreements, code) = agreements(&folder, &["m.sps", "-k", "3000", "--nusmv", "./liar"]);
        assert_eq!((agreements[0].as_str(), code), expected, "{spec}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_ends_nusmv_and_removes_its_files() {
    let folder = Folder::new();
    folder.write(
        "slow",
        "#!/bin/sh\nsleep 100 &\necho $! > draft; mv draft pid\nwait\n",
    );
    let output = folder.shell(
        "chmod +x slow; mkdir scratch
        TMPDIR=scratch throng compare examples/pool_fixed.sps --nusmv ./slow > /dev/null & throng=$!
        until [ -f pid ]; do sleep 0.05; done; ls -A scratch | wc -l
        kill $throng; wait $throng; echo $?; ls -A scratch | wc -l
        for try in $(seq 100); do grep -qs 'S (sleeping)' /proc/$(cat pid)/status || { echo ended; break; }; sleep 0.05; done",
    );
    assert_eq!(output.stdout, "1\n3\n0\nended\n", "{output:?}");
}

#[test]
#[ignore = "needs NuSMV"]
fn nusmv_agrees_under_strong_fairness_and_a_fair_order() {
    let folder = Folder::new();
    folder.write(
        "gate.sps",
        "clients a, b serve b fair var open : boolean = FALSE
        flip: on tau do open := !open
        on req a when #a < 2
        on req b when #b < 2
        take_a: on ans a when open
        take_b: on ans b when open
        fair flip, take_a
        strongly fair take_b
        spec G (forall x:a) (req(x) -> F ans(x))
        spec G (forall x:b) (req(x) -> F ans(x))",
    );
    let (agreements, code) = agreements(&folder, &["gate.sps", "-k", "8"]);
    assert_eq!((agreements, code), (vec!["agree".to_owned(); 2], 1));
}
