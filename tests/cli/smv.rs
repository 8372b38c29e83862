//! What NuSMV models mean, and what is wrong with some.

use crate::errors::assert_refused;
use crate::support::{Folder, check};

pub fn main_with(body: &str) -> String {
    format!("MODULE main\n{body}\n")
}

pub const COUNTER: &str = "VAR n : 0..3; ASSIGN init(n) := 0; next(n) := (n + 1) mod 4;";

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
            &["holds", "violated 2", "holds 3", "violated 4", "holds 4"],
        ),
        (
            "VAR x : boolean; SPEC EF n = 3 PSLSPEC always (n < 4); COMPUTE MIN[x, x] LTLSPEC n = 0",
            &["holds 3", "holds", "unsupported", "holds"],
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
        ("VAR m : int;", "no module or type", "range"),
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

#[test]
fn names_that_other_tools_write_are_read() {
    for (text, verdict) in [
        ("VAR x.old : boolean; x : boolean; ASSIGN init(x) := FALSE; next(x) := x.old; INVARSPEC !x", "violated 1"),
        ("VAR x : boolean; x.old : boolean; ASSIGN x.old := !x; INVARSPEC x != x.old", "holds"),
        ("VAR x.old : boolean; DEFINE x := !x.old; INVARSPEC x != x.old", "holds"),
        ("# 1 \"a.smv\"\nVAR x : boolean;\n#line 7\nINVARSPEC x", "violated 0"),
        (
            "VAR x : boolean; p : process flip(x); LTLSPEC G (_process_selector_ in {p} & x -> X !x)
             MODULE flip(x) ASSIGN next(x) := !x;",
            "holds",
        ),
    ] {
        assert_eq!(check(&main_with(text), &[]).verdicts(), [verdict], "{text}");
    }
}

#[test]
fn an_unnamed_property_gives_way_to_a_chosen_name() {
    let output = check(
        &main_with("INVARSPEC NAME spec2 := TRUE INVARSPEC FALSE"),
        &[],
    );
    let results = &output.json()["results"];
    assert_eq!(
        [&results[0]["property"], &results[1]["property"]],
        ["spec2", "spec2_"]
    );
}

#[test]
fn what_is_for_another_tool_says_so() {
    for (body, message) in [
        (
            "#define N 3\nVAR x : boolean;",
            "2: this line is for the C preprocessor",
        ),
        (
            "VAR x : boolean;\n#include \"a.smv\"",
            "3: this line is for the C preprocessor",
        ),
        ("VAR x : real;", "2: Throng has no `real` variables"),
        ("VAR c : clock;", "2: Throng does not check timed models"),
    ] {
        assert_eq!(check(&main_with(body), &[]).messages("errors"), [message]);
    }
    let timed = Folder::new();
    let output = timed
        .write("a.smv", "@TIME_DOMAIN continuous\nMODULE main")
        .shell("throng check a.smv");
    assert!(output.stderr.contains("timed models"), "{output:?}");
}

#[test]
fn psl_is_checked_as_far_as_it_is_ltl_or_ctl() {
    for (formula, verdict) in [
        ("always eventually! n = 0", "holds"),
        ("never n = 2", "violated 2"),
        // `always` binds more loosely than `->`, and `F` more tightly.
        ("always n = 1 -> next n = 3", "violated 2"),
        ("F n = 1 -> n = 1", "violated 1"),
        ("n < 2 until! n = 2", "holds"),
        ("n < 2 until!_ n = 2", "violated 2"),
        ("n = 1 before n = 2", "holds"),
        (
            "next[2] (n = 2) && next_e[1:3] (n = 3) && next_a[1:3] (n != 0)",
            "holds",
        ),
        (
            "forall i in {0, 1:2} : (always n = i -> next n = i + 1)",
            "holds",
        ),
        ("forany i in {1:3} : n = i", "violated 0"),
        ("AG EF n = 0", "holds"),
    ] {
        let output = check(&main_with(&format!("{COUNTER} PSLSPEC {formula};")), &[]);
        assert_eq!(output.verdicts(), [verdict], "{formula}");
    }
    let doubling = format!("{}n = 0{}", "(n = 1 before ".repeat(40), ")".repeat(40));
    for formula in [
        "{n = 0; n = 1} |=> {n = 2}",
        "always m = 1",
        "n = 0 abort n = 1",
        &doubling,
    ] {
        let output = check(
            &main_with(&format!("{COUNTER} PSLSPEC {formula}; INVARSPEC n < 4")),
            &[],
        );
        assert_eq!(output.verdicts(), ["unsupported", "holds"], "{formula}");
        assert_eq!(output.messages("warnings").len(), 1, "{formula}");
    }
}

#[test]
fn wide_words_are_computed_with_and_their_traces_replay() {
    let facts = [
        "uwconst(1, 4096) << 4095 > uwconst(1, 4096) << 4094",
        "(0uh200_1_0000_0000_0000_0000_0000_0000_0000_0000 >> 128) = 0ud200_1",
        "-0sd200_7 / 0sd200_2 = -0sd200_3 & -0sd200_7 mod 0sd200_2 = -0sd200_1",
        "(-0sd200_8 >> 2) = -0sd200_2 & -0sd200_1 < 0sd200_0",
        "(0ud100_3 :: 0ud100_5)[101:100] = 0ud2_3 & resize(-0sd200_3, 8) = -0sd8_3",
        "(!0ud129_0 + 0ud129_1) = 0ud129_0 & (0ud130_6 xor 0ud130_3) * 0ud130_3 = 0ud130_15",
    ];
    for fact in facts {
        // The circuit finds each trace, and the replay has to agree with it.
        let output = check(
            &main_with(&format!("INVARSPEC !({fact}) INVARSPEC {fact}")),
            &[],
        );
        assert_eq!(output.verdicts(), ["violated 0", "holds"], "{fact}");
    }
    let folder = Folder::new();
    let shifter = "VAR w : signed word[300]; ASSIGN init(w) := -0sd300_1; next(w) := w << 99;
        INVARSPEC w[250:250] = 0ub1_1";
    folder
        .write("a.smv", main_with(shifter))
        .shell("throng check a.smv --traces .");
    let replayed = folder.shell("throng replay a.smv a.spec1.itf.json --format json");
    assert_eq!(replayed.verdicts(), ["violated 3"]);
    let wave = std::fs::read_to_string(folder.path("a.spec1.vcd")).unwrap();
    assert!(
        wave.contains(&format!("b111{} ", "0".repeat(297))),
        "{wave}"
    );
}

#[test]
fn a_file_with_no_property_is_still_looked_over() {
    let dying = check(&main_with(&format!("{COUNTER} TRANS n < 3")), &[]);
    assert_eq!(dying.code, 2);
    assert_eq!(
        dying.messages("errors"),
        ["null: there is no property to check"]
    );
    assert!(
        dying.messages("warnings")[0].contains("dead end"),
        "{dying:?}"
    );
    let rising = check(
        &main_with("VAR n : 0..40; ASSIGN init(n) := 0; next(n) := n + 1;"),
        &[],
    );
    assert_eq!(rising.code, 2);
    assert!(
        rising.messages("errors")[1].contains("outside the range"),
        "{rising:?}"
    );
}

#[test]
fn info_counts_the_reachable_states() {
    let folder = Folder::new();
    let wide =
        format!("{COUNTER} VAR w : word[70]; m : {{a, b, c}}; IVAR i : boolean; SPEC AG EF n = 0");
    folder
        .write("wide.smv", main_with(&wide))
        .write("none.smv", main_with("VAR x : boolean; INIT FALSE"))
        .write("endless.smv", main_with("VAR x : integer;"))
        .write(
            "two.sps",
            "clients job\non req job when #job < 2\non ans job",
        );
    let info = |file: &str| folder.throng(&["info", file, "--format", "json"]).json();
    let counts = |file: &str| {
        format!(
            "{} {}",
            info(file)["reachable_states"],
            info(file)["diameter"]
        )
    };
    assert_eq!(counts("wide.smv"), format!("\"{}\" 4", 12_u128 << 70));
    assert_eq!(info("wide.smv")["variables"][3]["role"], "input");
    assert_eq!(info("wide.smv")["properties"][0]["logic"], "CTL");
    assert_eq!(counts("none.smv"), "\"0\" 0");
    assert_eq!(counts("endless.smv"), "null null");
    assert_eq!(counts("two.sps"), "\"3\" 3");
    assert_eq!(
        info("examples/pool.sps")["diameter"],
        serde_json::Value::Null
    );
    assert_eq!(folder.throng(&["info", "missing.smv"]).code, 2);
}

#[test]
fn a_member_of_an_assigned_set_is_out_of_range_whichever_other_member_fits() {
    for assignment in [
        "init(x) := 0..5",
        "x := 0..4",
        "init(x) := {0, 7}",
        "x := {0, y + 1}",
        "init(x) := {0, y = 3 ? {0, 4} : 0}",
        "init(x) := 0..1000000000000",
    ] {
        let output = check(
            &format!("MODULE main VAR x : 0..3; y : 0..3; ASSIGN {assignment}; INVARSPEC x < 4"),
            &[],
        );
        assert!(
            output.code == 2 && output.messages("errors")[0].contains("outside the range"),
            "{assignment}: {output:?}"
        );
    }
    let guarded = "MODULE main VAR x : 0..3; y : 0..3; ASSIGN x := y < 3 ? {0, y + 1} : 0; INVARSPEC x <= y + 1";
    assert_eq!(check(guarded, &[]).verdicts(), ["holds"]);
}

#[test]
fn a_next_value_that_needs_itself_by_way_of_a_set_can_end_a_run() {
    let model = |set: &str| {
        format!(
            "MODULE main VAR x : boolean; y : boolean; z : boolean;
            ASSIGN z := x; y := {set}; next(x) := !next(y); SPEC AG x LTLSPEC F FALSE"
        )
    };
    for set in ["{x, x}", "{z, x}", "{z, z}"] {
        assert_eq!(check(&model(set), &[]).verdicts(), ["vacuous", "vacuous"]);
    }
    assert_eq!(check(&model("{x, !x}"), &[]).verdicts()[0], "violated 0");
}

#[test]
fn a_count_can_index_an_array() {
    let model = "MODULE main IVAR ip : boolean; VAR s : boolean; DEFINE t := [TRUE, TRUE, FALSE];
        MFSTLSPEC G (#client <= 2 -> t[#client])";
    assert_eq!(check(model, &[]).verdicts(), ["violated 2"]);
}
