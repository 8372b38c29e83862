//! What NuSMV models mean, and what is wrong with some.

use crate::errors::assert_refused;
use crate::support::{Folder, check};

fn main_with(body: &str) -> String {
    format!("MODULE main\n{body}\n")
}

const COUNTER: &str = "VAR n : 0..3; ASSIGN init(n) := 0; next(n) := (n + 1) mod 4;";

#[test]
fn constant_expressions_have_nusmvs_values() {
    let facts = [
        "-7 / 2 = -3 & -7 mod 2 = -1 & 7 mod -2 = 1",
        "abs(-3) = 3 & min(1, 2) = 1 & max(1, 2) = 2 & count(TRUE, FALSE, TRUE) = 2",
        "2 in {1, 2} union 5..7 & {5, 6} in 5..7 & !(4 in 5..7)",
        "0ud4_15 + 0ud4_3 = 0ud4_2 & 0sd4_7 + 0sd4_1 = -0sd4_8 & -0sd4_7 / 0sd4_2 = -0sd4_3",
        "0ub4_0110[2:1] = 0ub2_11 & 0ub2_10 :: 0ub1_1 = 0ub3_101 & 0sb4_1011 >> 2 = 0sb4_1110",
        "resize(0sb4_1001, 2) = 0sb2_11 & extend(0sb2_10, 2) = 0sb4_1110 & toint(0sb2_10) = -2",
        "signed(0ub2_11) < 0sb2_00 & 0ub2_11 > 0ub2_00 & sizeof(0uh_ff) = 8 & bool(word1(TRUE))",
        "uwconst(1, 128) << 127 > uwconst(1, 128) & -swconst(1, 128) * -swconst(1, 128) = swconst(1, 128)",
    ];
    for fact in facts {
        assert_eq!(
            check(
                &main_with(&format!("INVARSPEC {fact}\nINVARSPEC !({fact})")),
                &[]
            )
            .verdicts(),
            ["holds", "violated 0"],
            "{fact}"
        );
    }
}

#[test]
fn each_construct_gives_its_verdict_and_depth() {
    for (body, verdicts) in [
        (
            "DEFINE t := [[1, 2], [3, 4]]; INVARSPEC t[n / 2][n mod 2] = n + 1",
            &["holds"][..],
        ),
        (
            "VAR a : array 0..1 of 0..3; b : array 0..1 of 0..3; ASSIGN a[0] := n; a[1] := 3 - n; next(b) := a; LTLSPEC X G b[0] != 2",
            &["violated 3"],
        ),
        (
            "VAR m : {off, 1, 2}; ASSIGN m := n = 0 ? off : {1, 2}; LTLSPEC G (m = off -> X m != off) INVARSPEC m != 2",
            &["holds", "violated 1"],
        ),
        (
            "FROZENVAR f : 0..3; LTLSPEC G (n = f -> X X X X n = f)",
            &["holds"],
        ),
        (
            "VAR x : boolean; LTLSPEC G next(x) INVARSPEC next(n) != 2 INVARSPEC next(x) | !next(x)",
            &["violated 1", "violated 2", "holds"],
        ),
        (
            "IVAR i : boolean; LTLSPEC F i INVARSPEC i",
            &["violated 5", "violated 1"],
        ),
        (
            "LTLSPEC G (n = 2 -> Y n = 1 & O[2,2] n = 0) LTLSPEC G[1,2] n < 2 LTLSPEC G (n = 0 -> H n < 3)",
            &["holds", "violated 2", "violated 4"],
        ),
        (
            "VAR x : boolean; COMPASSION (n = 1, x) LTLSPEC G F x LTLSPEC G F !x",
            &["holds", "violated 4"],
        ),
        (
            "SPEC AG AF n = 0 SPEC !EF n = 2 SPEC EF n = 3 SPEC AF AG n = 0 SPEC EG n < 4",
            &[
                "holds",
                "violated 2",
                "holds 3",
                "unsupported",
                "unsupported",
            ],
        ),
        (
            "VAR x : boolean; SPEC EF n = 3 PSLSPEC always (n < 4); COMPUTE MIN[x, x] LTLSPEC n = 0",
            &["unsupported", "unsupported", "unsupported", "holds"],
        ),
        ("VAR x : boolean; INIT !x SPEC EF n = 3", &["holds 3"]),
        (
            "JUSTICE FALSE LTLSPEC G n = 7 INVARSPEC n < 4",
            &["vacuous", "holds"],
        ),
        ("INIT n = 1 INVARSPEC FALSE", &["vacuous"]),
    ] {
        assert_eq!(
            check(&main_with(&format!("{COUNTER} {body}")), &[]).verdicts(),
            verdicts,
            "{body}"
        );
    }
}

