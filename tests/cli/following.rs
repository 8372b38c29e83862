//! Formulas that follow a client, and `combine`.

use crate::support::{Folder, QUEUE, check};

#[test]
fn a_formula_outside_the_fragment_is_refused_with_the_nearest_one_inside() {
    for (line, reason, nearest) in [
        (
            "spec F (forall x) (req(x) -> X ans(x))",
            "`F` can ask for",
            "F ((exists x) req(x) -> X (exists x) ans(x))",
        ),
        (
            "spec G (exists x) F ans(x)",
            "every client `x`",
            "G F (exists x) ans(x)",
        ),
        (
            "spec open <-> (forall x) F ans(x)",
            "`<->` can ask for",
            "open <-> F (exists x) ans(x)",
        ),
        (
            "spec open U (forall x) F ans(x)",
            "`U` can ask for",
            "open U F (exists x) ans(x)",
        ),
        (
            "assume G (forall x) F ans(x) spec G open",
            "a run that meets this",
            "G F (exists x) ans(x)",
        ),
    ] {
        let output = check(&format!("{QUEUE}{line}"), &[]);
        assert!(
            output.code == 2
                && output.stderr.contains(reason)
                && output.stderr.contains(&format!("`{nearest}`")),
            "{output:?}"
        );
        assert_ne!(check(&format!("{QUEUE}spec {nearest}"), &[]).code, 2);
    }
    assert!(
        check(
            &format!("{QUEUE}spec G (forall a, b, c, d, e, f, g) X req(a)"),
            &[]
        )
        .stderr
        .contains("more than 6 clients")
    );
    assert!(
        check(
            &format!("{QUEUE}spec G (forall x) F ans(x)"),
            &["--semantics", "paper"]
        )
        .stderr
        .contains("cannot follow")
    );
}

#[test]
fn an_order_for_one_type_outweighs_the_order_for_all() {
    let specs = ["a", "b"]
        .map(|of| format!("spec G (forall x, y:{of}) (req(x) & Y req(x) & req(y) & !Y req(y) -> !ans(y) W ans(x))"))
        .join("\n");
    let service = "clients a, b serve b lifo serve fifo states serve, final initial serve serve -> final on req a, req b final -> serve on tau any -> same on ans a, ans b";
    assert_eq!(
        check(&format!("{service} {specs}"), &[]).verdicts(),
        ["holds", "violated 4"]
    );
    assert!(
        check(&format!("{service} serve any {specs}"), &[])
            .stderr
            .contains("another order")
    );
}

#[test]
fn the_operands_of_a_conjunction_share_their_clients() {
    assert_eq!(
        check(
            &format!("{QUEUE}spec G[0,9] (forall x) (ans(x) -> X !req(x))"),
            &[]
        )
        .verdicts(),
        ["holds"]
    );
}

#[test]
fn a_trace_names_the_client_of_each_event() {
    let trace = &Folder::new()
        .throng(&["check", "examples/stack.sps", "--format", "json"])
        .json()["results"][0]["trace"];
    let clients: Vec<&str> = (1..=4)
        .map(|step| trace["states"][step]["clients"][0].as_str().unwrap())
        .collect();
    assert_eq!(clients, ["job 1", "job 2", "job 2", "job 3"]);
}

#[test]
fn an_empty_intersection_is_proved_empty() {
    let folder = Folder::new();
    let end = "states a, b initial a final b";
    folder.write(
        "few.sps",
        format!("clients job {end} var n : 0..2 = 0 a -> same on req job when n < 2 do n := n + 1 a -> b on tau"),
    );
    folder.write(
        "many.sps",
        format!("clients job {end} const n = 3 a -> same on req job a -> b on tau when #job >= n"),
    );
    for (how, verdict) in [("intersection", "violated"), ("union", "holds 1")] {
        assert_eq!(
            folder
                .shell(&format!(
                    "throng combine {how} few.sps many.sps | throng check - --format json"
                ))
                .verdicts(),
            [verdict]
        );
    }
    assert_eq!(
        folder
            .throng(&["combine", "union", "few.sps", "examples/lock.smv"])
            .code,
        2
    );
}

#[test]
fn what_unfolding_drops_still_counts_in_a_loop() {
    let pair =
        "clients a, b states s, t, u initial s  s -> t on req a  t -> u on req b  u -> t on ans b";
    let growing = "clients a states s initial s  s -> s on req a";
    for (service, goal, verdict) in [
        // The loop must come back to "a `b` was just answered".
        (pair, "(exists y:b) (req(y) & ans(x))", "violated 4"),
        // It can grow only from a count that settles `#a > 2`.
        (
            growing,
            "(exists y:a) (FALSE & y != x & #a > 2)",
            "violated 4",
        ),
    ] {
        let model = format!("{service} spec G (forall x:a) (req(x) -> F {goal})");
        assert_eq!(check(&model, &[]).verdicts(), [verdict], "{goal}");
    }
    let model = format!("{pair} spec G (forall x:a) F (exists y:b) (req(y) & ans(x))");
    let emitted = Folder::new()
        .write("m.sps", model)
        .throng(&["emit", "smv", "m.sps"])
        .stdout;
    assert!(emitted.contains("b_answered : boolean"), "{emitted}");
}
