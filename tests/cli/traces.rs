//! Traces, as people and other programs get them.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, QUEUE};

const DRAIN: &str = "clients job states a, b initial a var free : 0..1000 = 1000
    a -> b on req job  b -> a on ans job do free := free - 1  spec G free > 0";

/// Writes the one trace of `model`, checks that it replays at the same depth, and returns it.
fn itf_of(name: &str, model: &str) -> Value {
    let folder = Folder::new();
    let found = folder
        .write(name, model)
        .shell(&format!("throng check {name} --traces . --format json"));
    let replayed = folder.shell(&format!(
        "throng replay {name} m.spec1.itf.json --format json"
    ));
    assert_eq!(replayed.verdicts(), found.verdicts());
    serde_json::from_slice(&fs::read(folder.path("m.spec1.itf.json")).unwrap()).unwrap()
}

#[test]
fn in_itf_the_last_state_is_followed_by_the_one_at_loop() {
    let column = |itf: &Value, pointer: &str| -> Value {
        itf["states"]
            .as_array()
            .unwrap()
            .iter()
            .map(|state| state.pointer(pointer).unwrap().clone())
            .collect()
    };
    let blink = itf_of(
        "m.smv",
        "MODULE main VAR on : boolean; INIT on ASSIGN next(on) := !on; LTLSPEC F G on",
    );
    assert_eq!(
        (column(&blink, "/vars/on"), &blink["loop"]),
        (json!([true, false]), &json!(0))
    );
    // The first state has no event, so it cannot follow the last.
    let ring = itf_of(
        "m.sps",
        "clients job states a, b initial a  a -> b on req job  b -> a on ans job  spec F G a",
    );
    assert_eq!(
        (column(&ring, "/event"), &ring["loop"]),
        (json!(["", "req job", "ans job"]), &json!(1))
    );
}

#[test]
fn in_itf_a_growing_lasso_has_no_loop() {
    let itf = itf_of(
        "m.sps",
        "clients job states s initial s  s -> s on req job  spec G F #job = 0",
    );
    assert_eq!(itf.get("loop"), None);
    assert_eq!(
        (&itf["#meta"]["repeats"], &itf["#meta"]["growth"]),
        (&json!(1), &json!({"job": 1}))
    );
}

#[test]
fn long_names_in_any_script_give_traces_of_their_own() {
    let name = "待".repeat(60);
    let folder = Folder::new();
    folder.write(
        &format!("{name}.sps"),
        format!("{QUEUE}spec {name}1: FALSE spec {name}2: FALSE"),
    );
    assert_eq!(
        folder
            .shell(&format!("throng check {name}.sps --traces traces"))
            .code,
        1
    );
    assert_eq!(fs::read_dir(folder.path("traces")).unwrap().count(), 2);
}

#[test]
fn repeats_are_folded_in_every_report_for_people_unless_all_is_asked_for() {
    let folder = Folder::new();
    folder.write("m.sps", DRAIN);
    let fold = "steps 3 to 1,998 repeat steps 1 and 2; each time `free` falls by 1";
    for format in ["text", "github", "junit"] {
        let brief = folder
            .shell(&format!("throng check m.sps --format {format}"))
            .stdout;
        assert!(
            brief.contains(fold) && brief.contains("free = 0") && brief.len() < 2000,
            "{brief}"
        );
        let full = folder
            .shell(&format!(
                "throng check m.sps --format {format} --full-traces"
            ))
            .stdout;
        assert!(
            !full.contains("repeat") && full.contains("free = 990"),
            "{format}"
        );
    }
}

#[test]
fn a_fold_hides_no_step_that_the_explanation_names() {
    let model =
        "clients job states s initial s  s -> s on req job  spec G (#job = 40 -> G #job < 80)";
    let text = Folder::new()
        .write("m.sps", model)
        .shell("throng check m.sps")
        .stdout;
    let folds = [
        "steps 2 to 39 repeat step 1",
        "steps 41 to 79 repeat step 40",
    ];
    assert!(folds.iter().all(|fold| text.contains(fold)), "{text}");
}

