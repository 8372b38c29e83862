//! Phases, named transitions, fairness, arithmetic and parameters.

use serde_json::json;

use crate::errors::assert_refused;
use crate::support::{Folder, check};

const POOL: &str = "param SIZE >= 2
clients job { waiting, outer, inner }
serve fifo
var free : 0..SIZE = SIZE
arrive: on req waiting
first:  on waiting -> outer when free > 0 do free := free - 1
second: on outer -> inner when free > 0 do free := free - 1
finish: on ans inner when free + 2 <= SIZE do free := free + 2
fair first, second, finish
invariant no_deadlock: #job > 0 -> !stalled
spec answered: G (forall x) (req(x) -> F ans(x))
";

#[test]
fn each_rule_gives_its_verdict_and_depth() {
    for (text, expected) in [
        // Numbered events take first, and arrivals come last.
        (
            "clients c { a = 3, b, d } on a -> b, all a -> d invariant #b + 1 >= #d | #d = 2 reach #d = 2",
            &["holds", "holds 1"][..],
        ),
        (
            "clients c { a = 1, b = 4 } on all a -> b, all b -> a reach #a = 4 reach #a = 5",
            &["holds 1", "violated"],
        ),
        (
            "clients j on req 3 j on ans up to 2 j reach #j = 1 reach #j = 5",
            &["holds 2", "holds 5"],
        ),
        ("clients j = 1 on ans j, ans j invariant stuck", &["holds"]),
        (
            "clients j = 3 on ans all j reach (exists x, y, z) (x != y & y != z & x != z & ans(x) & ans(y) & ans(z))",
            &["holds 1"],
        ),
        // No one has to arrive, and fairness leaves a finite counterexample finite.
        (
            "clients j a: on req j b: on ans j spec F #j > 0",
            &["holds"],
        ),
        (
            "clients j a: on req j b: on ans j fair b spec F #j > 0 spec G #j < 3",
            &["violated 1", "violated 3"],
        ),
        (
            "clients j a: on req j b: on ans j fair b assume G #j < 1 invariant #j < 2",
            &["violated 2"],
        ),
        (
            "var v : boolean = FALSE a: on tau do v := !v b: on tau when v fair a, b spec G F took(b)",
            &["violated 2"],
        ),
        (
            "var v : boolean = FALSE a: on tau do v := !v b: on tau when v fair a strongly fair b spec G F took(b)",
            &["holds"],
        ),
        // A loop may grow while each comparison keeps its truth.
        (
            "clients a, b on req a, req 2 b spec F #b < #a",
            &["violated 1"],
        ),
        (
            "clients a, b = 5 on req 2 a, req b when #a < #b spec F stuck",
            &["holds"],
        ),
        ("clients a on req a spec F G #a mod 3 = 0", &["violated 3"]),
        (
            "clients a var v : 0..9 = 0 on req a do v := min(#a, 2) spec F v = 3",
            &["violated 4"],
        ),
        (
            "clients a, b on req a on req b reach (#a > 1 ? #b : 0) = 3 reach max(#a, 2 * #b) / 2 = 2",
            &["holds 5", "holds 2"],
        ),
        // Under `serve fair`, a client that comes round again does not keep the others out.
        (
            "clients j { a = 2, b } serve fair s: on a -> b when #b = 0 t: on b -> a spec (forall x) G F (a(x) & #b = 1)",
            &["holds"],
        ),
        // Those who enter together may go in any order, and a client that moves is the same.
        (
            "clients j { a = 2, b } serve fifo on a -> b spec (forall x) X a(x) spec (forall x) X X b(x)",
            &["violated 1", "holds"],
        ),
        (
            "clients j = 2 serve fair s: on j -> j fair s spec (forall x) G req(x)",
            &["holds"],
        ),
    ] {
        let output = check(text, &[]);
        assert_eq!(output.verdicts(), expected, "{text}\n{output:?}");
    }
}

