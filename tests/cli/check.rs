//! Verdicts, exit codes and options of `check`.

use serde_json::json;

use crate::support::{ENDLESS, Folder, QUEUE, check};

#[test]
fn the_exit_code_is_the_first_that_applies() {
    for (properties, options, verdicts, code) in [
        ("spec G #job >= 0", &[][..], &["holds"][..], 0),
        (
            "spec G #job < 2  spec G TRUE",
            &[],
            &["violated 2", "holds"],
            1,
        ),
        ("spec G #job < 9", &["-k", "3"], &["unknown 3"], 0),
        (
            "spec G #job < 9",
            &["-k", "3", "--prove"],
            &["unknown 3"],
            3,
        ),
        (
            "spec G #job < 9  spec G #job < 1",
            &["-k", "3", "--prove"],
            &["unknown 3", "violated 1"],
            1,
        ),
        (
            "spec G TRUE",
            &["-k", "3", "--engine", "bmc"],
            &["unknown 3"],
            0,
        ),
        ("reach #job = 2", &[], &["holds 2"], 0),
        ("reach #job = 9", &["-k", "3"], &["unknown 3"], 3),
        ("reach stuck", &[], &["violated"], 1),
        (
            "assume G #job = 0  spec G FALSE  reach #job = 1",
            &[],
            &["vacuous", "holds 1"],
            1,
        ),
        ("spec a: FALSE", &["-p", "b"], &[], 2),
        ("", &[], &[], 2),
        (
            "",
            &["--spec", "G #job < 1", "--spec", "#job = 0"],
            &["violated 1", "holds"],
            1,
        ),
        (
            "const N = 1  spec G #job < N",
            &["-D", "N=4"],
            &["violated 4"],
            1,
        ),
        ("const N = 1  spec G #job < N", &["-D", "M=4"], &[], 2),
    ] {
        let output = check(&format!("{QUEUE}{properties}"), options);
        assert_eq!(
            (output.verdicts(), output.code),
            (verdicts.iter().map(|it| it.to_string()).collect(), code),
            "{properties} {options:?}"
        );
    }
}

#[test]
fn a_json_trace_has_each_state_with_the_step_that_led_there() {
    let text = "clients a, b states s, t initial s var m : {x, y} = x\ns -> t on req a do m := y\nt -> same on ans a, req b\nspec p: F #b = 2";
    let trace = &check(text, &[]).json()["results"][0]["trace"];
    assert_eq!(trace["loop"], 2);
    assert_eq!(
        trace["states"],
        json!([
            {"event": null, "state": "s", "vars": {"m": "x"}, "pending": {"a": 0, "b": 0}},
            {"event": "req a", "state": "t", "vars": {"m": "y"}, "pending": {"a": 1, "b": 0}, "line": 2},
            {"event": "ans a, req b", "state": "t", "vars": {"m": "y"}, "pending": {"a": 0, "b": 1}, "line": 3},
            {"event": "stutter", "state": "t", "vars": {"m": "y"}, "pending": {"a": 0, "b": 1}},
        ])
    );
}

#[test]
fn a_limit_that_is_reached_is_unknown_with_the_depth_and_the_reason_and_never_a_pass() {
    for (options, reason) in [
        (&["--timeout", "400ms"][..], "time ran out"),
        (
            &["--timeout", "400ms", "--solver", "varisat", "-j", "1"],
            "time ran out",
        ),
        (&["--timeout", "400ms", "-k", "1000000000"], "time ran out"),
        #[cfg(target_os = "linux")]
        (&["--memory", "30M"], "memory ran out"),
    ] {
        let output = check(ENDLESS, options);
        let result = &output.json()["results"][0];
        assert_eq!(
            (output.code, &result["verdict"]),
            (3, &json!("unknown")),
            "{options:?}"
        );
        assert!(
            result["depth"].is_u64() && result["reason"].as_str().unwrap().contains(reason),
            "{result}"
        );
    }
}

#[test]
fn hard_properties_leave_time_for_an_easy_one_behind_them() {
    let output = check(
        &format!("{ENDLESS}{}spec G #job < 1", "spec G !d\n".repeat(20)),
        &["--timeout", "3"],
    );
    assert_eq!(output.verdicts().last().unwrap(), "violated 1");
}

#[test]
fn a_bad_file_leaves_the_others_checked() {
    let folder = Folder::new();
    folder
        .write("models/bad.sps", "states")
        .write("models/deep/GOOD.SPS", format!("{QUEUE}spec FALSE"))
        .write("models/notes.txt", "?");
    let output =
        folder.shell("throng check models missing.sps - --format json < examples/paper.smv");
    assert_eq!(
        (
            output.verdicts(),
            output.messages("errors").len(),
            output.code
        ),
        (vec!["violated 0".to_owned(), "violated 2".to_owned()], 2, 2)
    );
}