#[test]
fn an_annotation_starts_with_the_explanation_and_fits_the_runner() {
    let folder = Folder::new();
    let output = folder
        .write("m.sps", DRAIN)
        .shell("throng check m.sps --format github --full-traces");
    let (_, message) = output
        .stdout
        .lines()
        .next()
        .unwrap()
        .rsplit_once("::")
        .unwrap();
    let message = message.replace("%0A", "\n");
    assert!(message.chars().count() <= 4096 && message.contains("too long for an annotation"));
    assert_eq!(
        message.lines().nth(2),
        Some("At step 2000, `free > 0` is false.")
    );
}

#[test]
fn a_replay_after_a_repair_says_that_the_bug_is_gone() {
    let folder = Folder::new();
    folder.shell("throng check examples/pool.sps --traces .");
    let replay = "throng replay examples/pool_fixed.sps pool.no_leak.itf.json";
    let text = folder.shell(replay);
    assert!(
        text.code == 0
            && text.stdout.contains("this bug is gone")
            && !text.stdout.contains("unknown")
    );
    let json = folder.shell(&format!("{replay} --format json")).json();
    assert_eq!(json["results"][0]["gone"], true);
}

#[test]
fn no_method_is_said_to_have_found_an_unknown() {
    let folder = Folder::new();
    let text = folder
        .shell("throng check examples/pool.sps -p no_leak -k 1 --engine bmc -v")
        .stdout;
    assert!(
        text.contains("unknown") && !text.contains("found by"),
        "{text}"
    );
}

#[test]
fn a_renamed_value_does_not_make_a_bug_gone() {
    let service = "clients a states s initial s var m : {lo, hi} = lo
        s -> s on req a do m := hi
        spec p: G m = lo";
    let protocol = "protocol p states lo, hi initial lo
        lo -> hi on tau
        spec p: G (forall x) lo(x)";
    for (text, code, said) in [
        (service, 1, "still a counterexample"),
        (protocol, 3, "needs `hi`"),
    ] {
        let folder = Folder::new();
        folder
            .write("old.sps", text)
            .write("new.sps", text.replace("hi", "high"));
        let report = folder.throng(&["check", "old.sps", "--format", "json"]);
        folder.write("report.json", report.stdout);
        let replayed = folder.throng(&["replay", "new.sps", "report.json"]);
        assert_eq!(replayed.code, code, "{replayed:?}");
        assert!(replayed.stdout.contains(said), "{replayed:?}");
    }
}

#[test]
fn a_trace_stays_a_counterexample_through_each_command_that_saves_it() {
    let folder = Folder::new();
    folder.write(
        "q.sps",
        format!("{QUEUE}const N = 9\nspec special: G #job < N"),
    );
    folder.write(
        "paper.sps",
        "clients j states a, b initial a var n : 0..5 = 0
        a -> a on req j when n < 5 do n := n + 1
        a -> b on tau when n = 5 & #j = 4
        spec p: G (b -> (exists x) ans(x))",
    );
    for line in [
        "throng check paper.sps --semantics paper --traces a; throng replay paper.sps a/*.json",
        "throng check paper.sps --semantics paper --format json > r; throng replay paper.sps r",
        "throng check q.sps -D N=2 --traces b; throng replay q.sps b/* --traces c; throng replay q.sps c/*",
        "throng check q.sps -D N=2 --spec 'G #job < 3' --traces d; throng replay q.sps d/* -p special",
        "throng check q.sps examples/pool.sps --format json > r; throng replay q.sps r",
    ] {
        let output = folder.shell(line);
        assert!(
            output.code == 1 && output.stdout.contains("still a counterexample"),
            "{line}: {output:?}"
        );
    }
}

#[test]
fn no_report_replaces_a_file_that_the_command_reads() {
    let folder = Folder::new();
    let check = "throng check examples/philosophers.pnml --properties examples/philosophers.xml";
    assert_eq!(
        folder
            .shell(&format!("{check} --junit ./examples/philosophers.xml"))
            .code,
        2
    );
    assert_eq!(folder.shell(check).code, 0);
}