#[test]
fn the_new_words_are_still_good_names() {
    let text =
        "const up = 1 clients all, drop, to states fair, param, require, strongly initial fair
        var stalled : boolean = TRUE var invariant : 0..1 = 0 var min : 0..3 = 2
        serve all fifo
        fair -> param on req all
        param, fair -> require on req drop, req to
        require -> strongly on ans all, ans drop do invariant := up
        strongly -> same on ans to
        reach stalled & invariant < min & strongly";
    assert_eq!(check(text, &[]).verdicts(), ["holds 3"]);
    let names = "clients job { drop, all, S } serve fifo fair fair, T
        fair: on req job
        invariant: on drop -> all when #job > 0
        T: on all -> S
        reach (exists x) S(x)";
    assert_eq!(check(names, &[]).verdicts(), ["holds 3"]);
}

#[test]
fn a_counterexample_has_the_least_sum_then_the_least_values_in_order() {
    let found = |text: &str, options: &[&str]| {
        let result = &check(text, options).json()["results"][0];
        assert_eq!(result.get("shortest"), None);
        (result["parameters"].clone(), result["depth"].clone())
    };
    let sum = "param B >= 0 param A >= 0 require A != 0 | B > 5 invariant A + B < 4";
    assert_eq!(found(sum, &[]), (json!({"B": 0, "A": 4}), json!(0)));
    assert_eq!(found(sum, &["-D", "A=0"]), (json!({"B": 6}), json!(0)));
    assert_eq!(
        found(sum, &["-D", "B=2..3"]),
        (json!({"B": 2, "A": 2}), json!(0))
    );
    let far = "param N >= 1 param T >= 1 require N > 1000000 * T invariant FALSE";
    assert_eq!(found(far, &[]), (json!({"N": 1_000_001, "T": 1}), json!(0)));
    let late = "const K = 1 clients j on req j when #j < K invariant #j < 70";
    assert_eq!(
        found(late, &["-D", "K=1..100"]),
        (json!({"K": 70}), json!(70))
    );
}

#[test]
fn only_a_proof_for_every_value_holds() {
    // It takes a product to say why: each batch has N clients.
    let text = "param N >= 1 clients j, batch on req N j, req batch when #batch < N
        on ans N j, ans batch invariant #batch = 0 -> #j = 0";
    let open = check(text, &["--timeout", "1"]);
    assert_eq!(open.code, 3);
    let reason = open.json()["results"][0]["reason"].to_string();
    assert!(
        reason.contains("proved for N = 1 to") && reason.contains("not for every value"),
        "{reason}"
    );
    let some = &check(text, &["-D", "N=1..9"]).json()["results"][0];
    assert_eq!(
        (&some["verdict"], &some["scope"]),
        (&json!("holds"), &json!("for N = 1 to 9"))
    );
    let linear = "param N >= 1 clients j on req j when #j < N invariant #j <= N";
    for (rest, scope) in [
        ("", "for every N"),
        (" require N != 4", "for every allowed N"),
    ] {
        let result = &check(&format!("{linear}{rest}"), &[]).json()["results"][0];
        assert_eq!(
            (&result["verdict"], &result["scope"]),
            (&json!("holds"), &json!(scope))
        );
    }
    let unreached = "param N : 1..3 clients j = N reach #j = 4 reach #j = 3";
    assert_eq!(check(unreached, &[]).verdicts(), ["violated", "holds 0"]);
}

#[test]
fn a_trace_names_transitions_parameters_and_the_followed_clients_phase() {
    let output = check(POOL, &["-p", "answered"]);
    let trace = &output.json()["results"][0]["trace"];
    assert_eq!(trace["parameters"], json!({"SIZE": 2}));
    let last = &trace["states"][4];
    assert_eq!(
        (&last["transition"], &last["event"]),
        (&json!("first"), &json!("waiting -> outer"))
    );
    assert_eq!(
        last["pending"],
        json!({"waiting": 0, "outer": 2, "inner": 0})
    );
    assert_eq!(
        last["followed"]
            .as_object()
            .unwrap()
            .values()
            .collect::<Vec<_>>(),
        ["outer"]
    );
}