#[test]
fn properties_are_numbered_within_their_modules() {
    let text =
        "MODULE main VAR a : part(self); DEFINE on := TRUE; SPEC on LTLSPEC NAME named := a.done INVARSPEC x IN a
        MODULE part(top) ISA base DEFINE done := top.on; INVARSPEC !x  MODULE base VAR x : boolean; LTLSPEC x";
    let names = check(text, &[]).json()["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["property"].as_str().unwrap().to_owned())
        .collect::<Vec<_>>();
    assert_eq!(names, ["spec1", "named", "spec3", "a.spec1", "a.spec2"]);
}

#[test]
fn zero_and_one_are_read_as_truth_values_with_one_warning() {
    let output = check(
        &main_with(
            "VAR b : boolean; c : boolean;\nASSIGN init(b) := 0; next(b) := (b + 1) mod 2;\n c := case b : {0, 1}; 1 : 0; esac;\nLTLSPEC G (c -> X b = 0)",
        ),
        &[],
    );
    assert_eq!(
        (output.verdicts(), output.messages("warnings").len()),
        (vec!["holds".to_owned()], 1)
    );
}

#[test]
fn a_model_that_cannot_move_does_not_look_correct() {
    let output = check(
        &main_with(
            "VAR n : 0..500;\nINIT n = 498\nTRANS next(n) = n + 1\nLTLSPEC F n = 0 LTLSPEC G n < 500 INVARSPEC n > 0",
        ),
        &[],
    );
    assert_eq!(output.verdicts(), ["vacuous", "violated 2", "holds"]);
    assert!(output.messages("warnings")[0].starts_with("4: the model can reach a dead end"));
    assert_eq!(
        output.json()["warnings"][0]["trace"]["states"][2]["vars"]["n"],
        500
    );
}

#[test]
fn an_undefined_operation_is_an_error_with_the_shortest_trace_to_it() {
    for (body, cause, steps) in [
        (
            "VAR m : 0..2; ASSIGN m := n;",
            "outside the range of `m`",
            3,
        ),
        (
            "VAR m : 0..1; ASSIGN next(m) := {0, n};",
            "outside the range of `m`",
            3,
        ),
        (
            "VAR m : 1..3; ASSIGN init(m) := n;",
            "outside the range of `m`",
            0,
        ),
        (
            "VAR m : {a, b}; k : {a, b, c}; ASSIGN next(m) := k;",
            "outside the range of `m`",
            1,
        ),
        (
            "VAR m : boolean; ASSIGN m := case n = 0 : TRUE; n = 1 : FALSE; esac;",
            "no condition",
            2,
        ),
        ("INVARSPEC 6 / (1 - n) != 99", "division by zero", 1),
        (
            "VAR a : array 0..1 of boolean; TRANS a[n] | !a[n]",
            "outside the array's bounds",
            3,
        ),
        ("INVARSPEC 0ub2_01 << n != 0ub2_11", "this shift", 3),
    ] {
        let output = check(
            &main_with(&format!("{COUNTER}\n{body}\nLTLSPEC G TRUE")),
            &[],
        );
        assert!(
            output.code == 2
                && output.verdicts().is_empty()
                && output.messages("errors")[0].starts_with("3: "),
            "{body}: {output:?}"
        );
        assert!(
            output.messages("errors")[0].contains(cause),
            "{body}: {output:?}"
        );
        assert_eq!(
            output.json()["errors"][0]["trace"]["states"]
                .as_array()
                .unwrap()
                .len(),
            steps + 1,
            "{body}"
        );
    }
}

#[test]
fn an_undefined_operation_that_no_run_meets_is_no_error() {
    let body = "VAR m : 0..4; ASSIGN init(m) := 0; next(m) := n = 3 ? 0 : m + 1; INVARSPEC (n != 0 -> 6 / n >= 2) & (n = 0 | 6 mod n < 3)";
    assert_eq!(
        check(&main_with(&format!("{COUNTER} {body}")), &[]).verdicts(),
        ["holds"]
    );
}

#[test]
fn each_mistake_in_a_module_names_its_fix() {
    for (line, cause, fix) in [
        ("ASSIGN next(n) := 0;", "assigned earlier", "`case`"),
        ("ASSIGN n := 0;", "assigned earlier", "`case`"),
        (
            "VAR m : 0..1; ASSIGN init(m) := 5;",
            "outside the range",
            "widen",
        ),
        (
            "VAR a : boolean; b : boolean; ASSIGN next(a) := next(b); next(b) := next(a);",
            "form a circle",
            "previous state",
        ),
        (
            "VAR a : boolean; b : boolean; ASSIGN a := b; b := !a;",
            "form a circle",
            "previous state",
        ),
        ("DEFINE d := !d;", "in terms of itself", "circle"),
        ("IVAR i : boolean; INIT i", "an input variable", "`TRANS`"),
        ("INVAR next(n) = 0", "`next`", "`TRANS`"),
        (
            "FROZENVAR f : boolean; ASSIGN next(f) := f;",
            "is frozen",
            "`VAR`",
        ),
        ("VAR m : main;", "contains itself", "circle"),
        ("VAR m : integer;", "no module or type", "range"),
        ("VAR n : boolean;", "declared twice", "rename"),
        ("INVARSPEC n-1 < 3", "not declared", "`n - 1`"),
        ("INVARSPEC n = {1, 2}", "a set", "`in`"),
        (
            "INVARSPEC 0ud2_1 = 0ud3_1",
            "expected an unsigned word[2]",
            "`resize`",
        ),
        ("LTLSPEC AG n = 0", "CTL operator", "`SPEC`"),
        ("SPEC G n = 0", "LTL operator", "`LTLSPEC`"),
        ("ltlspec G n = 0", "expected a section", "`LTLSPEC`"),
        ("VAR X : boolean;", "expected the name", "`X_`"),
        ("MFSTLSPEC G (Ex)p(x)", "needs the input `ip`", "IVAR ip"),
        ("/-- open", "never closed", "`--/`"),
    ] {
        assert_refused(&main_with(&format!("{COUNTER}\n{line}")), 3, cause, fix);
    }
}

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
