//! Bad input gets its line, its cause and its fix, and nothing overflows.

use crate::support::{Folder, QUEUE, check};

const HEAD: &str = "clients a, b\nstates idle, busy\ninitial idle\nidle -> busy on req a\n";

/// Asserts that `text` is refused at `line`, with `cause` in the message and `fix` in the help.
pub fn assert_refused(text: &str, line: usize, cause: &str, fix: &str) {
    let output = check(text, &[]);
    let (error, shown) = (
        &output.json()["errors"][0],
        text.chars().take(400).collect::<String>(),
    );
    assert_eq!(
        (output.code, error["line"].as_u64()),
        (2, Some(line as u64)),
        "{shown}\n{error}"
    );
    assert!(
        error["message"].as_str().unwrap().contains(cause)
            && error["help"].as_str().unwrap().contains(fix),
        "{shown}\n{error}"
    );
}

#[test]
fn each_mistake_in_a_service_names_its_fix() {
    for (line, cause, fix) in [
        ("busy -> idel on tau", "no state `idel`", "`idle`"),
        ("busy -> idle on ans c", "no client type `c`", "a, b"),
        (
            "busy -> idle ans a",
            "expected `on`",
            "idle -> busy on req T",
        ),
        ("busy –> idle on tau", "has no meaning", "typographic dash"),
        ("busy -> idle ON tau", "expected `on`", "write `on`"),
        ("busy -> idle on tau when F idle", "temporal", "variable"),
        ("busy -> idle on tau when stuck", "`stuck`", "spell out"),
        ("busy -> idle on tau do n := 1", "no variable `n`", "`var`"),
        ("Spec p: G idle", "found `Spec`", "write `spec`"),
        ("// a note", "found `/`", "`--`"),
        ("states on", "reserved word", "`on_`"),
        ("states idle", "already the name of a state", "rename"),
        ("var n : 3..1", "is empty", "lower bound"),
        ("var n : 0..3 = 7", "not a value of `n`", "widen"),
        ("var n : bool", "expected `boolean`", "var b : boolean"),
        (
            "var n : 0..3 spec 1 mod n = 0",
            "can be zero",
            "starts at 1",
        ),
        ("const N = #a", "must be a constant", "`const`"),
        ("define u = !u", "in terms of itself", "circle"),
        ("spec G #a * #b = 0", "needs a constant", "variable"),
        ("spec G a > 0", "not declared", "`#a`"),
        ("spec G #a", "expected a truth value", "compare"),
        ("spec G true", "not declared", "`TRUE`"),
        ("spec GF(idle)", "no predicate", "`G F`"),
        ("spec G (idle -> F busy", "never closed", "add `)`"),
        ("spec G (exists x) req(x)", "several client types", "`x:a`"),
        (
            "spec G (exists x:a) req(x) & ans(x)",
            "outside the scope",
            "`(exists x:a) (req(x) & ans(x))`",
        ),
        (
            "spec (forall x:a) (forall y:b) x != y",
            "cannot be compared",
            "always differ",
        ),
        ("spec (exists x:a) req_b(x)", "of type `a`", "`req_a`"),
        (
            "spec exists x:a req(x)",
            "expected an expression",
            "(exists x:T)",
        ),
        (
            "spec #a < 99999999999999999999",
            "too large",
            "4611686018427387903",
        ),
        (
            "spec 4000000000 * 4000000000 > 0",
            "largest integer",
            "narrow",
        ),
        (
            "spec p: idle spec p: busy",
            "already the name of a property",
            "rename",
        ),
        ("reach F idle", "no temporal operator", "`spec`"),
    ] {
        assert_refused(&format!("{HEAD}{line}\n"), 5, cause, fix);
    }
}

#[test]
fn an_error_shows_its_line_with_a_caret() {
    let output = Folder::new()
        .write("m.sps", format!("{HEAD}spec p: G\tbusi\n"))
        .throng(&["check", "m.sps"]);
    let drawn = "error: `busi` is not declared\n --> m.sps:5:11\n  |\n5 | spec p: G    busi\n  |              ^^^^\n  |\n  = help: did you mean `busy`?\n\n";
    assert_eq!(
        (output.stderr.as_str(), output.stdout.as_str()),
        (drawn, "")
    );
}