#[test]
fn traces_and_checkpoints_keep_their_instance() {
    let folder = Folder::new();
    folder.write("pool.sps", POOL);
    folder.write(
        "fixed.sps",
        POOL.replace("outer when free > 0", "outer when free > 1"),
    );
    let options = [
        "--traces",
        "out",
        "--checkpoint",
        "saved.json",
        "-D",
        "SIZE=3..9",
        "--format",
        "json",
    ];
    for _ in 0..2 {
        let output = folder.throng(&[&["check", "pool.sps"], &options[..]].concat());
        assert_eq!(output.verdicts(), ["violated 6", "violated 7"]);
    }
    for property in ["no_deadlock", "answered"] {
        let trace = format!("out/pool.{property}.itf.json");
        let again = folder.throng(&["replay", "pool.sps", &trace]);
        assert!(
            again.code == 1 && again.stdout.contains("with SIZE = 3"),
            "{again:?}"
        );
        assert_eq!(folder.throng(&["replay", "fixed.sps", &trace]).code, 0);
    }
}

#[test]
fn a_checkpoint_tells_apart_what_only_the_new_lines_change() {
    let text = "clients j = 1 s: on req 2 j when #j < 4 t: on ans j fair t spec G F #j < 4 invariant #j < 6";
    for (old, new) in [
        ("req 2 j", "req 3 j"),
        ("j = 1", "j = 6"),
        ("fair t", "fair s"),
    ] {
        let folder = Folder::new();
        let run = |text: &str| {
            folder.write("m.sps", text);
            folder
                .throng(&[
                    "check",
                    "m.sps",
                    "--checkpoint",
                    "saved.json",
                    "--format",
                    "json",
                ])
                .verdicts()
        };
        assert_eq!(run(text), ["holds", "holds"]);
        let changed = text.replace(old, new);
        let expected = check(&changed, &[]).verdicts();
        assert_ne!(expected, ["holds", "holds"], "{new}");
        assert_eq!(run(&changed), expected, "{new}");
    }
}

#[test]
fn other_commands_take_the_least_values_or_refuse() {
    let folder = Folder::new();
    folder.write("pool.sps", POOL);
    let emitted = folder.throng(&["emit", "smv", "pool.sps", "-p", "no_deadlock", "-k", "6"]);
    assert!(emitted.stderr.contains("SIZE = 2"), "{emitted:?}");
    assert_eq!(
        check(
            emitted
                .stdout
                .split_once("\nMODULE")
                .map(|(_, rest)| format!("MODULE{rest}"))
                .unwrap()
                .as_str(),
            &[]
        )
        .verdicts(),
        ["violated 4"]
    );
    let drawing = folder.throng(&["emit", "dot", "pool.sps"]).stdout;
    assert!(
        drawing.contains("p0 -> p1 [label=\"first\"") && drawing.contains("free + 2 <= SIZE"),
        "{drawing}"
    );
    assert!(
        folder
            .throng(&["simulate", "pool.sps", "-k", "3"])
            .stdout
            .contains("arrive")
    );
    for refused in [
        &["combine", "union", "pool.sps", "pool.sps"][..],
        &["check", "pool.sps", "--semantics", "paper"],
    ] {
        let output = folder.throng(refused);
        assert!(
            output.code == 2 && output.stderr.contains("paper"),
            "{output:?}"
        );
    }
}

#[test]
fn what_a_model_cannot_mean_earns_a_warning() {
    let warnings = |text: &str| check(text, &[]).messages("warnings");
    let dead = "clients j { a, b } s: on req a t: on ans b u: on tau when #j < 0 invariant #b = 0";
    assert_eq!(
        warnings(dead),
        [
            "1: this transition, `u`, is never enabled",
            "1: no client ever enters the phase `b`"
        ]
    );
    let lazy = "clients j s: on req j t: on ans j spec G F #j = 0";
    assert_eq!(
        warnings(lazy),
        ["1: `t` stays enabled in the loop that breaks `spec1`, and has no `fair` line"]
    );
    // What is dead only in the least instance is no fault.
    let sized = "param N : 1..3 clients j = N s: on ans 2 j t: on ans 4 j invariant #j <= N";
    assert_eq!(
        warnings(sized),
        ["1: this transition, `t`, is never enabled, with the values tried: N = 1; N = 2; N = 3"]
    );
}

