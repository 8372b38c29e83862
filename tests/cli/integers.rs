//! SMV models with `integer` variables.

use crate::smv::main_with;
use crate::support::{Folder, check};

const PAIR: &str = "IVAR go : boolean; VAR x : integer; y : integer;
    ASSIGN init(x) := 0; init(y) := 0; next(x) := go ? x + 1 : x; next(y) := go ? y + 2 : y;";

#[test]
fn linear_models_are_searched_exactly_and_proved() {
    let draining = "VAR x : integer; y : integer; FROZENVAR n : integer; INIT x = 0 & y = n & n > 0
        TRANS (y > 0 -> next(x) = x + 1 & next(y) = y - 1) & (y <= 0 -> next(x) = x & next(y) = y)";
    let adding =
        "IVAR d : integer; VAR z : integer; ASSIGN init(z) := 0; next(z) := d > 0 ? z + d : z;";
    for (model, property, verdict) in [
        (PAIR, "INVARSPEC y >= x", "holds"),
        (PAIR, "INVARSPEC y != 7", "holds"),
        (PAIR, "INVARSPEC x < 5", "violated 5"),
        (PAIR, "LTLSPEC G (x = 3 -> X x >= 3)", "holds"),
        (PAIR, "LTLSPEC F x = 1", "violated 1"),
        (PAIR, "SPEC EF y = 4", "holds 2"),
        (PAIR, "SPEC AG EF y = 4", "unsupported"),
        (draining, "INVARSPEC x <= n", "holds"),
        (draining, "LTLSPEC F y = 0", "holds"),
        (draining, "INVARSPEC !(y = 0 & x = 7)", "violated 7"),
        (adding, "INVARSPEC z >= 0", "holds"),
        // The search on bits has no room for these.
        (
            adding,
            "INVARSPEC z / 1000 / 1000 / 1000 / 1000 < 1000",
            "violated 1",
        ),
        (
            adding,
            "INVARSPEC z * 1000 * 1000 * 1000 * 1000 * 1000 * 1000 * 1000 * 1000 >= 0",
            "holds",
        ),
    ] {
        let output = check(&main_with(&format!("{model} {property}")), &[]);
        assert_eq!(output.verdicts(), [verdict], "{property}");
        assert!(!output.stdout.contains("\"shortest\""), "{property}");
    }
}

#[test]
fn a_product_is_searched_and_never_proved_by_mistake() {
    let output = check(&main_with(&format!("{PAIR} INVARSPEC x * y != 18")), &[]);
    assert_eq!(output.verdicts(), ["violated 3"]);
    let deep = "VAR x : integer; ASSIGN init(x) := 2; next(x) := x * x; INVARSPEC x mod 641 != 640";
    let output = check(&main_with(deep), &["-k", "8"]);
    let verdict = &output.json()["results"][0]["verdict"];
    assert!(verdict == "unknown" || verdict == "violated", "{output:?}");
}

#[test]
fn an_integer_that_leaves_a_range_is_an_error() {
    let output = check(
        &main_with(&format!(
            "{PAIR} VAR r : 0..5; ASSIGN r := y; INVARSPEC x >= 0"
        )),
        &[],
    );
    assert!(
        output.messages("errors")[0].contains("outside the range of `r`"),
        "{output:?}"
    );
}

#[test]
fn the_other_commands_take_integers_or_say_why_not() {
    let folder = Folder::new();
    folder.write("a.smv", main_with(&format!("{PAIR} INVARSPEC x < 5")));
    folder.shell("throng check a.smv --traces .");
    assert_eq!(folder.shell("throng replay a.smv a.spec1.itf.json").code, 1);
    assert_eq!(folder.shell("throng simulate a.smv").code, 0);
    let emitted = folder.shell("throng emit smv a.smv | throng check - --format json");
    assert_eq!(emitted.verdicts(), ["violated 5"]);
    assert!(
        folder
            .shell("throng emit aiger a.smv")
            .stderr
            .contains("cannot hold an `integer`")
    );
}

#[test]
fn a_proof_with_no_run_is_vacuous() {
    for model in [
        "INIT x > 1 & x < 1 INVARSPEC FALSE",
        "INIT x = 0 TRANS next(x) = x + 1 & x < 3 LTLSPEC F x = 9",
    ] {
        let output = check(&main_with(&format!("VAR x : integer; {model}")), &[]);
        assert_eq!(output.verdicts(), ["vacuous"], "{model}");
    }
}

#[test]
fn a_counterexample_past_the_largest_integer_ends_the_search() {
    let model = "VAR x : integer; INVARSPEC x <= 4611686018427387903";
    let output = check(&main_with(model), &[]);
    let reason = output.json()["results"][0]["reason"].to_string();
    assert!(reason.contains("grow too large"), "{reason}");
}
