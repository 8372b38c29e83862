//! CTL: which paths count, and the traces that show a verdict.

use crate::smv::{COUNTER, main_with};
use crate::support::{Folder, check};

/// From 0 it stays, or walks on: to 1 and 2, where it dies, or to 3, 4 and 5, where it stays.
const FORK: &str = "VAR n : 0..5; INIT n = 0
    TRANS n = 0 & next(n) in {0, 1, 3} | n in {1, 3, 4} & next(n) = n + 1 | n = 5 & next(n) = 5";

#[test]
fn in_ctl_only_paths_that_go_on_for_ever_count() {
    for (property, verdict) in [
        ("SPEC EF n = 2", "violated"),
        ("SPEC AG n != 1", "holds"),
        ("SPEC AX n != 1", "holds"),
        ("SPEC !E[n < 2 U n = 2]", "holds"),
        // The shorter way there dies.
        ("SPEC EF n in {1, 4}", "holds 2"),
        ("SPEC AG !(n in {2, 5})", "violated 3"),
        ("SPEC AF n = 5", "violated 1"),
        ("LTLSPEC G n != 1", "violated 1"),
    ] {
        for engine in ["auto", "ic3", "bdd"] {
            let output = check(
                &main_with(&format!("{FORK} {property}")),
                &["--engine", engine],
            );
            assert_eq!(output.verdicts(), [verdict], "{property} with {engine}");
        }
    }
}

#[test]
fn with_no_dead_end_a_ctl_trace_needs_no_loop_however_long_that_is() {
    let total =
        "VAR w : word[40]; INIT w = 0ud40_0 ASSIGN next(w) := w + 0ud40_1; TRANS next(w) != w";
    let output = check(
        &main_with(&format!(
            "{total} SPEC AG w != 0ud40_3 SPEC AG (w = 0ud40_3 -> AX w = 0ud40_4)"
        )),
        &[],
    );
    assert_eq!(output.verdicts(), ["violated 3", "holds"]);
    assert_eq!(output.messages("warnings"), [""; 0]);
}

#[test]
fn a_ctl_trace_replays_until_it_can_only_die() {
    let folder = Folder::new();
    let model = main_with(&format!("{FORK} SPEC AG n != 4"));
    folder
        .write("a.smv", &model)
        .write("b.smv", model.replace("| n = 5 & next(n) = 5", ""));
    folder.shell("throng check a.smv --traces .");
    assert_eq!(folder.shell("throng replay a.smv a.spec1.itf.json").code, 1);
    assert_eq!(folder.shell("throng replay b.smv a.spec1.itf.json").code, 0);
}

#[test]
fn a_ctl_counterexample_goes_on_though_its_loop_is_too_long_to_find() {
    let counter = "VAR c : unsigned word[32]; dead : boolean;
        ASSIGN init(c) := 0ud32_0; next(c) := c + 0ud32_1; init(dead) := FALSE;
        SPEC AG c != 0ud32_2";
    let verdicts =
        |rule: &str| check(&main_with(&format!("{counter} {rule}")), &["-k", "5"]).verdicts();
    assert_eq!(verdicts("TRANS !dead"), ["violated 2"]);
    assert_eq!(verdicts("TRANS !dead & c < 0ud32_20"), ["vacuous"]);
}

#[test]
fn a_trace_leads_to_the_nearest_state_from_which_the_goal_is_lost() {
    let folder = Folder::new();
    let model = main_with(&format!("{FORK} SPEC AG EF n = 0"));
    folder
        .write("a.smv", &model)
        .write("b.smv", model.replace("next(n) = 5", "next(n) = 0"));
    let output = folder.shell("throng check a.smv --traces . --checkpoint saved");
    assert!(
        output.stdout.contains("At step 1, `EF (n = 0)` is false."),
        "{output:?}"
    );
    assert_eq!(folder.shell("throng replay a.smv a.spec1.itf.json").code, 1);
    assert_eq!(folder.shell("throng replay b.smv a.spec1.itf.json").code, 0);
    let again = folder.shell("throng check a.smv --checkpoint saved --format json");
    assert_eq!(again.verdicts(), ["violated 1"]);
}

#[test]
fn an_existential_formula_has_to_hold_in_each_first_state() {
    let folder = Folder::new();
    let model = "FROZENVAR f : boolean; SPEC EF (f & n = 2) SPEC EF n = 2 SPEC EG (f & !f)";
    folder.write("a.smv", main_with(&format!("{COUNTER} {model}")));
    let output = folder.shell("throng check a.smv --traces . --format json");
    assert_eq!(output.verdicts(), ["violated 0", "holds 2", "violated"]);
    assert_eq!(
        output.json()["results"][0]["trace"]["states"][0]["vars"]["f"],
        false
    );
    assert_eq!(folder.shell("throng replay a.smv a.spec1.itf.json").code, 1);
}

#[test]
fn under_fairness_a_trace_ends_where_the_verdict_shows() {
    // From 1 a run can go on for ever, but not fairly.
    let model = "VAR n : 0..9; INIT n = 0 JUSTICE n = 9
        TRANS n = 0 & next(n) in {1, 2} | n in {1, 9} & next(n) = n | n in 2..8 & next(n) = n + 1
        SPEC AG !(n in {1, 4}) SPEC EF n = 0 LTLSPEC G !(n in {1, 4})";
    assert_eq!(
        check(&main_with(model), &[]).verdicts(),
        ["violated 3", "holds 0", "violated 9"]
    );
    let searched = check(
        &main_with(model),
        &["--engine", "bmc", "-p", "spec1", "--timeout", "2"],
    );
    assert_eq!(searched.json()["results"][0]["verdict"], "violated");
}

#[test]
fn a_lasso_round_a_long_counter_is_found_and_known_to_be_shortest() {
    let model = "VAR done : boolean; t : 0..999; SPEC AF done SPEC AF EG done
        ASSIGN init(done) := FALSE; next(done) := done; init(t) := 0; next(t) := (t + 1) mod 1000;";
    let output = check(&main_with(model), &[]);
    assert_eq!(output.verdicts(), ["violated 1000"; 2]);
    assert!(
        !output.stdout.contains("\"shortest\""),
        "{}",
        &output.stdout[..400]
    );
}

#[test]
fn an_emitted_model_keeps_its_ctl() {
    let folder = Folder::new();
    let specs = "SPEC AG EF n = 0 SPEC AF AG n = 5 SPEC EBF 1..2 n = 4 & A[n < 3 U EX n = 5]";
    folder.write("a.smv", main_with(&format!("{FORK} {specs}")));
    let own = folder.shell("throng check a.smv --format json");
    let emitted = folder.shell("throng emit smv a.smv | throng check - --format json");
    assert_eq!(own.verdicts(), ["violated 1"; 3]);
    assert_eq!(emitted.verdicts(), own.verdicts());
}

#[test]
fn a_depth_hides_no_undefined_step_that_a_label_rests_on() {
    for formula in ["EX AG EF x = 0", "!(EF AG EF x = 0)"] {
        let model = "VAR x : 0..7; ASSIGN init(x) := 0; next(x) := x + 1;";
        let output = check(&main_with(&format!("{model} SPEC {formula}")), &["-k", "3"]);
        assert_eq!(output.verdicts(), ["unknown"], "{formula}");
    }
}

#[test]
fn a_first_state_with_no_such_run_is_found_at_any_depth() {
    let model = format!("{COUNTER} FROZENVAR f : boolean; SPEC EF (f & n = 2)");
    let output = check(&main_with(&model), &["-k", "1"]);
    assert_eq!(output.verdicts(), ["violated 0"]);
}