#[test]
fn each_guess_and_old_habit_names_its_fix() {
    const HEAD: &str =
        "param K >= 1 var v : 0..3 = 0\nclients job { a, b }, other\ngo: on req job\n";
    for (line, cause, fix) in [
        ("fair on ans b", "names of transitions", "line of its own"),
        (
            "fair stop: on ans b",
            "names of transitions",
            "line of its own",
        ),
        ("stop: fair on ans b", "`on`, or a state", "line of its own"),
        ("weakly fair go", "found `weakly`", "`fair take`"),
        ("fair og", "no transition is named `og`", "`go`"),
        ("on cancel a", "an event", "on drop a"),
        ("on ans b if v > 0", "found `if`", "`when`"),
        ("on ans job", "`job` has phases", "`ans b`"),
        ("on a -> job", "`job` has phases", "`a -> b`"),
        ("on a -> other", "one type", "ans a, req other"),
        ("stop: a -> b", "`on`, or a state", "after `on`"),
        ("a -> b on tau", "no state `a`", "after `on`"),
        ("stop: ans b", "`on`, or a state", "after `on`"),
        ("on req all a", "a request brings new ones", "req 4 a"),
        (
            "on all a -> b, drop all a",
            "the rest of `a`",
            "at most one",
        ),
        ("on drop K + 1 a", "found `+`", "brackets"),
        ("on ans v a", "must be a constant", "parameters"),
        ("on ans 0 a", "below 1", "at least 1"),
        (
            "on ans (500 - K) a",
            "with K = 500, this number of clients is below 1",
            "`require`",
        ),
        ("on req 5000000 a", "more than 4000000", "smaller"),
        (
            "clients c = K - 2",
            "with K = 1, this number of clients is below 0",
            "`require`",
        ),
        (
            "var w : 2..K",
            "with K = 1, this range is empty",
            "`require`",
        ),
        (
            "var w : 0..9 = K",
            "with K = 10, this is not a value of `w`",
            "`require`",
        ),
        (
            "on tau when stalled fair go",
            "cannot use `stuck`, `stalled`",
            "spell out",
        ),
        (
            "define d = enabled(go) on tau when d",
            "cannot use `stuck`, `stalled`",
            "spell out",
        ),
        (
            "on tau when took(go)",
            "cannot use `stuck`, `stalled`",
            "spell out",
        ),
        ("spec F go", "`go` is not declared", "took(go)"),
        (
            "spec G (forall x:a) req(x)",
            "`a` is a phase",
            "(forall x:job) (a(x)",
        ),
        ("spec G (forall x:other) a(x)", "never in `a`", "x:job"),
        ("invariant G v = 0", "no temporal operator", "leave out `G`"),
        (
            "invariant K * v < 9",
            "needs a constant on its other side",
            "-D",
        ),
        ("invariant #a / K < 9", "constant divisor", "variable"),
        ("param M = 3", "`>=`", "`const N = 3`"),
        ("require v > 0", "must be a constant", "`assume`"),
        ("require K < 1", "no values of the parameters", "this line"),
        (
            "on drop all job",
            "`job` has phases",
            "drop all a, drop all b",
        ),
        (
            "on tau do v := 1; v := 2",
            "found `v`",
            "commas between them",
        ),
        (
            "on tau do if v > 0 then v := 0",
            "expected `:=`",
            "c ? a : b",
        ),
        ("on tau do v--", "expected `:=`", "starts a comment"),
        (
            "states s initial s s -> s when v = 0",
            "expected `on`",
            "`on tau`",
        ),
        (
            "states s initial s spec G state = s",
            "`state` is not declared",
            "write `s`",
        ),
        (
            "spec always (v = 0 -> eventually v = 1)",
            "found `always`",
            "written `G`",
        ),
        (
            "spec G (v = 0 -> eventually v = 1)",
            "found `v`",
            "written `F`",
        ),
        ("invariant v = 0 implies TRUE", "found `implies`", "`->`"),
        (
            "invariant 0 <= v <= 2",
            "expected a number",
            "a <= b & b <= c",
        ),
        ("const A = 1, B = 2", "found `,`", "its own keyword"),
        (
            "clients task { a }",
            "already the name of a phase",
            "rename",
        ),
    ] {
        assert_refused(&format!("{HEAD}{line}\nspec s: TRUE"), 4, cause, fix);
    }
}