#[test]
fn several_errors_are_reported_in_one_run() {
    let lines = |text: &str| {
        check(text, &[]).json()["errors"]
            .as_array()
            .unwrap()
            .iter()
            .map(|error| error["line"].as_u64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(
        lines(&format!(
            "{HEAD}busy -> on tau\nvar n 0..3\nspec G (idle\nspec G idle"
        )),
        [5, 6, 7]
    );
    assert_eq!(
        lines(&format!(
            "{HEAD}busy -> idel on tau\nspec G bussy\nspec #c = 0"
        )),
        [5, 6, 7]
    );
    assert_eq!(
        lines("MODULE main\nVAR x : boolean\nINIT x &\nTRANS (x\nLTLSPEC x"),
        [2, 3, 4]
    );
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let many = 100_000;
    for formula in [
        "(".repeat(many),
        "!".repeat(many),
        "X ".repeat(many),
        "idle -> ".repeat(many),
        "idle U ".repeat(many),
        "1 + ".repeat(many),
        "- ".repeat(many),
    ] {
        assert_refused(
            &format!("{HEAD}spec {formula} idle"),
            5,
            "nested more than 4000",
            "definition",
        );
    }
    let chain: String = (0..many)
        .map(|at| format!("define d{at} = !d{} ", at + 1))
        .collect();
    assert_refused(
        &format!("{HEAD}{chain} define d{many} = idle"),
        5,
        "nested more than 20000",
        "before",
    );
    let variables: Vec<String> = (0..65).map(|at| format!("x{at}")).collect();
    assert_refused(
        &format!("{HEAD}spec (exists {}:a) TRUE", variables.join(", ")),
        5,
        "more than 64",
        "`#T`",
    );
    assert_refused(
        "MODULE main\nVAR a : array 0..99999 of array 0..99999 of boolean;",
        2,
        "more than 1000000 names",
        "smaller",
    );
    assert_refused("MODULE main\nVAR w : word[4097];", 2, "4097 bits", "4096");
    assert_refused(
        "MODULE main\nLTLSPEC F[0,1001] TRUE",
        2,
        "from 0 to 1000",
        "variable",
    );
    assert_eq!(
        check(&" ".repeat(33 << 20), &[]).messages("errors"),
        ["null: it is larger than 32 MiB, the limit for a model"]
    );
}

#[test]
fn what_is_within_the_limits_is_checked() {
    let chain: String = (1..30_000)
        .map(|at| format!("define d{at} = d{} & d{}\n", at - 1, at - 1))
        .collect();
    let (deep, brackets) = ("!".repeat(3_900), ["(".repeat(3_900), ")".repeat(3_900)]);
    for text in [
        format!("{HEAD}define d0 = idle\n{chain}spec G d29999"),
        format!("{HEAD}spec G {deep}idle"),
        format!("{HEAD}spec G {}idle{}", brackets[0], brackets[1]),
        format!("{HEAD}spec G ({}idle)", "idle & ".repeat(100_000)),
        format!("{HEAD}spec G (forall x:a) {deep}ans(x)"),
    ] {
        assert_eq!(check(&text, &[]).verdicts(), ["violated 1"]);
        assert_eq!(
            Folder::new()
                .write("m.sps", &text)
                .throng(&["emit", "smv", "m.sps"])
                .code,
            0
        );
    }
}

#[test]
fn a_newcomers_guess_is_answered_with_the_spelling() {
    for (line, said) in [
        ("open -> same on tau if #job > 0", "starts with `when`"),
        ("spec p: always open", "written `G`"),
        ("spec p G open", "put a colon"),
        ("spec p: G F[5,2] open", "smaller bound first"),
        ("serve fifo job\nspec G open", "the type comes first"),
        ("messages m", "starts with `protocol NAME`"),
    ] {
        let output = check(&format!("{QUEUE}{line}"), &[]);
        assert!(output.stderr.contains(said), "{output:?}");
    }
}

#[test]
fn a_number_that_stands_for_a_truth_value_in_a_declaration_is_an_error() {
    for text in [
        "clients a var b : boolean = !#a",
        "clients a = (#a ? 1 : 0)",
        "clients a states s, t initial s var b : boolean = !(t ? 1 : 2)",
    ] {
        let output = check(text, &[]);
        assert!(
            output.code == 2 && output.messages("errors")[0].contains("expected a truth value"),
            "{output:?}"
        );
    }
}