#[test]
fn suspect_parts_of_a_model_earn_warnings() {
    let text = "clients job\nstates on_, lost\ninitial on_\nvar n : 0..1 = 0\non_ -> same on req job do n := n + 1\n\
        on_ -> lost on ans job when #job > 1\nlost -> same on tau\nspec p: G (#job = 2 -> X lost)";
    let output = check(text, &[]);
    assert_eq!(
        (output.verdicts(), output.code),
        (vec!["holds".to_owned()], 0)
    );
    assert_eq!(
        output.messages("warnings"),
        [
            "5: this assignment can leave `0..1`, the range of `n`, and that disables its transition",
            "8: `#job = 2` is never true, so `p` does not test what follows from it",
            "2: the state `lost` is never reached",
            "6: this transition is never enabled",
        ]
    );
    assert_eq!(
        output.json()["warnings"][0]["trace"]["states"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert_eq!(check(text, &["--deny-warnings"]).code, 1);
}

#[test]
fn each_prover_proves_what_it_is_for() {
    let phases =
        "clients job states take, give initial take  take -> same on req job  take -> give on tau
        give -> same on ans job  give -> take on tau when #job = 0 ";
    let pairs =
        "clients a, b states s initial s  s -> same on req a, req b  s -> same on ans a, ans b ";
    for (model, spec, engines) in [
        (
            phases,
            "G F take",
            &["kind", "ic3", "klive", "bdd", "numeric"][..],
        ),
        (
            phases,
            "G (give & #job = 0 -> X take)",
            &["kind", "ic3", "bdd"],
        ),
        (
            pairs,
            "G (#a = 0 -> #b = 0)",
            &["linear", "numeric", "kind", "ic3"],
        ),
        (pairs, "G (#a = 0 -> F #b = 0)", &["ic3", "klive"]),
    ] {
        for engine in engines {
            let result = &check(model, &["--spec", spec, "--engine", engine]).json()["results"][0];
            assert_eq!(
                (&result["verdict"], &result["engine"]),
                (&json!("holds"), &json!(engine)),
                "{spec}"
            );
        }
    }
}

#[test]
fn a_trap_proves_what_the_state_equation_cannot() {
    let text = "clients idle_a, idle_b, in_a, in_b states boot, run initial boot
        boot -> run on req idle_a, req idle_b
        run -> same on ans idle_a, req in_a when #idle_b >= 1  run -> same on ans in_a, req idle_a
        run -> same on ans idle_b, req in_b when #idle_a >= 1  run -> same on ans in_b, req idle_b
        spec G !(#in_a >= 1 & #in_b >= 1)";
    assert_eq!(
        check(text, &["--engine", "linear", "--timeout", "10"]).verdicts(),
        ["holds"]
    );
}

#[test]
fn counts_work_with_large_bounds_weights_and_assignments() {
    for (rest, verdict) in [
        ("spec G #job < 1500", "violated 1500"),
        ("spec G (#job > 4000000000000 -> #job > 5)", "holds"),
        (
            "var v : -5000..5000 = 4999  open -> same on tau do v := 7 - 2 * #job  spec G v != -1",
            "violated 5",
        ),
        (
            "var mode : {open, shut} = open  open -> same on tau when mode = open do mode := shut  spec G (open & shut != mode)",
            "violated 1",
        ),
        (
            "spec G (forall a, b, c, d, e, f, g, h, i) (req(a) & req(b) & req(i) -> a = b | a = i | b = i)",
            "violated 3",
        ),
    ] {
        assert_eq!(
            check(&format!("{QUEUE}{rest}"), &[]).verdicts(),
            [verdict],
            "{rest}"
        );
    }
}

#[test]
fn the_papers_semantics_can_be_wrong_both_ways() {
    let text = "clients job states take, give, done initial take var n : 0..5 = 0
        take -> same on req job when n < 5 do n := n + 1  take -> give on tau when n = 5
        give -> same on ans job when n > 1 do n := n - 1  give -> done on tau when n = 1
        spec G (done -> (exists x) req(x))  spec G (done -> !(exists x) req(x))  spec G !(forall x) req(x)";
    assert_eq!(
        check(text, &[]).verdicts(),
        ["holds", "violated 11", "violated 0"]
    );
    assert_eq!(
        check(text, &["--semantics", "paper"]).verdicts(),
        ["violated 11", "holds", "violated 4"]
    );
}

#[test]
fn a_closed_pipe_is_quiet() {
    let output = Folder::new()
        .write("deep.sps", format!("{QUEUE}spec G #job < 9000"))
        .shell("throng check deep.sps | head -n 1");
    assert_eq!(
        (output.stdout.as_str(), output.stderr.as_str()),
        ("deep.sps\n", "")
    );
}

#[test]
fn an_engine_that_only_searches_says_that_it_does_not_prove() {
    let text = "service s\nclients job\nstates a\ninitial a\na -> a on req job\nspec p: G a\n";
    let report = check(text, &["--engine", "bmc", "--depth", "3"]).json();
    assert_eq!(
        report["results"][0]["reason"],
        "--engine bmc does not prove"
    );
}

#[test]
fn an_explicit_search_that_has_seen_every_state_is_a_proof() {
    let text = "clients job var n : 0..3 = 0  on req job when n < 3 do n := n + 1  spec G #job < 4";
    assert_eq!(check(text, &["--engine", "explicit"]).verdicts(), ["holds"]);
}