#[test]
fn a_value_that_the_file_rules_out_is_an_error() {
    let text = "param N : 2..8\nparam T >= 0\nrequire N > 3 * T\ninvariant TRUE";
    for (options, line) in [
        (&["-D", "N=9"][..], 1),
        (&["-D", "N=1..4"], 1),
        (&["-D", "N=3", "-D", "T=1"], 3),
        (&["-D", "T=3"], 3),
    ] {
        let output = check(text, options);
        assert_eq!(
            (output.code, &output.json()["errors"][0]["line"]),
            (2, &json!(line)),
            "{options:?}"
        );
    }
}

#[test]
fn no_stand_in_for_an_open_parameter_decides_anything() {
    for (text, expected) in [
        (
            "param N >= 1 require N <= 3 | N / 5000000000 > 0 invariant N <= 3",
            "violated 0",
        ),
        (
            "param N >= 1 require N <= 3 | max(N, 5000000000) > 5000000000 invariant N <= 3",
            "violated 0",
        ),
        (
            "param N >= 1 require N <= 5 var v : 0..N = 0 on tau when v * v * v < 3 invariant v < 4",
            "holds",
        ),
    ] {
        let output = check(text, &[]);
        assert_eq!(output.verdicts(), [expected], "{text}\n{output:?}");
    }
}

#[test]
fn what_has_no_upper_bound_is_never_magnified_until_it_overflows() {
    for number in [
        "(#a mod 2)",
        "(#a / 2)",
        "min(#a, #b)",
        "(#a > 1 ? #b : 0)",
        "(N / 5000000000)",
    ] {
        let text = format!(
            "param N >= 1 clients a, b\ndefine d = {number} * 1000000\ninvariant d * 1000000 < 0"
        );
        assert_refused(&text, 3, "without an upper bound", "scale");
    }
}

#[test]
fn values_that_cannot_be_found_are_told_from_values_that_do_not_exist() {
    let falling = "param N >= 0\nparam M >= 5 - N\ninvariant TRUE";
    assert_refused(falling, 2, "falls without end", "`require`");
    let odd = "param N >= 0 param M >= 0\nrequire 2 * N = 2 * M + 1\ninvariant TRUE";
    assert_refused(odd, 2, "gave up", "-D");
    let none = "param N >= 0\nrequire N < 0\ninvariant TRUE";
    assert_refused(none, 2, "no values", "-D");
}

#[test]
fn no_depth_is_called_clean_while_values_are_left_to_search() {
    let text = "param N >= 1 clients a on req a invariant N < 100000 | #a = 0";
    for engine in ["bmc", "explicit"] {
        let output = check(text, &["--engine", engine, "--timeout", "1"]);
        let result = &output.json()["results"][0];
        assert_eq!(
            (&result["verdict"], &result["depth"]),
            (&json!("unknown"), &json!(null)),
            "{output:?}"
        );
    }
}

#[test]
fn a_range_that_is_searched_only_in_part_does_not_pass() {
    let model = "param N >= 1 clients j on req j invariant N < 20000 | #j = 0";
    let output = check(model, &["-D", "N=1..20000", "-k", "1", "--engine", "bmc"]);
    assert_eq!(
        (output.verdicts(), output.code),
        (vec!["unknown".to_owned()], 3)
    );
    assert_eq!(
        check(model, &["-D", "N=1..20", "-k", "1", "--engine", "bmc"]).code,
        0
    );
}
